// Teaching the model one wearer's way of doing each class. The server keeps the lessons.

import { ask } from "./asking.js";
import { byId, element, fill, setText } from "./shared.js";

const COUNTDOWN_S = 3;
const MOST_BYTES = 1 << 19;

let stream = "";
let showing = null;
let countdown = 0;
let timer;

const teach = (action, more = {}) => ask("teach", { stream, action, ...more });

function stopCountdown() {
  clearInterval(timer);
  countdown = 0;
}

byId("show").onclick = () => {
  if (countdown) return stopCountdown();
  if (showing !== null) return teach("stop");
  const label = byId("lesson").value;
  countdown = COUNTDOWN_S;
  timer = setInterval(async () => {
    if (countdown > 1) return countdown--;
    clearInterval(timer);
    await teach("show", { label });
    stopCountdown();
  }, 1000);
};

byId("forget").onclick = () => teach("forget");

byId("save").onclick = async () => {
  const reply = await teach("save");
  if (!reply) return;
  const href = `data:application/octet-stream;base64,${reply.lessons}`;
  Object.assign(element("a"), { href, download: "wearer.lessons" }).click();
};

byId("restore").onclick = () => byId("lessons-file").click();
byId("lessons-file").onchange = async ({ target }) => {
  const bytes = new Uint8Array(await target.files[0].slice(0, MOST_BYTES).arrayBuffer());
  target.value = "";
  teach("restore", { lessons: btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join("")) });
};

export function showTeaching({ model, teaching }, chosen) {
  if (chosen !== stream) stopCountdown();
  stream = chosen;
  byId("teach").hidden = !teaching || !chosen;
  if (byId("teach").hidden) return stopCountdown();
  showing = teaching.showing;
  fill(byId("lesson"), model.labels, (label) => new Option(label, label));
  setText(byId("show"), countdown || showing !== null ? "Stop" : "Teach for 5 s");
  const taught = teaching.taught.length ? `Taught: ${teaching.taught.join(", ")}` : "Nothing is taught.";
  if (countdown) setText(byId("taught"), `Start in ${countdown}`);
  else setText(byId("taught"), showing === null ? taught : `Keep doing ${showing}`);
  byId("forget").disabled = byId("save").disabled = !teaching.taught.length;
}
