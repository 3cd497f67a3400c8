// The last seconds of each sensor, and under them the evidence for the model's answers.

import { begin, drawLine, drawScale, leastRange, lineColour, makePlot, sensorTitle } from "./drawing.js";
import { byId, colourOf } from "./shared.js";

const SHOWN_S = 8;
const GAP_S = 0.25;
const AXES = ["x", "y", "z"];

// `tiles` has windows that do not overlap. The `latest` window is drawn whole, over their end.
let sensors, evidence, tiles, latest, events, newest;
let due = false;

export function clearPlots() {
  [sensors, evidence, tiles, latest, events, newest] = [new Map(), null, [], [], [], -Infinity];
  byId("plots").replaceChildren();
}

function addPlot(title, lines = []) {
  const { plot, canvas } = makePlot(title, lines);
  byId("plots").insertBefore(plot, evidence?.parentNode ?? null);
  return canvas;
}

const isBeforeLatest = (bar) => bar.end <= latest[0].start + 1e-3;

export function plot(signal) {
  for (const { name, unit, rows } of signal.sensors) {
    if (!sensors.has(name)) {
      sensors.set(name, { canvas: addPlot(sensorTitle(name, unit), AXES), least: leastRange(unit) || 1, rows: [] });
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

// Clears a plot and marks the events. Returns its pen, and where a time and a value lie on it.
function beginPlot(canvas, range) {
  const { pen, width, height } = begin(canvas);
  const x = (time) => width * (1 - (newest - time) / SHOWN_S);
  const y = (value) => (height / 2) * (1 - (0.95 * value) / range);
  pen.fillStyle = "#fde68a";
  for (const { start_s, end_s } of events) pen.fillRect(x(start_s), 0, x(end_s) - x(start_s), height);
  pen.fillStyle = "#d1d5db";
  pen.fillRect(0, y(0), width, 1);
  return { pen, width, x, y };
}

function drawSensor({ canvas, least, rows }) {
  const range = rows.reduce((most, row) => Math.max(most, ...row.slice(1).map(Math.abs)), least);
  const { pen, width, x, y } = beginPlot(canvas, range);
  const column = (index) => rows.map((row) => row[index]);
  AXES.forEach((_, axis) => drawLine(pen, x, y, column(0), column(axis + 1), GAP_S, lineColour(axis)));
  drawScale(pen, width, y, -range, range);
}

function draw() {
  due = false;
  sensors.forEach(drawSensor);
  if (!evidence) return;
  const bars = [...tiles.filter(isBeforeLatest), ...latest];
  const { pen, x, y } = beginPlot(evidence, Math.max(1e-3, ...bars.map((bar) => Math.abs(bar.lead))));
  for (const { start, end, lead, colour } of bars) {
    pen.fillStyle = lead > 0 ? colour : "#9ca3af";
    pen.fillRect(x(start), y(0), Math.max(x(end) - x(start) - 1, 1), y(lead) - y(0));
  }
}

clearPlots();
