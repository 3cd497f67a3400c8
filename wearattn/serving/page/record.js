// The form that records, Undo, and how much each class has.

import { allowSound, stayAwake } from "./alerts.js";
import { ask, refuse } from "./asking.js";
import { byId, element, fill, setText } from "./shared.js";

let device = {};
let last = null;
let isAsking = false;

function showKind() {
  const gestures = byId("kind").value === "gestures";
  for (const [id, isUsed] of Object.entries({ seconds: !gestures, count: gestures, each: gestures })) {
    // A disabled field is not checked, so a hidden one cannot hold up the form.
    byId(id).disabled = byId(id).parentNode.hidden = !isUsed;
  }
}
byId("kind").onchange = showKind;
addEventListener("pageshow", showKind);
showKind();

// The second tap of a double tap does nothing.
async function askOnce(path, content) {
  if (isAsking) return;
  isAsking = true;
  await ask(path, content);
  isAsking = false;
}

byId("order").onsubmit = (event) => {
  event.preventDefault();
  if (!device.isChosen) return refuse("To record this phone, start its sensors. To record another device, choose it under Device.");
  if (device.isOff) return refuse("Nothing was recorded, since this phone's sensors give no motion. Start them first.");
  allowSound();
  stayAwake("cues");
  // A phone's keyboard would cover the cue.
  if (document.activeElement.matches("input")) document.activeElement.blur();
  const gestures = byId("kind").value === "gestures";
  askOnce("record", {
    stream: device.id,
    wearer: byId("wearer").value,
    label: byId("activity").value,
    seconds: byId(gestures ? "each" : "seconds").valueAsNumber,
    gestures: gestures ? byId("count").valueAsNumber : 0,
    countdown_s: byId("countdown").valueAsNumber,
    reports_cues: true,
  });
};

// It reaches only the last file of the last recording. Older ones are removed under Recordings.
byId("undo").onclick = (event) => event.detail < 2 && askOnce("remove", { file: last.file });
byId("redo").onclick = (event) => event.detail < 2 && askOnce("restore", { file: last.file });

function showClasses({ classes, next }) {
  const everyone = [...new Set(classes.flatMap((each) => each.wearers))].sort();
  const rows = classes.map(({ label, seconds, files, wearers }) => {
    const lacking = everyone.filter((wearer) => !wearers.includes(wearer));
    return [label, Math.round(seconds), files, lacking.join(", ") || "–"];
  });
  byId("classes").hidden = !rows.length;
  fill(byId("classes").tBodies[0], rows, (cells) => {
    const row = element("tr");
    row.append(...cells.map((cell) => element("td", cell)));
    return row;
  });
  const option = (value) => Object.assign(element("option"), { value });
  fill(byId("labels"), classes.map((each) => each.label), option);
  fill(byId("wearers"), everyone, option);
  setText(byId("next"), next.text);
  setText(byId("train"), next.command ? `${next.command} && wearattn export` : "");
}

export function showRecorder(state, current) {
  const { take } = state;
  device = current;
  byId("record").disabled = Boolean(take && !take.finished && device.isChosen);
  // During a series, the last file could change under the finger.
  last = device.isChosen && take?.finished ? take.last : null;
  byId("undo").disabled = !last || last.removed;
  setText(byId("undo"), byId("undo").disabled ? "Undo" : `Undo last ${take.label}`);
  byId("undone").hidden = !last?.removed;
  setText(byId("undone-text"), last?.removed ? `Removed ${last.file.split("/").at(-1)}: ${take.label} by ${take.wearer}.` : "");
  showClasses(state);
}
