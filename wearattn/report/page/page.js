"use strict";
// The user's text goes into the page only through textContent and attributes.
const $ = (id) => document.getElementById(id);
const data = JSON.parse($("payload").textContent);
const INKS = ["#1b1b1b", "#0b5fb0", "#15803d", "#6b21a8"];

function unpack(name, Type) {
  if (data[name] === null) return null;
  const text = atob(data[name]), bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Type(bytes.buffer);
}

const time = unpack("time", Float32Array), ranges = unpack("ranges", Float32Array);
const truth = unpack("truth", Int16Array), predicted = unpack("predicted", Int16Array);
const [confidence, scored, signal, attention, gradient, shares] =
  ["confidence", "scored", "signal", "attention", "gradient", "shares"].map((n) => unpack(n, Uint8Array));
// The moments whose signals are in the page.
const stored = Array.from(unpack("stored", Int32Array));
const channels = data.sensors.reduce((sum, sensor) => sum + sensor.channels, 0);

function add(parent, tag, text = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  return element;
}

function clock(seconds) {
  if (seconds < 600) return `${seconds.toFixed(1)} s`;
  const two = (n) => String(Math.floor(n)).padStart(2, "0");
  return `${Math.floor(seconds / 3600)}:${two((seconds / 60) % 60)}:${two(seconds % 60)}`;
}

function surface(canvas) {
  const { width, height } = canvas.getBoundingClientRect();
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  return { pen, width, height };
}

// `share(point)` goes from 0 at the bottom to 1 at the top.
function trace({ pen, width, height }, ink, share) {
  pen.beginPath();
  for (let p = 0; p < data.points; p++)
    pen.lineTo((p * width) / (data.points - 1), 3 + (height - 6) * (1 - share(p)));
  pen.strokeStyle = ink;
  pen.lineWidth = 1.3;
  pen.stroke();
}

function drawSignals(slot) {
  const own = (weights) => (p) => weights[slot * data.points + p] / 255;
  let first = slot * channels;
  $("signals").replaceChildren();
  data.sensors.forEach((sensor, number) => {
    const rows = Array.from({ length: sensor.channels }, () => first++);
    const low = Math.min(...rows.map((r) => ranges[2 * r]));
    const high = Math.max(...rows.map((r) => ranges[2 * r] + ranges[2 * r + 1]));
    let title = `${sensor.name}, ${low.toPrecision(3)} to ${high.toPrecision(3)} ${sensor.unit}`;
    if (shares) title += ` · ${shares[slot * data.sensors.length + number]}% of the attention`;
    const area = surface(add(add($("signals"), "div", title), "canvas"));
    for (let x = 0; attention && x < area.width; x++) {
      const weight = own(attention)(Math.floor((x * data.points) / area.width));
      area.pen.fillStyle = `rgba(234, 88, 12, ${0.35 * weight})`;
      area.pen.fillRect(x, 0, 1, area.height);
    }
    rows.forEach((r, axis) => {
      const value = (p) => ranges[2 * r] + (ranges[2 * r + 1] * signal[r * data.points + p]) / 255;
      trace(area, INKS[axis], (p) => (value(p) - low) / (high - low || 1));
    });
  });
  const title = attention ? "Attention (orange) and gradient (grey)" : "Gradient";
  const area = surface(add(add($("signals"), "div", `${title} over ${clock(data.windowS)}`), "canvas"));
  trace(area, "#6b7280", own(gradient));
  if (attention) trace(area, "#ea580c", own(attention));
}

let viewed = { moments: [], at: 0 };

function view(moments, at, note = "") {
  viewed = { moments, at };
  const m = moments[at], slot = stored.indexOf(m);
  const recording = data.recordings.find((r) => r.first <= m && m < r.stop);
  const label = truth[m] < 0 ? "no label" : `labelled ${data.labels[truth[m]]}`;
  const sure = confidence[m] ? ` (${(confidence[m] / 255).toFixed(2)})` : "";
  if (data.orders) note += ` Decoded: ${data.orders[slot].map((c) => data.labels[c]).join(" → ") || "nothing"}.`;
  $("said").textContent = `Predicted ${data.labels[predicted[m]]}${sure}, ${label}`;
  $("where").textContent = `${recording.name}, around ${clock(time[m])} from its start.${note}`;
  $("position").textContent = `${at + 1} of ${moments.length}`;
  $("previous").disabled = at === 0;
  $("next").disabled = at === moments.length - 1;
  if (!$("viewer").open) $("viewer").showModal();
  drawSignals(slot);
}

function move(step) {
  if (viewed.moments[viewed.at + step] !== undefined) view(viewed.moments, viewed.at + step);
}

$("previous").onclick = () => move(-1);
$("next").onclick = () => move(1);
$("close").onclick = () => $("viewer").close();
addEventListener("keydown", (event) => {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (step && $("viewer").open) move(step);
});

function buildConfusion() {
  const header = add($("confusion"), "tr");
  ["", ...data.labels.keys()].forEach((n) => add(header, "th", n === "" ? "" : n + 1));
  data.confusion.forEach((counts, row) => {
    const line = add($("confusion"), "tr"), total = counts.reduce((a, b) => a + b);
    add(line, "th", `${data.labels[row]} ${row + 1}`).title = data.labels[row];
    counts.forEach((count, column) => {
      const cell = add(line, "td");
      if (!count) return;
      const button = add(cell, "button", count), strength = 0.1 + 0.9 * Math.sqrt(count / total);
      button.style.background = `rgba(${row === column ? "11, 95, 176" : "194, 65, 12"}, ${strength})`;
      button.style.color = strength > 0.7 ? "white" : "black";
      button.title = `${data.labels[row]} taken for ${data.labels[column]}`;
      button.onclick = () => {
        const moments = stored.filter((m) => scored[m] && truth[m] === row && predicted[m] === column);
        const note = moments.length < count ? ` The page holds ${moments.length} of these ${count}.` : "";
        if (moments.length) view(moments, 0, note);
      };
    });
  });
}

function drawTimeline(canvas, recording) {
  const { pen, width } = surface(canvas), scale = width / recording.seconds;
  let drawn = -1;
  for (let m = recording.first; m < recording.stop; m++) {
    const x = Math.floor((time[m] - data.hopS / 2) * scale);
    if (x === drawn) continue;
    drawn = x;
    const wide = Math.max(Math.ceil((time[m] + data.hopS / 2) * scale) - x, 1);
    [truth[m], predicted[m]].forEach((code, row) => {
      if (code < 0) return;
      pen.fillStyle = data.colours[code];
      pen.fillRect(x, 14 * row, wide, 12);
    });
    pen.fillStyle = "#9ca3af";
    pen.fillRect(x, 48, wide, (-20 * confidence[m]) / 255);
  }
}

function buildTimelines() {
  data.labels.forEach((label, code) => (add($("legend"), "span", label).style.borderColor = data.colours[code]));
  const owners = new Map();
  // Only what is in sight is drawn, so thousands of recordings open as fast as ten.
  const sight = new IntersectionObserver((entries) =>
    entries.forEach((entry) => entry.isIntersecting && drawTimeline(entry.target, owners.get(entry.target))));
  for (const recording of data.recordings) {
    const facts = [recording.name, recording.subject && `wearer ${recording.subject}`, recording.role,
      clock(recording.seconds), recording.order.join(" → ")];
    const canvas = add(add($("timelines"), "div", facts.filter(Boolean).join(" · ")), "canvas");
    const open = (wanted) => {
      const moments = stored.filter((m) => recording.first <= m && m < recording.stop);
      const gaps = moments.map((m) => Math.abs(time[m] - wanted)), gap = Math.min(...gaps);
      const note = gap > data.windowS ? " This is the nearest window that the page holds." : "";
      if (moments.length) view(moments, gaps.indexOf(gap), note);
    };
    canvas.tabIndex = 0;
    canvas.onclick = (event) => open((event.offsetX / canvas.clientWidth) * recording.seconds);
    canvas.onkeydown = (event) => event.key === "Enter" && (event.preventDefault(), open(0));
    owners.set(canvas, recording);
    sight.observe(canvas);
  }
  addEventListener("resize", () => owners.forEach((_, canvas) => (sight.unobserve(canvas), sight.observe(canvas))));
}

if (data.confusion) buildConfusion();
buildTimelines();
document.querySelectorAll("#mistakes button").forEach((button, at) => (button.onclick = () => view(data.mistakes, at)));
