// What the parts of the page share, its heading, and the chart of progress.
"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const choice = { lightpath: null, listeners: [] };

function choose(lightpath) {
  choice.lightpath = lightpath === choice.lightpath ? null : lightpath;
  choice.listeners.forEach((listener) => listener(choice.lightpath));
}

function add(parent, tag, attributes = {}, text = "") {
  const child = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, value);
  child.textContent = text;
  return parent.appendChild(child);
}

function addKey(id, background, label, width) {
  const entry = add(byId(id), "span");
  Object.assign(add(entry, "i").style, { background, width });
  entry.append(label);
}

function roundStep(span, most) {
  const power = 10 ** Math.floor(Math.log10(span / most));
  return [1, 2, 5, 10].map((digit) => digit * power).find((step) => span / step <= most);
}

function drawProgress() {
  const svg = byId("progress");
  const moments = data.history;
  const figures = moments.flatMap((m) => [m.value, m.bound]).filter((figure) => figure !== null);
  byId("progress-section").hidden = !figures.length;
  if (!figures.length) return;
  const end = Math.max(data.seconds, moments.at(-1).seconds, 0.001);
  let low = figures.reduce((a, b) => Math.min(a, b));
  let high = figures.reduce((a, b) => Math.max(a, b));
  const step = roundStep(high - low || Math.abs(high) || 1, 5);
  [low, high] = [Math.floor(low / step) * step, (Math.floor(high / step) + 1) * step];
  const x = (seconds) => 64 + (560 * seconds) / end;
  const y = (figure) => 195 - (170 * (figure - low)) / (high - low);
  for (let figure = low; figure <= high + step / 2; figure += step) {
    add(svg, "line", { x1: x(0), x2: x(end), y1: y(figure), y2: y(figure), stroke: "#e3e6eb" });
    add(svg, "text", { x: 58, y: y(figure) + 4, "text-anchor": "end" }, +figure.toPrecision(9));
  }
  for (let seconds = 0; seconds <= end; seconds += roundStep(end, 6)) {
    add(svg, "text", { x: x(seconds), y: 214, "text-anchor": "middle" }, `${+seconds.toFixed(4)} s`);
  }
  const lines = [["bound", "#d55e00", "6 4", "bound"], ["value", "#0072b2", "none", data.objective]];
  lines.forEach(([key, stroke, dashes, label], row) => {
    const points = moments.filter((moment) => moment[key] !== null);
    const steps = points.map((m, i) => `${i ? "H" : "M"}${x(m.seconds)} ${i ? "V" : ""}${y(m[key])}`);
    const style = { stroke, "stroke-dasharray": dashes };
    if (points.length) add(svg, "path", { d: `${steps.join("")}H${x(end)}`, ...style });
    add(svg, "path", { d: `M${64 + 100 * row} 9h24`, ...style });
    add(svg, "text", { x: 94 + 100 * row, y: 13 }, label);
  });
}

for (const [label, figure] of data.figures) {
  const pair = add(byId("figures"), "div");
  add(pair, "dt", {}, label);
  add(pair, "dd", {}, figure);
}
byId("notes").textContent = data.notes.join(" · ");
drawProgress();
