"use strict";
const byId = (id) => document.getElementById(id);
const scene = JSON.parse(byId("scene").textContent);
const COLOURS = { drive: "#1c2128", charge: "#00a050", wait: "#e67700", direct: "#1c2128" };
const MOST_SEPARATE_LINES = 200;
const PIXELS_FOR_A_LABEL = 15; // of the map's width; with less, labels would hide the map
const few = scene.names.length > 0; // only a small network has its nodes named
const CONFIG = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["zoomIn2d", "zoomOut2d"]],
  showTips: false,
};

// Plotly reads some tags in its labels.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

// Steps of the golden ratio keep hues apart. They skip green, which marks charging.
const lineColour = (place) =>
  `hsl(${Math.round(190 + 230 * ((place * 0.618034) % 1)) % 360}, 70%, ${[66, 52, 76][place % 3]}%)`;

function when(hours) {
  if (scene.startH === null) return `${hours.toFixed(3)} h`;
  const minutes = Math.round(60 * (scene.startH + hours));
  const days = Math.floor(minutes / 1440);
  const clock = new Date(60000 * (minutes - 1440 * days)).toISOString().slice(11, 16);
  return days ? `${clock} ${days > 0 ? "+" : ""}${days} d` : clock;
}

const tenths = (number) => number.toLocaleString("en", { minimumFractionDigits: 1, maximumFractionDigits: 1 });

// Node -1 has no place, and so breaks the line.
const through = (nodes) => ({
  x: nodes.map((node) => scene.x[node] ?? null),
  y: nodes.map((node) => scene.y[node] ?? null),
});

function backdrop() {
  const streets = {
    ...through(scene.streets),
    mode: "lines",
    line: { color: "#cfd4da", width: few ? 2 : 0.8, simplify: false },
    hoverinfo: "skip",
    showlegend: false,
  };
  const lines =
    scene.lines.length > MOST_SEPARATE_LINES
      ? [{ name: "", strokes: scene.lines.flatMap((line) => line.strokes) }]
      : scene.lines;
  const buses = lines.map((line, place) => ({
    ...through(line.strokes),
    mode: "lines",
    line: { color: lineColour(place), width: few ? 7 : 2.5 },
    opacity: 0.55,
    showlegend: false,
    hoverinfo: line.name ? "text" : "skip",
    text: `Line ${plain(line.name)}`,
  }));
  const junctions = {
    ...through(few ? allNodes : []),
    mode: "markers+text",
    marker: { color: "#8c959f", size: 6 },
    text: scene.names.map(plain),
    textposition: "top right",
    hoverinfo: "skip",
    showlegend: false,
  };
  return [streets, ...buses, junctions];
}

function lineLabels() {
  if (scene.lines.length > Math.min(MOST_SEPARATE_LINES, byId("map").clientWidth / PIXELS_FOR_A_LABEL)) return [];
  const stacked = new Map(); // lines often share a terminus
  return scene.lines.flatMap((line, place) => {
    const node = line.strokes.find((one) => scene.x[one] != null);
    if (node === undefined) return [];
    stacked.set(node, (stacked.get(node) ?? 0) + 1);
    const at = { x: scene.x[node], y: scene.y[node], yshift: -16 * stacked.get(node), showarrow: false };
    const look = { font: { size: 10 }, bgcolor: "#ffffffe0", bordercolor: lineColour(place), borderwidth: 2, borderpad: 0 };
    return [{ ...at, ...look, text: plain(line.name) }];
  });
}

// The charges that share a key, added up.
function tally(keyOf) {
  const groups = new Map();
  for (const charge of charges) {
    const key = keyOf(charge);
    if (!groups.has(key)) groups.set(key, { nodes: charge.nodes, lines: new Set(), count: 0, kwh: 0 });
    const group = groups.get(key);
    group.lines.add(charge.line);
    group.count += 1;
    group.kwh += charge.charged;
  }
  return groups;
}

// A circle in the middle of each segment, with an area in proportion to the energy delivered there.
function chargingTrace() {
  const segments = [...tally((charge) => charge.nodes.join()).values()].sort((a, b) => b.kwh - a.kwh);
  const middle = (axis) => ({ nodes }) => {
    const [before, after] = [Math.floor, Math.ceil].map((round) => axis[nodes[round((nodes.length - 1) / 2)]]);
    return before == null || after == null ? null : (before + after) / 2;
  };
  const size = segments.map(({ kwh }) => Math.max(4, (few ? 40 : 34) * Math.sqrt(kwh / segments[0].kwh) || 0));
  return {
    x: segments.map(middle(scene.x)),
    y: segments.map(middle(scene.y)),
    text: segments.map(
      ({ lines, count, kwh }) => `${plain([...lines].join(", "))}: ${tenths(kwh)} kWh in ${count} charge${count > 1 ? "s" : ""}`,
    ),
    mode: "markers",
    marker: { size, color: COLOURS.charge, opacity: 0.85, line: { color: "#fff", width: 1 } },
    name: "Energy delivered",
    hoverinfo: "text",
  };
}

function routeTraces(ev) {
  const ofKind = (kind) => ev.stages.filter((stage) => stage.kind === kind);
  const line = (kind, name, width) => ({
    ...through(ofKind(kind).flatMap((stage) => [...stage.nodes, -1])),
    text: ofKind(kind).flatMap((stage) => [
      ...stage.h.map((hours, at) => `${when(hours)}, ${stage.kwh[at].toFixed(2)} kWh`),
      "",
    ]),
    mode: "lines",
    line: { color: COLOURS[kind], width },
    name,
  });
  const marks = (name, nodes, text, marker) => ({ ...through(nodes), mode: "markers", name, text, marker });
  const waits = ofKind("wait");
  const ring = { symbol: "circle-open", size: 19, color: COLOURS.wait, line: { width: 3 } };
  const solid = { size: 13, color: COLOURS.drive, line: { color: "#fff", width: 1.5 } };
  const dotted = { color: COLOURS.direct, width: 3, dash: "dot" };
  return [
    { ...through(ev.direct), mode: "lines", line: dotted, name: "Direct route", text: "Direct route" },
    line("charge", "Charging", 8),
    line("drive", "Driving", 2.5),
    marks("Waiting", waits.map((stage) => stage.nodes[0]), waits.map((stage) => plain(stage.words)), ring),
    marks("Start", [ev.ends[0]], "Start", solid),
    marks("End", [ev.ends[1]], "End", { ...solid, symbol: "star", size: 17 }),
  ].map((trace) => ({ ...trace, hoverinfo: "text" }));
}

function rangesAround(nodes, padding) {
  const extent = (axis, some) =>
    some.reduce(
      ([low, high], node) => (axis[node] == null ? [low, high] : [Math.min(low, axis[node]), Math.max(high, axis[node])]),
      [Infinity, -Infinity],
    );
  return [scene.x, scene.y].map((axis) => {
    const whole = extent(axis, allNodes);
    const own = extent(axis, nodes);
    const [low, high] = own[0] <= own[1] ? own : whole;
    const room = Math.max(padding * (high - low), 0.04 * (whole[1] - whole[0]), 1e-4);
    return [low - room, high + room];
  });
}

function drawMap(ev, nodes, padding) {
  const [x, y] = rangesAround(nodes, padding);
  const layout = {
    margin: { l: 0, r: 0, t: 0, b: 0 },
    dragmode: "pan",
    hovermode: "closest",
    xaxis: { visible: false, range: x },
    yaxis: { visible: false, range: y, scaleanchor: "x", scaleratio: scene.stretch },
    legend: { x: 0.005, y: 0.995, bgcolor: "#ffffffd0", font: { size: 11 }, itemsizing: "constant" },
    showlegend: true,
    annotations: lineLabels(),
  };
  const config = { ...CONFIG, scrollZoom: true, displayModeBar: true, doubleClick: "autosize" };
  return Plotly.react("map", [...network, ...(ev ? routeTraces(ev) : [chargingTrace()])], layout, config);
}

// A bar of a round length, at most 120 pixels long.
function drawScale() {
  const [low, high] = byId("map").layout.yaxis.range;
  const kmInPixel = (scene.kmInY * (high - low)) / byId("map").clientHeight;
  if (!(kmInPixel > 0)) return;
  const power = 10 ** Math.floor(Math.log10(120 * kmInPixel));
  const km = power * [5, 2, 1].find((times) => times === 1 || times * power <= 120 * kmInPixel);
  const textContent = km < 1 ? `${Number((1000 * km).toPrecision(1))} m` : `${km} km`;
  Object.assign(byId("scale"), { textContent, hidden: false }).style.width = `${km / kmInPixel}px`;
}

// Round times of day, for an axis in hours.
function clockTicks(first, last) {
  const minutes = [1, 2, 5, 10, 15, 30].find((step) => 5 * step >= 60 * (last - first));
  const step = minutes ? minutes / 60 : Math.ceil((last - first) / 5);
  const start = Math.ceil((scene.startH + first) / step) * step - scene.startH;
  const tickvals = Array.from({ length: 6 }, (_, tick) => start + tick * step);
  return { tickvals, ticktext: tickvals.map(when), title: { text: "Time" } };
}

function drawBattery(ev) {
  byId("battery").hidden = !ev.stages.length;
  if (!ev.stages.length) return;
  const traces = ev.stages.map((stage) => ({
    x: stage.h,
    y: stage.kwh,
    mode: stage.kind === "arrive" ? "markers" : "lines",
    line: { color: COLOURS[stage.kind] ?? COLOURS.drive, width: stage.kind === "drive" ? 2.5 : 4 },
    text: stage.h.map(when),
    hovertemplate: "%{text}, %{y:.2f} kWh<extra></extra>",
  }));
  const ticks = scene.startH === null ? {} : clockTicks(ev.stages[0].h[0], ev.deadline);
  const deadline = { x0: ev.deadline, x1: ev.deadline, y0: 0, y1: 1, yref: "paper" };
  const label = { text: "deadline", textposition: "middle", font: { size: 11 }, yanchor: "bottom" };
  const layout = {
    margin: { l: 50, r: 12, t: 10, b: 40 },
    showlegend: false,
    dragmode: false,
    xaxis: { title: { text: "Time (h)" }, zeroline: false, ...ticks },
    yaxis: { title: { text: "Battery (kWh)" }, rangemode: "tozero" },
    shapes: [{ type: "line", ...deadline, line: { color: "#57606a", width: 1.5, dash: "dot" }, label }],
  };
  return Plotly.react("battery", traces, layout, { ...CONFIG, displayModeBar: false });
}

function listStages(ev) {
  const body = byId("stages").tBodies[0];
  body.replaceChildren();
  for (const stage of ev.stages) {
    const row = Object.assign(body.insertRow(), { className: stage.kind });
    for (const textContent of [when(stage.h[0]), `${stage.kwh[0].toFixed(2)} kWh`]) {
      Object.assign(row.insertCell(), { textContent, className: "number" });
    }
    row.insertCell().textContent = stage.words;
  }
}

// The map's key, with the lines that deliver most first.
function listLines() {
  const byLine = tally((charge) => charge.line);
  const rows = scene.lines.map(({ name }, place) => ({ name, place, count: 0, kwh: 0, ...byLine.get(name) }));
  byId("lines").hidden = !rows.length;
  for (const { name, place, count, kwh } of rows.sort((a, b) => b.kwh - a.kwh)) {
    const row = byId("lines").tBodies[0].insertRow();
    const swatch = Object.assign(document.createElement("span"), { className: "swatch" });
    swatch.style.background = lineColour(rows.length > MOST_SEPARATE_LINES ? 0 : place);
    row.insertCell().append(swatch, name);
    for (const textContent of [count.toLocaleString("en"), tenths(kwh)]) {
      Object.assign(row.insertCell(), { textContent, className: "number" });
    }
  }
}

function showAll() {
  byId("name").textContent = "All the charging";
  byId("about").textContent = charges.length
    ? "A circle's area shows the energy delivered on that segment. Choose an EV to see its route."
    : "No EV charges. Choose an EV to see its route.";
  listStages({ stages: [] });
  drawBattery({ stages: [] });
  return drawMap(null, few ? allNodes : charges.flatMap((charge) => charge.nodes), few ? 0.1 : 0.05);
}

function showChosen() {
  const ev = chosen();
  if (!ev) return showAll();
  byId("name").textContent = `EV ${ev.name}`;
  byId("about").textContent = ev.about;
  listStages(ev);
  drawBattery(ev);
  const visited = [...ev.ends, ...ev.direct, ...ev.stages.flatMap((stage) => stage.nodes)];
  return few ? drawMap(ev, allNodes, 0.1) : drawMap(ev, visited, 0.25);
}

const allNodes = scene.x.map((_, node) => node);
const charges = scene.evs.flatMap((ev) => ev.stages.filter((stage) => stage.kind === "charge"));
const network = backdrop();
const chosen = () => scene.evs[byId("ev").selectedIndex - 1];
byId("ev").addEventListener("change", showChosen);
byId("whole").addEventListener("click", () => drawMap(chosen(), allNodes, 0));
listLines();
showChosen().then((map) => {
  map.on("plotly_afterplot", drawScale);
  map.on("plotly_relayout", drawScale);
  drawScale();
});
