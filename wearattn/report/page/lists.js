
// The confusion matrix, the timelines and the mistakes. Each opens the viewer.
const scored = unpack(data.scored, Uint8Array);

function buildConfusion() {
  const header = add($("confusion"), "tr");
  add(header, "td");
  data.labels.forEach((label) => add(add(header, "th"), "span", label));
  data.confusion.forEach((counts, row) => {
    const line = add($("confusion"), "tr"), total = counts.reduce((a, b) => a + b);
    add(line, "th", data.labels[row]);
    counts.forEach((count, column) => {
      const cell = add(line, "td");
      if (!count) return;
      const button = add(cell, "button", count), strength = 0.1 + 0.9 * Math.sqrt(count / total);
      button.style.background = `rgba(${row === column ? "11, 95, 176" : "194, 65, 12"}, ${strength})`;
      button.style.color = strength > 0.7 ? "white" : "black";
      button.title = `${data.labels[row]} taken for ${data.labels[column]}`;
      button.ariaLabel = `${button.title}: ${count}`;
      button.onclick = () => {
        const moments = stored.filter((m) => scored[m] && truth[m] === row && predicted[m] === column);
        const note = moments.length < count ? ` The page holds ${moments.length} of these ${count}.` : "";
        if (moments.length) view(moments, 0, note);
      };
    });
  });
  moveWithArrows($("confusion"), "button");
}

// The moment of a recording that lies nearest to some seconds from its origin.
function momentNear(recording, seconds) {
  let low = recording.first, high = recording.stop - 1;
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((time[middle] + time[middle + 1]) / 2 < seconds) low = middle + 1;
    else high = middle;
  }
  return low;
}

// Drawing and clicks both ask this, so a click opens what its pixel shows.
function columnAt(canvas, recording, x) {
  const pixel = recording.seconds / canvas.getBoundingClientRect().width, seconds = (Math.floor(x) + 0.5) * pixel;
  const m = momentNear(recording, seconds), away = Math.abs(time[m] - seconds);
  return { m, isDrawn: away <= (data.hopS + pixel) / 2, isGap: away > (Math.max(data.hopS, data.momentS) + pixel) / 2 };
}

function drawTimeline({ canvas, recording, cursor }) {
  const area = surface(canvas), pen = area.pen;
  drawTimeAxis(area, recording.origin, recording.seconds);
  for (let x = 0; x < area.width; x++) {
    const { m, isDrawn } = columnAt(canvas, recording, x);
    if (!isDrawn) continue;
    [truth[m], predicted[m]].forEach((code, row) => {
      if (code < 0) return;
      pen.fillStyle = data.colours[code];
      pen.fillRect(x, 14 * row, 1, 12);
    });
    pen.fillStyle = "#9ca3af";
    pen.fillRect(x, 48, 1, (-20 * confidence[m]) / 100);
  }
  if (!canvas.matches(":focus-visible")) return;
  pen.fillStyle = "#111827";
  pen.fillRect((time[cursor] / recording.seconds) * area.width - 1, 0, 2, 50);
}

// A window that the page lacks is stood in for only by one with the same label and answer.
function openMoment(recording, wanted, note = "") {
  const moments = stored.filter((m) => recording.first <= m && m < recording.stop);
  const alike = moments.filter((m) => truth[m] === truth[wanted] && predicted[m] === predicted[wanted]);
  const away = (m) => Math.abs(time[m] - time[wanted]), shown = alike.sort((a, b) => away(a) - away(b))[0] ?? wanted;
  if (shown !== wanted)
    note += ` The page lacks the window of ${timeOf(wanted, recording)}; this is the nearest with the same label and answer.`;
  if (!alike.length) moments.push(wanted);
  view(moments.sort((a, b) => a - b), moments.indexOf(shown), note);
}

// Whole words, with a space on each side, so that "wearer 1" is not found in "wearer 10".
const wordsOf = (text) => ` ${text.toLowerCase().split(/[\s\p{P}]+/u).filter(Boolean).join(" ")} `;

function addTimeline(recording) {
  const own = (codes) => codes.subarray(recording.first, recording.stop);
  const answers = own(predicted), labels = own(truth);
  const labelled = labels.filter((code) => code >= 0).length;
  const wrong = labels.filter((code, m) => code >= 0 && code !== answers[m]).length;
  const whose = [recording.name, recording.subject && `wearer ${recording.subject}`, recording.role];
  const facts = [duration(recording.seconds), recording.order.join(" → "), wrong && `${Math.ceil((100 * wrong) / labelled)}% wrong`];
  const title = [...whose, ...facts].filter(Boolean).join(" · "), block = add($("timelines"), "div", title);
  const canvas = add(block, "canvas"), readout = add(block, "small");
  const names = [...new Set([...labels, ...answers])].map((code) => data.labels[code]);
  const texts = [...whose, ...recording.order, ...names].filter(Boolean).map(wordsOf);
  const line = { canvas, recording, wrong, texts, cursor: recording.first }, last = recording.stop - 1;
  const point = (m) => {
    canvas.ariaValueNow = line.cursor = Math.min(Math.max(m, recording.first), last);
    canvas.ariaValueText = readout.textContent = `${timeOf(line.cursor, recording)}. ${answerOf(line.cursor)}`;
  };
  point(recording.first);
  Object.assign(canvas, { role: "slider", ariaLabel: title, ariaValueMin: recording.first, ariaValueMax: last });
  canvas.onfocus = canvas.onblur = () => drawTimeline(line);
  canvas.onclick = (event) => {
    const { m, isGap } = columnAt(canvas, recording, event.offsetX);
    point(m);
    openMoment(recording, m, isGap ? " No window lies where you chose; this is the nearest." : "");
  };
  canvas.onkeydown = (event) => {
    const leap = Math.ceil(answers.length / 20);
    const step = { ArrowLeft: -1, ArrowRight: 1, PageUp: -leap, PageDown: leap, Home: -Infinity, End: Infinity }[event.key];
    if (step) point(line.cursor + step);
    else if (event.key === "Enter" || event.key === " ") openMoment(recording, line.cursor);
    else return;
    event.preventDefault();
    drawTimeline(line);
  };
  return line;
}

function buildTimelines() {
  data.labels.forEach((label, code) => addKey($("legend"), label, data.colours[code]));
  const lines = data.recordings.map(addTimeline), resetTabStop = moveWithArrows($("timelines"), "canvas");
  const owners = new Map(lines.map((line) => [line.canvas, line]));
  const draw = (canvas) => drawTimeline(owners.get(canvas));
  // Only what is in sight is drawn, so thousands of recordings open as fast as ten.
  const sight = new IntersectionObserver((entries) => entries.filter((e) => e.isIntersecting).forEach((e) => draw(e.target)));
  const watch = () => {
    sight.disconnect();
    lines.forEach((line) => sight.observe(line.canvas));
  };
  const shown = () => lines.filter((line) => !line.canvas.parentNode.hidden);
  const filter = () => {
    const wanted = wordsOf($("filter").value), fits = (line) => !wanted.trim() || line.texts.some((text) => text.includes(wanted));
    for (const line of lines)
      line.canvas.parentNode.hidden = !fits(line) || ($("wrong").checked && !line.wrong);
    $("count").textContent = `${shown().length} of ${lines.length}`;
    resetTabStop();
    history.replaceState({ text: $("filter").value, wrong: $("wrong").checked }, "");
  };
  $("filter").value = history.state?.text ?? "";
  $("wrong").checked = history.state?.wrong ?? false;
  $("filter").oninput = $("wrong").onchange = filter;
  addEventListener("resize", watch);
  addEventListener("beforeprint", () => shown().forEach((line) => draw(line.canvas)));
  filter();
  watch();
}

function buildMistakes() {
  const moments = data.mistakes.map((mistake) => mistake.moment);
  data.mistakes.forEach((mistake, at) => {
    const line = add($("mistakes"), "tr");
    add(add(line, "td"), "button", mistake.recording ?? `Mistake ${at + 1}`).onclick = () => view(moments, at);
    if (mistake.recording !== null) {
      add(line, "td", mistake.role === "new" ? mistake.wearer : `${mistake.wearer} (${mistake.role})`);
      add(line, "td", timeSpan(mistake.start_s, mistake.end_s));
    }
    const label = add(line, "td", mistake.label);
    if (mistake.doubted) add(label, "mark", "likely wrong");
    add(line, "td", mistake.predicted);
    add(line, "td", `${confidence[mistake.moment]}%`);
  });
  moveWithArrows($("mistakes"), "button");
}

if (data.confusion) buildConfusion();
if ($("mistakes")) buildMistakes();
if ($("timelines")) buildTimelines();
