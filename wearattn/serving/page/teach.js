// Teaching the model one wearer's way of doing each class. The server keeps the lessons.

import { byId, element, fill, post, setText } from "./shared.js";

const COUNTDOWN_S = 3;
const MOST_BYTES = 1 << 19;

let stream = "";
let showing = null;
let countdown = 0;
let timer;

async function ask(action, more = {}) {
  let refusal = [];
  const reply = await post("teach", { stream: stream || "none", action, ...more }).catch((error) => {
    refusal = [error.message];
  });
  fill(byId("teach-refusal"), refusal, (text) => element("p", text, "problem"));
  return reply;
}

function stopCountdown() {
  clearInterval(timer);
  countdown = 0;
}

byId("show").onclick = () => {
  if (countdown) return stopCountdown();
  if (showing !== null) return ask("stop");
  const label = byId("lesson").value;
  countdown = COUNTDOWN_S;
  timer = setInterval(async () => {
    if (countdown > 1) return countdown--;
    clearInterval(timer);
    await ask("show", { label });
    stopCountdown();
  }, 1000);
};

byId("forget").onclick = () => ask("forget");

byId("save").onclick = async () => {
  const reply = await ask("save");
  if (!reply) return;
  const href = `data:application/octet-stream;base64,${reply.lessons}`;
  Object.assign(element("a"), { href, download: "wearer.lessons" }).click();
};

byId("restore").onclick = () => byId("lessons-file").click();
byId("lessons-file").onchange = async ({ target }) => {
  const bytes = new Uint8Array(await target.files[0].slice(0, MOST_BYTES).arrayBuffer());
  target.value = "";
  ask("restore", { lessons: btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join("")) });
};

export function showTeaching({ model, teaching }, watched) {
  stream = watched;
  byId("teach").hidden = !teaching;
  if (!teaching) return stopCountdown();
  showing = teaching.showing;
  fill(byId("lesson"), model.labels, (label) => new Option(label, label));
  setText(byId("show"), countdown || showing !== null ? "Stop" : "Teach for 5 s");
  const taught = teaching.taught.length ? `Taught: ${teaching.taught.join(", ")}` : "Nothing is taught.";
  if (countdown) setText(byId("taught"), `Start in ${countdown}`);
  else setText(byId("taught"), showing === null ? taught : `Keep doing ${showing}`);
  byId("forget").disabled = byId("save").disabled = !teaching.taught.length;
}
