"""Telling the files that lie beside recordings from the recordings."""

import re
from collections.abc import Mapping, Sequence

from wearattn._errors import InputError
from wearattn.data.channels import VECTOR_UNITS, kind_of, sensor_of
from wearattn.reading.files import File
from wearattn.reading.physics.sensor import UNNAMED
from wearattn.reading.raw import RawSamples
from wearattn.reading.tables.cells import name_key
from wearattn.reading.tables.headers import parse_header, snake_case
from wearattn.reading.tables.layout import header_of

# Their x, y, z are places or angles.
_NOT_MOTION = re.compile(
    r"(^|_)(gps|gnss|location|orientation|attitude|euler|quat(ernions?)?|rotation_?vector)(_|\d|$)"
)
_SIDE_COLUMN = re.compile(
    r"(^|_)(lat(itude)?|lon(gitude)?|battery|voltage|heart_?rate|hr|bpm|age|gender|sex|height|weight"
    r"|duration|notes?|comments?|description)(_|$)"
)
_STATISTIC = re.compile(
    r"(^|_)(mean|avg|std|stdev|sd|var|variance|min|max|median|mad|iqr|rms|sma|skew(ness)?"
    r"|kurt(osis)?|energy|entropy|fft|corr(elation)?)(_|\d|$)"
)


def without_motion(streams: Mapping[File, list[RawSamples]]) -> list[File]:
    """Finds the files that hold no motion, and are no part of a recording that does."""
    keys = {s: (s.subject, name_key(s.name)) for file in streams for s in streams[file]}
    moving = {keys[s] for file in streams for s in streams[file] if _is_motion(s, file)}
    return [file for file in streams if moving.isdisjoint(keys[s] for s in streams[file])]


def _is_motion(stream: RawSamples, file: File) -> bool:
    kinds = {kind_of(sensor_of(name)) for name in stream.channels}
    if _are_statistics(stream.channels):
        return False
    return not kinds.isdisjoint(VECTOR_UNITS) or (UNNAMED in kinds and not _named_otherwise(file))


def header_names_motion(file: File) -> bool | None:
    """Judges a file that could not be read. `None` if it has no header that tells."""
    try:
        names = header_of(file)
    except (InputError, OSError):
        return None
    headers = [parse_header(name) for name in names]
    if _are_statistics([header.name for header in headers]):
        return False
    axes = [header for header in headers if header.role == "axis"]
    if any(header.kind for header in axes):
        return True
    if _named_otherwise(file):
        return False
    # Three or more columns that say nothing may be a sensor under names that we do not know.
    others = [header.name for header in headers if header.role == "other"]
    is_side_table = len(others) < 3 or any(map(_SIDE_COLUMN.search, others))
    return False if len(headers) > 1 and not axes and is_side_table else None


def _are_statistics(names: Sequence[str]) -> bool:
    """Knows a table of features by columns such as `acc_x_mean`."""
    count = sum(bool(_STATISTIC.search(name)) for name in names)
    return count >= max(3, len(names) / 2)


def _named_otherwise(file: File) -> bool:
    return bool(_NOT_MOTION.search(snake_case(file.plain.stem)))
