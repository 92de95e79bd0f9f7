// Put the page together.

function setUpMap(data) {
  map.invalidateSize();
  map.fitBounds(data.bounds, { padding: [24, 24], animate: false });
  map.attributionControl.setPrefix("Leaflet");
  const layers = L.control.layers(basemaps(data)).addTo(map);
  L.control.zoom({ position: "topright" }).addTo(map);
  L.control.scale({ imperial: false }).addTo(map);
  if (!data.overlay) return null;
  const { pictures, labels, shown, bounds } = data.overlay;
  const image = L.imageOverlay(pictures[shown], bounds, { opacity: 0.5 }).addTo(map);
  layers.addOverlay(image, "Hazard");
  const picker = element("select", "", ...[...labels, "Hidden"].map((label) => element("option", label)));
  picker.setAttribute("aria-label", "Hazard map");
  picker.selectedIndex = shown;
  picker.onchange = () => (picker.selectedIndex < pictures.length ? image.setUrl(pictures[picker.selectedIndex]).addTo(map) : image.remove());
  return picker;
}

async function start() {
  const data = await unpack(JSON.parse(byId("data").textContent));
  data.backdrop &&= await unpack(data.backdrop);
  showWords(data);
  const picker = setUpMap(data);
  const state = { data, view: "plan", selected: null };
  if (data.kind === "hazard") return showLegend(state, null, picker);
  data.sources = [...data.source.filter((source, node) => source === node)];
  data.extent = Math.sqrt(data.x.reduce((a, b) => Math.max(a, b), 1) * data.y.reduce((a, b) => Math.max(a, b), 1));
  data.extent = Math.max(data.extent, data.x.reduce((a, b) => Math.max(a, b)) / 4, data.y.reduce((a, b) => Math.max(a, b)) / 4);
  const canvas = networkCanvas(data, (pen, view) => state.tree && paint(pen, view, state));

  const districts = districtLayer(data, () => select(-1));

  function refresh() {
    state.selected = state.selected && selection(state, state.selected.item);
    canvas.draw();
    showDetails(state, () => select(-1));
    showLegend(state, canvas.view, picker);
  }

  function select(item) {
    state.selected = item < 0 ? null : { item };
    refresh();
    if (item >= 0) byId("panel").scrollTop = 0;
  }

  function goTo(item) {
    const [a, b] = nodesOf(data, item);
    const zoom = Math.min(18, map.getBoundsZoom(data.bounds) + Math.max(1, Math.log2(data.x.length / 40) / 2));
    if (data.x[a] >= 0) map.setView(canvas.view.toLatLng((data.x[a] + data.x[b]) / 2, (data.y[a] + data.y[b]) / 2), Math.max(zoom, map.getZoom()), { animate: false });
    select(item);
  }

  async function moveTo(position) {
    state.wanted = position;
    const stop = await unpack(data.stops[position]);
    if (state.wanted !== position) return;
    stop.raisedNodes = [...data.x.keys()].filter((node) => stop.rise[node] > 0).sort((a, b) => stop.spend[b] - stop.spend[a]);
    if (stop.raisedNodes.length && (stop.own || !state.mostSpend)) state.mostSpend = stop.spend[stop.raisedNodes[0]] || 1;
    Object.assign(state, { stop, position, tree: supplyTree(data, stop.edge), event: stop.own ? state.event : null });
    if (!stop.own && state.view === "districts") showView("plan");
    showReplay(state);
    showBudget(state);
    refresh();
  }

  async function replay(number) {
    state.event = number < 0 ? null : await unpack(data.replays[number]);
    if (Number.isInteger(state.event?.picture)) Object.assign(picker, { selectedIndex: state.event.picture }).onchange();
    await moveTo(own);
    showView(state.event && WORK_VIEWS.includes(state.view) ? "before" : state.view);
  }

  function showView(view) {
    state.view = view;
    if (view === "districts") districts.addTo(map);
    else districts.remove();
    map.getContainer().classList.toggle("gf-districts", view === "districts");
    for (const button of byId("views").children) button.setAttribute("aria-pressed", button.dataset.view === view);
    refresh();
  }

  const pointed = (event) => itemAt(canvas.view, data, event.containerPoint, (node) => raisedRadius(state, canvas.view, node));
  map.on("click", (event) => {
    const problems = (data.problems || []).filter((one) => map.latLngToContainerPoint(one.at).distanceTo(event.containerPoint) < 8);
    select(problems.length ? -1 : pointed(event));
    if (problems.length) showCard("Problem", problems.slice(0, 5).map((one) => element("p", one.message)), () => select(-1));
  });
  if (data.x.length < 20000) map.on("mousemove", (event) => map.getContainer().classList.toggle("gf-pointing", pointed(event) >= 0));
  map.on("zoomend", () => state.tree && requestAnimationFrame(() => requestAnimationFrame(() => showLegend(state, canvas.view, picker))));
  picker?.addEventListener("change", () => showLegend(state, canvas.view, picker));
  setUpSearch(data, goTo);
  if (data.kind === "network") {
    state.tree = supplyTree(data);
    return refresh();
  }

  const own = data.stops.findIndex((stop) => stop.own);
  data.today = await unpack(data.today);
  byId("budget").hidden = byId("views").hidden = false;
  byId("views").querySelector("[data-view=years]").hidden = !data.year;
  byId("slider").max = data.stops.length - 1;
  byId("slider").oninput = (event) => moveTo(Number(event.target.value));
  byId("reset").onclick = () => moveTo(own);
  for (const button of byId("views").children) button.onclick = async () => {
    if (button.dataset.view === "districts") await moveTo(own);
    showView(button.dataset.view);
  };
  byId("views").firstElementChild.setAttribute("aria-pressed", true);
  showWorks(data, goTo);
  setUpReplay(data, replay);
  await moveTo(own);
}

start().then(
  () => (document.body.dataset.ready = "true"),
  (error) => {
    byId("headline").textContent = "This map needs a browser from 2023 or later.";
    throw error;
  },
);
