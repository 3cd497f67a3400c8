"""The data that the page's script draws, within a budget of bytes."""

import base64
from typing import Any

import numpy as np
from matplotlib.colors import to_hex

from wearattn.data.channels import unit_of
from wearattn.data.intervals import UNLABELLED
from wearattn.data.windows import spread
from wearattn.explanation.evidence import leads_of, sensor_leads
from wearattn.explanation.explain_run import Details, Explanation, Mistake, details_of
from wearattn.explanation.probe import Probe
from wearattn.explanation.roles import NEW
from wearattn.report.attention import trust_in
from wearattn.report.drawing import colours_of
from wearattn.report.window import most_needed
from wearattn.run.results import Advice
from wearattn.tasks.orders.frames import order_of

# Before Base64, which adds a third: 11 bytes a moment, and then the windows' signals.
_MOST_MOMENTS, _WINDOW_BYTES = 150_000, 4_000_000
_MOST_WINDOWS, _PER_CELL, _POINTS, _MOST_SENSORS = 4000, 8, 256, 6
# A window holds the evidence for this many classes: its label, and the likeliest.
_MOST_CLASSES = 20
_Outputs = dict[str, np.ndarray]


def _packed(array: np.ndarray, dtype: str) -> str:
    return base64.b64encode(np.ascontiguousarray(array, dtype).tobytes()).decode()


def _bytes_of(weights: np.ndarray) -> str:
    """Rows have a mean of 1. Each is scaled to its peak, but an even one must not look strong."""
    return _packed(np.rint(255 * weights / np.maximum(weights.max(axis=-1)[:, None], 2.5)), "u1")


def payload_of(result: Explanation) -> dict[str, Any]:
    details, names = details_of(result), most_needed(result, _MOST_SENSORS)
    line, probe = details.timeline, details.probe
    columns = [probe.sensors[name][:4] for name in names]
    points = min(line.window_samples, _POINTS)
    size = (points + 8) * (sum(map(len, columns)) + 2)
    if line.located is not None:
        size += 60  # Its decoded order.
    if (parts := probe.layout.evidence_parts) and (steps := probe.layout.time_attention):
        each = len(parts) * line.window_samples // steps.stride + 3 + len(names)
        size += min(len(probe.inputs.labels), _MOST_CLASSES) * each
    uses = {use["name"]: use for use in result.classes}
    mistakes = np.array([mistake["window"] for mistake in result.mistakes], np.int64)
    stored = _choose(details, mistakes, min(_WINDOW_BYTES // size, _MOST_WINDOWS))
    windows, probe = line.windows(stored), details.probe_of(stored)
    outputs = probe(windows)
    step = -(-len(line.truth) // _MOST_MOMENTS)
    shown = np.union1d(np.arange(0, len(line.truth), step), stored)
    owners, recordings = line.moments.owners()[shown], line.grid.recordings
    origins = np.array([recording.span_s[0] for recording in recordings])
    edges = np.searchsorted(owners, np.arange(len(recordings) + 1)).tolist()
    rows = [
        {
            "name": r.name,
            "subject": r.subject,
            "role": role,
            "origin": r.span_s[0],
            "seconds": r.span_s[1] - r.span_s[0],
            "order": [label for order in r.orders for label in order.labels][:40],
            "first": first,
            "stop": stop,
        }
        for r, role, first, stop in zip(recordings, details.roles, edges, edges[1:], strict=False)
        if stop > first and not details.is_kept
    ]
    return {
        "labels": line.labels,
        "colours": list(map(to_hex, colours_of(line.labels).values())),
        "confusion": result.scores and result.scores["confusion"],
        "recordings": sorted(rows, key=lambda row: row["role"] != NEW),
        "hopS": line.hop_s * step,
        "momentS": line.moments.length / line.grid.rate_hz,
        "windowS": line.window_samples / line.grid.rate_hz,
        # From each recording's origin, since 32 bits cannot hold a Unix time.
        "time": _packed(line.middle_s[shown] - origins[owners], "<f4"),
        "truth": _packed(line.truth[shown], "<i2"),
        "predicted": _packed(line.predicted[shown], "<i2"),
        "confidence": _packed(np.rint(100 * line.confidence[shown]), "u1"),
        "scored": _packed(np.isin(shown, details.scored), "u1"),
        "stored": _packed(np.searchsorted(shown, stored), "<i4"),
        "mistakes": [
            {
                **mistake,
                "moment": int(moment),
                "doubted": _is_doubted(mistake, result.advice),
            }
            for mistake, moment in zip(
                result.mistakes, np.searchsorted(shown, mistakes), strict=True
            )
        ],
        "trust": [
            {"text": trust_in(use), "faithful": bool(use and use["faithful"])}
            for use in map(uses.get, line.labels)
        ],
        "sensors": [
            {
                "name": name,
                "unit": unit_of(probe.inputs.channels[axes[0]]),
                "channels": [probe.inputs.channels[column] for column in axes],
                "part": probe.part_of.get(name),
            }
            for name, axes in zip(names, columns, strict=True)
        ],
        "evidence": _evidence(details, stored, windows, outputs, names) if parts else None,
        "points": points,
        **_signals(probe, windows, outputs, names, np.concatenate(columns)),
    }


def _is_doubted(mistake: Mistake, advice: list[Advice]) -> bool:
    """Whether the advice names its label as likely wrong there."""
    start_s, end_s = mistake["start_s"], mistake["end_s"]
    if start_s is None or end_s is None:
        return False
    return any(
        (stretch["recording"], stretch["label"]) == (mistake["recording"], mistake["label"])
        and stretch["start_s"] < end_s
        and start_s < stretch["end_s"]
        for step in advice
        for stretch in step.get("stretches", [])
    )


def _choose(details: Details, mistakes: np.ndarray, most: int) -> np.ndarray:
    """The windows whose signals the page holds. Each kind gets the room that is left, in turn."""
    line, owners = details.timeline, details.timeline.moments.owners()
    scored = details.scored[line.truth[details.scored] != UNLABELLED]
    cells = line.truth[scored] * len(line.labels) + line.predicted[scored]
    kinds = np.unique(cells)
    each = int(np.clip(most // 2 // max(len(kinds), 1), 1, _PER_CELL))
    # One of each answer in each recording can stand in for the others.
    answers = np.column_stack([owners, line.truth, line.predicted])
    firsts = np.unique(answers, axis=0, return_index=True)[1]
    wrong = np.flatnonzero((line.truth != UNLABELLED) & (line.truth != line.predicted))
    chosen = np.unique(mistakes)
    for wanted in (
        *(spread(scored[cells == kind], each) for kind in kinds),
        spread(np.intersect1d(firsts, details.scored), most // 4),
        np.intersect1d(wrong, scored),
        wrong,
        spread(firsts, most // 4),
        np.flatnonzero((np.array(details.roles) == NEW)[owners]),
        np.arange(len(owners)),
    ):
        room = max(most - len(chosen), 0)
        chosen = np.union1d(chosen, spread(np.setdiff1d(wanted, chosen), room))
    return chosen


def _signals(
    probe: Probe, windows: np.ndarray, outputs: _Outputs, sensors: list[str], columns: np.ndarray
) -> dict[str, Any]:
    at = spread(np.arange(windows.shape[1]), _POINTS)
    attention, shares = probe.time_attention(outputs), probe.sensor_attention(outputs)
    gradient = probe.time_gradient(windows, outputs["probabilities"].argmax(axis=1))
    signal = windows[:, at][:, :, columns].transpose(0, 2, 1)
    low, span = signal.min(axis=2, keepdims=True), np.ptp(signal, axis=2, keepdims=True)
    order = [list(probe.sensors).index(name) for name in sensors]
    return {
        "signal": _packed(np.rint(255 * (signal - low) / (span + 1e-12)), "u1"),
        "ranges": _packed(np.concatenate([low, span], axis=2), "<f4"),
        "attention": None if attention is None else _bytes_of(attention[:, at]),
        "gradient": _bytes_of(gradient[:, at]),
        "shares": None if shares is None else _packed(np.rint(100 * shares[:, order]), "u1"),
        "orders": list(map(order_of, outputs["tokens"])) if "tokens" in outputs else None,
    }


def _evidence(
    details: Details, stored: np.ndarray, windows: np.ndarray, outputs: _Outputs, sensors: list[str]
) -> dict[str, Any]:
    """Each window's leads are scaled to its own peak, so that its classes can be compared."""
    line, probe, donors = details.timeline, details.probe_of(stored), details.trial.windows
    steps, chances = probe.layout.time_attention, outputs["probabilities"]
    assert steps
    labelled = line.truth[stored, None] == np.arange(chances.shape[1])
    codes = np.argsort(-np.where(labelled, chances.max(axis=1)[:, None] - 1e-6, chances), axis=1)
    kept = np.arange(len(stored))[:, None], codes[:, :_MOST_CLASSES]
    leads = leads_of(outputs["evidence"]).transpose(0, 3, 2, 1)[kept]
    peaks = np.abs(leads).max(axis=(1, 2, 3), keepdims=True) + 1e-12
    by_sensor = np.stack([sensor_leads(probe, windows, donors, s)[kept] for s in sensors], axis=2)
    return {
        "classes": leads.shape[1],
        "parts": leads.shape[2],
        "steps": leads.shape[3],
        # As shares of the window.
        "first": (steps.field - steps.stride) / 2 / line.window_samples,
        "stride": steps.stride / line.window_samples,
        "codes": _packed(kept[1], "<i2"),
        "chances": _packed(np.rint(100 * chances[kept]), "u1"),
        "leads": _packed(np.rint(127 * leads / peaks), "i1"),
        "sensors": _packed(np.clip(np.rint(10 * by_sensor), -127, 127), "i1"),
    }
