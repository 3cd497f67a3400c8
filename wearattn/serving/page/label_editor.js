// What the person has chosen on the timeline, and the change that each action makes of it.
// A change takes `old` spans away and puts `new` ones in. The server checks and saves it.

const EDGE_PIXELS = { mouse: 6, touch: 16 };
const STEP_PIXELS = 8;
const LEAST_PIXELS = 20;
// The label of time for which a proposal was refused.
export const REFUSED = "";

const isInstant = (span) => span.start_s === span.end_s;
const isNear = (a, b) => Math.abs(a - b) < 1e-5;
const between = (a, b) => ({ start_s: Math.min(a, b), end_s: Math.max(a, b) });

export class Editor {
  spans = [];
  // A span, or a stretch with no `label`. A stretch from "Next" may have a `suggested` one.
  chosen = null;
  // Where a stretch that is marked with the keyboard begins.
  #anchor_s = null;

  // `save(change)` resolves once the change is saved and shown. `act` runs actions one by one.
  constructor(timeline, { save, act, onChoice, onCursor }) {
    Object.assign(this, { timeline, save, act, onChoice, onCursor });
    timeline.grab = (pointer) => this.#grab(pointer);
  }

  get span() {
    return this.chosen?.label === undefined ? null : this.chosen;
  }

  get cursor_s() {
    return this.timeline.cursor_s;
  }

  get #period_s() {
    return 1 / this.timeline.facts.rate_hz;
  }

  // What was chosen stays as the person saw it, even if the proposals move meanwhile.
  setSpans(spans) {
    this.spans = spans;
    const isStale = this.span && !this.span.by_model && !this.#find(this.span);
    this.choose(isStale ? null : this.chosen);
  }

  #find({ start_s, end_s, label }) {
    return this.spans.find((s) => isNear(s.start_s, start_s) && isNear(s.end_s, end_s) && s.label === label);
  }

  choose(chosen) {
    this.chosen = this.timeline.selection = chosen;
    this.timeline.redraw();
    this.onChoice();
  }

  clear() {
    this.#anchor_s = null;
    this.choose(null);
  }

  goTo(chosen) {
    // Nobody can judge what is a few pixels wide.
    const length_s = Math.max(chosen.end_s - chosen.start_s, 1);
    if (length_s < LEAST_PIXELS * this.timeline.pixel_s) this.timeline.setView(chosen.start_s - 2 * length_s, chosen.end_s + 4 * length_s);
    this.timeline.reveal(chosen.start_s, chosen.end_s);
    this.putCursor(chosen.start_s);
    this.#anchor_s = null;
    this.choose(chosen);
  }

  putCursor(time_s) {
    const { start_s, end_s } = this.timeline.facts;
    this.timeline.cursor_s = Math.min(Math.max(time_s, start_s), end_s);
    this.timeline.reveal(this.cursor_s);
    this.timeline.redraw();
    this.onCursor(this.cursor_s);
    this.onChoice();
  }

  step(direction, { shiftKey, altKey }) {
    const { start_s, end_s, pixel_s } = this.timeline;
    const from_s = this.cursor_s >= start_s && this.cursor_s <= end_s ? (this.cursor_s ?? start_s) : start_s;
    this.putCursor(from_s + direction * (altKey ? this.#period_s : Math.max(STEP_PIXELS * pixel_s, this.#period_s)));
    if (!shiftKey) return;
    if (this.span || !this.chosen || this.#anchor_s === null) this.#anchor_s = from_s;
    this.choose(between(this.#anchor_s, this.cursor_s));
  }

  chooseNeighbour(direction) {
    const at_s = this.span?.start_s ?? this.cursor_s ?? -Infinity;
    const after = (span) => (this.span ? span.start_s > at_s : span.end_s >= at_s);
    const found = direction > 0 ? this.spans.find(after) : this.spans.findLast((span) => span.start_s < at_s);
    if (!found) throw new Error(`There is no span ${direction > 0 ? "after" : "before"} this.`);
    this.goTo(found);
  }

  describe(chosen) {
    const { clock } = this.timeline;
    if (isInstant(chosen)) return `at ${clock.text(chosen.start_s)}`;
    return `from ${clock.text(chosen.start_s)} to ${clock.text(chosen.end_s)}`;
  }

  // With no stretch and no span, it marks an instant at the cursor.
  async label(label) {
    const instant_s = Math.min(this.cursor_s, this.timeline.facts.end_s - this.#period_s);
    if (!this.chosen && this.cursor_s === null) throw new Error("Mark a stretch first, or put the cursor on an instant.");
    const [old, { start_s, end_s }] = [this.span, this.chosen ?? between(instant_s, instant_s)];
    const span = { start_s, end_s, label, by_model: false };
    let verb = "Marked";
    if (old?.label) verb = old.label === label ? "Accepted" : `Changed ${old.label} to`;
    await this.#change(`${verb} ${label} ${this.describe(span)}`, old ? [old] : [], [span]);
    // Going on at once lets a row of proposals be passed with one key each.
    const next = old?.by_model && this.spans.find((each) => each.by_model && each.start_s >= end_s);
    if (next) this.goTo(next);
    else this.clear();
  }

  get acceptable() {
    return this.span?.by_model ? this.span.label : this.chosen?.suggested;
  }

  accept() {
    if (this.acceptable) return this.label(this.acceptable);
    if (this.chosen && !this.span) throw new Error("Nothing is proposed for this stretch. Give its class.");
    const next = this.spans.find((span) => span.by_model && span.end_s >= (this.cursor_s ?? this.timeline.start_s));
    if (!next) throw new Error("There is no proposal after the cursor.");
    this.goTo(next);
  }

  // Only the parts in view, since the person has seen no others.
  get proposalsInView() {
    const { start_s, end_s } = this.timeline;
    const cut = (span) => ({ ...span, start_s: Math.max(span.start_s, start_s), end_s: Math.min(span.end_s, end_s) });
    const isLeft = (span, whole) => span.end_s - span.start_s >= (isInstant(whole) ? 0 : 2 * this.#period_s);
    return this.spans.filter((span) => span.by_model && isLeft(cut(span), span)).map(cut);
  }

  async acceptAll() {
    const spans = this.proposalsInView.map((span) => ({ ...span, by_model: false }));
    if (!spans.length) throw new Error("There is no proposal in view.");
    const stretch = between(spans[0].start_s, spans.at(-1).end_s);
    await this.#change(`Accepted ${spans.length} proposal(s) ${this.describe(stretch)}`, [], spans);
    this.clear();
  }

  // `edge` is "start_s" or "end_s". It goes to the cursor.
  setEdge(edge) {
    const at_s = this.#needCursor();
    if (this.span) return this.#moveEdge(this.span, edge, at_s);
    if (edge === "start_s") this.#anchor_s = at_s;
    const lastEnd_s = this.spans.findLast((span) => !span.by_model && span.end_s < at_s)?.end_s;
    const start_s = this.#anchor_s ?? this.chosen?.start_s ?? lastEnd_s ?? this.timeline.facts.start_s;
    this.choose(between(start_s, edge === "start_s" ? Math.max(this.chosen?.end_s ?? at_s, at_s) : at_s));
  }

  // A neighbour that shares the edge follows it.
  async #moveEdge(span, edge, to_s) {
    const other = edge === "start_s" ? "end_s" : "start_s";
    const moved = isInstant(span) ? { ...span, ...between(to_s, to_s) } : { ...span, [edge]: to_s };
    if (!isInstant(span) && moved.start_s >= moved.end_s) throw new Error("A span must end after it starts.");
    const isShared = (each) => !isInstant(each) && !isInstant(span) && isNear(each[other], span[edge]);
    const shrinks = moved.end_s - moved.start_s < span.end_s - span.start_s;
    const followers = shrinks ? this.spans.filter(isShared) : [];
    const grown = followers.map((each) => ({ ...each, [other]: to_s }));
    const text = `Moved ${nameOf(span)} to lie ${this.describe(moved)}`;
    await this.#change(text, [span, ...followers], [moved, ...grown]);
    this.choose(this.#find(moved) ?? null);
  }

  async split() {
    const at_s = this.#needCursor();
    const span = this.spans.find((each) => each.start_s < at_s && at_s < each.end_s);
    if (!span) throw new Error("Put the cursor inside a span first.");
    const halves = [{ ...span, end_s: at_s }, { ...span, start_s: at_s }];
    await this.#change(`Split ${nameOf(span)} at ${this.timeline.clock.text(at_s)}`, [span], halves);
    this.choose(this.#find(halves[1]) ?? null);
  }

  async merge() {
    const span = this.#needSpan();
    const next = this.spans.find((each) => each.start_s >= span.end_s - 1e-5 && each.start_s > span.start_s);
    if (!next) throw new Error("There is no span after this to merge it with.");
    const merged = { ...span, end_s: next.end_s, by_model: span.by_model || (next.by_model && next.label === span.label) };
    await this.#change(`Merged ${nameOf(span)} with the next span, ${this.describe(merged)}`, [span, next], [merged]);
    this.choose(this.#find(merged) ?? null);
  }

  async delete() {
    const span = this.#needSpan();
    const refusal = span.by_model ? [{ ...span, label: REFUSED, by_model: false }] : [];
    await this.#change(`${span.by_model ? "Refused" : "Deleted"} ${nameOf(span)} ${this.describe(span)}`, [span], refusal);
    this.clear();
  }

  #change(text, old, spans) {
    const isOld = (span) => old.some((each) => isNear(each.start_s, span.start_s) && each.label === span.label);
    const isUnder = (span) => spans.some((each) => each.start_s < span.end_s - 1e-5 && span.start_s < each.end_s - 1e-5);
    const covered = this.spans.filter((span) => span.label && !span.by_model && !isOld(span) && isUnder(span));
    return this.save({ text: covered.length ? `${text}, over ${covered.length} other label(s)` : text, old, new: spans });
  }

  #needCursor() {
    if (this.cursor_s === null) throw new Error("Put the cursor somewhere first: click, tap or use the arrow keys.");
    return this.cursor_s;
  }

  #needSpan() {
    if (!this.span) throw new Error("Choose a span first: click or tap its label, or press J or K.");
    return this.span;
  }

  // The span and the edge nearest to a time, if any is within reach. The chosen span wins a tie.
  #edgeAt(time_s, reach_s) {
    let best = null;
    for (const span of [...(this.span ? [this.span] : []), ...this.spans]) {
      for (const edge of ["start_s", "end_s"]) {
        const away_s = Math.abs(span[edge] - time_s);
        if (away_s <= reach_s && (!best || away_s < best.away_s - 1e-5)) best = { span, edge, away_s };
      }
    }
    return best;
  }

  // On the signal, a mouse marks a stretch and a finger pans. In the row of labels, both edit.
  #grab({ time_s, isLane, isTouch }) {
    const reach_s = EDGE_PIXELS[isTouch ? "touch" : "mouse"] * this.timeline.pixel_s;
    const held = isLane ? this.#edgeAt(time_s, reach_s) : null;
    const before = this.chosen;
    let to_s = time_s;
    const move = (now_s) => {
      to_s = now_s;
      const fixed_s = held && held.span[held.edge === "start_s" ? "end_s" : "start_s"];
      this.putCursor(to_s);
      this.choose(held ? between(isInstant(held.span) ? to_s : fixed_s, to_s) : between(time_s, to_s));
    };
    const tap = () => {
      const under = this.spans.find((span) => span.start_s <= time_s && time_s < span.end_s);
      this.putCursor(time_s);
      // A tap on the signal keeps the choice, so that "Start here" and "End here" can move its edges.
      if (isLane) this.#anchor_s = null;
      if (isLane) this.choose((held && isInstant(held.span) ? held.span : under) ?? held?.span ?? null);
    };
    const canMove = isLane || !isTouch;
    return {
      move: canMove ? move : null,
      cancel: () => this.choose(before),
      end: (moved) => {
        if (!moved) return tap();
        if (canMove) this.#anchor_s = null;
        if (!held) return;
        this.choose(held.span);
        this.act(() => this.#moveEdge(held.span, held.edge, to_s));
      },
    };
  }
}

const nameOf = (span) => span.label || "a refusal";
