// Sends this device's motion events as they are. browser.py turns them into our units and signs.

import { stayAwake } from "./alerts.js";
import { delivered, pause } from "./outbox.js";
import { post, report } from "./shared.js";

const SEND_MS = 30;
const RETRY_MS = 500;
// What waits for a lost connection. Older samples are dropped, which leaves a gap.
const KEPT_S = 30;
const [STILL_MS, SILENT_MS] = [1000, 2000];
// An iPad calls itself a Mac.
const APPLE =
  /iPhone|iPad|iPod/.test(navigator.userAgent) ||
  (/Macintosh/.test(navigator.userAgent) && navigator.maxTouchPoints > 1);

const DENIED =
  "Motion access is denied. On an iPhone, close the browser fully, open this page again, and " +
  "tap Allow. On Android, allow Motion sensors in the site's settings. Then start again.";
const MISSING =
  "No motion comes from this device. On a phone, allow Motion sensors in the site's settings. " +
  "A laptop has none: start wearattn live with --lan, and open its address on a phone.";
const NO_GYROSCOPE = "This device gives no rotation, so only its acceleration is used.";
const HIDDEN =
  "No motion came while the screen was locked or the page was hidden, which leaves a gap. Keep " +
  "this page in front, with the screen on.";
const DROPPED = `The connection was lost for over ${KEPT_S} s, which leaves a gap.`;

// A tab keeps its name through a reload, so a recording goes on after one.
const id = (window.name ||= crypto.getRandomValues(new Uint32Array(2)).join("-"));
export const ownStream = `page:${id}`;

let waiting = [];
let running = false;
let sending = false;
let failing = false;
let [heardAt, movedAt] = [0, -Infinity];
let originMs = performance.timeOrigin;

function onMotion(event) {
  const { accelerationIncludingGravity: total, acceleration: linear, rotationRate: turn } = event;
  if (!Number.isFinite(total?.x)) return;
  // The page's clock may stand still while a phone sleeps, which would hide the gap.
  const wallOriginMs = Date.now() - performance.now();
  if (wallOriginMs - originMs > 200) originMs = wallOriginMs;
  const time = (originMs + event.timeStamp) / 1000;
  waiting.push([
    time,
    [total.x, total.y, total.z],
    [linear?.x, linear?.y, linear?.z],
    [turn?.alpha, turn?.beta, turn?.gamma],
  ]);
  while (waiting[0][0] < time - KEPT_S) {
    waiting.shift();
    briefly("dropped", DROPPED);
  }
  heardAt = movedAt = performance.now();
  report("sensors", Number.isFinite(turn?.alpha) ? "" : NO_GYROSCOPE);
  if (!sending) send();
}

export const failsToSend = () => failing;
export const hasMotion = () => running && performance.now() - movedAt < STILL_MS;

// One request at a time keeps the order. Rows leave `waiting` only once the server has them.
async function send() {
  sending = true;
  while (waiting.length) {
    // Stop goes first, so that no row after it is ever written.
    await delivered();
    const rows = [...waiting];
    const paced = pause(SEND_MS);
    try {
      await post("samples", { stream: id, apple: APPLE, rows });
      waiting = waiting.filter((row) => row[0] > rows.at(-1)[0]);
      failing = false;
      report("sending");
    } catch (error) {
      failing = true;
      report("sending", error.message);
      await pause(RETRY_MS);
    }
    await paced;
  }
  sending = false;
}

const timers = {};
function briefly(name, text) {
  report(name, text);
  clearTimeout(timers[name]);
  timers[name] = setTimeout(() => report(name), 20000);
}

document.addEventListener("visibilitychange", () => {
  if (!running) return;
  heardAt = performance.now();
  briefly("hidden", HIDDEN);
});

async function isDenied() {
  const permission = await navigator.permissions?.query({ name: "accelerometer" }).catch(() => {});
  return permission?.state === "denied";
}

setInterval(async () => {
  if (!running || document.hidden || performance.now() - heardAt < SILENT_MS) return;
  report("sensors", (await isDenied()) ? DENIED : MISSING);
}, 500);

// Starts or stops, and says whether the sensors now run. iOS asks only during a tap.
export async function toggleSensors() {
  report("sensors");
  if (running) {
    removeEventListener("devicemotion", onMotion);
    stayAwake("sensors", false);
    return (running = false);
  }
  if (!window.DeviceMotionEvent) {
    report("sensors", MISSING);
    return false;
  }
  // Safari grants this only within 5 s of the tap, which the prompt may outlast.
  stayAwake("sensors");
  const answer = await DeviceMotionEvent.requestPermission?.().catch(() => "denied");
  if (answer === "denied") {
    report("sensors", DENIED);
    stayAwake("sensors", false);
    return false;
  }
  heardAt = performance.now();
  addEventListener("devicemotion", onMotion);
  return (running = true);
}
