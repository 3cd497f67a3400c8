"""How quickly the page of `label` opens, pans and zooms on days of signal, and its memory."""

import json
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, expect, sync_playwright

import wearattn
from benchmarks.common import at_most, command_line
from wearattn.data.recording import Dataset, Recording
from wearattn.data.scratch import Scratch, Spool
from wearattn.data.store import write_store

RATE_HZ, MONDAY_S = 100, 1_767_571_200
# From a key to the frame in which the signal of the new view is drawn.
TIMED_KEY = """async (key) => {
  const [area, began] = [document.querySelector(".timeline"), performance.now()];
  area.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
  do await new Promise(requestAnimationFrame); while (area.ariaBusy === "true");
  return performance.now() - began;
}"""


def write_days(store: Path, labels: Path, days: int) -> None:
    """The sample's bouts, played at 100 Hz in random order. The first 30 are labelled."""
    sample, scratch, rng = wearattn.load(), Scratch(), np.random.default_rng(0)
    time_s, values = Spool(scratch, "f8"), Spool(scratch, "f4", len(sample.channels))
    rows = ["recording,start_s,end_s,label"]
    while len(time_s) < days * 86400 * RATE_HZ:
        bout = sample.recordings[rng.integers(len(sample.recordings))]
        times_s = MONDAY_S + (len(time_s) + np.arange(len(bout.time_s))) / RATE_HZ
        if len(rows) <= 30:
            rows.append(f"days,{times_s[0]},{times_s[-1]},{bout.labels.names[0]}")
        time_s.append(times_s)
        values.append(bout.values[:])
    recording = Recording("days", tuple(sample.channels), time_s, values, RATE_HZ, clock_zone="UTC")
    write_store(Dataset((recording,), "store"), store)
    labels.write_text("\n".join(rows))


def measure(page: Page, url: str, began: float) -> None:
    page.goto(url)
    page.wait_for_selector(".timeline[aria-busy=false] canvas[role=img]", timeout=120_000)
    print(f"Seconds from the command to the whole signal: {time.monotonic() - began:.1f}")
    expect(page.locator("#recordings")).to_contain_text("proposed", timeout=600_000)
    print(f"Seconds to the first proposals: {time.monotonic() - began:.1f}")

    keys = [*["+", "PageDown", "PageUp"] * 18, *["-"] * 18]
    took_ms = [page.evaluate(TIMED_KEY, key) for key in keys]
    print(f"Median ms to pan or zoom: {np.median(took_ms):.0f}")
    at_most("ms to pan or zoom, at most", max(took_ms), 100)

    for key, says in [("n", "Give the class"), ("1", "Saved"), ("n", "Give the class")]:
        began = time.monotonic()
        page.keyboard.press(key)
        expect(page.locator("#controls")).to_contain_text(says, timeout=120_000)
        print(f'Seconds from the key {key} to "{says}": {time.monotonic() - began:.1f}')


def days(days: int = 1) -> None:
    """The targets are 5 s to open a day, and 500 MB for a week. It needs Chromium, and Linux."""
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        store, labels = Path(folder, "days.h5"), Path(folder, "labels.csv")
        write_days(store, labels, days)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1600, "height": 900})
        words = ["-m", "wearattn", "label", store, "--out", labels, "--port", 0, "--json"]
        began = time.monotonic()
        with subprocess.Popen([sys.executable, *map(str, words)], stdout=subprocess.PIPE) as server:
            try:
                first_line = server.stdout.readline() if server.stdout else ""
                measure(page, json.loads(first_line)["url"], began)
                status = Path(f"/proc/{server.pid}/status").read_text()
            finally:
                server.terminate()
        print(f"Rows in the table: {len(labels.read_text().splitlines()) - 1:,}")
        at_most("the server's MB", int(status.partition("VmHWM:")[2].split()[0]) * 1.024e-3, 500)


if __name__ == "__main__":
    command_line(__doc__, days)
