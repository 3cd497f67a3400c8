"""What one column's header says."""

import dataclasses
import functools
import re
import unicodedata
from dataclasses import dataclass

from wearattn.data.channels import AXES, VECTOR_UNITS
from wearattn.reading.units import factor_of

_ACC = r"(?:acc(?:el(?:eration|erometer|ero)?|l|e)?)"
# Longer phrases first. Single letters count only where nothing else is in the name.
_SENSORS = {
    "linacc": rf"(?:lin(?:ear)?|user|free)_?{_ACC}"
    rf"|{_ACC}_(?:lin(?:ear)?|(?:without|no)_g(?:ravity)?)",
    "acc": rf"(?:total_?)?{_ACC}(?:_(?:including|with)_g(?:ravity)?)?|g_?force",
    "gravity": r"grav(?:ity)?",
    "gyro": r"gyr(?:o(?:scope)?)?(?:_rotation)?|ang(?:ular)?_?(?:vel(?:ocity)?|rate|speed)"
    r"|rot(?:ation)?_?rate|omega",
    "mag": r"mag(?:n(?:et(?:ometer|ic(?:_?field)?|o)?)?)?|compass",
}
# The same misspelt or in other languages, without accents.
_FOREIGN = {
    "acc": r"a(?:cc?|ks)ell?(?:[ea]?r[^\W_]*?)?|beschleunigung|versnelling|ivme"
    r"|ускорение|акселерометр|加速度[计計]?|가속도계?",
    "gyro": r"[gz][iy]ro(?:s[ck]op[^\W_]*?)?|jiroskop|drehrate|гироскоп|角速度"
    r"|陀螺[仪儀]?|ジャイロ|자이로|각속도",
    "mag": r"magnetfeld|magnetometr[oe]|магнитометр|磁[场場]|磁力计|地磁気",
}
_AFTER_ENGLISH = 10
_FOREIGN_TIME = r"zeitstempel|czas|tijd|tid|zaman|waktu|hora|время|时间戳?|時間|時刻|시간"
# Words that programs put round a sensor's name, and that are no place on a body.
_NO_PLACE = {"list", "array", "arr", "field", "val", "reading", "readings", "out", "output",
             "android", "type", "msg", "eje", "eixo", "achse", "axe", "asse"}  # fmt: skip
_BODY = re.compile(
    r"wrist|hand|finger|thumb|arm|elbow|shoulder|head|ear|neck|chest|torso|trunk|sternum|back|lumbar"
    r"|waist|hip|pelvis|belt|pocket|thigh|knee|leg|shin|shank|calf|ankle|foot|shoe"
)
_LETTERS = {"a": "acc", "ac": "acc", "gf": "acc", "la": "linacc", "g": "gyro", "gy": "gyro",
            "w": "gyro", "m": "mag", "b": "mag"}  # fmt: skip
_FILLER = {"axis", "raw", "cal", "calibrated", "value", "values", "data", "attr", "motion", "in"}
# Earlier names win when a table has several.
_ROLES = {
    "time": r"time|time_?stamps?|(?:unix|epoch?|utc)(?:_?time(?:_?stamp)?)?|date_?time|t|ts"
    r"|(?:time_?)?elapsed(?:_time)?|zeit|temps|tiempo|tempo|(?:\w+_)?time(?:_?stamp)?(?:_\w+)?",
    "date": r"date|day|datum|(?:rtc|utc|local)_date",
    "subject": r"(?:subject|subj|participant|user|person|wearer|patient|volunteer)"
    r"(?:_?(?:id|name|no))?",
    "recording": r"(?:recording|session|trial|run|file|series|experiment)(?:_?(?:id|name|no))?",
    "label": r"labels?|(?:activity|class|gesture|exercise|action)(?:_?(?:label|name))?|annotation"
    r"|target|gt|(?:label|activity|class|gesture|exercise|action)_?(?:name|id|code|type)",
    "stream": r"sensor(?:_?(?:type|name|id))?|device(?:_?(?:name|id))?|position|placement|type",
}
_NOT_SIGNAL = re.compile(
    r"|unnamed.*|index(_level.*)?|idx|id|n|no|nr|row|frame|status|seq(uence)?(_\w+)?|start|end"
    r"|(sample|packet)s?(_?(id|no|index|number|count(er)?))?|count(er)?|absolute.*|abs|norm"
    r"|(\w+_)?(magnitude|norm|v?batt?(ery)?|rssi|accuracy|gps|lat(itude)?|lon(gitude)?|lng)(_\w+)?"
)


@dataclass(frozen=True)
class Header:
    """A parsed header.

    Attributes:
        name: In lower case with underscores, without its unit.
        role: `axis`, `other`, `skip`, or one of the keys of `_ROLES`.
        kind: For an axis, the sensor; empty for a bare `x`.
        rank: Among headers of one role, lower is likelier.
    """

    name: str
    unit: str
    role: str
    position: str = ""
    kind: str = ""
    axis: str = ""
    rank: int = 0


def snake_case(text: str) -> str:
    text = unicodedata.normalize("NFKC", text)
    text = re.sub(r"(?<=[a-z\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", "_", text)
    return re.sub(r"[\W_]+", "_", text.lower()).strip("_")


def sensor_in(name: str) -> tuple[str, str] | None:
    """Finds the sensor that a snake_case name mentions, with any number, and the name's rest."""
    for kind, words in _SENSORS.items():
        if match := re.search(rf"(?:^|_)(?:{words})(\d{{0,2}})(?:_|$)", name):
            return kind + match[1], f"{name[: match.start()]}_{name[match.end() :]}".strip("_")
    return None


def sensor_in_file_name(stem: str) -> tuple[str, str]:
    """Gives the sensor that a file's name mentions, and the name without it."""
    pieces = re.split(r"([\W_]+)", stem)
    for count in (3, 2, 1):
        for first in range(0, len(pieces) - 2 * count + 2, 2):
            last = first + 2 * count - 1
            sensor = sensor_in(snake_case("".join(pieces[first:last])))
            if sensor and not sensor[1]:
                rest = pieces[: max(first - 1, 0)] + pieces[last + (first == 0) :]
                return sensor[0], "".join(rest)
    return "", stem


def is_on_a_body(position: str) -> bool:
    return bool(_BODY.search(position))


@functools.lru_cache(maxsize=4096)
def parse_header(text: str, unit: str = "") -> Header:
    text = text[:200].strip()
    if bracket := re.fullmatch(r"(.*?)\s*[(\[](.*)[)\]]", text):
        inside = bracket[2].strip()
        text, unit = (
            (f"{bracket[1]} {inside}", unit) if inside.lower() in AXES else (bracket[1], inside)
        )
    elif slash := re.fullmatch(r"(.+?)(?:\s*/\s+|\s+in\s+|[\s_](?=[^\s_]+/s))(.+)", text):
        text, unit = slash[1], slash[2]
    name, unit = snake_case(text), unit.strip("()[] ")
    header = _as_axis(name, unit) or _as_role(name, unit)
    if (plain := _in_plain_words(name)) == name:
        return header
    other = _as_axis(plain, unit) or _as_role(plain, unit)
    if other.kind:
        return dataclasses.replace(other, name=name)
    if other.role == "time" and header.role == "other":
        return dataclasses.replace(other, name=name, rank=other.rank + _AFTER_ENGLISH)
    return header


def _in_plain_words(name: str) -> str:
    bare = "".join(c for c in unicodedata.normalize("NFD", name) if not "\u0300" <= c <= "\u036f")
    name = re.sub(r"([xyz])[轴軸축]", r"_\1_", unicodedata.normalize("NFC", bare))
    name = re.sub(r"^([xyz])([ag])$", r"\2_\1", name)
    name = re.sub(r"_([xyz])(m?g|dps|ms2|rads)$", r"_\1_\2", name)
    for kind, words in _FOREIGN.items():
        name = re.sub(rf"(?<![^\W_xyz])(?:{words})(?=[xyz]?(?:_|$))", f"_{kind}_", name)
    name = re.sub(rf"(?:^|_)(?:{_FOREIGN_TIME})(?:_|$)", "_time_", name)
    return "_".join(word for word in name.split("_") if word and word not in _NO_PLACE)


def _as_axis(name: str, unit: str) -> Header | None:
    words = [word for word in name.split("_") if word not in _FILLER]
    axes = [index for index, word in enumerate(words) if word in AXES]
    if not axes and (glued := _unglue(words)):
        return _as_axis("_".join(glued), unit)
    if not axes:
        return None
    axis, before, after = words[axes[-1]], words[: axes[-1]], words[axes[-1] + 1 :]
    for count in (3, 2, 1):
        tail = "".join(after[-count:])
        if len(after) >= count and any(factor_of(kind, tail) for kind in VECTOR_UNITS):
            unit, after = unit or tail, after[:-count]
            break
    rest = "_".join(before + after)
    if sensor := sensor_in(rest):
        return Header(name, unit, "axis", sensor[1], sensor[0], axis)
    if not rest:
        return Header(name, unit, "axis", "", "", axis)
    if letter := re.fullmatch(rf"(?:(.+)_)??({'|'.join(_LETTERS)}|g_f)(?:_?(\d\d?))?", rest):
        kind = _LETTERS[letter[2].replace("_", "")] + (letter[3] or "")
        return Header(name, unit, "axis", letter[1] or "", kind, axis, rank=1)
    return Header(name, unit, "axis", rest, "", axis)


def _unglue(words: list[str]) -> list[str] | None:
    """Parts `accx`, `xacc` and `ax1`, so that the axis is a word of its own."""
    for index, word in enumerate(words):
        for form in (
            r"(?P<stem>.*)(?P<axis>[xyz])(?P<n>\d*)",
            r"(?P<axis>[xyz])(?P<stem>\D+)(?P<n>\d*)",
        ):
            match = re.fullmatch(form, word)
            if not match:
                continue
            stem, lead = match["stem"], "_".join([*words[:index], match["stem"]])
            short = stem in _LETTERS or lead == "g_f"
            if stem == "axis" or sensor_in(stem) or (short and word.startswith(stem)):
                return [*words[:index], stem + match["n"], match["axis"], *words[index + 1 :]]
    return None


def _as_role(name: str, unit: str) -> Header:
    stem, words = name, name.split("_")
    clock = [word for word in words if word not in ("h", "min") and factor_of("time", word)]
    if clock and not clock[0][0].isdigit():
        stem = "_".join(word for word in words if word != clock[0]) or "time"
    for role, names in _ROLES.items():
        text = stem if role == "time" else name
        if re.fullmatch(names, text):
            options = re.split(r"\|(?![^(]*\))", names)
            rank = next(n for n, option in enumerate(options) if re.fullmatch(option, text))
            if role == "time" and stem != name:
                return Header(name, unit or clock[0], role, rank=rank - (name == "time_s"))
            return Header(name, unit, role, rank=rank)
    return Header(name, unit, "skip" if _NOT_SIGNAL.fullmatch(name) else "other")


def looks_like_header(cells: list[str]) -> bool:
    """Tells whether a line names three axes, or a time and something else."""
    roles = [parse_header(cell).role for cell in cells[:64] if cell]
    known = len(roles) - roles.count("other") - roles.count("skip")
    return roles.count("axis") >= 3 or ("time" in roles and known > 1)
