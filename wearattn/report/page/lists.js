
// The confusion matrix, the timelines and the mistakes. Each opens the viewer.
const scored = unpack(data.scored, Uint8Array);

function buildConfusion() {
  const header = add($("confusion"), "tr");
  add(header, "td");
  data.labels.forEach((label) => (add(add(header, "th"), "span", label).title = label));
  data.confusion.forEach((counts, row) => {
    const line = add($("confusion"), "tr"), total = counts.reduce((a, b) => a + b);
    add(line, "th", data.labels[row]).title = data.labels[row];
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

function drawTimeline(canvas, recording) {
  const area = surface(canvas), pen = area.pen, scale = area.width / recording.seconds;
  drawTimeAxis(area, recording.origin, recording.seconds);
  let drawn = -1;
  for (let m = recording.first; m < recording.stop; m++) {
    const x = Math.floor((time[m] - data.hopS / 2) * scale);
    if (x === drawn) continue;
    drawn = x;
    const wide = Math.max(Math.ceil((time[m] + data.hopS / 2) * scale) - x, 1);
    [truth[m], predicted[m]].forEach((code, row) => {
      if (code < 0) return;
      pen.fillStyle = data.colours[code];
      pen.fillRect(x, 14 * row, wide, 12);
    });
    pen.fillStyle = "#9ca3af";
    pen.fillRect(x, 48, wide, (-20 * confidence[m]) / 100);
  }
}

function openNear(recording, wanted) {
  const moments = stored.filter((m) => recording.first <= m && m < recording.stop);
  const gaps = moments.map((m) => Math.abs(time[m] - wanted)), gap = Math.min(...gaps);
  const note = gap > data.windowS ? " This is the nearest window that the page holds." : "";
  if (moments.length) view(moments, gaps.indexOf(gap), note);
}

function addTimeline(recording) {
  const own = (codes) => codes.subarray(recording.first, recording.stop);
  const answers = own(predicted), labels = own(truth);
  const labelled = labels.filter((code) => code >= 0).length;
  const wrong = labels.filter((code, m) => code >= 0 && code !== answers[m]).length;
  const facts = [recording.name, recording.subject && `wearer ${recording.subject}`, recording.role,
    duration(recording.seconds), recording.order.join(" → "), wrong && `${Math.ceil((100 * wrong) / labelled)}% wrong`];
  const title = facts.filter(Boolean).join(" · "), canvas = add(add($("timelines"), "div", title), "canvas");
  canvas.role = "button";
  canvas.ariaLabel = title;
  canvas.onclick = (event) => openNear(recording, (event.offsetX / canvas.clientWidth) * recording.seconds);
  canvas.onkeydown = (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    openNear(recording, 0);
  };
  const names = [...new Set([...labels, ...answers])].map((code) => data.labels[code]);
  return { canvas, recording, wrong, text: [title, ...names].join(" ").toLowerCase() };
}

function buildTimelines() {
  data.labels.forEach((label, code) => addKey($("legend"), label, data.colours[code]));
  const lines = data.recordings.map(addTimeline), resetTabStop = moveWithArrows($("timelines"), "canvas");
  const owners = new Map(lines.map((line) => [line.canvas, line.recording]));
  const draw = (canvas) => drawTimeline(canvas, owners.get(canvas));
  // Only what is in sight is drawn, so thousands of recordings open as fast as ten.
  const sight = new IntersectionObserver((entries) => entries.filter((e) => e.isIntersecting).forEach((e) => draw(e.target)));
  const watch = () => {
    sight.disconnect();
    lines.forEach((line) => sight.observe(line.canvas));
  };
  const shown = () => lines.filter((line) => !line.canvas.parentNode.hidden);
  const filter = () => {
    const wanted = $("filter").value.trim().toLowerCase();
    for (const line of lines)
      line.canvas.parentNode.hidden = !line.text.includes(wanted) || ($("wrong").checked && !line.wrong);
    $("count").textContent = `${shown().length} of ${lines.length}`;
    resetTabStop();
  };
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
