// The lists around the timeline: classes, recordings and the command that trains.

import { REFUSED } from "./label_editor.js";
import { byId, colourOf, element, fill, setText } from "./shared.js";
import { durationText } from "./timeline_clock.js";

// The digits, the letters that do nothing else, and then those with Shift.
const FREE_LETTERS = "qwetyupdghzxvb";
export const CLASS_KEYS = [..."1234567890", ...FREE_LETTERS, ...FREE_LETTERS.toUpperCase()];
const PALETTE = 8;

export function colourFor(classes) {
  const colours = new Map(classes.map(({ name }, index) => [name, colourAt(index)]));
  return (label) => (label === REFUSED ? "#c9ced6" : colours.get(label));
}

// Past the palette, its colours come again in darker shades.
function colourAt(index) {
  const shade = 0.6 ** (Math.floor(index / PALETTE) % 3);
  return colourOf(index).replace(/\w\w/g, (hex) => Math.round(shade * parseInt(hex, 16)).toString(16).padStart(2, "0"));
}

// Rebuilding a list must not take the keyboard's focus out of it.
function refill(node, items, make) {
  const focused = [...node.children].indexOf(document.activeElement);
  fill(node, items, make);
  node.children[focused]?.focus({ preventScroll: true });
}

function amountText({ labelled_s = 0, instants = 0 }) {
  return [labelled_s || !instants ? durationText(labelled_s) : "", instants ? `${instants}×` : ""].filter(Boolean).join(", ");
}

export function showClasses(classes, onChoose) {
  refill(byId("classes"), classes.map((each) => [each.name, amountText(each)]), ([name, amount], index) => {
    const button = element("button", `${name} `);
    button.append(element("small", `${amount} `));
    if (CLASS_KEYS[index]) button.append(element("kbd", index < CLASS_KEYS.length - FREE_LETTERS.length ? CLASS_KEYS[index] : `⇧${CLASS_KEYS[index]}`));
    button.style.borderLeftColor = colourAt(index);
    button.onclick = () => onChoose(name);
    return button;
  });
}

// Rounded down, so that 100% means all.
function share(part, whole) {
  const percent = Math.floor((100 * part) / whole + 1e-3);
  return part > 0 && !percent ? "under 1%" : `${percent}%`;
}

function progressText({ subject, seconds, labelled_s = 0, proposed_s = 0, instants = 0 }) {
  const facts = [subject || "no wearer", durationText(seconds), `${share(labelled_s, seconds)} labelled`];
  if (instants) facts.push(`${instants} instant(s)`);
  if (proposed_s) facts.push(`${share(proposed_s, seconds)} proposed`);
  return facts.join(" · ");
}

export function showRecordings({ recordings, recording }, onOpen) {
  const rows = recordings.map((each) => [each.name, progressText(each), each.name === recording]);
  refill(byId("recordings"), rows, ([name, progress, isOpen]) => {
    const button = Object.assign(element("button", name), { onclick: () => onOpen(name), tabIndex: isOpen ? 0 : -1 });
    button.append(element("small", progress));
    button.setAttribute("aria-current", isOpen);
    return button;
  });
  const subject = recordings.find((each) => each.name === recording)?.subject;
  setText(byId("name"), subject ? `${recording}, worn by ${subject}` : recording);
}

export function showTraining({ recordings, command, out }) {
  const labelled = recordings.filter((each) => each.labelled_s || each.instants);
  const wearers = new Set(labelled.map((each) => each.subject).filter(Boolean));
  let text = `${out} has your labels for ${labelled.length} recording(s) of ${wearers.size} wearer(s).`;
  if (!recordings.some((each) => each.subject)) text += " No file names its wearer; --pattern can.";
  else if (wearers.size < 2) text += " A score on a new wearer needs two or more.";
  if (/--events|events=True/.test(command)) text += " Time with no mark counts as no event, so mark every event first.";
  setText(byId("totals"), text);
  setText(byId("command"), command);
}
