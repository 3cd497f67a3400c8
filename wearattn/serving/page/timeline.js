// A recording's signal and labels over time. It zooms and pans by mouse, touch and keyboard.

import { begin, drawExtremes, drawLine, drawScale, leastRange, lineColour, makePlot, sensorTitle } from "./drawing.js";
import { colourOf, element, report, setText } from "./shared.js";
import { Clock } from "./timeline_clock.js";

const LEAST_SAMPLES = 12;
const TICK_PIXELS = 100;
const TAP_PIXELS = 5;
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

export class Timeline {
  // What an editor adds. `grab(pointer)` may claim a drag, by returning `{move, end, cancel}`.
  grab = null;
  cursor_s = null;
  selection = null;

  #plots = [];
  #spans = [];
  #colourOf = () => colourOf(0);
  #signal = null;
  #fingers = new Map();
  #drag = null;
  #drawDue = false;
  #fetching = false;

  constructor(container, { fetchSignal }) {
    this.fetchSignal = fetchSignal;
    [this.whole, this.axis, this.lane] = ["whole", "axis", "lane"].map((name) => element("canvas", "", name));
    [this.title, this.sensors, this.area] = [element("p"), element("div"), element("div", "", "timeline")];
    const [tools, top] = [element("div", "", "timeline-tools"), element("div", "", "top")];
    tools.append(
      this.title,
      this.#button("−", "Zoom out", () => this.zoom(2)),
      this.#button("+", "Zoom in", () => this.zoom(0.5)),
      this.#button("All", "Show all", () => this.setView(-Infinity, Infinity)),
    );
    top.append(this.whole, this.axis, this.lane);
    this.area.append(top, this.sensors);
    this.area.tabIndex = 0;
    this.area.setAttribute("role", "application");
    this.area.setAttribute("aria-label", "Timeline. Arrow keys move, plus and minus zoom, and F shows all.");
    container.replaceChildren(tools, this.area);

    this.area.onpointerdown = (event) => this.#press(event);
    this.area.onpointermove = (event) => this.#move(event);
    this.area.onpointerup = this.area.onpointercancel = (event) => this.#release(event);
    this.area.onkeydown = (event) => this.grab || (this.key(event) && event.preventDefault());
    this.area.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    new ResizeObserver(() => this.facts && this.setView(this.start_s, this.end_s)).observe(this.area);
  }

  #button(text, name, onclick) {
    const button = Object.assign(element("button", text), { type: "button", title: name, onclick });
    button.setAttribute("aria-label", name);
    return button;
  }

  show(facts) {
    Object.assign(this, { facts, clock: new Clock(facts), cursor_s: null, selection: null });
    [this.#signal, this.#spans] = [null, []];
    this.#plots = facts.sensors.map((sensor) => ({
      ...sensor,
      ...makePlot(sensorTitle(sensor.name, sensor.unit), sensor.lines.length > 1 ? sensor.lines : []),
    }));
    const hidden = facts.hidden_channels ? [element("p", `${facts.hidden_channels} more channels are not shown.`)] : [];
    this.sensors.replaceChildren(...this.#plots.map(({ plot }) => plot), ...hidden);
    this.setView(facts.start_s, facts.end_s);
  }

  // Spans are sorted. One with `by_model` is drawn as a proposal.
  setSpans(spans, colourOfLabel = this.#colourOf) {
    [this.#spans, this.#colourOf] = [spans, colourOfLabel];
    this.redraw();
  }

  get length_s() {
    return this.end_s - this.start_s;
  }

  get pixel_s() {
    return this.length_s / Math.max(this.area.clientWidth, 1);
  }

  setView(start_s, end_s) {
    if (!this.facts) return;
    const { start_s: first, end_s: last, rate_hz } = this.facts;
    const length = Math.min(Math.max(end_s - start_s, LEAST_SAMPLES / rate_hz), last - first);
    this.start_s = clamp(start_s, first, last - length);
    this.end_s = this.start_s + length;
    setText(this.title, this.clock.title(this.start_s, this.end_s));
    this.redraw();
    this.#fetch();
  }

  // `around_s` keeps its place on the screen.
  zoom(factor, around_s = this.cursor_s) {
    if (!this.facts) return;
    if (around_s === null || !(around_s >= this.start_s && around_s <= this.end_s)) around_s = this.start_s + this.length_s / 2;
    const length = Math.max(this.length_s * factor, LEAST_SAMPLES / this.facts.rate_hz);
    const start_s = around_s - ((around_s - this.start_s) * length) / this.length_s;
    this.setView(start_s, start_s + length);
  }

  pan(seconds) {
    this.setView(this.start_s + seconds, this.end_s + seconds);
  }

  // Brings a stretch into view, and changes the scale only if it does not fit.
  reveal(start_s, end_s = start_s) {
    if (start_s >= this.start_s && end_s <= this.end_s) return;
    const half = Math.max(this.length_s, 1.2 * (end_s - start_s)) / 2;
    this.setView((start_s + end_s) / 2 - half, (start_s + end_s) / 2 + half);
  }

  // Tells whether the key was one that moves the view.
  key(event) {
    const actions = {
      "+": () => this.zoom(0.5),
      "=": () => this.zoom(0.5),
      "-": () => this.zoom(2),
      f: () => this.setView(-Infinity, Infinity),
      ArrowLeft: () => this.pan(-this.length_s / 5),
      ArrowRight: () => this.pan(this.length_s / 5),
      PageUp: () => this.pan(-0.9 * this.length_s),
      PageDown: () => this.pan(0.9 * this.length_s),
    };
    const action = !event.ctrlKey && !event.metaKey && actions[event.key];
    if (action) action();
    return Boolean(action);
  }

  #shareAt(clientX) {
    const { left, width } = this.area.getBoundingClientRect();
    return clamp((clientX - left) / width, 0, 1);
  }

  #timeAt(clientX) {
    return this.start_s + this.#shareAt(clientX) * this.length_s;
  }

  #wheel(event) {
    if (!this.facts) return;
    event.preventDefault();
    const pixels = event.deltaMode ? 30 : 1;
    if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY)) {
      this.pan((event.deltaX || event.deltaY) * pixels * this.pixel_s);
    } else {
      this.zoom(2 ** clamp((event.deltaY * pixels) / 200, -1, 1), this.#timeAt(event.clientX));
    }
  }

  #press(event) {
    if (!this.facts || event.button) return;
    this.area.setPointerCapture(event.pointerId);
    this.#fingers.set(event.pointerId, event.clientX);
    if (this.#fingers.size > 1) {
      // A second finger turns whatever the first began into a pinch.
      this.#drag?.claim?.cancel();
      this.#drag = null;
      return;
    }
    const isWhole = event.target === this.whole;
    const pointer = { time_s: this.#timeAt(event.clientX), isLane: event.target === this.lane, isTouch: event.pointerType === "touch" };
    const claim = isWhole || event.target === this.axis ? null : this.grab?.(pointer);
    this.#drag = { claim, isWhole, from: event.clientX, moved: false };
    if (isWhole) this.#centreOn(event.clientX);
  }

  #centreOn(clientX) {
    const { start_s, end_s } = this.facts;
    this.pan(start_s + this.#shareAt(clientX) * (end_s - start_s) - this.start_s - this.length_s / 2);
  }

  #move(event) {
    if (!this.#fingers.has(event.pointerId)) return;
    const [before, now, drag] = [this.#fingers.get(event.pointerId), event.clientX, this.#drag];
    if (drag && !(drag.moved ||= Math.abs(now - drag.from) > TAP_PIXELS)) return;
    this.#fingers.set(event.pointerId, now);
    const other = [...this.#fingers].find(([id]) => id !== event.pointerId)?.[1];
    if (other !== undefined) {
      const apart = (place) => Math.max(Math.abs(place - other), 20);
      this.zoom(apart(before) / apart(now), this.#timeAt(other));
    } else if (drag?.isWhole) this.#centreOn(now);
    else if (drag?.claim?.move) drag.claim.move(this.#timeAt(now));
    else this.pan((before - now) * this.pixel_s);
  }

  #release(event) {
    if (!this.#fingers.delete(event.pointerId)) return;
    if (event.type === "pointercancel") this.#drag?.claim?.cancel();
    else this.#drag?.claim?.end(this.#drag.moved);
    this.#drag = null;
  }

  // One request is under way at a time. Until its answer comes, the last one is drawn in its place.
  async #fetch() {
    if (this.#fetching) return;
    this.#fetching = true;
    const wanted = () => [this.facts, this.start_s, this.end_s, this.area.clientWidth];
    for (let asked = []; wanted().some((each, index) => each !== asked[index]); ) {
      const [facts, start_s, end_s, pixels] = (asked = wanted());
      try {
        const signal = await this.fetchSignal(start_s, end_s, Math.max(pixels, 1));
        if (facts === this.facts) this.#signal = signal;
        report("timeline");
      } catch (error) {
        report("timeline", error.message);
      }
      this.redraw();
    }
    this.#fetching = false;
  }

  redraw() {
    this.area.setAttribute("aria-busy", "true");
    if (!this.#drawDue) requestAnimationFrame(() => this.#draw());
    this.#drawDue = true;
  }

  #draw() {
    this.#drawDue = false;
    if (!this.facts) return;
    const pixel_s = this.pixel_s;
    const x = (time_s) => (time_s - this.start_s) / pixel_s;
    const spans = distinct(this.#spans.filter((span) => span.end_s >= this.start_s && span.start_s <= this.end_s), x);
    this.#drawWhole();
    this.#drawAxis(x);
    this.#drawLane(x, spans);
    for (const plot of this.#plots) this.#drawSensor(plot, x, spans);
    this.area.setAttribute("aria-busy", String(this.#fetching));
  }

  // Where a span lies on a canvas. It is cut near the edges, since huge shapes draw wrongly.
  #box(x, span, width) {
    const [left, right] = [span.start_s, span.end_s].map((time_s) => clamp(x(time_s), -9, width + 9));
    return [left, Math.max(right - left, 1)];
  }

  #drawWhole() {
    const { pen, width, height } = begin(this.whole);
    const x = (time_s) => (width * (time_s - this.facts.start_s)) / (this.facts.end_s - this.facts.start_s);
    for (const span of distinct(this.#spans, x)) {
      const [left, wide] = this.#box(x, span, width);
      pen.fillStyle = this.#colourOf(span.label);
      pen.fillRect(left, span.by_model ? height - 5 : 0, wide, height);
    }
    const [left, wide] = this.#box(x, this, width);
    Object.assign(pen, { strokeStyle: "#111827", lineWidth: 2 });
    pen.strokeRect(left + 1, 1, Math.max(wide - 2, 2), height - 2);
  }

  #drawAxis(x) {
    const { pen, width, height } = begin(this.axis);
    pen.fillStyle = "#374151";
    for (const { time_s, text } of this.clock.ticks(this.start_s, this.end_s, Math.max(width / TICK_PIXELS, 3))) {
      const wide = pen.measureText(text).width;
      pen.fillRect(x(time_s), height - 6, 1, 6);
      pen.fillText(text, clamp(x(time_s) - wide / 2, 0, width - wide), height - 10);
    }
  }

  #drawLane(x, spans) {
    const { pen, width, height } = begin(this.lane);
    pen.font = "14px system-ui, sans-serif";
    for (const span of spans) {
      const [[left, wide], colour] = [this.#box(x, span, width), this.#colourOf(span.label)];
      Object.assign(pen, { fillStyle: span.by_model ? `${colour}30` : colour, strokeStyle: colour, lineWidth: 1.5 });
      if (span.start_s === span.end_s) {
        pen.beginPath();
        for (const [right, down] of [[0, -9], [7, 0], [0, 9], [-7, 0], [0, -9]]) pen.lineTo(left + right, height / 2 + down);
        pen.fill();
        pen.stroke();
        continue;
      }
      pen.fillRect(left, 4, wide > 3 ? wide - 1 : wide, height - 8);
      if (span.by_model && wide > 3) {
        pen.setLineDash([4, 3]);
        pen.strokeRect(left + 0.5, 4.5, wide - 2, height - 9);
        pen.setLineDash([]);
      }
      if (wide > 24) this.#drawName(pen, span, left, wide, height);
    }
    this.#drawMarks(pen, x, width, height);
  }

  #drawName(pen, span, left, wide, height) {
    pen.save();
    pen.beginPath();
    pen.rect(left, 0, wide - 4, height);
    pen.clip();
    pen.fillStyle = span.by_model || isLight(this.#colourOf(span.label)) ? "#1b1b1b" : "#fff";
    pen.fillText(span.by_model ? `${span.label}?` : span.label, Math.max(left, 0) + 5, height / 2 + 5);
    pen.restore();
  }

  #drawSensor({ canvas, unit, columns }, x, spans) {
    const { pen, width, height } = begin(canvas);
    for (const span of spans.filter((each) => !each.by_model)) {
      const [left, wide] = this.#box(x, span, width);
      pen.fillStyle = `${this.#colourOf(span.label)}${span.start_s === span.end_s ? "" : "22"}`;
      pen.fillRect(left, 0, wide, height);
    }
    if (this.#signal) {
      const { time_s, low: lows, high: highs, gap_s } = this.#signal;
      const [low, high] = rangeOf(columns.flatMap((column) => [lows[column], highs?.[column] ?? []]), unit);
      const y = (value) => 4 + ((height - 8) * (high - value)) / (high - low);
      columns.forEach((column, index) => {
        if (highs) drawExtremes(pen, x, y, time_s, lows[column], highs[column], gap_s, lineColour(index));
        else drawLine(pen, x, y, time_s, lows[column], gap_s, lineColour(index));
      });
      drawScale(pen, width, y, low, high);
    }
    this.#drawMarks(pen, x, width, height);
  }

  #drawMarks(pen, x, width, height) {
    if (this.selection) {
      const [left, wide] = this.#box(x, this.selection, width);
      pen.fillStyle = "#11182714";
      pen.fillRect(left, 0, wide, height);
      pen.fillStyle = "#111827";
      for (const edge of [left, left + wide]) pen.fillRect(edge - 1, 0, 2, height);
    }
    if (this.cursor_s !== null) {
      pen.fillStyle = "#dc2626";
      pen.fillRect(x(this.cursor_s) - 1, 0, 2, height);
    }
  }
}

// A week has many proposals in each pixel, and one of them is enough to draw.
function distinct(spans, x) {
  let filled = -Infinity;
  return spans.filter((span) => {
    const right = Math.round(x(span.end_s));
    if (span.by_model && right <= filled) return false;
    filled = right;
    return true;
  });
}

function isLight(colour) {
  const [red, green, blue] = colour.match(/\w\w/g).map((hex) => parseInt(hex, 16));
  return 0.3 * red + 0.59 * green + 0.11 * blue > 140;
}

function rangeOf(lists, unit) {
  let [low, high] = leastRange(unit) ? [-leastRange(unit), leastRange(unit)] : [Infinity, -Infinity];
  for (const value of lists.flat()) {
    if (value !== null) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  if (low > high) return [-1, 1];
  const margin = low === high ? Math.abs(low) / 10 || 1 : 0;
  return [low - margin, high + margin];
}
