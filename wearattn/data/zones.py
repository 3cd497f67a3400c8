"""Time zones, by name or offset. A local time is held as if it were in UTC."""

import datetime
import re
import zoneinfo

import numpy as np

from wearattn._caller import option
from wearattn._errors import InputError

UTC = "UTC"
# A clock past this, the year 1989, tells the date. Earlier ones may each start at zero.
DATED_S = 6e8
_LATEST_S = 2e11
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+]?)(\d\d?)(?::?([0-5]\d))?(?::00)?", re.IGNORECASE)
# A clock is set for daylight saving only where it leaps, or while it does not record.
_LEAP_S = 1700


def zone_of_offset(seconds: float) -> str:
    hours, minutes = divmod(round(abs(seconds) / 60), 60)
    return f"{'-' if seconds < 0 else '+'}{hours:02}:{minutes:02}"


def stated_zone(text: str) -> str:
    """Tidies a name such as `Europe/Berlin` or an offset such as `GMT +01`; else it is empty."""
    text = text.strip()
    if (match := _OFFSET.fullmatch(text)) and int(match[2]) <= 14:
        return zone_of_offset(
            int(f"{match[1]}1") * (3600 * int(match[2]) + 60 * int(match[3] or 0))
        )
    if text.upper() in (UTC, "GMT", "Z"):
        return UTC
    try:
        return zoneinfo.ZoneInfo(text).key
    except (ValueError, OSError, zoneinfo.ZoneInfoNotFoundError):
        return ""


def checked_zone(text: str) -> str:
    if not (zone := stated_zone(str(text))):
        raise InputError(
            f"{option('time_zone')}: expected a name such as Europe/Berlin or UTC, or an offset "
            f'such as +02:00; received "{text}".'
        )
    return zone


def tzinfo_of(zone: str) -> datetime.tzinfo:
    if zone[:1] in ("+", "-"):
        return datetime.datetime.strptime(zone, "%z").tzinfo or datetime.UTC
    return zoneinfo.ZoneInfo(zone or UTC)


def _moment(seconds: float) -> datetime.datetime:
    return datetime.datetime.fromtimestamp(min(max(seconds, 1e6), _LATEST_S), datetime.UTC)


def _seconds(offset: datetime.timedelta | None) -> float:
    return offset.total_seconds() if offset else 0.0


def offset_at_utc(unix_s: float, zone: str) -> float:
    return _seconds(_moment(unix_s).astimezone(tzinfo_of(zone)).utcoffset())


def offset_at_local(local_s: float, zone: str, second_time: bool = False) -> float:
    """`second_time` is for the hour that comes twice when daylight saving ends."""
    return _seconds(_moment(local_s).replace(tzinfo=tzinfo_of(zone), fold=second_time).utcoffset())


def converted(local_s: float, zone: str, other: str) -> float:
    """Gives the time in the `other` zone."""
    unix_s = local_s - offset_at_local(local_s, zone)
    return unix_s + offset_at_utc(unix_s, other)


class ToUtc:
    """Converts a device's local times block by block. A logger that runs on keeps its offset."""

    def __init__(self, zone: str) -> None:
        self._zone, self._last_s, self._offset_s = zone, -np.inf, 0.0

    def __call__(self, local_s: np.ndarray) -> np.ndarray:
        steps = np.diff(local_s, prepend=self._last_s)
        leaps = np.flatnonzero(np.abs(steps) > _LEAP_S)
        offsets = [offset_at_local(local_s[n], self._zone, bool(steps[n] < 0)) for n in leaps]
        offsets = [self._offset_s, *offsets]
        self._last_s, self._offset_s = local_s[-1], offsets[-1]
        return local_s - np.repeat(offsets, np.diff([0, *leaps, len(local_s)]))
