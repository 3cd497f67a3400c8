// The label, the probabilities and the events.

import { byId, colourOf, element, setText } from "./shared.js";

const EVENT_SHOWN_MS = 1500;
const EVENTS_LISTED = 8;
const CLASSES_LISTED = 10;
const SHORT_LABEL = 12;

let model = null;
let answeredAt = -Infinity;
let firedAt = -Infinity;
let fired = 0;

export function clearAnswers(current) {
  [model, answeredAt, firedAt, fired] = [current, -Infinity, -Infinity, 0];
  byId("chances").replaceChildren();
  byId("events").replaceChildren();
  byId("fired").hidden = !model?.events;
}

function showLabel(text, isAnswer) {
  setText(byId("label"), text);
  byId("label").classList.toggle("none", !isAnswer);
  byId("label").classList.toggle("long", text.length > SHORT_LABEL);
}

function showChances(probabilities) {
  const least = [...probabilities].sort((a, b) => b - a)[CLASSES_LISTED - 1] ?? 0;
  const rows = probabilities.flatMap((chance, index) => {
    if (chance < least) return [];
    const [row, bar] = [element("div"), element("i")];
    Object.assign(bar.style, { width: `${100 * chance}%`, background: colourOf(index) });
    row.append(element("span", model.labels[index]), bar, element("span", `${Math.round(100 * chance)}%`));
    return [row];
  });
  byId("chances").replaceChildren(...rows);
  byId("chances").classList.remove("old");
}

function showEvent({ label, confidence }) {
  firedAt = performance.now();
  showLabel(label, true);
  const list = byId("events");
  const time = new Date().toLocaleTimeString();
  list.prepend(element("li", `${label}, ${Math.round(100 * confidence)}%, at ${time}`));
  list.start = ++fired;
  list.children[EVENTS_LISTED]?.remove();
}

export function showAnswers({ answers, events }) {
  const answer = answers.at(-1);
  if (!answer || !model) return;
  answeredAt = performance.now();
  showChances(answer.probabilities);
  events.forEach(showEvent);
  if (!model.events) showLabel(answer.label, true);
  else if (answeredAt - firedAt > EVENT_SHOWN_MS) showLabel("No event", false);
  byId("label").dataset.endS = answer.end_s;
}

// An old answer is taken away, so that it cannot pass for the present one.
export function expireAnswer(why) {
  if (model && performance.now() - answeredAt < 1000 * model.hop_s + 2500) return;
  showLabel(why, false);
  byId("chances").classList.add("old");
}
