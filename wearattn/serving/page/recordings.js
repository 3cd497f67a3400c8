// The folder's recordings: finding one, looking at it, relabelling it, removing it and putting it back.

import { ask } from "./asking.js";
import { byId, colourOf, element, fill, post, setText } from "./shared.js";
import { Timeline } from "./timeline.js";

const ROWS = 50;
// Reading or rewriting an hour takes seconds.
const PATIENCE_MS = 120000;
// A clock past this counts from 1970.
const DATED_S = 1e9;

let files = [];
let labels = [];
let [version, listedVersion] = [null, null];
let rows = ROWS;
let opened = null;
let isBusy = false;

const part = () => opened.parts[byId("part").selectedIndex] ?? { wearer: "", label: "" };
const looking = () => ({ file: opened.file, wearer: part().wearer });
const partText = ({ label, wearer, seconds }) => `${label || "No label"} by ${wearer || "nobody"}, ${seconds.toFixed(seconds < 10 ? 1 : 0)} s`;

const timeline = new Timeline(byId("view"), {
  // The view of a file that has gone is hidden, and needs no signal.
  fetchSignal: async (start_s, end_s, pixels) =>
    opened && byId("view").offsetWidth ? post("signal", { ...looking(), start_s, end_s, pixels }) : null,
});

async function look() {
  const [file, { wearer, label }] = [opened, part()];
  [byId("new-wearer").value, byId("new-label").value] = [wearer, label];
  try {
    const { facts, spans } = await post("look", looking(), PATIENCE_MS);
    if (opened !== file) return;
    byId("view").hidden = false;
    timeline.show(facts);
    timeline.setSpans(spans, (name) => colourOf(labels.includes(name) ? labels.indexOf(name) : labels.length));
  } catch (error) {
    if (opened !== file) return;
    byId("view").hidden = true;
    setText(byId("file-note"), error.message);
  }
}

function open(file, note = "") {
  if (file?.name !== opened?.name) byId("view").hidden = true;
  opened = file;
  byId("file").hidden = !file;
  showList();
  if (!file) return;
  setText(byId("file-name"), file.removed ? `${file.name} (removed)` : file.name);
  setText(byId("file-note"), note);
  fill(byId("part"), file.parts.map(partText), (text) => new Option(text));
  byId("part-field").hidden = file.parts.length < 2;
  byId("relabel").disabled = !file.parts.length;
  byId("remove").disabled = file.removed;
  byId("put-back").disabled = !file.removed;
  look();
}

async function change(path, more, noteOf) {
  if (isBusy) return;
  isBusy = true;
  setText(byId("file-note"), "Saving…");
  const changed = await ask(path, { file: opened.file, ...more }, PATIENCE_MS);
  setText(byId("file-note"), "");
  isBusy = false;
  if (changed) open(changed, noteOf(changed));
}

byId("part").onchange = look;
byId("remove").onclick = () => change("remove", {}, () => "Removed, so train will not read it.");
byId("put-back").onclick = () => change("restore", {}, () => "It is back among the recordings.");
byId("names").onsubmit = (event) => {
  event.preventDefault();
  const { wearer, label } = part();
  const names = { old: [wearer, label], wearer: byId("new-wearer").value, label: byId("new-label").value };
  change("relabel", names, ({ parts }) => `It was ${label || "unlabelled"} by ${wearer || "nobody"}. Now: ${parts.map(partText).join("; ")}.`);
};

function makeRow(file) {
  const row = element("button", file.problem ? "Cannot be read" : file.parts.map(partText).join("; "));
  const when = new Date(1000 * file.start_s).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  row.append(element("small", file.start_s > DATED_S ? `${file.name}, ${when}` : file.name));
  row.dataset.file = file.file;
  row.onclick = () => {
    open(file);
    byId("file-name").focus({ preventScroll: true });
    byId("file").scrollIntoView();
  };
  return row;
}

// Gives the test of a file that this filter makes. Its choice stays while the names change.
function filterBy(key) {
  const select = byId(`only-${key}`);
  const chosen = select.value;
  const names = new Set(["", chosen, ...files.flatMap((file) => file.parts.map((each) => each[key]))]);
  fill(select, [...names].sort(), (name) => new Option(name || "Any", name));
  if (select.value !== chosen) select.value = chosen;
  return (file) => !chosen || file.parts.some((each) => each[key] === chosen);
}

function showList() {
  const removed = Boolean(byId("only-place").value);
  const found = files.filter((file) => file.removed === removed).filter(filterBy("wearer")).filter(filterBy("label"));
  setText(byId("found"), `${found.length} ${removed ? "removed " : ""}recording${found.length === 1 ? "" : "s"}`);
  fill(byId("files"), found.slice(0, rows), makeRow);
  for (const row of byId("files").children) row.setAttribute("aria-current", row.dataset.file === opened?.file);
  byId("more").hidden = found.length <= rows;
}

byId("filters").onchange = () => {
  rows = ROWS;
  showList();
};
byId("more").onclick = () => {
  rows += ROWS;
  showList();
};

async function refresh() {
  if (!byId("recordings").open || isBusy || version === listedVersion) return;
  const [asked, before] = [(listedVersion = version), opened];
  const reply = await post("files", {}).catch(() => (listedVersion = null));
  if (!reply || asked !== listedVersion) return;
  files = reply.files;
  showList();
  if (!opened || opened !== before || isBusy) return;
  // Another page or an editor may have changed the one that is open.
  const current = files.find((file) => file.file === opened.file) ?? null;
  if (current?.stamp !== opened.stamp) open(current, "It has been changed.");
}
byId("recordings").ontoggle = refresh;

export function showRecordings({ folder_version, classes }) {
  [version, labels] = [folder_version, classes.map((each) => each.label)];
  refresh();
}
