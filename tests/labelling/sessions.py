"""Unlabelled recordings, and the requests of the page."""

import csv
import time

import numpy as np
import pandas as pd

from tests.helpers import CHANNELS, signal
from tests.live.clients import post

ORDER = ("sit", "walk", "run", "walk", "sit", "run")
BOUT_S = 12
PATTERN = "{subject}/*.csv"


def write_recordings(folder, wearers="abc"):
    """Each wearer does `ORDER`, in bouts of `BOUT_S`."""
    for number, wearer in enumerate(wearers):
        rng, time_s = np.random.default_rng(number), np.arange(BOUT_S * 25) / 25 + number
        values = np.concatenate([signal(label, time_s, rng) for label in ORDER])
        table = pd.DataFrame(values.round(4), columns=CHANNELS)
        table.insert(0, "time_s", np.arange(len(table)) / 25)
        (folder / wearer).mkdir(parents=True)
        table.to_csv(folder / wearer / "take.csv", index=False)
    return folder


def rows_of(path, by=None):
    with open(path, newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return [
        (row["recording"], float(row["start_s"]), float(row["end_s"]), row["label"])
        for row in rows
        if by in (None, row["labelled_by"])
    ]


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def span(start_s, end_s, label, by_model=False):
    return {"start_s": start_s, "end_s": end_s, "label": label, "by_model": by_model}


class Tab:
    def __init__(self, url, recording="a/take"):
        self.url, self.recording = url, recording
        self.look()

    def look(self):
        self.state = post(f"{self.url}state", {"recording": self.recording})
        return self.state

    def change(self, action, status=200, **details):
        asked = {"action": action, "version": self.state["version"], "recording": self.recording}
        reply = post(f"{self.url}change", asked | details, status)
        if status == 200:
            self.state = reply
        return reply

    def mark(self, *spans, old=(), status=200):
        return self.change("edit", status, text="Marked", old=old, new=[span(*s) for s in spans])

    def proposals(self):
        return [each for each in self.look()["spans"] if each["by_model"]]
