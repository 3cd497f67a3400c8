// What the server must hear, however late: the cues that were given, and Stop. A reload keeps it.

import { post, report } from "./shared.js";

const RETRY_MS = 500;
export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

// What this tab remembers through a reload. A browser may forbid that.
export function recall(name) {
  try {
    return JSON.parse(sessionStorage.getItem(location.pathname + name));
  } catch {
    return null;
  }
}

export function remember(name, value) {
  try {
    sessionStorage.setItem(location.pathname + name, JSON.stringify(value));
  } catch {
    // It then lasts as long as the page.
  }
}

const waiting = recall("outbox") ?? [];
let sending = null;
let failing = false;
export const failsToDeliver = () => failing;

async function send() {
  while (waiting.length) {
    try {
      await post(...waiting[0]);
    } catch (error) {
      if (error.status !== 400) {
        failing = true;
        report("outbox", error.message);
        await pause(RETRY_MS);
        continue;
      }
      report("refusal", error.message);
    }
    failing = false;
    report("outbox");
    waiting.shift();
    remember("outbox", waiting);
  }
}

// Resolves once the server has everything.
export function delivered() {
  return (sending ??= send().finally(() => (sending = null))).then(() => waiting.length && delivered());
}

export function deliver(path, content) {
  waiting.push([path, content]);
  remember("outbox", waiting);
  delivered();
}

delivered();
