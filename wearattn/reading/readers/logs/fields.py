"""What the numbers of a printed line are called: `AcX = 5`, `Accel X: 1, Y: 2, Z: 3 m/s^2`."""

import dataclasses
import functools
import itertools
import re
from dataclasses import dataclass

from wearattn.data.channels import AXES
from wearattn.reading.readers._rewritten import NUMBER
from wearattn.reading.tables.headers import parse_header, sensor_in, snake_case
from wearattn.reading.units import factor_of

# Not the digits of `MPU6050` or `m/s^2`. Arduino prints `ovf` for a float that is too large.
_VALUE = re.compile(rf"(?<![\w.^+-])({NUMBER}(?![\d.])|-?(?:nan|NaN|inf|ovf)\b)")
_UNIT_AFTER = re.compile(r" ?[(\[]?([^\s,;|:=()\[\]\"'{}]+)[)\]]?(?! ?[\"']?[:=])(?![^\s,;|)\]}])")
_UNIT_WITHIN = re.compile(r"[(\[] ?([^()\[\]]+?) ?[)\]]|\bin ([^\s:=]+)")
_OTHER_UNITS = re.compile(r"(?i)(deg|°|\*)? ?[cf]?|degrees?|%|h?pa|m?v|bpm|c?m")
_ALL_AXES = re.compile(r"(?i)(?<![a-z])x\W{0,2}y\W{0,2}z(?![a-z])|XYZ")
_NOT_MOTION = re.compile(r"offset|bias|err|angle|calibration|varia|std|range|thresh")
# A spreadsheet's negative number, where # stands for the digits: `(1.5)` in a list, or `1.5-`.
_ODD_SIGN = re.compile(r"[,\[]\(#\)|#-($|[,;\]])")
_LETTERS = {"a": "acc", "g": "gyro", "m": "mag"}
_KINDS = ("acc", "gyro", "mag", "time")


@dataclass(frozen=True)
class Field:
    """One number of a line.

    Attributes:
        name: As printed; empty if it has none.
        place: The other words before a sensor's name, which may tell two devices apart.
        kind, axis: Empty unless it is a sensor's axis. A bare `x` has no kind.
    """

    name: str = ""
    place: str = ""
    kind: str = ""
    axis: str = ""
    unit: str = ""

    @property
    def key(self) -> tuple[str, ...]:
        return (self.place, self.kind, self.axis) if self.axis else (self.name,)


def split_values(text: str) -> tuple[tuple[str, ...], list[str]]:
    """Gives the text around the numbers, and the numbers."""
    pieces = _VALUE.split(text)
    return tuple(pieces[::2]), pieces[1::2]


@functools.lru_cache(maxsize=1024)
def fields_of(
    around: tuple[str, ...], heading: Field | None
) -> tuple[tuple[Field, ...], Field | None]:
    """Gives a line's fields, and the heading that the next line's bare X, Y or Z stands under."""
    labels, units = _labels_and_units([re.sub(r"\s+", " ", text) for text in around])
    if len(around) == 1:
        sensor = _sensor(labels[0])
        return (), sensor if sensor.kind or labels[0].endswith(":") else heading
    # A sign that stands apart from its number would be lost.
    if any(re.search(r"(^|[:=,]) ?- ?$", label) for label in labels[:-1]):
        return (), None
    if any(_ODD_SIGN.search(f"{a}#{b}") for a, b in itertools.pairwise(around)):
        return (), None
    starts = [n for n, label in enumerate(labels[:-1]) if n == 0 or _has_words(label)]
    fields: list[Field] = []
    for start, end in zip(starts, [*starts[1:], len(units)], strict=True):
        decimal_comma = end - start == 2 and around[start + 1] == ","
        run = _run(labels[start], end - start, heading)
        if decimal_comma and run[0].axis:
            return (), None
        if fields and fields[-1].kind and run[0].kind and not run[0].place:
            run = [dataclasses.replace(field, place=fields[-1].place) for field in run]
        fields += run
        heading = run[-1] if run[-1].axis in AXES[:-1] else None
    return _distinct(_with_units(fields, units)), heading


def _has_words(text: str) -> bool:
    return any(character.isalpha() for character in text)


def _is_unit(text: str) -> bool:
    return any(factor_of(kind, text) for kind in _KINDS) or bool(_OTHER_UNITS.fullmatch(text))


def _labels_and_units(around: list[str]) -> tuple[list[str], list[str]]:
    """Parts the text between two numbers into the unit of one and the label of the next."""
    labels, units = [around[0]], [""] * (len(around) - 1)
    for index, text in enumerate(around[1:]):
        match = _UNIT_AFTER.match(text)
        if match and _is_unit(match[1]):
            rest = text[match.end() :]
            # In `A 1 2 3 G 4 5 6`, the G is no unit.
            alone = index < len(units) - 1 and not _has_words(rest) and not any(units)
            if not (alone and match[1].lower() in _LETTERS and index % 3 == 2):
                units[index], text = match[1], rest
        labels.append(text)
    return labels, units


def _without_unit(label: str) -> tuple[str, str]:
    for match in _UNIT_WITHIN.finditer(label):
        if _is_unit(unit := (match[1] or match[2]).removesuffix("'s")):
            return f"{label[: match.start()]} {label[match.end() :]}", unit
    return label, ""


def _sensor(label: str) -> Field:
    """Parses a label without an axis, as a heading over x, y and z."""
    label, unit = _without_unit(_ALL_AXES.sub(" ", label))
    name = snake_case(label)
    kind, place = sensor_in(name) or ("", name)
    if not kind and name.rpartition("_")[2] == "linear":
        kind, place = "linacc", name.rpartition("_")[0]
    if name in _LETTERS:
        kind, place = _LETTERS[name], ""
    return Field(name, place, "" if _NOT_MOTION.search(name) else kind, unit=unit)


def _run(label: str, count: int, heading: Field | None) -> list[Field]:
    """Gives the fields of `count` numbers that follow one label."""
    parts = re.split(r" ?[/,] ?", label.strip(" :=\t").rpartition(": ")[2])
    if count > 1 and len(parts) == count and not _ALL_AXES.search(label):
        return [_single(part, None) for part in parts]
    if count > 3 and count == 3 * len(parts):  # `a/g:`
        return [field for part in parts for field in _run(part, 3, None)]
    sensor = _sensor(label) if _has_words(label) else heading or Field()
    first = _single(label, heading) if not _ALL_AXES.search(label) else Field()
    if count == 3 and not first.axis and (sensor.kind or sensor.name):
        return [dataclasses.replace(sensor, axis=axis) for axis in AXES]
    if count == 1 or first.axis == "z":
        return [first, *[Field()] * (count - 1)]
    return [Field()] * count


def _single(label: str, heading: Field | None) -> Field:
    label, unit = _without_unit(label)
    name = re.sub(r"[\W_]+", " ", label).strip()
    header = parse_header(name)
    if header.role != "axis":
        # A logger's tag may stand before the name.
        last = label.strip(" :=\"'").rpartition(": ")[2]
        return Field(re.sub(r"[\W_]+", " ", last).strip(), unit=unit)
    if not header.kind and not header.position and heading:
        return dataclasses.replace(heading, axis=header.axis, unit=unit or heading.unit)
    sensor = _sensor(header.position) if not header.kind else Field()
    kind = "" if _NOT_MOTION.search(header.name) else header.kind or sensor.kind
    place = sensor.place if sensor.kind else header.position
    if "raw" in header.name.split("_"):
        place = f"raw_{place}".strip("_")
    return Field(name, place, kind, header.axis, unit or header.unit)


def _with_units(fields: list[Field], units: list[str]) -> list[Field]:
    """Lets a unit after z hold for x and y too. It may be all that says what they measure."""
    fields = [dataclasses.replace(f, unit=u or f.unit) for f, u in zip(fields, units, strict=True)]
    for index in range(len(fields) - 1, 0, -1):
        earlier, later = fields[index - 1], fields[index]
        if earlier.axis and earlier.axis < later.axis and not earlier.unit:
            fields[index - 1] = dataclasses.replace(earlier, unit=later.unit)
    return [dataclasses.replace(f, kind=f.kind or _kind_by_unit(f)) for f in fields]


def _kind_by_unit(field: Field) -> str:
    if not field.axis or _NOT_MOTION.search(field.name.lower()):
        return ""
    return next((kind for kind in _KINDS[:-1] if factor_of(kind, field.unit)), "")


def _distinct(fields: list[Field]) -> tuple[Field, ...]:
    """Numbers the fields that have no name, or the same as an earlier one."""
    by_key: dict[tuple[str, ...], Field] = {}
    for number, field in enumerate(fields, 1):
        if not field.axis and (not field.name or field.key in by_key):
            field = dataclasses.replace(field, name=f"value {number}")
        copy, place = 1, field.place
        while field.key in by_key and field.axis:
            copy += 1
            field = dataclasses.replace(field, place=f"{place or 'device'}{copy}")
        by_key[field.key] = field
    return tuple(by_key.values()) if len(by_key) == len(fields) else ()
