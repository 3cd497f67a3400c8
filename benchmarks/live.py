"""How soon `wearattn live` shows a label, and whether ten phones lose samples or leak memory."""

import asyncio
import json
import tempfile
import time
from pathlib import Path

import aiohttp
import numpy as np
import pandas as pd
import psutil

import wearattn
from benchmarks.common import (
    at_most,
    command_line,
    exported,
    fit,
    table,
)
from tests.live.browser import Phone, chromium
from tests.live.clients import batch, command

PHONES, RATE_HZ, BATCH_ROWS = 10, 100, 3
SETTLING_S = 60
# Notes the delay from a window's last sample to the frame that paints its label.
WATCH_LABEL = """(period) => {
  window.delays = [];
  const label = document.getElementById("label");
  new MutationObserver(() => {
    const last = 1000 * (label.dataset.endS - period);
    requestAnimationFrame(() => delays.push(performance.timeOrigin + performance.now() - last));
  }).observe(label, { attributeFilter: ["data-end-s"] });
}"""


def label_delays_ms(model: Path, motion: pd.DataFrame, folder: Path) -> np.ndarray:
    """For a minute, over HTTPS. The page stamps the samples, so one clock measures the delay."""
    flags = ("--json", "--lan", "--address", "127.0.0.1")
    with command(model, *flags, cwd=folder) as (_, line), chromium() as browser:
        phone = Phone(browser, json.loads(line)["url"])
        phone.page.evaluate(WATCH_LABEL, 1 / wearattn.runtime.Stream(model).description["rate_hz"])
        phone.page.click("#start")
        phone.play(motion, 60)
        return np.array(phone.page.evaluate("delays"))


async def phone(url: str, name: str, rows: list[list[object]], seconds: float) -> tuple[int, int]:
    """Sends, records and watches as the page does. Returns the rows sent and those shown."""
    sent = shown = 0
    async with aiohttp.ClientSession(raise_for_status=True, timeout=aiohttp.ClientTimeout()) as web:

        async def post(path: str, content: object) -> None:
            async with web.post(url + path, json=content) as reply:
                await reply.read()

        async def watch(events: aiohttp.ClientResponse) -> None:
            nonlocal shown
            rest = b""
            async for chunk in events.content.iter_any():
                *lines, rest = (rest + chunk).split(b"\n")
                for line in lines:
                    if line.startswith(b'data: {"sensors"'):
                        shown += len(json.loads(line[5:])["sensors"][0]["rows"])

        stream = f"page:{name}"
        watcher = asyncio.create_task(
            watch(await web.get(url + "watch", params={"stream": stream}))
        )
        started = time.monotonic()
        while sent < seconds * RATE_HZ:
            await asyncio.sleep(started + (sent + BATCH_ROWS) / RATE_HZ - time.monotonic())
            due = int(min(time.monotonic() - started, seconds) * RATE_HZ)
            new = [[n / RATE_HZ, *rows[n % len(rows)][1:]] for n in range(sent, max(due, sent + 1))]
            await post("samples", {"stream": name, "apple": False, "rows": new})
            if not sent:
                order = {"wearer": name, "label": "any", "seconds": 3600, "countdown_s": 1}
                await post("record", {"stream": stream, **order})
            sent += len(new)
        await asyncio.sleep(1)
        watcher.cancel()
    return sent, shown


async def crowd(
    url: str, server: psutil.Process, motion: pd.DataFrame, seconds: float
) -> tuple[list[tuple[int, int]], list[float]]:
    """Each phone's counts, and the server's memory in MB at each second."""
    rows, memory = batch(motion)["rows"], []
    phones = asyncio.gather(*(phone(url, f"p{n}", rows, seconds) for n in range(PHONES)))
    while not phones.done():
        memory.append(server.memory_info().rss / 1e6)
        await asyncio.sleep(1)
    return phones.result(), memory


def lost_rows(file: Path, motion: pd.DataFrame, sent: int) -> int:
    """Of the rows from the recording's start to the last that was sent: missing or changed."""
    saved = pd.read_csv(file)
    numbers = np.rint(saved.time_s.to_numpy() * RATE_HZ).astype(int)
    channels = list(motion)[1:]
    expected = motion[channels].to_numpy()[numbers % len(motion)]
    right = np.isclose(saved[channels], expected, atol=1e-4).all(axis=1)
    assert numbers[0] < 5 * RATE_HZ
    return len(set(range(numbers[0], sent)) - set(numbers[right]))


def main(minutes: float = 10) -> None:
    seconds = 60 * minutes
    model = exported(fit("sample").run, "int8", hop_s=0.32).absolute()
    frame = wearattn.load().to_frame()
    motion = frame[frame.recording == frame.recording[0]].drop(
        columns=["subject", "recording", "label"]
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        delays = label_delays_ms(model, motion, folder)
        with command(model, "--json", cwd=folder) as (process, line):
            server = psutil.Process(process.pid)
            before_s = sum(server.cpu_times()[:2])
            counts, memory = asyncio.run(crowd(json.loads(line)["url"], server, motion, seconds))
            busy = (sum(server.cpu_times()[:2]) - before_s) / seconds
        files = list(folder.glob("recordings/*.csv"))
        assert len(files) == PHONES
        lost = sum(lost_rows(file, motion, counts[0][0]) for file in files)
    sent, shown = np.sum(counts, axis=0)
    table(
        ("labels", "median, ms", "99 in 100, ms", "longest, ms"),
        [(len(delays), *np.percentile(delays, [50, 99, 100]).round().astype(int))],
    )
    table(
        ("samples", "MB after a minute", "MB at the end", "share of a core"),
        [(sent, f"{memory[SETTLING_S]:.1f}", f"{memory[-1]:.1f}", f"{busy:.2f}")],
    )
    at_most("a label's delay, 99 in 100, ms", np.percentile(delays, 99), 150)
    at_most("samples missing from the files", lost, 0)
    at_most("samples missing from the pages", sent - shown, 0)
    at_most("growth after a minute, MB", max(memory[SETTLING_S:]) - memory[SETTLING_S], 5)


if __name__ == "__main__":
    command_line(__doc__, main)
