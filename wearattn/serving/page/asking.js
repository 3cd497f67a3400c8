// Asking the server to do something. A refusal is shown until the user or the situation moves on.

import { LOST, post, report } from "./shared.js";

let situation = "";

export const refuse = (text) => report("refusal", text);

// Gives the reply, or nothing after a refusal.
export async function ask(path, content, patience_ms) {
  try {
    const reply = await post(path, content, patience_ms);
    report("asking");
    return reply;
  } catch (error) {
    report(error.message === LOST ? "asking" : "refusal", error.message);
  }
}

// The page calls this whenever it hears from the server, with whatever a refusal can be about.
export function noteSituation(...facts) {
  report("asking");
  if (situation !== JSON.stringify(facts)) refuse("");
  situation = JSON.stringify(facts);
}

for (const kind of ["input", "click"]) addEventListener(kind, () => refuse(""), { capture: true });
