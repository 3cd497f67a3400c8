"""How a record shows itself in a Python session or a notebook."""

import html
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

from wearattn._text import printable

_MOST_ROWS, _FIRST_ROWS, _MOST_WARNINGS, _LONGEST_CELL = 20, 10, 10, 80
_LEFT, _RIGHT = "text-align:left", "text-align:right"


@dataclass(frozen=True)
class Table:
    """A long table shows only its first rows, so `rows` may be lazy if `count` is given.

    Cells are shown as they are, but for floats, which get three decimals, and `None`.
    """

    headers: Sequence[str]
    rows: Iterable[Sequence[object]]
    count: int | None = None


@dataclass(frozen=True)
class Card:
    """What is worth seeing of a record. All of it is plain text, which is escaped for HTML.

    Attributes:
        title: What the record is, in a few words.
        facts: Its main figures by name. Those that are `None` or empty are left out.
    """

    title: str
    facts: Mapping[str, object] = field(default_factory=dict)
    table: Table | None = None


class Shown:
    """Gives a record a `repr` and a notebook's HTML, from its `_card` and its `warnings`."""

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        # `dataclass` writes a `repr` of all fields, unless the class has one of its own.
        cls.__repr__ = Shown.__repr__  # type: ignore[method-assign]

    def _card(self) -> Card:
        raise NotImplementedError

    def __repr__(self) -> str:
        card = self._card()
        lines = [f"{type(self).__name__}: {printable(card.title)}"]
        rows, rest = _rows(card.table)
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for row in rows:
            cells = [row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]
            lines.append(f"  {'  '.join(cells)}".rstrip())
        facts = (f"{name}: {value}" for name, value in _facts(card))
        return "\n".join([*lines, *(f"  {line}" for line in (*rest, *facts, *_warnings(self)))])

    def _repr_html_(self) -> str:
        card, escape = self._card(), html.escape
        parts = [f"<p><b>{type(self).__name__}</b>: {escape(printable(card.title))}</p>"]
        rows, rest = _rows(card.table)
        if rows:
            body = "".join(_html_row("td", row) for row in rows[1:])
            head = _html_row("th", rows[0])
            parts.append(f"<table><thead>{head}</thead><tbody>{body}</tbody></table>")
        parts += [f"<p>{line}</p>" for line in rest]
        if facts := _facts(card):
            lines = (f"<b>{escape(name)}</b>: {escape(value)}" for name, value in facts)
            parts.append(f"<p>{'<br>'.join(lines)}</p>")
        marked = "border-left:4px solid #e0a000;padding-left:0.5em"
        parts += [f'<p style="{marked}">{escape(line)}</p>' for line in _warnings(self)]
        # Jupyter would typeset what stands between two dollar signs, as in a file's name.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def cell_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.3f}"
    return printable(value)


def _facts(card: Card) -> list[tuple[str, str]]:
    return [
        (printable(name), text) for name, value in card.facts.items() if (text := cell_text(value))
    ]


def _rows(table: Table | None) -> tuple[list[list[str]], list[str]]:
    """The headers and the first rows, and a line about the others if there are any."""
    if table is None:
        return [], []
    every, count = table.rows, table.count
    if count is None:
        every = list(every)
        count = len(every)
    if not count:
        return [], []
    shown = count if count <= _MOST_ROWS else _FIRST_ROWS
    rows = [[_cell(value) for value in row] for row in [table.headers, *islice(every, shown)]]
    return rows, [f"... and {count - shown:,} more"] if count > shown else []


def _cell(value: object) -> str:
    text, half = cell_text(value), _LONGEST_CELL // 2
    # Long paths differ at either end.
    return text if len(text) <= _LONGEST_CELL else f"{text[:half]}...{text[3 - half :]}"


def _warnings(record: Shown) -> list[str]:
    warnings = getattr(record, "warnings", ())
    lines = [f"warning: {printable(text)}" for text in warnings[:_MOST_WARNINGS]]
    if rest := warnings[_MOST_WARNINGS:]:
        lines.append(f"... and {len(rest):,} more in .warnings")
    return lines


def _html_row(tag: str, cells: Sequence[str]) -> str:
    parts = (
        f'<{tag} style="{_RIGHT if number else _LEFT}">{html.escape(cell)}</{tag}>'
        for number, cell in enumerate(cells)
    )
    return f"<tr>{''.join(parts)}</tr>"
