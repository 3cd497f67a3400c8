"""From the streams that readers return to one data set, which tells what was decided."""

import itertools
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from wearattn._caller import arg
from wearattn._errors import listing
from wearattn._progress import paced
from wearattn.data.channels import VECTOR_UNITS, kind_of, sensors_of
from wearattn.data.recording import Dataset, Decision, Recording
from wearattn.data.scratch import Scratch
from wearattn.reading.clean.join import Repaired, gravity_sums, join, pair_up, warn_of_orphans
from wearattn.reading.clean.repair import first_sample, repair
from wearattn.reading.clean.settle import settle_units
from wearattn.reading.faults import Fault
from wearattn.reading.files import grouped
from wearattn.reading.physics.clock import Finding, typical_step
from wearattn.reading.raw import Context, RawSamples
from wearattn.reading.report import Report
from wearattn.reading.units import rounded

_PROBE_ROWS = 8192
_MUCH_SLOWER = 0.6
_EXAMPLES = 5


def assemble(streams: Sequence[RawSamples], context: Context) -> Dataset:
    """Makes one data set of all streams, or raises the first fault."""
    settle_units(streams, context)
    dataset = assemble_good(streams, context, {})
    context.faults.raise_first()
    assert dataset
    return dataset


def assemble_good(
    streams: Sequence[RawSamples], context: Context, origins: Mapping[RawSamples, str]
) -> Dataset | None:
    """Repairs each settled stream, and joins those of one recording.

    A stream with a fault is noted in `context.faults` and left out. `None` if that leaves nothing.
    """
    faults, report, scratch = context.faults, context.report, Scratch()
    repaired: dict[RawSamples, list[Recording]] = {}
    for stream in paced("Checking", streams):
        if stream.where not in faults and stream.left_out != stream.channels:
            with faults.of(stream.where):
                repaired[stream] = repair(stream, scratch, context.options.time_zone)
    repaired = {s: parts for s, parts in repaired.items() if s.where not in faults}
    joined = []
    for group in pair_up(repaired, origins, report):
        with faults.of(*(stream.where for stream in group)):
            joined.append((group, _joined(group, repaired, scratch, report)))
    joined = [pair for pair in joined if not any(s.where in faults for s in pair[0])]
    groups = [group for group, _ in joined]
    recordings = tuple(recording for _, parts in joined for recording in parts)
    if not recordings:
        for stream in (stream for stream in streams if stream.where not in faults):
            why = "expected at least two samples with a time and values."
            if stream.left_out == stream.channels:
                why = (
                    f"{listing(stream.channels)} are no known sensor. Name them with {arg('map')}."
                )
            faults[stream.where] = [stream.report.fault(why)]
        return None
    warn_of_orphans(groups)
    decisions = _decisions_of(groups, repaired)
    report.forget(faults)
    first: dict[str, float] = {}
    for stream in groups[0]:
        first |= first_sample(stream)
    sums = {name: first[a] + first[b] for name, (a, b) in gravity_sums(list(first)).items()}
    return Dataset(
        recordings=recordings,
        format="+".join(dict.fromkeys(stream.hints.format for stream in repaired)),
        warnings=report.warnings(),
        notes=report.notes(),
        first_sample=sums | first,
        rows=sum(len(group[0].clock.stamps) for group in groups),
        repairs=report.repairs(),
        decisions=decisions,
        other_columns=tuple(
            dict.fromkeys(name for s in streams for name in (*s.other_columns, *s.left_out))
        ),
        headers={
            header: stream.channels[column]
            for stream in repaired
            for sensor in stream.sensors
            for header, column in zip(sensor.headers.values(), sensor.columns, strict=True)
        },
    )


def _joined(
    group: list[RawSamples], repaired: Repaired, scratch: Scratch, report: Report
) -> list[Recording]:
    lead, *others = (repaired[stream] for stream in group)
    others = [parts for parts in others if parts]
    if any(len(parts) != len(lead) for parts in others):
        raise Fault(
            listing(stream.where for stream in group),
            "expected one clock for all sensors; it starts again, or stands still, in only some. "
            "Save each recording apart.",
        )
    files = tuple(dict.fromkeys(stream.where for stream in group))
    joined = (join(parts, scratch, report) for parts in zip(lead, *others, strict=True))
    return [replace(r, name=unicodedata.normalize("NFC", r.name), files=files) for r in joined]


def with_unique_names(recordings: Sequence[Recording]) -> tuple[Recording, ...]:
    """Renames recordings that share a name and a stretch of time, which labels would confuse.

    Such names get the subject in front, and if that is not enough, a number behind.
    """
    clashing = set()
    for name, namesakes in grouped(recordings, lambda recording: recording.name).items():
        spans = sorted(recording.span_s for recording in namesakes)
        if any(later[0] < earlier[1] - 1e-3 for earlier, later in itertools.pairwise(spans)):
            clashing.add(name)
    seen: Counter[str] = Counter()
    result = []
    for recording in recordings:
        if recording.name in clashing:
            name = "/".join(filter(None, (recording.subject, recording.name)))
            seen[name] += 1
            if seen[name] > 1:
                name += f"#{seen[name]}"
            recording = replace(recording, name=name)
        result.append(recording)
    return tuple(result)


def merge(parts: list[Dataset]) -> Dataset:
    recordings = with_unique_names([recording for part in parts for recording in part.recordings])
    if len(parts) == 1:
        return replace(parts[0], recordings=recordings)

    def joined(name: str, between: str) -> str:
        return between.join(dict.fromkeys(filter(None, (getattr(part, name) for part in parts))))

    return Dataset(
        recordings=recordings,
        format=joined("format", "+"),
        source=joined("source", "; "),
        licence=joined("licence", "; "),
        warnings=tuple(warning for part in parts for warning in part.warnings),
        notes=tuple(note for part in parts for note in part.notes),
        defaults=parts[0].defaults if all(p.defaults == parts[0].defaults for p in parts) else {},
        first_sample=parts[0].first_sample,
        rows=sum(part.rows for part in parts),
        repairs=dict(sum((Counter(part.repairs) for part in parts), Counter())),
        decisions=tuple(decision for part in parts for decision in part.decisions),
        skipped={name: why for part in parts for name, why in part.skipped.items()},
        other_columns=tuple(dict.fromkeys(name for part in parts for name in part.other_columns)),
        headers={header: name for part in parts for header, name in part.headers.items()},
    )


def _decisions_of(groups: Sequence[list[RawSamples]], repaired: Repaired) -> tuple[Decision, ...]:
    """Makes one decision for all files that agree, and warns of sensors slower than their clock."""
    alike: dict[tuple[str, str, str, str], dict[str, float]] = {}
    for group in groups:
        for stream in (stream for stream in group if repaired[stream]):
            clock_hz = repaired[group[0]][0].rate_hz
            findings = {name: each.finding for name, each in stream.measures.items()}
            for sensor, rate_hz in _measured_rates(stream, repaired[stream][0]).items():
                finding = findings.get(sensor) or Finding("", "")
                unit, why = finding.unit, finding.why
                if finding.assumed:
                    why = f"assumed: {why}"
                alike.setdefault((sensor, unit, why, f"{rate_hz:.2g}"), {})[stream.where] = rate_hz
                if kind_of(sensor) in VECTOR_UNITS and rate_hz < _MUCH_SLOWER * clock_hz:
                    stream.report.warn(
                        "slow-sensor",
                        f"{sensor} reads at only {rounded(rate_hz):g} Hz, and was put on a clock "
                        f"of {rounded(clock_hz):g} Hz; the rows between its readings add nothing.",
                    )
    decisions = []
    for (sensor, unit, why, _), rates in alike.items():
        rate_hz = float(f"{np.median(list(rates.values())):.6g}")
        decisions.append(Decision(sensor, unit, why, rate_hz, len(rates), list(rates)[:_EXAMPLES]))
    by_sensor = grouped(decisions, lambda decision: decision.sensor)
    return tuple(decision for group in by_sensor.values() for decision in group)


def _measured_rates(stream: RawSamples, recording: Recording) -> dict[str, float]:
    """Measures each sensor's rate. Between its readings, its cells are empty or repeat."""
    rates = dict.fromkeys(("time", *sensors_of(recording.channels)), recording.rate_hz)
    values = stream.values[:_PROBE_ROWS]
    known = np.isfinite(values)
    changed = known[1:] & (values[1:] != values[:-1])
    stale = changed.sum(axis=0) < 0.8 * len(changed)
    if not stale[:-1].any():
        return rates
    time = stream.clock.stamps[:_PROBE_ROWS] * stream.clock.factor
    for sensor, columns in sensors_of(stream.channels).items():
        if sensor in rates and stale[columns].all():
            rows = np.flatnonzero(known[:, columns].any(axis=1))
            if len(columns) == 3:
                rows = rows[_without_held(values[rows][:, columns])]
            if 2 < len(rows) < len(values) and (step_s := typical_step(time[rows])) > 0:
                rates[sensor] = 1 / step_s
    return rates


def _without_held(values: np.ndarray) -> np.ndarray | slice:
    """Gives the rows with a new reading. A sensor at rest repeats too, but not at a steady beat."""
    fresh = np.flatnonzero(np.diff(values, axis=0, prepend=np.nan).any(axis=1))
    if len(fresh) < 20:
        return slice(None)
    shortest, middle, longest = np.quantile(np.diff(fresh), (0.1, 0.5, 0.9))
    return fresh if shortest >= 2 and longest <= 2 * middle else slice(None)
