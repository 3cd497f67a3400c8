// Writing times: the wearer's time of day if the recording's clock tells it, else the clock itself.

import { roundStep } from "./drawing.js";

const DAY_S = 86400;
const STEPS_S = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, DAY_S];
const two = (number) => String(number).padStart(2, "0");

// Such as 1:05.3 or 2:01:05.
export function durationText(seconds, digits = 0) {
  const [whole, fraction] = Math.abs(seconds).toFixed(digits).split(".");
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  const text = `${hours ? `${hours}:${two(minutes)}` : minutes}:${two(whole % 60)}`;
  return `${seconds < 0 ? "−" : ""}${text}${fraction ? `.${fraction}` : ""}`;
}

export class Clock {
  constructor({ offsets, zone }) {
    Object.assign(this, { offsets, zone, isDated: offsets.length > 0 });
  }

  #ahead(time_s) {
    return (this.offsets.findLast(([from_s]) => from_s <= time_s) ?? this.offsets[0])?.[1] ?? 0;
  }

  // The date and the time of day.
  #local(time_s, digits) {
    const rounded_ms = Math.round(Number((time_s + this.#ahead(time_s)).toFixed(digits)) * 1000);
    const [date, time] = (new Date(rounded_ms).toJSON() ?? "?T?").split("T");
    return [date, time.slice(0, digits ? 9 + digits : 8)];
  }

  text(time_s, digits = 2) {
    return this.isDated ? this.#local(time_s, digits)[1] : durationText(time_s, digits);
  }

  // What the axis shows.
  title(start_s, end_s) {
    if (!this.isDated) return "Minutes and seconds on the recording's clock";
    const dates = new Set([start_s, end_s].map((time_s) => this.#local(time_s, 0)[0]));
    return `Time of day, ${[...dates].join(" to ")}${this.zone ? ` (${this.zone})` : ""}`;
  }

  // At most `count` round times, each with its text.
  ticks(start_s, end_s, count) {
    const least = (end_s - start_s) / count;
    const step = least < 1 ? roundStep(least) : (STEPS_S.find((s) => s >= least) ?? DAY_S * roundStep(least / DAY_S));
    const digits = Math.min(Math.max(0, Math.ceil(-Math.log10(step) - 1e-9)), 3);
    const ahead = this.#ahead(start_s);
    const ticks = [];
    for (let n = Math.ceil((start_s + ahead) / step); n * step - ahead <= end_s && ticks.length <= count; n++) {
      const time_s = n * step - ahead;
      let text = this.text(time_s, digits);
      if (this.isDated && step >= 60) {
        text = text.startsWith("00:00") || step >= DAY_S ? this.#local(time_s, 0)[0] : text.slice(0, 5);
      }
      ticks.push({ time_s, text });
    }
    return ticks;
  }
}
