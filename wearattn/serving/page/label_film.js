// A film beside the signal. Once they are lined up, each follows the other.

import { byId, report, setText } from "./shared.js";
import { durationText } from "./timeline_clock.js";

const video = byId("film");

export class Film {
  // The time on the recording's clock at which the film starts, or null.
  #start_s = null;
  // While the person looks for one moment in both, neither may move the other.
  #isLiningUp = false;
  // The film's time that the cursor asked for, which must not move the cursor in turn.
  #sought_s = null;

  constructor(timeline, { save, onMove }) {
    Object.assign(this, { timeline, save, onMove });
    video.onerror = () => report("film", "This browser cannot play the film. Save it as MP4 (H.264) or WebM.");
    video.onplay = () => this.#play();
    video.onseeked = () => Math.abs(video.currentTime - (this.#sought_s ?? -1)) > 1e-3 && this.#lead();
    video.onloadedmetadata = () => this.follow(timeline.cursor_s);
  }

  get #isTied() {
    return this.#start_s !== null && !this.#isLiningUp;
  }

  show(film) {
    byId("film-panel").hidden = !film;
    if (!film) return;
    if (!video.src) video.src = "film";
    if (film.start_s !== this.#start_s) this.#isLiningUp = false;
    this.#start_s = film.start_s;
    this.#explain();
  }

  #explain(outside = false) {
    let note = "Find one moment, such as a clap, in the film, and put the cursor on it in the signal.";
    if (this.#isTied) {
      const from_s = this.#start_s - this.timeline.facts.start_s;
      note = `The film starts ${durationText(Math.abs(from_s), 2)} ${from_s < 0 ? "before" : "after"} this recording.`;
      if (outside) note += " The cursor is outside the film.";
    }
    setText(byId("film-note"), note);
    setText(byId("line-up-text"), this.#isTied ? "Line up again" : "These are the same moment");
  }

  async lineUp() {
    if (!video.src) throw new Error("There is no film. Start wearattn label with --video.");
    if (this.#isTied) {
      this.#isLiningUp = true;
      return this.#explain();
    }
    if (this.timeline.cursor_s === null || !video.readyState) throw new Error(byId("film-note").textContent);
    await this.save(this.timeline.cursor_s - video.currentTime);
    this.#isLiningUp = false;
    this.#explain();
  }

  toggle() {
    if (!video.readyState) return;
    if (video.paused) video.play().catch(() => {}); // A pause that comes first refuses it.
    else video.pause();
  }

  follow(cursor_s) {
    if (!this.#isTied || cursor_s === null || !video.readyState) return;
    const wanted_s = cursor_s - this.#start_s;
    video.currentTime = this.#sought_s = Math.min(Math.max(wanted_s, 0), video.duration);
    this.#explain(this.#sought_s !== wanted_s);
  }

  #play() {
    this.#lead();
    if (!video.paused) requestAnimationFrame(() => this.#play());
  }

  #lead() {
    const [time_s, { timeline }] = [this.#start_s + video.currentTime, this];
    if (!this.#isTied || time_s < timeline.facts.start_s || time_s > timeline.facts.end_s) return;
    timeline.cursor_s = time_s;
    timeline.reveal(time_s);
    timeline.redraw();
    this.#explain();
    this.onMove();
  }
}
