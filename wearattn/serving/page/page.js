// Watches one stream. A phone watches its own in the same way as a laptop does.

import { clearAnswers, expireAnswer, showAnswers } from "./answers.js";
import { clearPlots, plot } from "./plots.js";
import { allowSound, showRecording } from "./record.js";
import { ownStream, toggleSensors } from "./sensors.js";
import { LOST, byId, element, fill, report, setText } from "./shared.js";
import { showTeaching } from "./teach.js";

// The server sends its state four times a second.
const SILENT_MS = 3000;

let watched = "";
let chosen = false;
let sensing = false;
let connection, heardAt, modelVersion;

function connect() {
  connection?.close();
  heardAt = performance.now();
  connection = new EventSource(`watch?stream=${encodeURIComponent(watched)}`);
  connection.addEventListener("state", (event) => showState(JSON.parse(event.data)));
  connection.addEventListener("signal", (event) => {
    const signal = JSON.parse(event.data);
    showAnswers(signal);
    plot(signal);
  });
}

function watch(stream) {
  [watched, modelVersion] = [stream, null];
  clearPlots();
  connect();
}

function showState(state) {
  heardAt = performance.now();
  report("watching");
  const { model, streams } = state;
  const current = streams.find((each) => each.id === watched);
  // Until the user chooses, the page follows whichever stream is sending.
  const other = streams.findLast((each) => !each.quiet) ?? (current ? null : streams.at(-1));
  const stays = current && (chosen || !current.quiet || state.take);
  if (other && !stays && !(sensing && watched === ownStream)) return watch(other.id);

  if (model?.version !== modelVersion) clearAnswers(model);
  modelVersion = model?.version;
  byId("watching").hidden = !streams.length;
  const names = streams.map(({ id, name }) => [id === ownStream ? "This phone" : name, id]);
  fill(byId("stream"), names, ([name, id]) => new Option(name, id));
  if (byId("stream").value !== watched) byId("stream").value = watched;
  if (!current || current.quiet) expireAnswer("No motion is coming in");
  else expireAnswer(model ? "No answer yet" : "No model yet");
  setText(byId("hint"), model ? model.name : "Record, train and export. The model then shows up here.");
  fill(byId("warnings"), state.warnings, (text) => element("p", text, "warning"));
  setText(byId("push-url"), state.push_url);
  showRecording(state, watched);
  showTeaching(state, watched);
}

byId("stream").onchange = (event) => {
  chosen = true;
  watch(event.target.value);
};

byId("start").onclick = async () => {
  allowSound();
  sensing = await toggleSensors();
  setText(byId("start"), sensing ? "Stop sensors" : "Start this phone's sensors");
  byId("start").classList.toggle("main", !sensing);
  if (sensing) watch(ownStream);
};

setInterval(() => {
  if (document.hidden || performance.now() - heardAt < SILENT_MS) return;
  report("watching", LOST);
  expireAnswer("No connection");
  connect();
}, 500);

document.addEventListener("visibilitychange", () => (heardAt = performance.now()));
connect();
