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
    WORK,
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
from wearattn.tasks.folds import folds_of

# The only wearers whose scores were looked at while the recipe was chosen.
DEVELOPED_ON = {
    "WEDA-FALL": {"U01", "U02", "U06", "U07", "U11", "U12", "U22", "U23", "U27", "U28"},
    "UTD-MHAD": {"1", "2", "3", "4"},
    "ActRecTut": {"1"},
}
_GESTURE_FOLDS, _FALL_FOLDS = 4, 7


def evaluated(data: Dataset, folds: int, **options: Any) -> dict[str, Any]:
    evaluation = wearattn.evaluate(
        data, events=True, folds=folds, quantize="int8", out=WORK / "evaluate", **options
    )
    return evaluation.results[0]


def pooled(parts: list[dict[str, Any]]) -> dict[str, Any]:
    """Delays have no sum, so the slowest part's stand for all."""
    counts = ("true_events", "hits", "false_firings", "stray_firings", "hours")
    delays = ("delay_s", "late_delay_s")
    return {key: sum(part[key] for part in parts) for key in counts} | {
        key: max(part[key] or 0.0 for part in parts) for key in delays
    }


def row(name: str, scores: dict[str, Any]) -> list[Any]:
    hits, false, hours = (scores[key] for key in ("hits", "false_firings", "hours"))
    true = scores["true_events"]
    return [
        *(name, true, f"{hours:.1f}", hits / true, hits / max(hits + false, 1)),
        *(2 * hits / (true + hits + false), f"{false / hours:.1f}"),
        f"{scores['stray_firings'] / hours:.1f}",
        f"{scores['delay_s']:.2f}; {scores['late_delay_s']:.2f}",
    ]


def without_background(gestures: Dataset, gym: Dataset) -> tuple[dict[str, Any], float, Path]:
    """The test gestures' scores, the firings an hour on all of the gym, and one of the files."""
    scores, rates = [], []
    for fold in folds_of(gestures.subjects, _GESTURE_FOLDS, validation=True):
        split = {"test_subjects": fold.test, "val_subjects": fold.val}
        run = fit(f"gestures-alone-{fold.number}", gestures, events=True, channels="acc", **split)
        tflite = exported(run.run, "int8")
        scores.append(wearattn.runtime.Classifier(tflite).description["scores"]["events"])
        rates.append(len(wearattn.predict(tflite, gym, events=True)) / hours_of(gym))
    return pooled(scores), float(np.mean(rates)), tflite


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


def in_a_row(tflite: Path, gestures: Dataset) -> dict[str, Any]:
    """The last fold's test gestures, shuffled, as one recording with no pause added."""
    test = folds_of(gestures.subjects, _GESTURE_FOLDS, validation=True)[-1].test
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


def main(weda_fall: str, utd_mhad: str, ulift: str, actrectut: str) -> None:
    clips, labelled = wearattn.load(utd_mhad), wearattn.load(ulift)
    background = dataclasses.replace(
        labelled,
        recordings=tuple(dataclasses.replace(r, labels=Intervals()) for r in labelled.recordings),
    )
    results = {
        "WEDA-FALL": evaluated(wearattn.load(weda_fall), _FALL_FOLDS),
        "UTD-MHAD": evaluated(clips, _GESTURE_FOLDS, background_data=background, channels="acc"),
        "ActRecTut": evaluated(wearattn.load(actrectut), 2),
    }
    alone, loud, tflite = without_background(clips, background)
    rows = []
    for name, result in results.items():
        by_subject = result["events_by_subject"]
        rest = [scores for who, scores in by_subject.items() if who not in DEVELOPED_ON[name]]
        rows += [row(name, result["events"]), row("the same, not developed on", pooled(rest))]
    rows.append(row("UTD-MHAD, no background", alone))
    rows.append(row("the same, last fold, in a row", in_a_row(tflite, clips)))
    headers = ("events", "hours", "recall", "precision", "F1", "false/h", "stray/h", "delay s")
    table(("", *headers), rows)

    fall, gesture = (results[name]["events"] for name in ("WEDA-FALL", "UTD-MHAD"))
    by_wearer = results["UTD-MHAD"]["events_by_subject"].values()
    in_the_gym = pooled([scores for scores in by_wearer if not scores["true_events"]])
    speed, day_mb, days_mb = cost(tflite, background)
    print(f"Peak memory: {day_mb:.0f} MB for one day, {days_mb:.0f} MB for four")
    at_least("falls: recall", fall["recall"], 0.96)
    at_most("falls: false an hour", fall["false_per_hour"], 1)
    at_most("falls: delay of nine in ten, s", fall["late_delay_s"], 3)
    at_least("gestures: recall", gesture["recall"], 0.9)
    at_most("gestures: false an hour, with wrong labels", gesture["false_per_hour"], 1)
    false_in_the_gym = in_the_gym["false_firings"] / in_the_gym["hours"]
    at_most("gestures: false an hour on uLift", false_in_the_gym, 1)
    at_most("gestures: delay of nine in ten, s", gesture["late_delay_s"], 1)
    at_most("ActRecTut: delay of nine in ten, s", results["ActRecTut"]["events"]["late_delay_s"], 1)
    at_least("no background: recall", alone["hits"] / alone["true_events"], 0.75)
    at_most("no background: false an hour on uLift", loud, 40)
    at_least("predict --events, times real time", speed, 1000)
    at_most("memory for four days against one", days_mb / day_mb, 1.1)


if __name__ == "__main__":
    command_line(__doc__, main)
