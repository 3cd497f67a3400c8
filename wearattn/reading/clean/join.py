"""Joining sensors that were saved apart, by their timestamps."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from wearattn._errors import listing
from wearattn.data.channels import axes_of, kind_of, position_of, sensor_of, sensors_of
from wearattn.data.recording import Recording, row_at
from wearattn.data.scratch import Scratch, Spool, blocks
from wearattn.reading.clean.repair import bridge, hole_s
from wearattn.reading.faults import Fault
from wearattn.reading.report import Report

_LEADERS = ("acc", "linacc", "gravity", "gyro", "mag")


def lead_rank(channels: Sequence[str]) -> int:
    """Ranks lowest the sensor whose clock the others should take: the accelerometer if any."""
    kinds = {kind_of(sensor_of(name)) for name in channels}
    return next((rank for rank, kind in enumerate(_LEADERS) if kind in kinds), len(_LEADERS))


def join(parts: Sequence[Recording], scratch: Scratch, report: Report) -> Recording:
    """Puts all channels on the first part's timestamps, and adds gravity back if it came apart."""
    lead = parts[0]
    channels = [name for part in parts for name in part.channels]
    sums = gravity_sums(channels)
    if len(parts) == 1 and not sums:
        return lead
    for part in parts[1:]:
        if part.span_s[0] > lead.span_s[1] or part.span_s[1] < lead.span_s[0]:
            spans = (
                f"{sensor_of(p.channels[0])} from {p.span_s[0]:.2f} to {p.span_s[1]:.2f} s"
                for p in (lead, part)
            )
            raise Fault(
                lead.name,
                f"expected its sensors to share a clock; received {' and '.join(spans)}. Keep only "
                "files of one recording together.",
            )
    values = Spool(scratch, np.float32, len(sums) + len(channels))
    missing = np.zeros(len(parts), int)
    for rows in blocks(len(lead.time_s), len(channels)):
        time = lead.time_s[rows]
        pieces = [lead.values[rows], *(_on_clock(part, time, lead.rate_hz) for part in parts[1:])]
        missing += [np.isnan(piece[:, 0]).sum() for piece in pieces]
        joined = np.hstack(pieces)
        added = [joined[:, [channels.index(c) for c in pair]].sum(axis=1) for pair in sums.values()]
        values.append(np.column_stack([*added, joined]))
    for part, count in zip(parts[1:], missing[1:], strict=True):
        if count > 0.5 * lead.rate_hz:
            message = (
                f"{{n}} row(s) lack {listing(sensors_of(part.channels))}, which starts late, stops "
                "early or drops out; a model that reads it skips them."
            )
            report.about(lead.name).count("missing-rows", count, message)
    labels = next((part.labels for part in parts if len(part.labels)), lead.labels)
    return dataclasses.replace(lead, channels=(*sums, *channels), values=values, labels=labels)


def gravity_sums(channels: Sequence[str]) -> dict[str, tuple[str, str]]:
    """Gives each `acc` channel that is missing but can be added up, and its two parts."""
    sums: dict[str, tuple[str, str]] = {}
    for sensor in sensors_of(channels):
        if sensor.rpartition("_")[2] == "linacc":
            prefix = position_of(sensor) and position_of(sensor) + "_"
            totals, linear, gravity = (axes_of(prefix + kind) for kind in _LEADERS[:3])
            if {*linear, *gravity} <= set(channels) and not set(totals) & set(channels):
                sums.update(zip(totals, zip(linear, gravity, strict=True), strict=True))
    return sums


def _on_clock(part: Recording, at: np.ndarray, rate_hz: float) -> np.ndarray:
    margin_s = max(hole_s(name, part.rate_hz) for name in part.channels) + 1 / rate_hz
    rows = slice(
        *(row_at(part, np.nextafter(t, np.inf)) for t in (at[0] - margin_s, at[-1] + margin_s))
    )
    time, values = part.time_s[rows], part.values[rows]
    ratio = part.rate_hz / rate_hz
    if ratio > 1.5 and len(time):
        # The resampler's triangle, so that a faster sensor does not alias.
        weights = 1 - np.abs(np.arange(-int(ratio), int(ratio) + 1)) / ratio
        padded = np.pad(values, ((int(ratio),) * 2, (0, 0)), mode="edge")
        values = np.column_stack(
            [np.convolve(c, weights / weights.sum(), "valid") for c in padded.T]
        )
    return np.column_stack(
        [
            bridge(at, time, column, hole_s(name, part.rate_hz), max(1.5 / part.rate_hz, 0.1))
            for name, column in zip(part.channels, values.T, strict=True)
        ]
    )
