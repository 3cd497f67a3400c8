// The page of `label`. It joins the timeline, the editor and the film to the server.

import { Editor } from "./label_editor.js";
import { Film } from "./label_film.js";
import { CLASS_KEYS, colourFor, showClasses, showRecordings, showTraining } from "./label_panels.js";
import { byId, post, report, setText } from "./shared.js";
import { Timeline } from "./timeline.js";

const LOOK_MS = 700;
// "Next" shows this much on either side of its stretch.
const CONTEXT_S = 10;

// The server is on this computer, so silence means a week of signal, and not a lost connection.
const ask = (path, content) => post(path, content, 120_000);

let state = { recording: "", classes: [] };
let actions = Promise.resolve();

// Actions run one after another, so that quick keys each see what the last one did.
function act(action) {
  actions = actions.then(async () => {
    try {
      if (byId("said").className) say("");
      await action();
    } catch (error) {
      say(error.message, "refused");
    }
  });
}

const timeline = new Timeline(byId("timeline"), {
  fetchSignal: (start_s, end_s, pixels) => ask("signal", { recording: state.recording, start_s, end_s, pixels }),
});
const editor = new Editor(timeline, {
  act,
  save: (edit) => change("edit", edit),
  onChoice: showChoice,
  onCursor: (cursor_s) => film.follow(cursor_s),
});
const film = new Film(timeline, {
  save: async (start_s) => show(await ask("line-up", { recording: state.recording, start_s })),
  onMove: showChoice,
});

function say(text, kind = "") {
  setText(byId("said"), text);
  byId("said").className = kind;
}

function show(next) {
  state = next;
  timeline.setSpans(state.spans, colourFor(state.classes));
  editor.setSpans(state.spans);
  film.show(state.film);
  showClasses(state.classes, (name) => actThenFocus(() => editor.label(name)));
  showRecordings(state, (name) => actThenFocus(() => open(name)));
  showTraining(state);
  setText(byId("help"), state.help);
  for (const name of ["undo", "redo"]) Object.assign(byId(name), { disabled: !state[name], title: state[name] });
}

function showChoice() {
  const { chosen, span, cursor_s, acceptable } = editor;
  let text = state.classes.length ? "Drag to mark a stretch, or press Next." : "Drag to mark a stretch, and name its class below.";
  if (span?.by_model) text = `Proposed: ${span.label} ${editor.describe(span)}. Accept it, or give its class.`;
  else if (span) text = `${span.label || "Left unlabelled"} ${editor.describe(span)}.`;
  else if (chosen) text = `Give the class ${editor.describe(chosen)}.${acceptable ? ` Proposed: ${acceptable}.` : ""}`;
  else if (cursor_s !== null) text = `Cursor at ${timeline.clock.text(cursor_s)}. A class marks an instant here.`;
  setText(byId("chosen"), text);
  byId("merge").disabled = byId("delete").disabled = !span;
  byId("from").disabled = byId("to").disabled = byId("split").disabled = cursor_s === null;
  byId("accept").disabled = !acceptable && !editor.spans.some((each) => each.by_model);
  byId("accept-all").disabled = !editor.spans.some((each) => each.by_model);
  byId("rename").hidden = !span?.label;
  if (span?.label) setText(byId("rename"), `Rename every ${span.label}`);
}

async function open(recording) {
  if (recording === state.recording) return;
  const [facts, next] = [await ask("facts", { recording }), await ask("state", { recording })];
  state = next;
  timeline.show(facts);
  editor.clear();
  show(next);
  history.replaceState(null, "", `#${new URLSearchParams({ recording })}`);
  const [list, row] = [byId("recordings"), byId("recordings").querySelector("[aria-current=true]")];
  list.scrollTop += row.getBoundingClientRect().top - list.getBoundingClientRect().top - list.clientHeight / 3;
  // The letters of a class that is being typed would otherwise act as keys.
  if (document.activeElement !== byId("class-name")) timeline.area.focus({ preventScroll: true });
}

async function change(action, details = {}) {
  const before = state;
  say("");
  try {
    show(await ask("change", { action, version: state.version, recording: state.recording, ...details }));
  } catch (error) {
    await look();
    throw error;
  }
  const steps = { undo: `Undone: ${before.undo}.`, redo: `Redone: ${before.redo}.` };
  say(steps[action] ?? `${state.undo}. Saved.`);
}

async function step(action) {
  await change(action);
  const { place } = state;
  if (!place) return;
  await open(place.recording);
  timeline.reveal(place.start_s, place.end_s);
  editor.clear();
}

async function goToNext() {
  say("Looking for the next stretch…");
  const { recording, start_s, end_s, label, why } = await ask("next", {}).finally(() => say(""));
  await open(recording);
  timeline.setView(start_s - CONTEXT_S, end_s + CONTEXT_S);
  editor.goTo({ start_s, end_s, suggested: label });
  say(why);
}

// Learns of new proposals, and of changes by another tab or program.
async function look() {
  try {
    const next = await ask("state", { recording: state.recording, seen: state.seen });
    if (next.seen && next.version !== state.version) {
      editor.clear();
      say("Another tab or program has changed the labels.");
    }
    if (next.seen) show(next);
    report("server");
  } catch (error) {
    report("server", error.message);
  }
}

async function keepLooking() {
  await (actions = actions.then(look));
  setTimeout(keepLooking, LOOK_MS);
}

const BUTTONS = {
  undo: () => step("undo"),
  redo: () => step("redo"),
  next: goToNext,
  accept: () => editor.accept(),
  "accept-all": () => editor.acceptAll(),
  from: () => editor.setEdge("start_s"),
  to: () => editor.setEdge("end_s"),
  split: () => editor.split(),
  merge: () => editor.merge(),
  delete: () => editor.delete(),
  "line-up": () => film.lineUp(),
};
const KEYS = {
  n: BUTTONS.next,
  Enter: BUTTONS.accept,
  a: BUTTONS["accept-all"],
  i: BUTTONS.from,
  o: BUTTONS.to,
  s: BUTTONS.split,
  m: BUTTONS.merge,
  Delete: BUTTONS.delete,
  Backspace: BUTTONS.delete,
  l: BUTTONS["line-up"],
  j: () => editor.chooseNeighbour(-1),
  k: () => editor.chooseNeighbour(1),
  ArrowLeft: (event) => editor.step(-1, event),
  ArrowRight: (event) => editor.step(1, event),
  Home: () => editor.putCursor(-Infinity),
  End: () => editor.putCursor(Infinity),
  Escape: () => editor.clear(),
  " ": () => film.toggle(),
};

// With the focus back on the timeline, Enter accepts, and does not press the same button again.
function actThenFocus(action) {
  act(action);
  timeline.area.focus({ preventScroll: true });
}

for (const [id, action] of Object.entries(BUTTONS)) byId(id).onclick = () => actThenFocus(action);

byId("naming").onsubmit = (event) => {
  event.preventDefault();
  const [label, isRenaming] = [byId("class-name").value, event.submitter === byId("rename")];
  actThenFocus(async () => {
    if (isRenaming) await change("rename_class", { old_label: editor.span?.label, label });
    else {
      if (!state.classes.some(({ name }) => name === label)) await change("add_class", { label });
      else state.label = label;
      if (editor.chosen) await editor.label(state.label);
    }
    if (byId("class-name").value === label) byId("class-name").value = "";
  });
};

byId("recordings").onkeydown = ({ key, target }) => {
  ({ ArrowDown: target.nextElementSibling, ArrowUp: target.previousElementSibling })[key]?.focus();
};

function actionOf(event) {
  const { key, target } = event;
  if (event.ctrlKey || event.metaKey) {
    return { z: event.shiftKey ? BUTTONS.redo : BUTTONS.undo, y: BUTTONS.redo }[key.toLowerCase()];
  }
  if (target.matches("button, summary, video") && [" ", "Enter"].includes(key)) return null;
  if (event.altKey && !key.startsWith("Arrow")) return null;
  // Caps Lock must not turn one class's key into another's.
  const typed = key.length > 1 ? key : key[event.shiftKey ? "toUpperCase" : "toLowerCase"]();
  const place = CLASS_KEYS.indexOf(typed);
  if (place < 0) return KEYS[typed];
  return () => state.classes[place] && editor.label(state.classes[place].name);
}

document.onkeydown = (event) => {
  if (event.target.matches("input")) return void (event.key === "Escape" && timeline.area.focus());
  if (!timeline.facts) return;
  const fields = { c: byId("class-name"), r: byId("recordings").querySelector("[aria-current=true]") };
  const action = actionOf(event);
  if (action) {
    // A held key moves the cursor, and never accepts what nobody has looked at.
    if (!event.repeat || event.key.startsWith("Arrow")) act(() => action(event));
  } else if (fields[event.key] && !event.ctrlKey && !event.metaKey) fields[event.key].focus();
  else if (!timeline.key(event)) return;
  event.preventDefault();
};

act(async () => {
  const names = (await ask("state", {})).recordings.map(({ name }) => name);
  const last = new URLSearchParams(location.hash.slice(1)).get("recording");
  await open(names.includes(last) ? last : names[0]);
  keepLooking();
});
