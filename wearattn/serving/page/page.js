// Watches one stream. A phone watches its own in the same way as a laptop does.

import { allowSound } from "./alerts.js";
import { clearAnswers, expireAnswer, showAnswers } from "./answers.js";
import { noteSituation } from "./asking.js";
import { followTake } from "./cue.js";
import { failsToDeliver, recall, remember } from "./outbox.js";
import { clearPlots, plot } from "./plots.js";
import { showRecorder } from "./record.js";
import { showRecordings } from "./recordings.js";
import { failsToSend, hasMotion, ownStream, toggleSensors } from "./sensors.js";
import { LOST, byId, element, fill, report, setText } from "./shared.js";
import { showStatus } from "./status.js";
import { showTeaching } from "./teach.js";

// The server sends its state four times a second.
const SILENT_MS = 3000;

// A page shows a stream by itself, but records or teaches only one that the user has chosen.
let chosen = recall("chosen");
let watched = chosen ?? "";
let isSilent = false;
let state = null;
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

function choose(stream) {
  remember("chosen", (chosen = stream));
  // What is known of the last device must not pass for this one's.
  if (state && stream !== watched) {
    state = { ...state, take: null, warnings: [] };
    followTake(null, device);
  }
  watch(stream);
  showDevice();
}

const nameOf = ({ id, name }) => (id === ownStream ? `This phone (${name})` : name);

// A phone knows its own sensors sooner than the server does, and without a connection.
function device() {
  const stream = state.streams.find((each) => each.id === watched);
  const isOwn = watched === ownStream;
  const isLost = isSilent || failsToSend() || failsToDeliver();
  const [isOff, isQuiet] = [isOwn && !hasMotion(), !isLost && (!stream || stream.quiet)];
  return { id: watched, name: stream && nameOf(stream), isChosen: watched === chosen, isOwn, isOff, isQuiet, isLost };
}

function showDevice() {
  if (!state) return;
  showStatus(state, device());
  showRecorder(state, device());
}

function showChoice({ streams, take }) {
  const names = streams.map((each) => [each.wearer ? `${nameOf(each)}, ${each.wearer}` : nameOf(each), each.id]);
  const none = [streams.length ? "Choose one to record" : "None is sending", ""];
  fill(byId("stream"), [none, ...names], ([name, id]) => Object.assign(new Option(name, id), { disabled: !id }));
  const value = streams.some((each) => each.id === chosen) ? chosen : "";
  if (byId("stream").value !== value || byId("stream").selectedIndex < 0) byId("stream").value = value;
  // Another choice would take the recording and its cues out of view.
  byId("stream").disabled = Boolean(chosen && take && !take.finished);
}

function showState(received) {
  [state, heardAt, isSilent] = [received, performance.now(), false];
  report("watching");
  const { model, streams, take } = state;
  const current = streams.find((each) => each.id === watched);
  const other = streams.findLast((each) => !each.quiet) ?? streams.at(-1);
  if (other && !current && !chosen) return watch(other.id);

  if (model?.version !== modelVersion) clearAnswers(model);
  modelVersion = model?.version;
  if (!current || current.quiet) expireAnswer("No motion is coming in");
  else expireAnswer(model ? "No answer yet" : "No model yet");
  setText(byId("hint"), model ? model.name : "Record, train and export. The model then shows up here.");
  fill(byId("warnings"), state.warnings, (text) => element("p", text, "warning"));
  setText(byId("push-url"), state.push_url);
  noteSituation(device(), chosen && take?.id, chosen && take?.finished, modelVersion);
  showChoice(state);
  showDevice();
  followTake(take, device);
  showRecordings(state);
  showTeaching(state, chosen);
}

byId("stream").onchange = (event) => {
  allowSound();
  choose(event.target.value);
};

byId("start").onclick = async () => {
  allowSound();
  const sensing = await toggleSensors();
  setText(byId("start"), sensing ? "Stop sensors" : "Start this phone's sensors");
  byId("start").classList.toggle("main", !sensing);
  if (sensing) choose(ownStream);
  else showDevice();
};

setInterval(() => {
  if (isSilent) showDevice();
  if (document.hidden || performance.now() - heardAt < SILENT_MS) return;
  isSilent = true;
  report("watching", LOST);
  expireAnswer("No connection");
  connect();
}, 500);

document.addEventListener("visibilitychange", () => (heardAt = performance.now()));
addEventListener("online", connect);
connect();
