// One canvas over the map. While a large network is dragged, its last picture is moved rather than redrawn.

function networkCanvas(data, paint) {
  const canvas = element("canvas", "");
  canvas.className = "gf-canvas";
  map.getContainer().append(canvas);
  const toLatLng = (x, y) => L.CRS.EPSG3857.unproject(L.point(data.origin[0] + x * data.step, data.origin[1] + y * data.step));
  const view = { scale: 1, left: 0, top: 0, width: 0, height: 0, toLatLng };
  let drawn = null;
  let slow = false;
  let waiting = false;

  function measure() {
    const corner = map.project(toLatLng(0, 0)).subtract(map.getPixelBounds().min);
    const scale = (data.step * 256 * 2 ** map.getZoom()) / (2 * Math.PI * 6378137);
    return { scale, left: corner.x, top: corner.y, width: map.getSize().x, height: map.getSize().y };
  }

  function draw() {
    waiting = false;
    const started = performance.now();
    const density = window.devicePixelRatio || 1;
    drawn = measure();
    Object.assign(view, drawn);
    [canvas.width, canvas.height] = [view.width * density, view.height * density];
    Object.assign(canvas.style, { width: view.width + "px", height: view.height + "px", transform: "" });
    const pen = canvas.getContext("2d");
    pen.scale(density, density);
    pen.lineCap = pen.lineJoin = "round";
    paint(pen, view);
    slow = performance.now() - started > 20;
  }

  function redraw() {
    if (!waiting) requestAnimationFrame(draw);
    waiting = true;
  }

  map.on("move", () => {
    if (!slow || !drawn) return redraw();
    const now = measure();
    const ratio = now.scale / drawn.scale;
    canvas.style.transform = `translate(${now.left - drawn.left * ratio}px, ${now.top - drawn.top * ratio}px) scale(${ratio})`;
  });
  map.on("moveend resize", redraw);
  return { view, draw, redraw };
}

const screenX = (view, x) => view.left + x * view.scale;
const screenY = (view, y) => view.top - y * view.scale;

// Strokes are gathered by style, as changing the pen costs more than drawing. `styleOf` gives an index, or -1.
function strokeEdges(pen, view, data, styles, styleOf) {
  const groups = styles.map(() => []);
  for (let stroke = 0; stroke < data.strokeEdge.length; stroke++) groups[styleOf(data.strokeEdge[stroke])]?.push(stroke);
  groups.forEach((strokes, number) => {
    const { colour, width, dash } = styles[number];
    Object.assign(pen, { strokeStyle: colour, lineWidth: width });
    pen.setLineDash(dash || []);
    for (let start = 0; start < strokes.length; start += 500) {
      pen.beginPath();
      for (const stroke of strokes.slice(start, start + 500)) traceStroke(pen, view, data, stroke);
      pen.stroke();
    }
  });
  pen.setLineDash([]);
}

function traceStroke(pen, view, data, stroke) {
  let [x, y, down] = [0, 0, false];
  for (let v = data.first[stroke]; v < data.first[stroke + 1]; v++) {
    const [lastX, lastY] = [x, y];
    [x, y] = [screenX(view, data.vx[v]), screenY(view, data.vy[v])];
    const off = Math.max(x, lastX) < -9 || Math.min(x, lastX) > view.width + 9 || Math.max(y, lastY) < -9 || Math.min(y, lastY) > view.height + 9;
    if (v === data.first[stroke] || off) down = false;
    else {
      if (!down) pen.moveTo(lastX, lastY);
      pen.lineTo(x, y);
      down = true;
    }
  }
}

function nodeOnScreen(view, data, node) {
  const [x, y] = [screenX(view, data.x[node]), screenY(view, data.y[node])];
  return data.x[node] >= 0 && x > -20 && y > -20 && x < view.width + 20 && y < view.height + 20 ? [x, y] : null;
}

function mark(pen, [x, y], radius, fill, outline, corners) {
  pen.fillStyle = fill;
  if (radius < 1.6 && !corners) return pen.fillRect(x - radius, y - radius, 2 * radius, 2 * radius);
  pen.beginPath();
  if (!corners) pen.arc(x, y, radius, 0, 2 * Math.PI);
  for (let i = 0; i < corners; i++) pen.lineTo(x + radius * Math.sin((2 * Math.PI * i) / corners), y - radius * Math.cos((2 * Math.PI * i) / corners));
  pen.closePath();
  pen.fill();
  if (!outline) return;
  Object.assign(pen, { strokeStyle: outline, lineWidth: 1 });
  pen.stroke();
}

// The nearest node within reach of a point on the screen, or else the nearest line; -1 if there is neither.
function itemAt(view, data, point, radiusOf) {
  const [x, y] = [(point.x - view.left) / view.scale, (view.top - point.y) / view.scale];
  let [best, least] = [-1, Infinity];
  for (let i = 0; i < data.x.length; i++) {
    if (Math.abs(data.x[i] - x) * view.scale > 24) continue;
    const away = Math.hypot(data.x[i] - x, data.y[i] - y) * view.scale;
    const radius = radiusOf(i);
    if (away < Math.max(9, radius + 2) && away - 0.05 * radius < least) [best, least] = [i, away - 0.05 * radius];
  }
  if (best >= 0 && least < 5) return best;
  least = best >= 0 ? (radiusOf(best) > 0 ? 0 : 3) : 8;
  for (let stroke = 0; stroke < data.strokeEdge.length; stroke++) {
    for (let v = data.first[stroke] + 1; v < data.first[stroke + 1] && data.row[data.strokeEdge[stroke]] >= 0; v++) {
      const [dx, dy, px, py] = [data.vx[v] - data.vx[v - 1], data.vy[v] - data.vy[v - 1], x - data.vx[v - 1], y - data.vy[v - 1]];
      const share = Math.min(1, Math.max(0, (px * dx + py * dy) / (dx * dx + dy * dy || 1)));
      const away = Math.sqrt((px - share * dx) ** 2 + (py - share * dy) ** 2) * view.scale;
      if (away < least) [best, least] = [data.x.length + data.strokeEdge[stroke], away];
    }
  }
  return best;
}
