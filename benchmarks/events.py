"""Falls and gestures on new wearers: recall, false firings, delay, speed and memory.

Each argument is that set as a plain table. Thresholds are set as `export` sets them.
"""

import dataclasses
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import wearattn
from benchmarks.common import (
    at_least,
    at_most,
    command_line,
    exported,
    fit,
    peak_gb,
    table,
)
from wearattn.data.intervals import Intervals
from wearattn.data.recording import Dataset, Recording
from wearattn.data.store import write_store

_GESTURE_FOLDS, _FALL_FOLDS = 4, 7
_HEADERS = ("", "events", "hours", "recall", "precision", "F1", "false/h", "stray/h", "delay s")


def scored(name: str, data: Dataset, **options: Any) -> tuple[dict[str, Any], Path]:
    """The scores on new wearers in int8, and the file."""
    tflite = exported(fit(name, data, events=True, **options).run, "int8")
    return wearattn.runtime.Classifier(tflite).description["scores"]["events"], tflite


def unlabelled(path: str) -> Dataset:
    data = wearattn.load(path)
    recordings = tuple(dataclasses.replace(r, labels=Intervals()) for r in data.recordings)
    return dataclasses.replace(data, recordings=recordings)


def row(name: str, scores: dict[str, Any]) -> list[Any]:
    hits, false, hours = (scores[key] for key in ("hits", "false_firings", "hours"))
    true = scores["true_events"]
    return [
        *(name, true, f"{hours:.1f}", hits / true, hits / max(hits + false, 1)),
        *(2 * hits / (true + hits + false), f"{false / hours:.1f}"),
        f"{scores['stray_firings'] / hours:.1f}",
        f"{scores['delay_s']:.2f}; {scores['late_delay_s']:.2f}",
    ]


def hours_of(data: Dataset) -> float:
    return sum(len(r.time_s) / r.rate_hz for r in data.recordings) / 3600


def joined(recordings: list[Recording], name: str) -> Dataset:
    """End to end, with no gap."""
    first, sizes = recordings[0], np.array([len(r.time_s) for r in recordings])
    ends_s = np.cumsum(sizes) / first.rate_hz
    names = [r.labels.names[0] if r.labels.names else "" for r in recordings]
    whole = dataclasses.replace(
        first,
        name=name,
        time_s=np.arange(sizes.sum()) / first.rate_hz,
        values=np.concatenate([r.values[:] for r in recordings]),
        labels=Intervals.of(ends_s - sizes / first.rate_hz, ends_s, names),
    )
    return Dataset((whole,), "table")


def in_a_row(tflite: Path, gestures: Dataset, test: list[str]) -> dict[str, Any]:
    """The test wearers' gestures, shuffled, as one recording with no pause added."""
    clips = [r for r in gestures.recordings if r.subject in test]
    shuffled = [clips[index] for index in np.random.default_rng(0).permutation(len(clips))]
    scores = wearattn.predict(tflite, joined(shuffled, "in a row"), events=True).scores
    assert scores
    return dict(scores["events"])


def cost(tflite: Path, gym: Dataset) -> tuple[float, float, float]:
    """Times real time, with reading; and the peak megabytes for one day, and for four."""
    megabytes = []
    with tempfile.TemporaryDirectory() as folder:
        for days in (1, 4):
            store, data = Path(folder, f"{days}.h5"), joined(list(gym.recordings) * days, "days")
            write_store(data, store)
            megabytes.append(1000 * peak_gb("-m", "wearattn", "predict", tflite, store, "--events"))
        began = time.process_time()
        wearattn.predict(tflite, Path(folder, "1.h5"), events=True)
        speed = 3600 * hours_of(gym) / (time.process_time() - began)
    return speed, megabytes[0], megabytes[1]


def falls(weda_fall: str) -> None:
    """WEDA-FALL, with every wearer held out in turn."""
    scores, _ = scored("falls", wearattn.load(weda_fall), folds=_FALL_FOLDS)
    table(_HEADERS, [row("WEDA-FALL", scores)])
    at_least("recall", scores["recall"], 0.96)
    at_most("false an hour", scores["false_per_hour"], 1.5)
    at_most("delay of nine in ten, s", scores["late_delay_s"], 3)


def gestures(utd_mhad: str, ulift: str) -> None:
    """UTD-MHAD's gestures with uLift as background data, and what `predict --events` costs."""
    gym = unlabelled(ulift)
    options = {"background_data": gym, "channels": "acc", "folds": _GESTURE_FOLDS}
    scores, tflite = scored("gestures", wearattn.load(utd_mhad), **options)
    table(_HEADERS, [row("UTD-MHAD", scores)])
    at_least("recall", scores["recall"], 0.89)
    at_most("stray firings an hour", scores["stray_firings"] / scores["hours"], 1)
    at_most("delay of nine in ten, s", scores["late_delay_s"], 1)
    speed, day_mb, days_mb = cost(tflite, gym)
    print(f"Peak memory: {day_mb:.0f} MB for one day, {days_mb:.0f} MB for four")
    at_least("predict --events, times real time", speed, 1000)
    at_most("memory for four days against one", days_mb / day_mb, 1.1)


def no_background(utd_mhad: str, ulift: str, actrectut: str) -> None:
    """Gestures with no background data: UTD-MHAD's on two wearers, and ActRecTut's by folds."""
    clips, gym = wearattn.load(utd_mhad), unlabelled(ulift)
    test = clips.subjects[3::4]
    alone, tflite = scored("gestures-alone", clips, channels="acc", test_subjects=test, folds=2)
    continuous, _ = scored("actrectut", wearattn.load(actrectut), folds=2)
    rows = {"UTD-MHAD": alone, "in a row": in_a_row(tflite, clips, test), "ActRecTut": continuous}
    table(_HEADERS, [row(name, scores) for name, scores in rows.items()])
    loud = len(wearattn.predict(tflite, gym, events=True)) / hours_of(gym)
    at_least("UTD-MHAD: recall", alone["recall"], 0.75)
    at_most("UTD-MHAD: false an hour on uLift", loud, 40)
    at_most("ActRecTut: delay of nine in ten, s", continuous["late_delay_s"], 1)


if __name__ == "__main__":
    command_line(__doc__, falls, gestures, no_background)
