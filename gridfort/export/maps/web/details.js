// The card for a chosen node or line, and finding one by its id.

function selection({ data, tree }, item) {
  const edge = item - data.x.length;
  const node = edge < 0 ? item : tree.feeds[edge];
  const lit = new Uint8Array(data.a.length);
  const path = node < 0 ? [] : tree.above(node);
  for (const [nodes, style] of [[node < 0 ? [] : tree.below([node]), 1], [path, 2]]) {
    for (const i of nodes) if (tree.edge[i] >= 0) lit[tree.edge[i]] = style;
  }
  if (edge >= 0) lit[edge] = 2;
  return { item, node, lit, source: path.at(-1) };
}

function nameOf(data, item) {
  return item < data.x.length ? `Node ${data.ids[item]}` : `Line ${data.lineIds[data.row[item - data.x.length]]}`;
}

function facts(state) {
  const { data, tree, stop, selected } = state;
  const { item, node, source } = selected;
  const edge = item - data.x.length;
  const rows = [];
  if (stop && !Number.isNaN(data.levelNow[item])) {
    const [now, rise] = [data.levelNow[item], stop.rise[item]];
    if (stop.measure?.[item] >= 0) rows.push(["Measure", (stop.own && data.allMeasures?.[item]) || data.measures[stop.measure[item]]]);
    const { name, unit } = data.hazards?.[data.hazard[item]] ?? data;
    if (name && stop.own) rows.push(["Hazard", name]);
    // Against several hazards, another budget's work may be about another one.
    if (!name || stop.own) rows.push([data.byChance ? "Median strength today" : "Stands today", withUnit(now, unit)], ["Raise to", rise > 0 ? withUnit(now + rise, unit) : "no work"]);
    if (data.year?.[item]) rows.push(["Year of the work", String(data.year[item])]);
    if (rise > 0) rows.push(["Spend", money(stop.spend[item], data.currency)]);
    if (rise > 0 && stop.own) rows.push(["Part of work", figure(data.work[item])]);
  }
  rows.push(edge < 0 ? ["Customers here", figure(data.customers[item])] : ["Length", withUnit(data.length[edge], "m")]);
  if (data.zone?.[item]) rows.push(["Zone", String(data.zone[item])]);
  if (data.source[nodesOf(data, item)[0]] < 0 && !(tree.edge[node] >= 0)) return [...rows, ["Supply", "no source reaches it"]];
  if (node < 0) return [...rows, ["Role", data.open[edge] ? "normally open" : "backup, on a loop"]];
  rows.push(["Customers who rely on it", figure(tree.downstream[node])], ["Source", data.ids[source]]);
  if (!stop) return rows;
  if (data.minutesBefore && stop.own && !state.event) rows.push([`Minutes out ${data.per}`, `${figure(data.minutesBefore[node])} today, ${figure(data.minutesAfter[node])} after`]);
  const { before, after, isOneEvent } = riskOf(state);
  return [...rows, ["Risk today", chanceText(before[node], isOneEvent, data)], ["Risk after", chanceText(after[node], isOneEvent, data)]];
}

function showCard(heading, body, close) {
  const button = element("button", "Close");
  button.className = "gf-link";
  button.onclick = close;
  const top = element("div", "", element("h3", heading), button);
  top.className = "gf-row";
  byId("details").replaceChildren(top, ...body);
  byId("details").hidden = false;
}

function showDetails(state, close) {
  byId("details").hidden = true;
  if (!state.selected) return;
  const list = element("dl", "", ...facts(state).flatMap(([name, value]) => [element("dt", name), element("dd", value)]));
  const keys = element("ul", "", key("line", PATH_COLOUR, "Path from the source"), key("line", BELOW_COLOUR, "What it supplies"));
  showCard(nameOf(state.data, state.selected.item), [list, keys], close);
}

// Exact matches come first, then ids that start with the text, then those that hold it.
function matches(data, text) {
  const wanted = text.trim().toLowerCase();
  const ranks = [[], [], [], []];
  for (let item = 0; wanted && item < data.x.length + data.a.length; item++) {
    const id = item < data.x.length ? data.ids[item] : data.lineIds[data.row[item - data.x.length]];
    const at = id === undefined ? -1 : id.toLowerCase().indexOf(wanted);
    const rank = ranks[id === text.trim() ? 0 : at > 0 ? 3 : id?.length === wanted.length ? 1 : 2];
    if (at >= 0 && rank.length < 8) rank.push(item);
  }
  return ranks.flat().slice(0, 8);
}

function setUpSearch(data, goTo) {
  const form = byId("search");
  const [input, list] = form.children;
  const choose = (item) => {
    list.hidden = true;
    input.blur();
    goTo(item);
  };
  form.hidden = false;
  input.oninput = () => {
    const options = matches(data, input.value).map((item) => {
      const option = element("li", nameOf(data, item));
      option.setAttribute("role", "option");
      option.onclick = () => choose(item);
      return option;
    });
    list.replaceChildren(...(options.length ? options : [element("li", "No such id")]));
    list.hidden = !input.value;
  };
  form.onsubmit = (event) => {
    event.preventDefault();
    matches(data, input.value).slice(0, 1).forEach(choose);
  };
}
