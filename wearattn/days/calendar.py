"""Putting recordings on one clock, and cutting it into a time zone's hours or days."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wearattn._caller import arg, option
from wearattn._errors import InputError, listing
from wearattn._notices import warn
from wearattn.data import zones
from wearattn.data.recording import Recording

PERIODS = ("hour", "day")
# Every change of offset in use falls on a quarter of an hour.
_STEP_S, _LONGEST_DAY_S = 900, 26 * 3600
_MOST_DAYS, _LATEST_S = 3660, 1e11


@dataclass(frozen=True)
class Calendar:
    """With no `zone`, times are local ones whose offset nobody knows."""

    zone: str

    def moment(self, unix_s: float) -> datetime.datetime:
        moment = datetime.datetime.fromtimestamp(unix_s, zones.tzinfo_of(self.zone))
        return moment if self.zone else moment.replace(tzinfo=None)

    def edges_s(self, from_s: float, to_s: float, period: str) -> np.ndarray:
        """Of the whole hours or days that hold this time. An hour that comes twice is two."""
        first_s = from_s - (from_s + zones.offset_at_utc(from_s, self.zone)) % _STEP_S
        marks_s = np.arange(round(first_s) - _LONGEST_DAY_S, to_s + 2 * _LONGEST_DAY_S, _STEP_S)
        keys = [
            m.date() if period == "day" else (m.date(), m.hour, m.utcoffset())
            for m in map(self.moment, marks_s.tolist())
        ]
        edges_s = marks_s[[n for n in range(1, len(keys)) if keys[n] != keys[n - 1]]]
        first = np.searchsorted(edges_s, from_s, side="right") - 1
        return edges_s[first : np.searchsorted(edges_s, to_s) + 1]


def is_dated(recording: Recording) -> bool:
    return zones.DATED_S < recording.span_s[0] < recording.span_s[1] < _LATEST_S


def calendar_of(recordings: Sequence[Recording], time_zone: str | None) -> Calendar:
    """For one wearer. It is that of `time_zone`, or else the one that the recordings state."""
    if undated := [r.name for r in recordings if not is_dated(r)]:
        raise InputError(
            f"{option('summary')}: expected a clock that tells the date and the time of day; that "
            f"of {listing(undated, 3)} does not. Record Unix time or dates, or get each "
            f"recording's totals with {arg('segments', True)}."
        )
    days = np.ptp([r.span_s for r in recordings]) / 86400
    if days > _MOST_DAYS:
        raise InputError(
            f"{option('summary')}: expected at most {_MOST_DAYS:,} days of one wearer; "
            f"{listing((r.name for r in recordings), 3)} span {days:,.0f}. Check their clocks."
        )
    if time_zone:
        return Calendar(zones.checked_zone(time_zone))
    stated = list(dict.fromkeys(r.wearer_zone or r.clock_zone for r in recordings))
    advice = f"Name the wearer's with {arg('time_zone', 'Europe/Berlin')} or the like."
    if len(stated) > 1:
        raise InputError(
            f"{option('summary')}: expected one time zone for each wearer; the recordings have "
            f"{listing(zone or 'none' for zone in stated)}. {advice}"
        )
    if stated == [zones.UTC] and not recordings[0].wearer_zone:
        warn("utc-calendar", f"The recordings state no time zone, so the days are UTC's. {advice}")
    return Calendar(stated[0])
