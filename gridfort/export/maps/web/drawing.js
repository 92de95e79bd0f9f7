// What each view paints.

const PATH_COLOUR = "#111111";
const BELOW_COLOUR = "#00c2a8";
const PROBLEM_COLOUR = "#cf4f4f";
const WORK_VIEWS = ["plan", "years", "districts"];

// Marks shrink where there are many, and grow back on zooming in.
function crowding(data, view, count) {
  const across = data.extent * view.scale;
  return Math.min(1, Math.max(0.18, across / Math.sqrt(Math.max(count, 1)) / 48));
}

function raisedRadius(state, view, node) {
  const { data, stop } = state;
  if (!WORK_VIEWS.includes(state.view) || !(stop?.rise[node] > 0)) return 0;
  return spendRadius(state, stop.spend[node]) * crowding(data, view, stop.raisedNodes.length);
}

const spendRadius = (state, spend) => 11 * Math.sqrt(0.1 + (0.9 * Math.min(spend, 3 * state.mostSpend)) / state.mostSpend);

function paintLines(pen, view, state, colours, colourOf, boost) {
  const { data, tree } = state;
  const thin = Math.max(0.45, crowding(data, view, data.a.length / 6));
  const widths = [0.9, 1.5, 2.3];
  const styles = [
    { colour: data.colours.line, width: 1.1 * thin, dash: [1, 4] },
    ...colours.flatMap((colour) => widths.map((width) => ({ colour, width: (width + boost) * thin }))),
  ];
  strokeEdges(pen, view, data, styles, (edge) => {
    const fed = tree.feeds[edge];
    if (fed < 0 && (data.open[edge] || data.source[data.a[edge]] < 0)) return 0;
    const share = fed < 0 ? 0 : tree.downstream[fed] / tree.most;
    return 1 + 3 * colourOf(edge, fed) + (share > 0.25 ? 2 : share > 0.04 ? 1 : 0);
  });
}

function paintNodes(pen, view, data, radius, colourOf, outline) {
  for (let node = 0; node < data.x.length; node++) {
    const at = nodeOnScreen(view, data, node);
    if (at) mark(pen, at, radius, data.source[node] < 0 ? data.colours.unsupplied : colourOf(node), outline);
  }
}

function paintSources(pen, view, data) {
  for (const node of data.sources) {
    const at = nodeOnScreen(view, data, node);
    if (at) mark(pen, at, data.sources.length < 10 ? 13 : 7, data.colours.ink, "#fff", 4);
  }
}

function paintPlan(pen, view, state) {
  const { data, stop } = state;
  const byKind = data.measureClasses ? [data.measureClasses, stop.measure] : [data.riseClasses, stop.rise];
  const [size, [classes, values]] = [data.x.length, state.view === "years" ? [data.yearClasses, data.year] : byKind];
  const kindOf = (item) => classOf(classes, values[item]);
  paintLines(pen, view, state, ["#76828f"], () => 0, 0);
  const room = crowding(data, view, size);
  if (room > 0.5) paintNodes(pen, view, data, 2 * room, () => "#76828f");
  const width = 4 * Math.max(0.4, crowding(data, view, (stop.raised - stop.raisedNodes.length) / 3));
  const styles = classes.colours.map((colour) => ({ colour, width }));
  strokeEdges(pen, view, data, styles, (edge) => (stop.rise[size + edge] > 0 ? kindOf(size + edge) : -1));
  paintSelection(pen, view, state);
  paintSources(pen, view, data);
  for (const node of stop.raisedNodes) {
    const [at, radius] = [nodeOnScreen(view, data, node), raisedRadius(state, view, node)];
    if (at) mark(pen, at, radius, classes.colours[kindOf(node)], radius > 2.5 && "#fff");
    if (at && data.source[node] === node) mark(pen, at, Math.max(3, 0.6 * radius), data.colours.ink, "#fff", 4);
  }
  if (stop.own) paintRanks(pen, view, data);
}

function paintRanks(pen, view, data) {
  const taken = data.works.map((work) => placeOf(view, data, work.leader));
  Object.assign(pen, { font: "bold 11px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
  data.works.forEach((work, i) => {
    const [x, y] = taken[i];
    const sides = [[1, -1], [-1, -1], [1, 1], [-1, 1], [0, -1.6], [1.6, 0], [-1.6, 0], [0, 1.6]].map(([dx, dy]) => [x + 19 * dx, y + 19 * dy]);
    const at = sides.find(([sx, sy]) => taken.every(([tx, ty]) => Math.hypot(sx - tx, sy - ty) > 20)) || sides[0];
    taken.push(at);
    Object.assign(pen, { strokeStyle: data.colours.ink, lineWidth: 1 });
    pen.stroke(new Path2D(`M${x} ${y}L${at[0]} ${at[1]}`));
    mark(pen, at, 9, "#fff", data.colours.ink);
    pen.fillStyle = data.colours.ink;
    pen.fillText(work.work, at[0], at[1] + 0.5);
  });
}

function nodesOf(data, item) {
  const edge = item - data.x.length;
  return edge < 0 ? [item, item] : [data.a[edge], data.b[edge]];
}

function placeOf(view, data, item) {
  const [a, b] = nodesOf(data, item);
  return [screenX(view, (data.x[a] + data.x[b]) / 2), screenY(view, (data.y[a] + data.y[b]) / 2)];
}

function paintRisk(pen, view, state) {
  const { data } = state;
  const { [state.view]: chance, classes } = riskOf(state);
  paintLines(pen, view, state, classes.colours, (edge) => classOf(classes, Math.max(chance[data.a[edge]], chance[data.b[edge]])), 1.2);
  paintSelection(pen, view, state);
  const room = crowding(data, view, data.x.length);
  if (room > 0.35) paintNodes(pen, view, data, 4 * room, (node) => classes.colours[classOf(classes, chance[node])], room > 0.7 && "#fff");
  paintSources(pen, view, data);
}

function paintNetwork(pen, view, state) {
  const { data } = state;
  const colours = [data.colours.line, ...data.colours.sources];
  const number = new Map(data.sources.map((node, i) => [node, 1 + (i % data.colours.sources.length)]));
  paintLines(pen, view, state, colours, (edge, fed) => (data.shade ? 1 + data.shade[edge] : fed < 0 ? 0 : number.get(data.source[fed])), 0.4);
  paintSelection(pen, view, state);
  const room = crowding(data, view, data.x.length);
  if (room > 0.5) paintNodes(pen, view, data, 2.2 * room, (node) => (data.shade ? data.colours.line : colours[number.get(data.source[node])]));
  paintSources(pen, view, data);
  for (const problem of data.problems) {
    const point = map.latLngToContainerPoint(problem.at);
    mark(pen, [point.x, point.y], data.problems.length > 200 ? 4 : 8, PROBLEM_COLOUR, "#fff", 3);
  }
}

function paintSelection(pen, view, { data, selected }) {
  if (!selected) return;
  const styles = [{ colour: BELOW_COLOUR, width: 4 }, { colour: PATH_COLOUR, width: 4 }];
  strokeEdges(pen, view, data, styles, (edge) => selected.lit[edge] - 1);
}

function paint(pen, view, state) {
  (state.data.kind === "network" ? paintNetwork : WORK_VIEWS.includes(state.view) ? paintPlan : paintRisk)(pen, view, state);
  if (!state.selected) return;
  const [x, y] = placeOf(view, state.data, state.selected.item);
  for (const [strokeStyle, lineWidth] of [["#fff", 5], [PATH_COLOUR, 2.5]]) {
    Object.assign(pen, { strokeStyle, lineWidth }).beginPath();
    pen.arc(x, y, 15, 0, 2 * Math.PI);
    pen.stroke();
  }
}
