"""From the streams that readers return to a data set."""

import itertools
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from wearattn._errors import listing
from wearattn.data.recording import Dataset, Recording
from wearattn.data.scratch import Scratch
from wearattn.reading.clean.decisions import decisions_of
from wearattn.reading.clean.join import gravity_sums, join
from wearattn.reading.clean.pairing import Repaired, pair_up, warn_of_orphans
from wearattn.reading.clean.repair import first_sample, repair
from wearattn.reading.clean.settle import settle_units
from wearattn.reading.faults import Fault
from wearattn.reading.files import grouped
from wearattn.reading.raw import Context, RawSamples
from wearattn.reading.report import Report


def assemble(streams: Sequence[RawSamples], context: Context) -> Dataset:
    """Makes one data set of all streams, or raises the first fault."""
    dataset = assemble_good(streams, context, {})
    context.faults.raise_first()
    assert dataset
    return dataset


def assemble_good(
    streams: Sequence[RawSamples], context: Context, origins: Mapping[RawSamples, str]
) -> Dataset | None:
    """Settles units, repairs each stream, and joins those of one recording.

    A stream with a fault is noted in `context.faults` and left out. `None` if that leaves nothing.
    """
    faults, report, scratch = context.faults, context.report, Scratch()
    settle_units(streams, context)
    repaired: dict[RawSamples, list[Recording]] = {}
    for stream in streams:
        if stream.where not in faults:
            with faults.of(stream.where):
                repaired[stream] = repair(stream, scratch)
    repaired = {s: parts for s, parts in repaired.items() if s.where not in faults}
    joined = []
    for group in pair_up(repaired, origins, report):
        with faults.of(*(stream.where for stream in group)):
            joined.append((group, _joined(group, repaired, scratch, report)))
    joined = [pair for pair in joined if not any(s.where in faults for s in pair[0])]
    groups = [group for group, _ in joined]
    recordings = tuple(recording for _, parts in joined for recording in parts)
    if not recordings:
        for stream in itertools.chain(*groups):
            why = "expected at least two samples with a time and values."
            faults[stream.where] = [stream.report.fault(why)]
        return None
    warn_of_orphans(groups)
    decisions = decisions_of(groups, repaired)
    report.forget(faults)
    first: dict[str, float] = {}
    for stream in groups[0]:
        first |= first_sample(stream)
    sums = {name: first[a] + first[b] for name, (a, b) in gravity_sums(list(first)).items()}
    return Dataset(
        recordings=recordings,
        format="+".join(dict.fromkeys(stream.hints.format for stream in repaired)),
        warnings=report.warnings(),
        first_sample=sums | first,
        rows=sum(len(group[0].clock.stamps) for group in groups),
        repairs=report.repairs(),
        decisions=decisions,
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
