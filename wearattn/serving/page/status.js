// The bar that is always in view: who and which device, and any trouble.

import { byId, setText } from "./shared.js";

let [outcome, dismissed] = ["", ""];

// The page ends above the bar, however tall that is.
new ResizeObserver(() => {
  document.documentElement.style.setProperty("--bar", `${byId("bar").offsetHeight}px`);
}).observe(byId("bar"));

byId("dismiss").onclick = () => {
  dismissed = outcome;
  byId("outcome").hidden = true;
};

function deviceText(streams, { id, name, isChosen, isOff, isQuiet, isLost }) {
  if (isOff) return "Start this phone's sensors to record.";
  if (isLost) return "";
  const other = streams.findLast((each) => each.id !== id && !each.quiet);
  const instead = other ? ` ${other.name} is sending: choose it under Device.` : "";
  if (!name) return `${isChosen ? "The chosen device is gone." : "No device is sending yet."}${instead}`;
  if (isQuiet) return `No motion comes from ${name}.${instead}`;
  return isChosen ? "" : `Only watching ${name}. To record, choose a device or start this phone's sensors.`;
}

function takeText(take, { name, isChosen }) {
  if (!take?.finished) return take ? `Wearer ${take.wearer}, on ${name}.` : "";
  if (!isChosen) return "";
  const what = `${take.label} by ${take.wearer}, on ${name}.`;
  if (take.gestures) return `Saved ${take.saved} of ${take.gestures}: ${what}`;
  return `${take.saved ? "Saved" : "Not saved"}: ${what}`;
}

export function showStatus({ streams, take, warnings, warning_codes }, device) {
  const texts = [takeText(take, device), deviceText(streams, device)].filter(Boolean);
  setText(byId("status"), texts.join(" ") || (device.isLost ? "" : `Ready to record ${device.name}.`));

  const ofTake = warnings.filter((_, index) => warning_codes[index].startsWith("recording-"));
  outcome = JSON.stringify([take?.id, ofTake]);
  setText(byId("outcome-text"), ofTake.join(" "));
  byId("outcome").hidden = !ofTake.length || outcome === dismissed;
  const others = warnings.length - ofTake.length;
  setText(byId("warned"), others ? `${others} warning${others > 1 ? "s" : ""}` : "");
}
