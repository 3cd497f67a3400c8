"""What programs put round their rows: brackets, quotes, or a semicolon at the end."""

import re
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Wrapping:
    """In each line that has `form`, the first group is what was wrapped."""

    form: str
    doubled_quotes: bool = False

    def remove(self, text: str) -> str:
        if self.doubled_quotes:
            return re.sub(self.form, lambda match: match[1].replace('""', '"'), text, flags=re.M)
        return re.sub(self.form, r"\1", text, flags=re.M)


_END = r"[ \r]*+$"
# Three or more: a spreadsheet puts a single number in brackets to show that it is negative.
_NUMBERS = r"( *+[-+\d.eE]++(?:(?:,[ \t]*+| ++)[-+\d.eE]++){2,} *+)"
# From the outside in.
_WRAPPINGS = (
    # A spreadsheet that never split the lines into columns.
    Wrapping(rf'^"((?:[^"\n]|"")*+)"[,;]*+{_END}', doubled_quotes=True),
    # Python's bytes, as read from a serial port.
    Wrapping(rf"^b'([^'\n]*?)(?:\\r)?(?:\\n)?'{_END}"),
    Wrapping(rf"^([^;\n]++);++{_END}"),
    Wrapping(rf"^ *+[\[({{<]([^\n\[\](){{}}<>]*+)[\])}}>],?{_END}"),
    # A list in each sensor's cell.
    Wrapping(rf"(?<![^\s,;|])[\[(]{_NUMBERS}[\])](?![^\s,;|])"),
)
_QUOTED_LISTS = Wrapping(rf'"[\[(]{_NUMBERS}[\])]"')


def find_wrappings(lines: Sequence[str]) -> tuple[Wrapping, ...]:
    """Gives those that most of the rows have."""
    wrappings, rows = [], [line[:4096] for line in lines]
    for wrapping in (*_WRAPPINGS, _QUOTED_LISTS):
        inner = [wrapping.remove(row) for row in rows]
        if 2 * sum(new != old for new, old in zip(inner, rows, strict=True)) <= len(rows):
            continue
        # Beside plain columns of numbers, a list in quotes is only a cell of text.
        if wrapping is _QUOTED_LISTS and _has_plain_numbers(rows[len(rows) // 2]):
            continue
        wrappings.append(wrapping)
        rows = inner
    return tuple(wrappings)


def _has_plain_numbers(row: str) -> bool:
    cells = re.split(r"[,;\t]", re.sub(r'"[^"]*"', "", row))
    return sum(bool(re.fullmatch(r"[-+\d.eE]+", cell.strip())) for cell in cells) >= 3


def unwrap(text: str, wrappings: Sequence[Wrapping]) -> str:
    for wrapping in wrappings:
        text = wrapping.remove(text)
    return text
