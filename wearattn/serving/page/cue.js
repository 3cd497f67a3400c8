// The countdown, the cues and Stop. The page has the whole plan, so these need no connection.

import { allowSound, beep, isMute, mayLock, stayAwake } from "./alerts.js";
import { ask } from "./asking.js";
import { deliver, recall, remember } from "./outbox.js";
import { byId, report, setText } from "./shared.js";

// A cue that shows later than this leaves too little of its file for the gesture.
const LATE_S = 0.5;
// So many states of the server set the take's clock. The least delayed of them counts.
const STATES = 20;

let take = null;
// Tells how the device and the connection are doing at this moment.
let deviceNow = () => ({});
let startsMs = [];
let reported = new Set();
let stopped = recall("stopped");
let [sounded, troubledAt] = [null, null];

const elapsed = () => (Date.now() - Math.min(...startsMs)) / 1000;
const isRunning = () => Boolean(take && !take.finished);

byId("stop").onclick = (event) => {
  const stream = deviceNow().id;
  // Past the end it gives up the last samples, which the second tap of a double tap must not do.
  if (presentCue(elapsed()) < 0) return event.detail < 2 && ask("stop", { stream });
  remember("stopped", (stopped = take.id));
  deliver("stop", { stream, take: take.id, elapsed_s: Math.max(elapsed(), 0) });
  showCue();
};

// After a reload, a tap anywhere brings back the beeps and the wake lock.
addEventListener("click", () => {
  if (!isRunning() || !deviceNow().isChosen) return;
  allowSound();
  stayAwake("cues");
});

// The one that runs or comes next, or -1.
const presentCue = (now) => (isRunning() && stopped !== take.id ? take.cues.findIndex(([, end]) => end > now) : -1);

// The server keeps only what was cued. A stretch is reported during its countdown already.
function reportCue(index, now) {
  const [start] = take.cues[index];
  if (reported.has(index) || now > start + LATE_S || (take.gestures && now < start)) return;
  reported.add(index);
  deliver("cued", { take: take.id, numbers: [index] });
}

function wording(index, now, { isLost, isQuiet, isOff }) {
  if (index < 0 && isLost) return [stopped === take.id ? "Stopped" : "Done", "It is saved once the connection is back."];
  if (index < 0) return ["Saving", "Waiting for the last samples."];
  if (isOff) return ["Not recording", "This phone's sensors give no motion."];
  const [start, end] = take.cues[index];
  const count = `${Math.ceil(start - now)}`;
  if (take.gestures) return [now < start ? count : "Now", `${take.label}: ${index + 1} of ${take.gestures}`];
  if (now < start) return [count, `Get ready: ${take.label}`];
  // A device that has only lost its connection may still send what it measured.
  return [isQuiet ? "No motion" : "Recording", `${take.label}: ${Math.ceil(end - now)} s left`];
}

// What would make the wearer miss a cue. Both take a moment to start after a tap.
function showRisks(isCueing) {
  const risks = [isMute() && "The beeps are off.", deviceNow().isOwn && mayLock() && "The screen may lock, which ends the motion."];
  const text = isCueing ? risks.filter(Boolean).join(" ") : "";
  troubledAt = text ? (troubledAt ?? Date.now()) : null;
  report("risks", text && Date.now() - troubledAt > 1000 ? `${text} Tap the page to try again.` : "");
}

function showCue() {
  const [now, device] = [elapsed(), deviceNow()];
  const index = presentCue(now);
  const isCueing = index >= 0 && device.isChosen && !device.isOff && !document.hidden;
  const go = index >= 0 && take.cues[index][0] <= now;
  if (isCueing) reportCue(index, now);
  if (isCueing && go && sounded !== index) beep(880);
  if (index < 0 && sounded !== null) beep(440);
  if (index < 0) sounded = null;
  else if (isCueing && go) sounded = index;
  showRisks(isCueing);

  byId("cue").hidden = !isRunning();
  if (!isRunning()) return;
  const isUnsure = device.isLost || device.isQuiet || device.isOff;
  byId("cue").classList.toggle("go", go && !device.isOff);
  byId("cue").classList.toggle("unsure", isUnsure);
  const [word, note] = wording(index, now, device);
  setText(byId("cue-word"), word);
  setText(byId("cue-note"), note);
  setText(byId("stop"), index < 0 ? "Stop waiting" : "Stop");
  byId("stop").hidden = index < 0 && !device.isQuiet;
}
setInterval(showCue, 50);

export function followTake(current, device) {
  if (isRunning() && (!current || current.finished)) stayAwake("cues", false);
  if (current?.id !== take?.id) [startsMs, reported, sounded] = [[], new Set(), null];
  if (current) startsMs = [...startsMs.slice(1 - STATES), Date.now() - 1000 * current.elapsed_s];
  [take, deviceNow] = [current, device];
  showCue();
}
