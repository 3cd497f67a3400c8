"""Numbers as people and spreadsheets write them."""

import contextlib
import functools
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa

EMPTY = ("", "nan", "NaN", "NAN", "NA", "N/A", "n/a", "null", "NULL", "None", "#N/A", "-", "?")
_EMPTY = {*(text.lower() for text in EMPTY), "--", "—", "–", "∞", "-∞", "+∞", "ovf", "<na>", "\\n"}
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([, '’]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([. '’]\d{3})+(,\d*)?"),
}
# Most cells look like this, and a folder of small files spends its time on them.
_PLAIN = re.compile(r"-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?")
_TIDY = str.maketrans({"−": "-", "\u200b": None, "\ufeff": None})
# Zero-width spaces, soft hyphens and marks of direction. Joiners stay: they change letters.
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u2060\ufeff\xad\u200e\u200f"))


def parse_number(cell: str, decimal: str) -> float | None:
    """Gives the cell's value; NaN if it is empty; `None` if it is not a number."""
    if decimal == "." and _PLAIN.fullmatch(cell):
        return float(cell)
    if ":" in cell:  # Every row may have a time, and the long way is slow.
        return None
    text = unicodedata.normalize("NFKC", cell).translate(_TIDY).strip().strip("'")
    if text.lower() in _EMPTY:
        return math.nan
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(rf"[^-+\d{decimal}]", "", text)
    elif decimal == "," and "." in text:
        return None
    try:
        return None if "_" in text else float(text.replace(decimal, "."))
    except ValueError:
        return None


def parse_numbers(cells: Sequence[str], decimal: str) -> list[float | None]:
    """As `parse_number`, and far quicker for plain cells."""
    if decimal == "." and "_" not in "".join(cells):
        with contextlib.suppress(ValueError):
            return list(map(float, cells))
    return [parse_number(cell, decimal) for cell in cells]


def parse_name(cell: str) -> str:
    """Tidies a label, subject or recording. Names that look the same are, and so is `7.0`."""
    name = unicodedata.normalize("NFC", cell.translate(_INVISIBLE)).strip()
    return re.sub(r"^(-?\d+)\.0$", r"\1", re.sub(r"[^\S\n]+", " ", name))


@functools.lru_cache(maxsize=4096)  # Finding a layout asks of each cell several times.
def is_number(cell: str) -> bool:
    """Tells whether the cell is a number with either decimal mark. An empty one is not."""
    if _PLAIN.fullmatch(cell):
        return True
    values = (parse_number(cell, decimal) for decimal in ".,")
    return any(value is not None and not math.isnan(value) for value in values)


def decimal_mark(cells: Iterable[str]) -> str:
    """Gives the mark that more cells need. `1,234` needs neither: it reads both ways."""
    needs, has = {".": 0, ",": 0}, {".": 0, ",": 0}
    cells = list(cells)
    for cell in cells if "," in "".join(cells) else ():
        for mark, other in (".,", ",."):
            if mark in cell and parse_number(cell, mark) is not None:
                has[mark] += 1
                needs[mark] += parse_number(cell, other) is None
    return "," if (needs[","], has[","]) > (needs["."], has["."]) else "."


def name_key(name: str) -> str:
    """Gives the same for names that differ only in Unicode form, or in stray or doubled spaces."""
    return re.sub(r" ?([^\w ]|_) ?", r"\1", parse_name(name))


def as_array(cells: pa.Array) -> np.ndarray:
    """Gives NaN for an empty cell. `to_numpy` is slow at first, since it imports pandas."""
    return cells.to_numpy(zero_copy_only=False) if cells.null_count else np.from_dlpack(cells)


def categories(texts: pa.Array) -> tuple[np.ndarray, list[str]]:
    """Gives each cell's index into a list of the different cells, which are trimmed."""
    encoded = (texts.fill_null("") if texts.null_count else texts).dictionary_encode()
    return as_array(encoded.indices), [parse_name(text) for text in encoded.dictionary.to_pylist()]
