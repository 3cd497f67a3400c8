"""Deciding which streams are the sensors of one recording."""

import functools
from collections import Counter
from collections.abc import Mapping, Sequence

from wearattn._caller import arg
from wearattn._errors import listing, paths_listing
from wearattn.data.channels import vectors_of
from wearattn.data.recording import Recording
from wearattn.reading.clean.join import lead_rank
from wearattn.reading.files import grouped
from wearattn.reading.raw import RawSamples
from wearattn.reading.report import Report
from wearattn.reading.tables.cells import name_key, parse_name

Repaired = Mapping[RawSamples, list[Recording]]
# A clock past this, the year 1989, tells the date. Earlier ones may each start at zero.
_DATED_S = 6e8


def pair_up(
    repaired: Repaired, origins: Mapping[RawSamples, str], report: Report
) -> list[list[RawSamples]]:
    """Streams of one name and subject, with different channels and at the same time.

    In each group, the stream whose clock the others take comes first.

    Args:
        origins: Where a name comes from. Two origins may use one name for different recordings.
    """
    namesakes = grouped(repaired, lambda stream: (stream.subject, name_key(stream.name)))
    groups = []
    for streams in namesakes.values():
        if set.intersection(*(set(stream.channels) for stream in streams)):
            groups += [[stream] for stream in streams]
        else:
            groups += _pair_namesakes(streams, repaired, origins, report)
    order = {stream: number for number, stream in enumerate(repaired)}
    groups.sort(key=lambda group: order[group[0]])
    return [
        sorted(group, key=lambda stream: (not repaired[stream], lead_rank(stream.channels)))
        for group in groups
    ]


def _pair_namesakes(
    streams: list[RawSamples], repaired: Repaired, origins: Mapping[RawSamples, str], report: Report
) -> list[list[RawSamples]]:
    spans = {
        stream: (min(part.span_s[0] for part in parts), max(part.span_s[1] for part in parts))
        for stream in streams
        if (parts := repaired[stream])
    }

    def shared_time(one: RawSamples, other: RawSamples) -> float:
        """Gives a share from 0 to 1. A stream with no samples fits anywhere."""
        if one not in spans or other not in spans:
            return 1.0
        starts, ends = zip(spans[one], spans[other], strict=True)
        return max(min(ends) - max(starts), 0) / (max(ends) - min(starts))

    def may_join(stream: RawSamples, group: list[RawSamples]) -> bool:
        if any(set(stream.channels) & set(other.channels) for other in group):
            return False
        dated = stream in spans and spans[stream][0] > _DATED_S
        return dated or origins.get(stream) == origins.get(group[0])

    def merit(stream: RawSamples, group: list[RawSamples]) -> tuple[bool, bool, float]:
        same_origin = origins.get(group[0]) == origins.get(stream)
        return same_origin, group[0].name == stream.name, shared_time(stream, group[0])

    groups: list[list[RawSamples]] = []
    for stream in streams:
        free = [group for group in groups if may_join(stream, group)]
        overlapping = [group for group in free if shared_time(stream, group[0])]
        if not overlapping:
            groups.append([stream])
            if free:
                both = paths_listing(dict.fromkeys((free[0][0].where, stream.where)))
                report.about(both).warn(
                    "not-joined",
                    "not joined, as their clocks do not overlap. If they are one recording, give "
                    "them one clock.",
                )
            continue
        best = max(overlapping, key=functools.partial(merit, stream))
        if parse_name(best[0].name) != parse_name(stream.name):
            message = f'joined with "{best[0].where}", although a space sets their names apart.'
            stream.report.warn("joined-by-loose-name", message)
        best.append(stream)
    return groups


def warn_of_orphans(groups: Sequence[list[RawSamples]]) -> None:
    """Names the files that lack a twin, where other recordings have a file for each sensor."""

    def sensors(group: list[RawSamples]) -> frozenset[str]:
        return frozenset(sensor for stream in group for sensor in vectors_of(stream.channels))

    paired = Counter(sensors(group) for group in groups if len({s.where for s in group}) > 1)
    if not paired:
        return
    usual = paired.most_common(1)[0][0]
    for group in groups:
        if (present := sensors(group)) and present < usual:
            for stream in group:
                stream.report.warn(
                    "missing-twin",
                    f"has no file of {listing(sorted(usual - present))} to join, as other "
                    f"recordings have. Add that file, or leave this one out with {arg('exclude')}.",
                )
