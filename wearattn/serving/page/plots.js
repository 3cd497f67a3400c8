// The last seconds of each sensor, and under them the evidence for the model's answers.

import { byId, colourOf, element } from "./shared.js";

const SHOWN_S = 8;
const GAP_S = 0.25;
const AXES = ["#1b1b1b", "#7c8594", "#b9a37a"];
// The least range, so that a device at rest does not show its noise as movement.
const LEAST = { "m/s^2": 12, "rad/s": 2 };

// `tiles` has windows that do not overlap. The `latest` window is drawn whole, over their end.
let sensors, evidence, tiles, latest, events, newest;
let due = false;

export function clearPlots() {
  [sensors, evidence, tiles, latest, events, newest] = [new Map(), null, [], [], [], -Infinity];
  byId("plots").replaceChildren();
}

function addPlot(title, before = null) {
  const [plot, canvas] = [element("div"), element("canvas")];
  canvas.setAttribute("role", "img");
  canvas.setAttribute("aria-label", title);
  plot.append(element("p", title), canvas);
  byId("plots").insertBefore(plot, before);
  return canvas;
}

const isBeforeLatest = (bar) => bar.end <= latest[0].start + 1e-3;

export function plot(signal) {
  for (const { name, unit, rows } of signal.sensors) {
    if (!sensors.has(name)) {
      const canvas = addPlot(`${name} x, y, z in ${unit.replace("^2", "²")}`, evidence?.parentNode);
      sensors.set(name, { canvas, least: LEAST[unit] ?? 1, rows: [] });
    }
    const sensor = sensors.get(name);
    newest = Math.max(newest, rows.at(-1)?.[0] ?? newest);
    sensor.rows = sensor.rows.concat(rows).filter((row) => row[0] > newest - SHOWN_S);
  }
  for (const answer of signal.answers.filter((each) => each.evidence.length)) {
    evidence ??= addPlot("Evidence for each answer (up) and against it");
    const colour = colourOf(answer.code);
    latest = answer.evidence.map(([start, end, lead]) => ({ start, end, lead, colour }));
    tiles = tiles.filter((bar) => bar.end > newest - SHOWN_S);
    if (tiles.every(isBeforeLatest)) tiles.push(...latest);
  }
  events = events.concat(signal.events).filter((event) => event.end_s > newest - SHOWN_S);
  if (!due) requestAnimationFrame(draw);
  due = true;
}

// Clears a canvas. Returns its pen, and where a time and a value lie on it.
function begin(canvas, range) {
  const width = Math.round(canvas.clientWidth * devicePixelRatio);
  const height = Math.round(canvas.clientHeight * devicePixelRatio);
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = canvas.getContext("2d");
  pen.clearRect(0, 0, width, height);
  const x = (time) => width * (1 - (newest - time) / SHOWN_S);
  const y = (value) => (height / 2) * (1 - (0.95 * value) / range);
  pen.fillStyle = "#fde68a";
  for (const { start_s, end_s } of events) pen.fillRect(x(start_s), 0, x(end_s) - x(start_s), height);
  pen.fillStyle = "#d1d5db";
  pen.fillRect(0, y(0), width, 1);
  return { pen, x, y };
}

function drawSensor({ canvas, least, rows }) {
  const range = rows.reduce((most, row) => Math.max(most, ...row.slice(1).map(Math.abs)), least);
  const { pen, x, y } = begin(canvas, range);
  pen.lineWidth = 1.3 * devicePixelRatio;
  AXES.forEach((colour, axis) => {
    pen.beginPath();
    rows.forEach((row, index) => {
      const joined = index && row[0] - rows[index - 1][0] <= GAP_S;
      pen[joined ? "lineTo" : "moveTo"](x(row[0]), y(row[axis + 1]));
    });
    pen.strokeStyle = colour;
    pen.stroke();
  });
  pen.font = `${11 * devicePixelRatio}px system-ui, sans-serif`;
  pen.fillStyle = "#4b5563";
  pen.fillText(`±${range.toFixed(range < 10 ? 1 : 0)}`, 4 * devicePixelRatio, canvas.height - 4 * devicePixelRatio);
}

function draw() {
  due = false;
  sensors.forEach(drawSensor);
  if (!evidence) return;
  const bars = [...tiles.filter(isBeforeLatest), ...latest];
  const { pen, x, y } = begin(evidence, Math.max(1e-3, ...bars.map((bar) => Math.abs(bar.lead))));
  for (const { start, end, lead, colour } of bars) {
    pen.fillStyle = lead > 0 ? colour : "#9ca3af";
    pen.fillRect(x(start), y(0), Math.max(x(end) - x(start) - 1, 1), y(lead) - y(0));
  }
}

clearPlots();
