"use strict";
// The user's text goes into the page only through textContent and attributes.
const $ = (id) => document.getElementById(id);
const data = JSON.parse($("payload").textContent);

function unpack(packed, Type) {
  if (packed === null) return null;
  const text = atob(packed), bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Type(bytes.buffer);
}

const time = unpack(data.time, Float32Array), confidence = unpack(data.confidence, Uint8Array);
const truth = unpack(data.truth, Int16Array), predicted = unpack(data.predicted, Int16Array);
// The moments whose signals are in the page.
const stored = Array.from(unpack(data.stored, Int32Array));

function add(parent, tag, text = "") {
  const element = parent.appendChild(document.createElement(tag));
  element.textContent = text;
  return element;
}

const timeSpan = (start, end) => `${start.toFixed(1)} to ${end.toFixed(1)} s`;
const windowStart = (m, recording) => recording.origin + time[m] - data.windowS / 2;
// An answer of orders is for the second in the middle of its window.
const timeOf = (m, recording) => {
  const middle = recording.origin + time[m];
  return timeSpan(Math.max(middle - data.momentS / 2, recording.origin), middle + data.momentS / 2);
};

function answerOf(m) {
  const label = truth[m] < 0 ? "no label" : `labelled ${data.labels[truth[m]]}`;
  return `Predicted ${data.labels[predicted[m]]}${confidence[m] ? ` (${confidence[m]}%)` : ""}, ${label}`;
}

function duration(seconds) {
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

function drawTimeAxis({ pen, width, height }, start, seconds) {
  pen.fillStyle = "#4b5563";
  pen.font = "11px system-ui, sans-serif";
  const room = Math.max(pen.measureText(`${(start + seconds).toFixed(1)} s`).width + 12, 56);
  const least = (room * seconds) / width, power = 10 ** Math.max(Math.floor(Math.log10(least)), -1);
  const step = [1, 2, 5, 10].map((one) => one * power).find((one) => one >= least);
  for (let tick = Math.ceil(start / step); tick * step < start + seconds; tick++) {
    const x = ((tick * step - start) * width) / seconds, text = `${(tick * step).toFixed(step < 1 ? 1 : 0)} s`;
    pen.fillRect(x, height - 14, 1, 5);
    if (x + 3 + pen.measureText(text).width < width) pen.fillText(text, x + 3, height - 2);
  }
}

function addKey(parent, text, colour) {
  const key = add(parent, "span", text);
  key.className = "key";
  key.style.borderColor = colour;
}

// A list is one tab stop, and the arrow keys move within it.
function moveWithArrows(list, selector) {
  const items = () => [...list.querySelectorAll(selector)].filter((item) => !item.closest("[hidden]"));
  const stopAt = (chosen) => list.querySelectorAll(selector).forEach((item) => (item.tabIndex = item === chosen ? 0 : -1));
  list.addEventListener("focusin", (event) => event.target.matches(selector) && stopAt(event.target));
  list.addEventListener("keydown", (event) => {
    const step = { ArrowUp: -1, ArrowLeft: -1, ArrowDown: 1, ArrowRight: 1 }[event.key];
    if (!step || event.defaultPrevented) return;
    event.preventDefault();
    items()[items().indexOf(event.target) + step]?.focus();
  });
  const reset = () => stopAt(items()[0]);
  reset();
  return reset;
}
