// Replay one event: who loses service in it, today and with the plan.

// What the risk views show: the chosen event, or else the whole year.
function riskOf({ data, stop, event }) {
  if (event) return { before: event.today, after: event.planned, classes: data.eventClasses, isOneEvent: true };
  return { before: data.today.chance, after: stop.chance, classes: data.riskClasses, isOneEvent: data.scenario };
}

function setUpReplay(data, choose) {
  const picker = byId("replay").querySelector("select");
  byId("replay").hidden = !data.replays.length;
  picker.append(...["None: the yearly risk", ...data.replays.map((event) => event.name)].map((name) => element("option", name)));
  picker.onchange = () => choose(picker.selectedIndex - 1);
}

function showReplay({ data, event }) {
  if (!event) byId("replay").querySelector("select").selectedIndex = 0;
  const [before, after] = [event?.before, event?.after].map((out) => figure(out < 10 ? out : Math.round(out)));
  byId("replay").querySelector("p").textContent = event ? `${data.byChance ? "About " : ""}${before} customers lose service today, and ${after} with the plan.` : "";
}
