"use strict";
const byId = (id) => document.getElementById(id);
const scene = JSON.parse(byId("scene").textContent);
const COLOURS = { drive: "#1c2128", charge: "#00a050", wait: "#e67700" };
const LINE_COLOURS = ["#7fb2e5", "#e8a0a0", "#b9a3e3", "#e3c16f", "#7fcfd4", "#e3a1d3", "#b5b5b5", "#c9a888"];
const MOST_SEPARATE_LINES = 30;
const few = scene.names.length > 0; // only a small network has its nodes named
const CONFIG = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["zoomIn2d", "zoomOut2d"]],
  showTips: false,
};

// Plotly reads some tags in its labels.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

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
    line: { color: LINE_COLOURS[place % LINE_COLOURS.length], width: few ? 7 : 3 },
    name: "Bus lines",
    legendgroup: "buses",
    showlegend: place === 0,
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

function routeTraces(ev) {
  const ofKind = (kind) => ev.stages.filter((stage) => stage.kind === kind);
  const line = (kind, name, width) => ({
    ...through(ofKind(kind).flatMap((stage) => [...stage.nodes, -1])),
    text: ofKind(kind).flatMap((stage) => [
      ...stage.h.map((hours, at) => `${hours.toFixed(3)} h, ${stage.kwh[at].toFixed(2)} kWh`),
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
  return [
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
    legend: { x: 0.005, y: 0.995, bgcolor: "#ffffffd0", font: { size: 11 }, tracegroupgap: 0 },
    showlegend: true,
  };
  const config = { ...CONFIG, scrollZoom: true, displayModeBar: true, doubleClick: "autosize" };
  return Plotly.react("map", [...network, ...(ev ? routeTraces(ev) : [])], layout, config);
}

function drawBattery(ev) {
  byId("battery").hidden = !ev.stages.length;
  if (!ev.stages.length) return;
  const traces = ev.stages.map((stage) => ({
    x: stage.h,
    y: stage.kwh,
    mode: stage.kind === "arrive" ? "markers" : "lines",
    line: { color: COLOURS[stage.kind] ?? COLOURS.drive, width: stage.kind === "drive" ? 2.5 : 4 },
    hovertemplate: "%{x:.3f} h, %{y:.2f} kWh<extra></extra>",
  }));
  const deadline = { x0: ev.deadline, x1: ev.deadline, y0: 0, y1: 1, yref: "paper" };
  const label = { text: "deadline", textposition: "middle", font: { size: 11 }, yanchor: "bottom" };
  const layout = {
    margin: { l: 50, r: 12, t: 10, b: 40 },
    showlegend: false,
    dragmode: false,
    xaxis: { title: { text: "Time (h)" }, zeroline: false },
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
    for (const textContent of [`${stage.h[0].toFixed(3)} h`, `${stage.kwh[0].toFixed(2)} kWh`]) {
      Object.assign(row.insertCell(), { textContent, className: "number" });
    }
    row.insertCell().textContent = stage.words;
  }
}

function showChosen() {
  const ev = chosen();
  if (!ev) return drawMap(null, allNodes, 0);
  byId("name").textContent = `EV ${ev.name}`;
  byId("about").textContent = ev.about;
  listStages(ev);
  drawBattery(ev);
  const visited = [...ev.ends, ...ev.stages.flatMap((stage) => stage.nodes)];
  return few ? drawMap(ev, allNodes, 0.1) : drawMap(ev, visited, 0.25);
}

const allNodes = scene.x.map((_, node) => node);
const network = backdrop();
const chosen = () => scene.evs[byId("ev").selectedIndex];
byId("ev").selectedIndex = scene.first ?? -1;
byId("ev").addEventListener("change", showChosen);
byId("whole").addEventListener("click", () => drawMap(chosen(), allNodes, 0));
showChosen();
