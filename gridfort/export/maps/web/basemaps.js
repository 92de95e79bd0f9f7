// What lies under the network. No tiles load until they are picked: a request tells its server where the network is.

const ESRI = "https://server.arcgisonline.com/ArcGIS/rest/services/%/MapServer/tile/{z}/{y}/{x}";
// OpenStreetMap refuses a page that was opened from a file, as that sends no Referer.
const STREETS = location.protocol.startsWith("http")
  ? ["https://tile.openstreetmap.org/{z}/{x}/{y}.png", "© OpenStreetMap contributors"]
  : [ESRI.replace("%", "World_Street_Map"), "© Esri and its suppliers"];
const BASEMAPS = {
  streets: ["Streets (online)", ...STREETS, 19],
  light: ["Light (online)", ESRI.replace("%", "Canvas/World_Light_Gray_Base"), "© Esri and its suppliers", 16],
  satellite: ["Satellite (online)", ESRI.replace("%", "World_Imagery"), "Imagery © Esri and its suppliers", 19],
};

function tileLayer(address, attribution, maxNativeZoom) {
  const note = element("small", "The basemap's server sent no tiles. Check the connection, or pick another under Layers.");
  const layer = L.tileLayer(address, { attribution, maxNativeZoom, maxZoom: 22 });
  let loaded = 0;
  layer.on("tileload remove", () => (loaded++, note.remove())).on("add", () => (loaded = 0));
  return layer.on("tileerror", () => loaded || byId("headline").after(note));
}

function backdropLayer({ backdrop: { picture, bounds, lines, rings }, colours }) {
  map.createPane("land").style.zIndex = 250;
  map.createPane("streets").style.zIndex = 410;
  if (picture) return L.imageOverlay(picture, bounds, { opacity: 0.6, pane: "land" });
  const on = (pane) => ({ renderer: L.canvas({ pane }), interactive: false });
  const land = rings.length ? [L.polygon(rings, { ...on("land"), stroke: false, fillColor: colours.land, fillOpacity: 1, fillRule: "nonzero" })] : [];
  return L.layerGroup([...land, L.polyline([...lines, ...rings], { ...on("streets"), color: colours.street, weight: lines.length + rings.length > 20 ? 0.5 : 0.9, opacity: 0.6 })]);
}

// By their labels. The one that was asked for is on the map.
function basemaps(data) {
  const found = { "No basemap": L.layerGroup() };
  for (const [label, ...tiles] of data.isUnplaced ? [] : Object.values(BASEMAPS)) found[label] = tileLayer(...tiles);
  if (data.backdrop) found.Own = backdropLayer(data);
  else if (data.basemap.includes("://")) found.Own = tileLayer(data.basemap, element("i", data.basemap.split("/")[2].split("@").pop()).innerHTML, 19);
  (found.Own ?? found[BASEMAPS[data.basemap]?.[0]] ?? found["No basemap"]).addTo(map);
  return found;
}
