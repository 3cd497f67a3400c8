"""The checks for unlike data and for copies: what they find, their false alarms, and their cost.

Each set has three fits. Each holds out a third of the wearers, in whose data faults are planted.
"""

import dataclasses
import logging
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import wearattn
from benchmarks.common import (
    WORK,
    NamedSets,
    at_least,
    at_most,
    command_line,
    exported,
    fit,
    named_sets,
    table,
)
from wearattn._caller import COMMAND_LINE, called_by
from wearattn._notices import collecting
from wearattn.api._checks import counted_once, study_warnings, warn_if_unlike
from wearattn.checks.copies.removal import without_copies
from wearattn.checks.copies.search import CopySearch
from wearattn.data.axes import axes_matrix
from wearattn.data.channels import GRAVITY
from wearattn.data.recording import Dataset, Recording, with_only
from wearattn.data.store import write_store
from wearattn.runtime import Stream
from wearattn.runtime.exported import ExportedModel
from wearattn.tasks.windows.decoding import predict_dataset

Plant = Callable[[Recording], Recording]
ACC, GYRO = slice(0, 3), slice(3, 6)
FOLDS, COSTLY, COPIES, COPY_S = 3, 0.1, 100, 10


def changed(change: Callable[[np.ndarray], object]) -> Plant:
    def plant(recording: Recording) -> Recording:
        values = recording.values[:].copy()
        change(values)
        return dataclasses.replace(recording, values=values)

    return plant


def multiplied(acc: np.ndarray | float, gyro: np.ndarray | float) -> Plant:
    def change(values: np.ndarray) -> None:
        for sensor, by in ((ACC, acc), (GYRO, gyro)):
            values[:, sensor] = np.dot(values[:, sensor], np.transpose(by))

    return changed(change)


def axes(text: str) -> Plant:
    matrix = axes_matrix(tuple(text.split(",")))
    return multiplied(matrix, matrix)


def dead(sensor: slice, since: float) -> Plant:
    return changed(lambda values: values[int(since * len(values)) :, sensor].fill(0))


def clipped(sensor: slice, limit: float) -> Plant:
    return changed(lambda v: np.clip(v[:, sensor], -limit, limit, out=v[:, sensor]))


def without_gravity(values: np.ndarray) -> None:
    from scipy.ndimage import uniform_filter1d

    values[:, ACC] -= uniform_filter1d(values[:, ACC], 75, axis=0)


def clock(factor: float) -> Plant:
    """The same rows, said to come `factor` times as fast."""

    def plant(r: Recording) -> Recording:
        spans = {"start_s": r.labels.start_s / factor, "end_s": r.labels.end_s / factor}
        labels = dataclasses.replace(r.labels, **spans)
        time_s, rate_hz = r.time_s[:] / factor, r.rate_hz * factor
        return dataclasses.replace(r, time_s=time_s, rate_hz=rate_hz, labels=labels)

    return plant


HALF = np.sqrt(0.5)
TILT = np.array([[HALF, HALF, 0], [-HALF, HALF, 0], [0, 0, 1]])
# Each fault, and words of which the right warning has one.
FAULTS: dict[str, tuple[Plant, str]] = {
    "acceleration negated": (multiplied(-1, 1), "flipped sign"),
    "gyroscope negated": (multiplied(1, -1), "flipped sign"),
    "x negated": (axes("-x,y,z"), "flipped sign"),
    "z negated": (axes("x,y,-z"), "flipped sign"),
    "x and y swapped": (axes("y,x,z"), "swapped axes"),
    "y and z swapped": (axes("x,z,y"), "swapped axes"),
    "turned 180° about z": (axes("-x,-y,z"), "turned"),
    "turned 180° about x": (axes("x,-y,-z"), "turned"),
    "turned 90° about z": (axes("y,-x,z"), "turned"),
    "turned 45° about z": (multiplied(TILT, TILT), "turned"),
    "acceleration in g": (multiplied(1 / GRAVITY, 1), "--units acc"),
    "acceleration doubled": (multiplied(2, 1), "--units acc"),
    "gyroscope in deg/s": (multiplied(1, 57.296), "--units gyro"),
    "gyroscope over 57": (multiplied(1, 1 / 57.296), "--units gyro"),
    "gyroscope times 4": (multiplied(1, 4), "--units gyro"),
    "no gravity": (changed(without_gravity), "Gravity is missing"),
    "gyroscope dead": (dead(GYRO, 0), "dead"),
    "gyroscope dies midway": (dead(GYRO, 0.5), "dead"),
    "both die midway": (dead(slice(0, 6), 0.5), "dead"),
    "clipped at 0.8 g": (clipped(ACC, 0.8 * GRAVITY), "clipping"),
    "clipped at 0.5 rad/s": (clipped(GYRO, 0.5), "clipping"),
    "rate doubled": (clock(2), "wrong rate"),
    "rate halved": (clock(0.5), "wrong rate"),
}


def new_wearers(name: str, data: Dataset) -> Iterator[tuple[Path, Dataset]]:
    for fold in range(FOLDS):
        held_out = data.subjects[fold::FOLDS]
        run = fit(f"checks-{name}-{fold}", data, test_subjects=held_out, val_subjects=()).run
        for subject in held_out:
            recordings = [r for r in data.recordings if r.subject == subject]
            yield exported(run, "int8"), with_only(data, recordings)


def streamed(tflite: Path, recording: Recording) -> list[str]:
    stream, time_s, values = Stream(tflite), recording.time_s[:], recording.values[:]
    for at in range(0, len(time_s), 250):
        stream.push(time_s[at : at + 250], values[at : at + 250])
    stream.finish()
    return [*stream.warnings]


def warnings_of(check: Callable[..., object], *arguments: object, **options: object) -> list[str]:
    """Runs a check. Returns its warnings as the command line words them, without shell quotes."""
    with called_by(COMMAND_LINE), collecting() as warnings:
        check(*arguments, **options)
    return [warning.replace("'", "") for warning in warnings]


def judge_unlike(name: str, data: Dataset, tally: Counter[tuple[str, str]]) -> None:
    for tflite, wearer in new_wearers(name, data):
        model = ExportedModel(tflite)

        def f1_of(dataset: Dataset, model: ExportedModel = model) -> float:
            scores = predict_dataset(model, dataset).scores
            return scores["own_classes_f1"] if scores else 0.0

        clean = f1_of(wearer)
        tally[name, "wearers"] += 1
        tally[name, "false"] += bool(warnings_of(warn_if_unlike, wearer, model.description, {}))
        for recording in wearer.recordings:
            tally[name, "alone"] += 1
            alone = with_only(wearer, [recording])
            tally[name, "false alone"] += bool(
                warnings_of(warn_if_unlike, alone, model.description, {})
            )
            tally[name, "false streamed"] += bool(streamed(tflite, recording))
        for fault, (plant, words) in FAULTS.items():
            faulty = with_only(wearer, list(map(plant, wearer.recordings)))
            if clean - f1_of(faulty) > COSTLY:
                warnings = warnings_of(warn_if_unlike, faulty, model.description, {})
                for key in (name, fault):
                    tally[key, "costly"] += 1
                    tally[key, "warned"] += bool(warnings)
                    tally[key, "right"] += any(words in warning for warning in warnings)


def found_copies(data: Dataset) -> int:
    """Plants 10 s of one recording in another, or in itself, and counts those that are found."""
    rng, hits = np.random.default_rng(0), 0
    long = [r for r in data.recordings if len(r.values) > 2.2 * COPY_S * r.rate_hz]
    for _ in range(COPIES):
        source, host = (long[n] for n in rng.choice(len(long), 2, replace=False))
        rows, values = round(COPY_S * source.rate_hz), host.values[:].copy()
        start, at = (rng.integers(len(r.values) - rows) for r in (source, host))
        values[at : at + rows] = source.values[start : start + rows]
        search = CopySearch([source, dataclasses.replace(host, values=values)])
        hits += any(c.start <= at and c.stop >= at + rows for c in search.copies([0, 1]))
    return hits


def smoothed(values: np.ndarray) -> None:
    from scipy.ndimage import uniform_filter1d

    values[:] = uniform_filter1d(values, 3, axis=0)


def halved(r: Recording) -> Recording:
    time_s, values = r.time_s[:][::2], r.values[:][::2]
    return dataclasses.replace(r, time_s=time_s, values=values, rate_hz=r.rate_hz / 2)


def noisy(values: np.ndarray) -> None:
    values += np.random.default_rng(0).normal(0, 0.05, values.shape)


def rounded(values: np.ndarray) -> None:
    values[:] = np.round(values / GRAVITY, 2) * GRAVITY


DISGUISES: dict[str, Plant] = {
    "3-point mean": changed(smoothed),
    "half the rate": halved,
    "rounded to 0.01 g": changed(rounded),
    "5% larger": multiplied(1.05, 1.05),
    "noise of 0.05 m/s²": changed(noisy),
}


def found_disguised(data: Dataset, disguise: Plant) -> float:
    """Adds the first wearer again in disguise. Gives the share of their rows that is left out."""
    theirs = [r for r in data.recordings if r.subject == data.subjects[0]]
    added = [dataclasses.replace(disguise(r), subject="~copy") for r in theirs]
    recordings = [*data.recordings, *added]
    found = [np.zeros(len(r.values), bool) for r in recordings]
    for copy in CopySearch(recordings).all_copies(range(len(recordings))):
        found[copy.at][copy.start : copy.stop] = True
    return float(np.concatenate(found[-len(added) :]).mean())


def least_seconds(work: Callable[[], object], times: int = 3) -> float:
    seconds = []
    for _ in range(times):
        began = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - began)
    return min(seconds)


def run_command(*arguments: object) -> None:
    command = [sys.executable, "-m", "wearattn", *map(str, arguments)]
    subprocess.run(command, capture_output=True, check=True)


def costs(name: str, data: Dataset) -> tuple[float, float, float]:
    """The shares that the checks add on a store: to two commands, and to `wearattn.predict`."""
    store = WORK / f"checks-{name}.h5"
    store.unlink(missing_ok=True)
    write_store(data, store)
    data, out = wearattn.load(store), WORK / f"checks-{name}-timed"
    train_s = least_seconds(lambda: run_command("train", store, "--out", out, "--force"), 1)
    check_s = least_seconds(lambda: study_warnings(counted_once(data), {}, for_fit=True))
    tflite = exported(out, "int8")
    description = ExportedModel(tflite).description
    predict_s = least_seconds(lambda: run_command("predict", tflite, store))
    call_s = least_seconds(lambda: wearattn.predict(tflite, store))
    compare_s = least_seconds(lambda: warn_if_unlike(data, description, {}))
    return (
        check_s / (train_s - check_s),
        compare_s / (predict_s - compare_s),
        compare_s / (call_s - compare_s),
    )


def main(sets: NamedSets = None) -> None:
    logging.disable(logging.WARNING)
    datasets, tally, rows = named_sets(sets), Counter[tuple[str, str]](), []
    for name, data in datasets.items():
        judge_unlike(name, data, tally)
    keys = ("costly", "warned", "right")
    table(("fault", *keys), [(n, *(tally[n, key] for key in keys)) for n in [*FAULTS, *datasets]])
    clean = ("wearers", "false", "alone", "false alone", "false streamed")
    table(("clean", *clean), [(n, *(tally[n, key] for key in clean)) for n in datasets])
    for name, data in datasets.items():
        warned = tally[name, "warned"] / tally[name, "costly"]
        at_least(f"{name}: costly faults warned of", warned, 0.9)
        false = tally[name, "false"] / tally[name, "wearers"]
        at_most(f"{name}: clean wearers warned", false, 0.05)
        at_least(f"{name}: planted copies found", found_copies(data), COPIES)
        for how, disguise in DISGUISES.items():
            at_least(f"{name}: found of a copy, {how}", found_disguised(data, disguise), 0.9)
        at_most(f"{name}: warnings of copies", len(warnings_of(without_copies, data)), 0)
        design_warnings = warnings_of(study_warnings, data, {}, for_fit=False)
        rows += [(name, warning) for warning in design_warnings]
        train, predict, call = costs(name, data)
        at_most(f"{name}: added to train", train, 0.1)
        at_most(f"{name}: added to predict", predict, 0.1)
        rows.append((name, f"The checks add {call:.0%} to wearattn.predict in a running Python."))
    table(("set", "study warnings and notes"), rows)


if __name__ == "__main__":
    command_line(__doc__, main)
