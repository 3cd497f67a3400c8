
// The dialog that shows one window.
const INKS = ["#111827", "#15803d", "#6b21a8", "#9ca3af"];
const FOR = "11, 95, 176", AGAINST = "234, 88, 12";
const ranges = unpack(data.ranges, Float32Array);
const [signal, attention, gradient, shares] =
  ["signal", "attention", "gradient", "shares"].map((name) => unpack(data[name], Uint8Array));
const channels = data.sensors.reduce((sum, sensor) => sum + sensor.channels.length, 0);
const evidence = data.evidence && {
  ...data.evidence,
  codes: unpack(data.evidence.codes, Int16Array),
  chances: unpack(data.evidence.chances, Uint8Array),
  leads: unpack(data.evidence.leads, Int8Array),
  sensors: unpack(data.evidence.sensors, Int8Array),
};
let viewed = { moments: [], at: 0, start: 0 };

// `share(point)` goes from 0 at the bottom to 1 at the top.
function trace({ pen, width, height }, ink, share) {
  pen.beginPath();
  for (let p = 0; p < data.points; p++)
    pen.lineTo((p * width) / (data.points - 1), 3 + (height - 6) * (1 - share(p)));
  pen.strokeStyle = ink;
  pen.lineWidth = 1.3;
  pen.stroke();
}

// An entry is one class of one window. Leads go from -1 to 1.
function leadsOf(entry, part) {
  const first = (entry * evidence.parts + part) * evidence.steps;
  return Array.from(evidence.leads.subarray(first, first + evidence.steps), (lead) => lead / 127);
}

function fillStep({ pen, width }, step, lead, opacity, top, height) {
  pen.fillStyle = `rgba(${lead < 0 ? AGAINST : FOR}, ${opacity})`;
  pen.fillRect((evidence.first + step * evidence.stride) * width, top, evidence.stride * width, height);
}

function shade(area, slot, entry, part) {
  if (evidence) {
    leadsOf(entry, part).forEach((lead, step) => fillStep(area, step, lead, 0.55 * Math.abs(lead), 0, area.height));
    return;
  }
  const weights = attention ?? gradient;
  for (let x = 0; x < area.width; x++) {
    const weight = weights[slot * data.points + Math.floor((x * data.points) / area.width)] / 255;
    area.pen.fillStyle = `rgba(${AGAINST}, ${0.35 * weight})`;
    area.pen.fillRect(x, 0, 1, area.height);
  }
}

function drawSensors(slot, entry) {
  let first = slot * channels;
  data.sensors.forEach((sensor, number) => {
    const rows = sensor.channels.map(() => first++);
    const low = Math.min(...rows.map((r) => ranges[2 * r]));
    const high = Math.max(...rows.map((r) => ranges[2 * r] + ranges[2 * r + 1]));
    let title = `${sensor.name}, ${low.toPrecision(3)} to ${high.toPrecision(3)} ${sensor.unit}`;
    if (shares) title += ` · ${shares[slot * data.sensors.length + number]}% of the attention`;
    if (evidence) {
      const lead = evidence.sensors[entry * data.sensors.length + number] / 10;
      title += lead ? ` · speaks ${lead < 0 ? "against" : "for"} it by ${Math.abs(lead).toFixed(1)}` : " · neutral";
    }
    const block = add($("signals"), "div", `${title} `);
    sensor.channels.forEach((name, axis) => addKey(block, name.replace(`${sensor.name}_`, ""), INKS[axis]));
    const area = surface(add(block, "canvas"));
    shade(area, slot, entry, sensor.part);
    rows.forEach((r, axis) => {
      const value = (p) => ranges[2 * r] + (ranges[2 * r + 1] * signal[r * data.points + p]) / 255;
      trace(area, INKS[axis], (p) => (value(p) - low) / (high - low || 1));
    });
  });
}

function drawSummary(slot, entry) {
  const block = add($("signals"), "div"), area = surface(add(block, "canvas"));
  const plot = { ...area, height: area.height - 16 };
  drawTimeAxis(area, viewed.start, data.windowS);
  if (!evidence) {
    const own = (weights) => (p) => weights[slot * data.points + p] / 255;
    trace(plot, "#6b7280", own(gradient));
    addKey(block, "gradient", "#6b7280");
    if (!attention) return;
    trace(plot, `rgb(${AGAINST})`, own(attention));
    addKey(block, "attention", `rgb(${AGAINST})`);
    return;
  }
  const parts = Array.from({ length: evidence.parts }, (_, part) => leadsOf(entry, part));
  const sums = parts[0].map((_, step) => parts.reduce((sum, own) => sum + own[step], 0));
  const middle = plot.height / 2, reach = Math.max(1, ...sums.map(Math.abs));
  sums.forEach((lead, step) => fillStep(plot, step, lead, 1, middle, (-middle * lead) / reach));
  addKey(block, "speaks for it", `rgb(${FOR})`);
  addKey(block, "speaks against it", `rgb(${AGAINST})`);
}

function drawWindow() {
  const m = viewed.moments[viewed.at], slot = stored.indexOf(m), entry = Number($("class").value);
  const trust = data.trust[evidence ? evidence.codes[entry] : predicted[m]];
  $("trust").textContent = trust.text;
  $("trust").className = trust.faithful ? "" : "warning";
  $("signals").replaceChildren();
  drawSensors(slot, entry);
  drawSummary(slot, entry);
}

function offerClasses(m) {
  const first = stored.indexOf(m) * evidence.classes;
  $("class").replaceChildren();
  for (let entry = first; entry < first + evidence.classes; entry++) {
    const code = evidence.codes[entry];
    const option = add($("class"), "option", `${data.labels[code]} (${evidence.chances[entry]}%)`);
    option.value = entry;
    option.selected = code === predicted[m];
  }
}

function view(moments, at, note = "") {
  const m = moments[at], recording = data.recordings.find((r) => r.first <= m && m < r.stop);
  viewed = { moments, at, start: recording ? windowStart(m, recording) : 0 };
  const isHeld = stored.includes(m);
  $("note").textContent = note + (isHeld ? "" : " The page lacks this window's signal. Explain fewer recordings to see it.");
  let where = recording ? `${recording.name}, ${timeOf(m, recording)}.` : "A window that the run kept.";
  if (data.orders && isHeld) {
    const order = data.orders[stored.indexOf(m)].map((code) => data.labels[code]);
    where += ` Decoded: ${order.join(" → ") || "nothing"}.`;
  }
  $("said").textContent = answerOf(m);
  $("where").textContent = where;
  $("position").textContent = `${at + 1} of ${moments.length}`;
  $("previous").ariaDisabled = at === 0;
  $("next").ariaDisabled = at === moments.length - 1;
  $("held").hidden = !isHeld;
  if (evidence && isHeld) offerClasses(m);
  if (!$("viewer").open) $("viewer").showModal();
  if (isHeld) drawWindow();
}

function move(step) {
  if (viewed.moments[viewed.at + step] !== undefined) view(viewed.moments, viewed.at + step);
}

$("choice").hidden = !evidence;
$("class").onchange = drawWindow;
$("previous").onclick = () => move(-1);
$("next").onclick = () => move(1);
$("close").onclick = () => $("viewer").close();
$("viewer").onkeydown = (event) => {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (step && event.target !== $("class")) move(step);
};
