#!/usr/bin/env python3
"""Runs a wearattn model on a Linux board. Needs only NumPy and tflite-runtime.

    run.py model.tflite                 the self-test
    run.py model.tflite --bench         and the latency
    sensors | run.py model.tflite --live

--live reads CSV lines of a time in seconds and the model's channels in SI units; a header may give
their order. It writes start_s,end_s,label,confidence for each window; for a model of events, only
the events, with fired_s. model.stream.tflite works in the same way.
"""

from __future__ import annotations

import argparse
import csv
import hashlib
import itertools
import json
import re
import sys
import time
from collections import deque
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

try:
    from tflite_runtime.interpreter import Interpreter
except ImportError:
    from ai_edge_litert.interpreter import Interpreter

Sample = tuple[float, np.ndarray]
# A stretch's number and origin, k, and row k.
Row = tuple[tuple[int, float], int, np.ndarray]
# The row at which a window stops, the last real row, the window, and its probabilities.
Answer = tuple[int, int, np.ndarray, np.ndarray]


class Model:
    def __init__(self, path: Path) -> None:
        content = path.read_bytes()
        start = content.find(b'{"format_version":')
        if content[4:8] != b"TFL3" or start < 0:
            raise ValueError(f"{path}: expected a model written by `wearattn export --tflite`.")
        text = content[start:].decode(errors="replace")
        self.description, _ = json.JSONDecoder().raw_decode(text)
        if "sha256" in self.description or "kind" in self.description:
            claimed = str(self.description.get("sha256"))
            blanked = content.replace(claimed.encode(), b"0" * 64, 1)
            if hashlib.sha256(blanked).hexdigest() != claimed:
                raise ValueError(f"{path} is damaged or cut short. Copy it again.")
        if (self.description["format_version"], self.description["resampler"]) != (1, 1):
            raise ValueError(f"{path} is newer than this script: take the script from its release.")
        if self.description.get("kind", "windows") != "windows" or "locating" in self.description:
            raise ValueError(f"{path}: expected a model of windows; this one gives orders.")
        self._interpreter = Interpreter(model_content=content, num_threads=1)
        self._runner = self._interpreter.get_signature_runner()
        self.streaming = "streaming" in self.description
        self.window, self.hop = self.description["window_samples"], self.description["hop_samples"]
        self.reset()

    def reset(self) -> None:
        states = self.description["streaming"]["states"] if self.streaming else []
        self._states = {s["input"]: np.zeros(s["shape"], s["dtype"]) for s in states}

    def __call__(self, rows: np.ndarray) -> np.ndarray:
        """Probabilities for a window, or after one more hop of a stream."""
        name = "samples" if self.streaming else "window"
        outputs = self._runner(**{name: rows[None].astype(np.float32)}, **self._states)
        self._states = {state: outputs[f"next_{state}"] for state in self._states}
        return outputs["probabilities"][0]

    def golden_calls(self) -> list[np.ndarray]:
        golden = self.description["golden"]
        t, c = np.arange(self.window)[:, None], np.arange(len(self.description["channels"]))
        rows = golden["center"] + golden["scale"] * np.sin(0.05 * (c % 7 + 1) * t + c)
        if not self.streaming:
            return [rows]
        rows = np.pad(rows, ((-self.window % self.hop, 0), (0, 0)), "edge")
        return np.split(rows, len(rows) // self.hop)

    def self_test(self) -> None:
        golden = self.description["golden"]
        computed = [self(rows) for rows in self.golden_calls()][-1]
        error = np.abs(computed - golden["outputs"]["probabilities"]).max()
        if not error <= golden["tolerance"]:
            raise ValueError(f"The self-test failed: the output is off by {error:.3g}.")


def read_samples(lines: Iterable[str], channels: list[str]) -> Iterator[Sample]:
    """An empty cell is NaN."""
    names = ["time_s", *channels]
    columns = list(range(len(names)))
    for number, cells in enumerate(csv.reader(lines), 1):
        header = [cell.strip().lstrip("\ufeff") for cell in cells]
        if "time_s" in header:
            if missing := [name for name in names if name not in header]:
                raise ValueError(f"line {number}: the header lacks {', '.join(missing)}.")
            columns = [header.index(name) for name in names]
            continue
        try:
            row = np.array([float(cells[column].strip() or "nan") for column in columns])
        except (ValueError, IndexError):
            print(f"line {number}: skipped; expected {','.join(names)}", file=sys.stderr)
            continue
        yield row[0], row[1:]


def usable(samples: Iterable[Sample], description: dict) -> Iterator[Sample]:
    """Slow channels keep a reading for 5 s. Acceleration of 0, 0, 0 is a sensor that sleeps."""
    names, slow = description["channels"], np.array(description["units"]) == ""
    sensors = [name[:-2] for name in names if re.fullmatch(r"(.*_)?acc\d*_x", name)]
    accelerometers = [np.isin(names, [f"{name}_{axis}" for axis in "xyz"]) for name in sensors]
    last, read_s = np.full(len(names), np.nan), np.zeros(len(names))
    for time_s, values in samples:
        fresh = np.isfinite(values) | ~slow
        last, read_s = np.where(fresh, values, last), np.where(fresh, time_s, read_s)
        asleep = any(axes.sum() == 3 and not last[axes].any() for axes in accelerometers)
        if not asleep and np.isfinite(last).all() and (abs(time_s - read_s - 2.5) <= 2.5).all():
            yield time_s, last


def resample(samples: Iterable[Sample], rate_hz: float) -> Iterator[Row]:
    """Resampler version 1 of docs/formats.md."""
    kept: list[Sample] = []
    origin, last, k = (0, 0.0), -np.inf, 0

    def rows_before(stop: int) -> Iterator[Row]:
        nonlocal k
        while k < stop:
            while len(kept) > 1 and kept[1][0] <= k - 1:
                del kept[0]
            u, x = np.array([s[0] for s in kept]), np.array([s[1] for s in kept])
            a = int(np.searchsorted(u, k, side="right")) - 1
            if a + 1 < len(u) and u[a + 1] - u[a] >= 1:
                yield origin, k, x[a] + (x[a + 1] - x[a]) * (k - u[a]) / (u[a + 1] - u[a])
            else:
                yield origin, k, np.average(x, axis=0, weights=np.maximum(1 - np.abs(u - k), 0))
            k += 1

    for time_s, values in samples:
        if last - max(1, 3 / rate_hz) <= time_s <= last:
            continue
        if not 0 < time_s - last <= max(0.25, 3 / rate_hz):
            yield from rows_before(int(kept[-1][0]) + 1 if kept else 0)
            kept.clear()
            origin, k = (origin[0] + 1, time_s), 0
        last, position = time_s, (time_s - origin[1]) * rate_hz
        kept.append(
            (round(position) if abs(position - round(position)) <= 0.01 else position, values)
        )
        yield from rows_before(int(kept[-1][0]))
    yield from rows_before(int(kept[-1][0]) + 1 if kept else 0)


def answer_names(labels: list[str]) -> list[str]:
    """Each label, and last the answer for an unsure model, as text that runs nothing."""
    unsure = "(rejected)" if "unknown" in labels else "unknown"
    while unsure in labels:
        unsure = f"({unsure})"
    names = []
    for label in [*labels, unsure]:
        name = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in label)
        # An apostrophe keeps a spreadsheet from running the label as a formula.
        names.append("'" + name if name.startswith(tuple("=+-@")) else name)
    return names


def answers(model: Model, stretch: Iterable[Row]) -> Iterator[Answer]:
    """Runs the model on each window of a stretch.

    A model of events gets copies of the first row before, and of the last row after.
    """
    rule, size = model.description.get("events"), model.window
    lead = (model.window - 1) // model.hop * model.hop if rule else 0

    def held() -> Iterator[tuple[int, np.ndarray]]:
        for _, k, row in stretch:
            yield from [(k, row)] * (lead + 1 if k == 0 else 1)
        yield from [(k, row)] * (rule["tail_samples"] if rule else 0)

    model.reset()
    rows: deque[np.ndarray] = deque(maxlen=size)
    for fed, (k, row) in enumerate(held(), 1):
        rows.extend([row] * (1 if rows else size))
        start = fed - model.window
        if start % model.hop == 0 and (start >= 0 or model.streaming):
            window = np.array(rows)
            chances = model(window[-model.hop :] if model.streaming else window)
            if start >= 0:
                yield fed - lead, k, window, chances


class Trigger:
    """The rule that fires, of docs/formats.md."""

    def __init__(self, rule: dict) -> None:
        self.rule = rule
        self.recent: deque[np.ndarray] = deque(maxlen=rule["smooth_hops"])
        self.best, self.label, self.age, self.resting, self.held = 0.0, 0, 0, 0, False

    def push(self, chances: np.ndarray) -> tuple[int, float] | None:
        """The label that fires on this hop, and its confidence."""
        rule = self.rule
        self.recent.append(chances.astype(float))
        means = np.sum(self.recent, axis=0) / rule["smooth_hops"]
        means[rule["background"]] = -1
        score = means.max()
        if score < rule["release"]:
            self.held = False
        if self.resting:
            self.resting -= 1
        elif not self.held and score >= rule["threshold"] and score > self.best:
            self.best, self.label, self.age = score, means.argmax(), 0
        elif self.best:
            self.age += 1
            if self.age >= rule["wait_hops"]:
                fired = self.label, self.best
                self.best, self.resting, self.held = 0.0, rule["rest_hops"], True
                return fired
        return None


def is_strange(rule: dict, window: np.ndarray) -> bool:
    """The rule for `unknown`, of docs/formats.md."""
    size = rule["frame_samples"]
    frames = window[: len(window) // size * size, rule["channels"]]
    frames = frames.reshape(-1, size, frames.shape[1])
    levels, roughness = frames.mean(axis=1), abs(np.diff(frames, axis=1)).mean(axis=(0, 1))
    sizes = (np.c_[levels.std(axis=0), roughness] + 1e-3) ** 0.25
    statistics = np.c_[levels.mean(axis=0), sizes].ravel()
    movement = statistics[rule["swaying"]].max()
    if movement < max(rule["still_below"], rule["quiet_below"]):
        return movement < rule["still_below"]
    point = [statistics[n - len(row) : n] @ row for n, row in enumerate(rule["whitening"], 1)]
    return ((np.array(rule["centres"]) - point) ** 2).sum(axis=1).min() > rule["far"]


def window_rows(model: Model, origin: float, stretch: Iterable[Row]) -> Iterator[list[str]]:
    description, labels, prior = model.description, model.description["labels"], 1
    names, background = answer_names(labels), description["background"]
    for end, _, window, chances in answers(model, stretch):
        code, confidence = int(chances.argmax()), chances.max()
        if rejected := confidence < description.get("unknown_below", 0):
            code = -1
        if "unknown" in description and is_strange(description["unknown"], window):
            code, rejected = labels.index(background) if background in labels else -1, True
        if rule := description.get("steady"):
            belief = np.append((chances / confidence) ** rule["power"], 1 / rule["odds"])
            belief[code] = rule["odds"] if rejected else 1
            belief = belief * prior / np.sum(belief * prior)
            prior = belief - belief * rule["fading"] + rule["fresh"]
            code, confidence = belief.argmax(), belief.max()
        times = [f"{origin + at / description['rate_hz']:.3f}" for at in (end - model.window, end)]
        yield [*times, names[code], f"{confidence:.4f}"]


def event_rows(model: Model, origin: float, stretch: Iterable[Row]) -> Iterator[list[str]]:
    rule, rate_hz = model.description["events"], model.description["rate_hz"]
    trigger, names = Trigger(rule), answer_names(model.description["labels"])
    for end, last, _, chances in answers(model, stretch):
        if firing := trigger.push(chances):
            label, confidence = firing
            fired_s = last / rate_hz
            end_s = min(max(end / rate_hz - rule["lag_s"], 1 / rate_hz), fired_s)
            start_s = max(end_s - rule["durations_s"][label], 0)
            times = [f"{origin + seconds:.3f}" for seconds in (start_s, end_s, fired_s)]
            yield [*times[:2], names[label], f"{confidence:.4f}", times[2]]


def live(model: Model) -> None:
    description, writer = model.description, csv.writer(sys.stdout, lineterminator="\n")
    header, rows_of = ["start_s", "end_s", "label", "confidence"], window_rows
    if "events" in description:
        header, rows_of = [*header, "fired_s"], event_rows
    writer.writerow(header)
    samples = usable(read_samples(sys.stdin, description["channels"]), description)
    grid = resample(samples, description["rate_hz"])
    for (_, origin), stretch in itertools.groupby(grid, key=lambda row: row[0]):
        for row in rows_of(model, origin, stretch):
            writer.writerow(row)
            sys.stdout.flush()


def bench(model: Model) -> None:
    rows, times, deadline = model.golden_calls()[0], [], time.perf_counter() + 1
    while time.perf_counter() < deadline:
        began = time.perf_counter()
        model(rows)
        times.append((time.perf_counter() - began) * 1e6)
    figures = ", ".join(f"p{p} {np.percentile(times, p):.0f}" for p in (50, 90, 99))
    print(f"Microseconds a call, with Python's copying: {figures}", file=sys.stderr)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("model", type=Path)
    parser.add_argument("--bench", action="store_true")
    parser.add_argument("--live", action="store_true")
    arguments = parser.parse_args()
    try:
        model = Model(arguments.model)
        model.self_test()
        print("Self-test passed.", file=sys.stderr)
        if arguments.bench:
            bench(model)
        if arguments.live:
            live(model)
    except (KeyError, RuntimeError) as error:
        parser.exit(2, f"error: {arguments.model} is damaged ({error}). Copy it again.\n")
    except (OSError, ValueError) as error:
        parser.exit(2, f"error: {error}\n")
    except KeyboardInterrupt:
        pass


if __name__ == "__main__":
    main()
