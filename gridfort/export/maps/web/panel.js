// The side panel: words, the budget slider, the legend and the first works.

function showWords(data) {
  for (const name of ["title", "headline", "proof"]) byId(name).textContent = data[name] || "";
  byId("thinned").textContent = data.thinned.join(" ");
  const [summary, list] = byId("warnings").children;
  byId("warnings").hidden = !data.warnings.length;
  summary.textContent = `${counted(data.warnings.length, "note")} on the data`;
  list.append(...data.warnings.map((text) => element("li", text)));
}

function showBudget({ data, stop, position }) {
  const bare = data.currency === "cost units";
  byId("spent").textContent = money(stop.spent, bare ? "" : data.currency);
  byId("raised").textContent = `${bare ? "cost units " : ""}spent on ${counted(stop.raised, "asset")}`;
  const left = (one) => (data.aim === "customers" ? one.outage : one.loss);
  const shown = (value) => (data.aim === "customers" ? about(value) : money(Number(value.toPrecision(3)), data.aim === "money" && !bare ? data.currency : ""));
  const noun = { customers: "customers out", minutes: "customer-minutes", money: "lost" }[data.aim];
  byId("outage").textContent = shown(left(stop));
  byId("outage-label").textContent = `${noun} ${data.per}, against ${stop.year ? shown(stop.before) + " with no works" : shown(data.before) + " today"}`;
  const when = stop.year && `${data.stops[0].year === 1 ? "Year " : ""}${stop.year}`;
  const ofBudget = stop.own ? "The plan. Slide to try other budgets." : "Best plan for " + money(stop.budget, data.currency);
  byId("budget-label").textContent = when ? `${when} adds works for ${money(stop.added, data.currency)}.${stop.own ? " Slide to see each year." : ""}` : ofBudget;
  byId("reset").textContent = when ? "To the last year" : "Back to the plan";
  byId("slider").setAttribute("aria-label", when ? "Year" : "Budget");
  byId("reset").hidden = Boolean(stop.own);
  byId("works").hidden = !stop.own || !data.works.length;
  byId("slider").value = position;
  byId("slider").setAttribute("aria-valuetext", when || money(stop.budget, data.currency));
  const [width, most] = [300 / data.stops.length, Math.max(data.before, ...data.stops.map(left), 1e-12)];
  const bars = data.stops.map((one, i) => {
    const bar = document.createElementNS(byId("curve").namespaceURI, "rect");
    const height = Math.max(1, (46 * left(one)) / most);
    const shape = { x: i * width + 1, y: 46 - height, width: width - 2, height, class: i === position ? "gf-now" : one.own ? "gf-own" : "" };
    for (const [name, value] of Object.entries(shape)) bar.setAttribute(name, value);
    return bar;
  });
  byId("curve").replaceChildren(...bars);
}

const group = (heading, keys, ...before) => element("div", "", element("h2", heading), ...before, element("ul", "", ...keys));
const classKeys = (classes, shape) => classes.labels.map((label, i) => key(shape, classes.colours[i], label));

function showLegend(state, view, overlayPicker) {
  const { data, stop } = state;
  const groups = [];
  if (state.view === "years") {
    groups.push(group("Built in", classKeys(data.yearClasses, stop.raisedNodes.length ? "dot" : "line")));
  } else if (data.kind === "plan" && state.view === "plan") {
    const keys = classKeys(data.measureClasses ?? data.riseClasses, stop.raisedNodes.length || !stop.raised ? "dot" : "line");
    groups.push(data.measureClasses ? group("Measure", keys.filter((_, i) => !stop.raised || stop.measure.includes(i))) : group("Raise by", keys));
  } else if (state.view === "districts") {
    groups.push(group(data.districts.heading, classKeys(data.districts.classes, "area"), element("small", "Click an area.")));
  } else if (data.shade) {
    groups.push(group("Zones", [key("line", data.colours.sources[0], "Each stretch of one colour trips as one")]));
  } else if (data.kind === "plan") {
    const { classes, isOneEvent } = riskOf(state);
    const [once, yearly] = [data.byChance ? "Chance of losing service in this event" : "In this event", `Yearly ${data.isRate ? "rate" : "chance"} of losing service`];
    groups.push(group(isOneEvent ? once : yearly, classKeys(classes, "line")));
  } else if (data.kind === "network" && data.sources.length <= data.colours.sources.length) {
    groups.push(group("Supplied from", data.sources.map((node, i) => key("line", data.colours.sources[i], data.ids[node]))));
  }
  if (data.overlay && state.view !== "districts") groups.push(group("Hazard", classKeys(data.overlay.legends[overlayPicker.selectedIndex] ?? { labels: [] }, "area"), overlayPicker));
  if (["plan", "years"].includes(state.view) && new Set(stop?.raisedNodes.map((node) => stop.spend[node])).size > 1) {
    const room = crowding(data, view, stop.raisedNodes.length);
    const samples = [0.8, 0.15].map((share) => Number((share * state.mostSpend).toPrecision(1)));
    groups.push(group("Spend", samples.map((spend) => key("dot", data.colours.line, money(spend, data.currency), 2 * room * spendRadius(state, spend)))));
  }
  if (data.kind !== "hazard") {
    const keys = [key("diamond", data.colours.ink, "Source"), key("dashed", data.colours.line, "Open, or no source")];
    if (data.kind === "network") keys.push(key("line", data.colours.line, "Loop"), key("triangle", PROBLEM_COLOUR, "Problem: click it"));
    groups.push(group("Network", keys));
  }
  byId("legend").replaceChildren(...groups);
}

function showWorks(data, goTo) {
  for (const work of data.works) {
    const text = element("span", `${counted(Math.max(1, Math.round(work.customers.toPrecision(3))), "customer")} protected for ${money(work.spend, data.currency)}`, element("small", work.ids));
    const button = element("button", "", element("b", work.work), text);
    button.onclick = () => goTo(work.leader);
    byId("works").querySelector("ol").append(element("li", "", button));
  }
}
