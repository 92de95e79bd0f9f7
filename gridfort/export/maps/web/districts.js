// The user's own areas, shaded by what their customers gain.

function districtLayer(data, close) {
  const shapes = (data.districts?.shown ?? []).map(({ rings, colour, name, text }) => {
    const style = { color: "#fff", weight: 2, fillColor: colour, fillOpacity: 0.85, pane: "districts", bubblingMouseEvents: false };
    return L.polygon(rings, style).on("click", () => showCard(name, [element("p", text)], close));
  });
  map.createPane("districts").style.zIndex = 390;
  byId("views").querySelector("[data-view=districts]").hidden = !data.districts;
  return L.layerGroup(shapes);
}
