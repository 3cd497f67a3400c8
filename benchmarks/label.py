"""What the help in `wearattn label` saves a simulated labeller, who knows the true labels."""

import resource
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import psutil

import wearattn
from benchmarks.common import (
    at_least,
    at_most,
    command_line,
    fit,
    named_sets,
    paired,
    small_study,
    table,
    table_with_means,
)
from benchmarks.counts import workouts_of
from wearattn.data.intervals import Intervals, runs_of
from wearattn.data.recording import Dataset, Recording
from wearattn.data.scratch import Scratch, Spool
from wearattn.labelling.assistant import Assistant, Stretch
from wearattn.labelling.spans import Span

WEARERS, STRETCHES_A_CLASS, RARITY = 4, 6, 10
# Actions are counted on ticks of this length. The labeller works through one part at a time.
TICK_S, PART_S, VIEW_S, RIGHT = 0.1, 300, 60, 0.95
Spans = dict[str, list[Span]]


def true_spans(recording: Recording, start_s: float = -np.inf, end_s: float = np.inf) -> list[Span]:
    labels = recording.labels
    cut = np.maximum(labels.start_s, start_s).tolist(), np.minimum(labels.end_s, end_s).tolist()
    return [Span(a, b, name) for a, b, name in zip(*cut, labels.labels(), strict=True) if b > a]


def with_spans(recording: Recording, spans: Sequence[Span]) -> Recording:
    times = [span.start_s for span in spans], [span.end_s for span in spans]
    return replace(recording, labels=Intervals.of(*times, [span.label for span in spans]))


def made_rare(study: Dataset, draw: int) -> Dataset:
    """A third of the classes keep a tenth of their time, in parts of up to 15 s of random bouts."""
    random = np.random.default_rng(draw)
    spans = {r.name: true_spans(r) for r in study.recordings}
    kept = {r.name: np.ones(len(r.time_s), bool) for r in study.recordings}
    for label in random.permutation(study.labels)[: len(study.labels) // 3]:
        bouts = [
            (r, span) for r in study.recordings for span in spans[r.name] if span.label == label
        ]
        left_s = sum(span.end_s - span.start_s for _, span in bouts) / RARITY
        parts = [
            (r, span, start_s)
            for r, span in bouts
            for start_s in np.arange(span.start_s, span.end_s, 15)
        ]
        for number in random.permutation(len(parts)):
            r, span, start_s = parts[number]
            end_s = min(start_s + 15, span.end_s)
            if left_s <= 0:
                kept[r.name] &= (r.time_s[:] < start_s - 1e-6) | (r.time_s[:] >= end_s - 1e-6)
            left_s -= end_s - start_s
    recordings = (
        replace(r, time_s=r.time_s[:][kept[r.name]], values=r.values[:][kept[r.name]])
        for r in study.recordings
    )
    return replace(study, recordings=tuple(r for r in recordings if len(r.time_s) > r.rate_hz))


def labelled(study: Dataset, stretches: Sequence[Stretch]) -> Spans:
    by_name, spans = {r.name: r for r in study.recordings}, Spans()
    for one in sorted(stretches, key=lambda stretch: stretch.start_s):
        found = true_spans(by_name[one.recording], one.start_s, one.end_s)
        spans.setdefault(one.recording, []).extend(found)
    return spans


def at_random(study: Dataset, count: int, draw: int) -> list[Stretch]:
    """Of all the stretches that Next could give."""
    every = Assistant(study.recordings).next(1 << 30)
    every.sort(key=lambda stretch: (stretch.recording, stretch.start_s))
    return [every[n] for n in np.random.default_rng(draw).permutation(len(every))[:count]]


def in_one_batch(study: Dataset, count: int, draw: int) -> list[Stretch]:
    return Assistant(study.recordings).next(count)


def step_by_step(study: Dataset, count: int, draw: int) -> list[Stretch]:
    """A stretch with no true label is passed, and still counts."""
    assistant, looked_at = Assistant(study.recordings), list[Stretch]()
    for _ in range(count):
        looked_at += assistant.next(1, looked_at)
        assistant.learn(labelled(study, looked_at))
    return looked_at


WAYS: dict[str, Callable[[Dataset, int, int], list[Stretch]]] = {
    "random": at_random,
    "one batch": in_one_batch,
    "step by step": step_by_step,
}


def score_of(name: str, study: Dataset, outside: Dataset, stretches: Sequence[Stretch]) -> float:
    """The default model's macro F1 on the wearers outside the study, in points."""
    spans = labelled(study, stretches)
    sparse = [with_spans(r, spans[r.name]) for r in study.recordings if spans.get(r.name)]
    both = replace(study, recordings=(*sparse, *outside.recordings))
    run = fit(name, both, test_subjects=outside.subjects, val_subjects="none", folds="none")
    assert run.test
    return 100 * run.test["macro_f1"]


def stretches(sets: list[str], draws: int = 2) -> None:
    """Next against random stretches. Each set is NAME=DATA, and has at least eight wearers."""
    scores, named = {}, named_sets(sets)
    if "ulift" in named:
        named["ulift"] = workouts_of(named["ulift"])[0]
    for draw in range(draws):
        for name, data in named.items():
            study, outside = small_study(data, draw, WEARERS)
            study, count = made_rare(study, draw), STRETCHES_A_CLASS * len(study.labels)
            scores[name, draw] = {
                way: score_of(f"label-{name}", study, outside, choose(study, count, draw))
                for way, choose in WAYS.items()
            }
            print(f"{name}, draw {draw}: {scores[name, draw]}", flush=True)
    by_set = pd.DataFrame(scores).T.groupby(level=0, sort=False).mean()
    table_with_means(by_set)
    for way in list(WAYS)[1:]:
        gains = by_set[way] - by_set["random"]
        print(f"{way}, by set: {paired((gains / 100).tolist())}")
        at_least(f"{way}: points above random stretches", gains.mean(), 8)


def bouts_in(codes: np.ndarray) -> list[tuple[int, int]]:
    """`codes` has a class for each tick, and 0 where there is no label."""
    return [(a, b) for a, b in zip(*runs_of(codes), strict=True) if codes[a]]


def marking_cost(codes: np.ndarray) -> int:
    """Two edges and a key for each span, less the edge that it shares with the one before."""
    return sum(2 if first and codes[first - 1] else 3 for first, _ in bouts_in(codes))


def by_hand(truth: np.ndarray, spare: float) -> tuple[np.ndarray, int]:
    """Labels with at most `spare` wrong ticks, and the actions that mark them.

    The labeller saves what they can, by leaving out short bouts and marking across short pauses.
    """
    codes = truth.copy()
    while True:
        best, cost, wrong = None, marking_cost(codes), (codes != truth).sum()
        least = np.inf
        for first, stop in zip(*runs_of(codes), strict=True):
            for code in {0, codes[max(first - 1, 0)], codes[min(stop, len(codes) - 1)]}:
                tried = codes.copy()
                tried[first:stop] = code
                saved, now_wrong = cost - marking_cost(tried), (tried != truth).sum()
                if saved > 0 and now_wrong <= spare and (now_wrong - wrong) / saved < least:
                    best, least = tried, (now_wrong - wrong) / saved
        if best is None:
            return codes, cost
        codes = best


def edits_of(codes: np.ndarray, truth: np.ndarray) -> Iterator[tuple[int, int, int, int, bool]]:
    """Each is the ticks that change, their class, its actions, and whether it also accepts them."""
    for first, stop in bouts_in(truth):
        follows = first and codes[first - 1] not in (0, codes[first])
        yield first, stop, truth[first], 2 if follows else 3, True
    for first, stop in bouts_in(codes):
        for code in np.unique(truth[first:stop]):
            yield first, stop, code, 1, True  # Correct its class, or reject it.
    for first, stop in zip(*runs_of(np.where(codes != truth, truth, -1)), strict=True):
        code, was = truth[first], codes[first:stop]
        before, after = codes[first - 1] if first else 0, codes[stop] if stop < len(codes) else 0
        is_within_one = (was == was[0]).all()
        if was[0] == code or not is_within_one:
            continue
        if code and code in (before, after):  # Move an edge out, after the one in its way.
            yield first, stop, code, 2 if was[0] else 1, False
        elif not code:  # Move an edge in, after a split if the pause is in the middle.
            yield first, stop, code, 2 if before == after == was[0] else 1, False


def corrected(
    proposed: np.ndarray, truth: np.ndarray, spare: float
) -> tuple[np.ndarray, int, list[int]]:
    """Labels with at most `spare` wrong ticks, the actions, and the spans still to accept."""
    codes, is_own, actions = proposed.copy(), np.zeros(len(truth), bool), 0

    def worth(edit: tuple[int, int, int, int, bool]) -> float:
        ticks = slice(*edit[:2])
        return ((truth[ticks] == edit[2]).sum() - (truth[ticks] == codes[ticks]).sum()) / edit[3]

    while (codes != truth).sum() > max(spare, 0):
        first, stop, code, cost, accepts = max(edits_of(codes, truth), key=worth)
        codes[first:stop], actions = code, actions + cost
        is_own[first:stop] |= accepts
    return codes, actions, [a for a, b in bouts_in(codes) if not is_own[a:b].any()]


def parts_of(truth: np.ndarray) -> list[slice]:
    """Each is at least `PART_S` long, and ends with a bout or with the recording."""
    edges, least = [0], PART_S / TICK_S
    for _, stop in bouts_in(truth):
        if stop - edges[-1] >= least and len(truth) - stop >= least:
            edges.append(stop)
    return list(map(slice, edges, [*edges[1:], len(truth)]))


def actions_for(data: Dataset) -> dict[str, float]:
    """The labeller starts with no labels and no model, and keeps 95% of the time so far right."""
    names, assistant, spans = ["", *data.labels], Assistant(data.recordings), Spans()
    code_of = {name: code for code, name in enumerate(names)}
    counts = dict.fromkeys(("by hand", "edits", "accepts", "views", "parts", "right at once"), 0.0)
    ticks = wrong = wrong_by_hand = 0
    for recording in data.recordings:
        time_s = np.arange(*recording.span_s, TICK_S)
        whole = recording.labels.codes_at(time_s, code_of).clip(0)
        for part in parts_of(whole):
            truth, part_s = whole[part], np.append(time_s[part], time_s[part][-1] + TICK_S)
            ticks += len(truth)
            codes, actions = by_hand(truth, (1 - RIGHT) * ticks - wrong_by_hand)
            counts["by hand"] += actions
            wrong_by_hand += (codes != truth).sum()

            proposals = with_spans(recording, assistant.proposals(recording.name))
            proposed = proposals.labels.codes_at(time_s[part], code_of).clip(0)
            codes, actions, to_accept = corrected(proposed, truth, (1 - RIGHT) * ticks - wrong)
            wrong += (codes != truth).sum()
            counts["right at once"] += (proposed == truth).sum()
            counts["edits"] += actions
            counts["accepts"] += len(to_accept)
            counts["views"] += views_of(to_accept, codes)
            counts["parts"] += bool(to_accept)
            done = (Span(part_s[a], part_s[b], names[codes[a]]) for a, b in bouts_in(codes))
            spans.setdefault(recording.name, []).extend(done)
            assistant.learn(spans)
    return counts | {"right at once": counts["right at once"] / ticks}


def views_of(firsts: Sequence[int], codes: np.ndarray) -> int:
    """How many views of `VIEW_S` show all of these spans whole."""
    stop_of, views, end = dict(bouts_in(codes)), 0, 0.0
    for first in firsts:
        if stop_of[first] > end:
            views, end = views + 1, first + VIEW_S / TICK_S
    return views


def actions(ulift: str, hapt: str, workouts: int = 25) -> None:
    """The actions that get 95% of the time right, on uLift's last `workouts` and all of HAPT."""
    gym, rows = workouts_of(wearattn.load(ulift))[0], []
    gym = replace(gym, recordings=gym.recordings[-workouts:])
    for name, data in ("uLift", gym), ("HAPT", wearattn.load(hapt)):
        counts = actions_for(data)
        totals = [counts["edits"] + counts[key] for key in ("accepts", "views", "parts")]
        shares = [total / counts["by hand"] for total in totals]
        cells = (f"{total:.0f} ({share:.2f})" for total, share in zip(totals, shares, strict=True))
        rows.append((name, counts["right at once"], f"{counts['by hand']:.0f}", *cells))
        at_most(f"{name}: share of the actions, accepting a view of 60 s at once", shares[1], 1 / 3)
    accepting = ("accepting each", "a view of 60 s", "a part of 5 to 10 min")
    table(("set", "right as proposed", "by hand", *accepting), rows)


def week() -> None:
    """Time and memory for a recording of a week at 100 Hz, which lies in a temporary file."""
    hour = np.concatenate([r.values[:] for r in wearattn.load().recordings])[:180_000].repeat(2, 0)
    scratch, process = Scratch(), psutil.Process()
    time_s, values = Spool(scratch, "f8"), Spool(scratch, "f4", hour.shape[1])
    for number in range(7 * 24):
        time_s.append(3600 * number + np.arange(len(hour)) / 100)
        values.append(hour)
    recording = replace(wearattn.load().recordings[0], time_s=time_s, values=values, rate_hz=100.0)
    spans = [Span(20.0 * n, 20.0 * n + 15, f"class {n % 12}") for n in range(1000)]
    before = process.memory_info().rss

    def timed(what: str, step: Callable[[], Any]) -> Any:
        began = time.process_time()
        result = step()
        print(f"{what}: {time.process_time() - began:.2f} s")
        return result

    assistant = timed("reading", lambda: Assistant([recording]))
    timed("learning 1,000 spans", lambda: assistant.learn({recording.name: spans}))
    timed("proposing", lambda: assistant.proposals(recording.name))
    timed("next", lambda: assistant.next(1))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024  # On Linux.
    at_most("further memory at the peak, in MB", (peak - before) / 1e6, 150)


if __name__ == "__main__":
    command_line(__doc__, stretches, actions, week)
