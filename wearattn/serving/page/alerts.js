// Keeping the screen on, and the beeps audible. Safari allows either only during or just after a tap.

let sound = null;
let wakeLock = null;
// Why the screen must stay on.
const reasons = new Set();

function resumeSound() {
  // A call or another app can leave it "interrupted" or "suspended".
  if (sound && sound.state !== "running") sound.resume().catch(() => {});
}

// This can hold the page up, so it is best done before sensing.
export function allowSound() {
  // Otherwise an iPhone's silent switch mutes the beeps.
  if (navigator.audioSession) navigator.audioSession.type = "playback";
  sound ??= Object.assign(new AudioContext(), { onstatechange: resumeSound });
  resumeSound();
}

export const isMute = () => sound?.state !== "running";

// A phone in a pocket cannot be seen. It does not vibrate, since the sensors would record that.
export function beep(hz) {
  // A beep that waited for the sound to come back would be a false cue.
  if (isMute()) return resumeSound();
  const tone = new OscillatorNode(sound, { frequency: hz });
  tone.connect(new GainNode(sound, { gain: 0.2 })).connect(sound.destination);
  tone.start();
  tone.stop(sound.currentTime + 0.12);
}

export const mayLock = () => !wakeLock || wakeLock.released;

async function settleLock() {
  if (reasons.size && mayLock() && !document.hidden) {
    const granted = await navigator.wakeLock?.request("screen").catch(() => {});
    if (mayLock()) wakeLock = granted;
    else granted?.release();
  }
  if (!reasons.size) wakeLock?.release();
}

export function stayAwake(reason, holds = true) {
  if (holds) reasons.add(reason);
  else reasons.delete(reason);
  settleLock();
}

function renew() {
  resumeSound();
  settleLock();
}
addEventListener("click", renew);
document.addEventListener("visibilitychange", renew);
