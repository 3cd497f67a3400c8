// Small helpers. The user's text enters the page only through `textContent`.

export const byId = (id) => document.getElementById(id);

export function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

// Screen readers announce every change, so nothing is written twice.
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

const shown = new WeakMap();
export function fill(node, items, make) {
  const key = JSON.stringify(items);
  if (shown.get(node) === key) return;
  shown.set(node, key);
  node.replaceChildren(...items.map(make));
}

const problems = new Map();
// An empty text takes the problem of that name away.
export function report(name, text = "") {
  problems.set(name, text);
  const texts = [...new Set(problems.values())].filter(Boolean);
  fill(byId("problems"), texts, (each) => element("p", each, "problem"));
}

export const LOST =
  "The connection is lost. Stay on the computer's network, and check that wearattn still runs " +
  "there. If it was started again, open its new address.";

// Throws an error whose message is for the user. It has a `status` if the server answered.
export async function post(path, content, patience_ms = 5000) {
  let response, reply;
  try {
    const body = JSON.stringify(content);
    response = await fetch(path, { method: "POST", body, signal: AbortSignal.timeout(patience_ms) });
    reply = await response.json();
  } catch {
    throw new Error(LOST);
  }
  if (!response.ok) throw Object.assign(new Error(reply.error), { status: response.status });
  return reply;
}

const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7b4fa3", "#8c6d31"];
export const colourOf = (index) => COLOURS[index % COLOURS.length];
