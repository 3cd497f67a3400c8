"""What programs put round their rows: brackets, quotes, or a semicolon at the end."""

import re
from collections.abc import Sequence

_END = r"[ \r]*+$"
# Three or more: a spreadsheet puts a single number in brackets to show that it is negative.
_NUMBERS = r"( *+[-+\d.eE]++(?:(?:,[ \t]*+| ++)[-+\d.eE]++){2,} *+)"
# A spreadsheet that never split the lines into columns. It doubles the quotes within them.
_QUOTED_LINE = rf'^"((?:[^"\n]|"")*+)"[,;]*+{_END}'
_QUOTED_LISTS = rf'"[\[(]{_NUMBERS}[\])]"'
# From the outside in. The first group of each is what was wrapped.
_WRAPPINGS = (
    _QUOTED_LINE,
    rf"^b'([^'\n]*?)(?:\\r)?(?:\\n)?'{_END}",  # Python's bytes, as read from a serial port.
    rf"^([^;\n]++);++{_END}",
    rf"^ *+[\[({{<]([^\n\[\](){{}}<>]*+)[\])}}>],?{_END}",
    rf"(?<![^\s,;|])[\[(]{_NUMBERS}[\])](?![^\s,;|])",  # A list in each sensor's cell.
    _QUOTED_LISTS,
)


def find_wrappings(lines: Sequence[str]) -> tuple[str, ...]:
    """Gives those that most of the rows have."""
    wrappings, rows = [], [line[:4096] for line in lines]
    for wrapping in _WRAPPINGS:
        if not re.search(wrapping, "\n".join(rows), flags=re.M):
            continue
        inner = [unwrap(row, [wrapping]) for row in rows]
        if 2 * sum(new != old for new, old in zip(inner, rows, strict=True)) <= len(rows):
            continue
        # Beside plain columns of numbers, a list in quotes is only a cell of text.
        if wrapping == _QUOTED_LISTS and _has_plain_numbers(rows[len(rows) // 2]):
            continue
        wrappings.append(wrapping)
        rows = inner
    return tuple(wrappings)


def _has_plain_numbers(row: str) -> bool:
    cells = re.split(r"[,;\t]", re.sub(r'"[^"]*"', "", row))
    return sum(bool(re.fullmatch(r"[-+\d.eE]+", cell.strip())) for cell in cells) >= 3


def unwrap(text: str, wrappings: Sequence[str]) -> str:
    for wrapping in wrappings:
        if wrapping == _QUOTED_LINE:
            text = re.sub(wrapping, lambda match: match[1].replace('""', '"'), text, flags=re.M)
        else:
            text = re.sub(wrapping, r"\1", text, flags=re.M)
    return text
