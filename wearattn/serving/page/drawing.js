// Drawing a sensor on a canvas, for the live plots and for the timeline.

import { element } from "./shared.js";

const LINES = ["#1b1b1b", "#2f7ed8", "#c9822b", "#7c8594"];
export const lineColour = (index) => LINES[index % LINES.length];

// The least range, so that a device at rest does not show its noise as movement.
const LEAST = { "m/s^2": 12, "rad/s": 2 };
export const leastRange = (unit) => LEAST[unit] ?? 0;

export const sensorTitle = (name, unit) => (unit ? `${name} in ${unit.replace("^2", "²")}` : name);

// A canvas under its title, and a key that names each of its `lines`.
export function makePlot(title, lines = []) {
  const [plot, heading, canvas] = [element("div"), element("p", title), element("canvas")];
  lines.forEach((name, index) => {
    const key = element("span", ` ━ ${name}`);
    Object.assign(key.style, { color: lineColour(index), marginLeft: "0.5em", whiteSpace: "nowrap" });
    heading.append(key);
  });
  canvas.setAttribute("role", "img");
  canvas.setAttribute("aria-label", title);
  plot.append(heading, canvas);
  return { plot, canvas };
}

// Clears a canvas. Its pen then draws in the page's pixels, however dense the screen is.
export function begin(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  const size = { width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio) };
  if (canvas.width !== size.width || canvas.height !== size.height) Object.assign(canvas, size);
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.font = "12px system-ui, sans-serif";
  return { pen, width, height };
}

const DOT_APART = 6;

// One channel. It breaks at gaps, skips nulls, and shows samples that stand apart as dots.
export function drawLine(pen, x, y, times, values, gap_s, colour) {
  const known = [...times.keys()].filter((index) => values[index] !== null);
  Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: 1.2, lineJoin: "bevel" });
  pen.beginPath();
  known.forEach((index, place) => {
    const [time, before, after] = [index, known[place - 1], known[place + 1]].map((n) => times[n]);
    const [left, top] = [x(time), y(values[index])];
    const joined = time - before <= gap_s;
    pen[joined ? "lineTo" : "moveTo"](left, top);
    const isAlone = !joined && !(after - time <= gap_s);
    if (isAlone || (joined && left - x(before) > DOT_APART)) pen.fillRect(left - 1.5, top - 1.5, 3, 3);
  });
  pen.stroke();
}

// One channel where a pixel holds many samples: a bar from the least to the greatest.
export function drawExtremes(pen, x, y, times, lows, highs, gap_s, colour) {
  Object.assign(pen, { fillStyle: colour, globalAlpha: 0.65 });
  times.forEach((time, index) => {
    if (lows[index] === null) return;
    const joined = times[index + 1] - time <= gap_s && lows[index + 1] !== null;
    // A bar reaches the next one, so that a steep line has no holes.
    const low = joined ? Math.min(lows[index], highs[index + 1]) : lows[index];
    const high = joined ? Math.max(highs[index], lows[index + 1]) : highs[index];
    const left = Math.round(x(time));
    const width = joined ? Math.round(x(times[index + 1])) - left : 1;
    pen.fillRect(left, y(high) - 0.5, Math.max(width, 1), y(low) - y(high) + 1);
  });
  pen.globalAlpha = 1;
}

// A round number at or above `least`: 1, 2 or 5 times a power of ten.
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((factor) => factor * power).find((step) => step >= least);
}

// The values of a plot at its left edge, with faint lines across.
export function drawScale(pen, width, y, low, high) {
  const step = roundStep((high - low) / 5);
  for (let count = Math.ceil(low / step); count * step <= high; count++) {
    const [text, top] = [String(Number((count * step).toPrecision(8))), y(count * step)];
    pen.fillStyle = "#0000001a";
    pen.fillRect(0, top, width, 1);
    const baseline = Math.min(Math.max(top + 4, 11), y(low) + 2);
    pen.fillStyle = "#ffffffcc";
    pen.fillRect(0, baseline - 10, pen.measureText(text).width + 6, 12);
    pen.fillStyle = "#374151";
    pen.fillText(text, 3, baseline);
  }
}
