"""Printing. Results go to standard output; progress, warnings and errors to standard error."""

import dataclasses
import json
import logging
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from wearattn._caller import COMMAND_LINE, called_by, current_caller
from wearattn._display import Shown, cell_text
from wearattn._notices import codes_of
from wearattn._progress import listening, log
from wearattn._text import printable

if TYPE_CHECKING:
    from rich.console import Console

_LOG_EVERY_S = 5


def _console(stderr: bool = False) -> "Console":
    from rich.console import Console  # Late, so that `--help` does not wait for it.

    wide = None if (sys.stderr if stderr else sys.stdout).isatty() else 1000
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, width=wide)


def say(text: str = "", style: str | None = None, stderr: bool = False) -> None:
    """One line, since it holds labels and file names. Blank lines may lie before and after it."""
    line = text.strip("\n")
    _console(stderr).print(text.replace(line, printable(line), 1), style=style, soft_wrap=True)


def fail(lines: Sequence[str], as_json: bool) -> None:
    for line in (f"error: {lines[0]}", *lines[1:]):
        say(line, "red", stderr=True)
    if as_json:
        print_json({"error": "\n".join(lines)})


def print_json(record: Any) -> None:
    """Prints a dict, or the public fields of a record."""
    content = record if isinstance(record, dict) else _public_fields(record)
    warnings = content.get("warnings", [])
    content = {**content, "warnings": warnings, "warning_codes": codes_of(warnings)}
    print(json.dumps(content, default=_as_json))


def _public_fields(record: Any) -> dict[str, Any]:
    return {name: value for name, value in vars(record).items() if not name.startswith("_")}


def _as_json(value: Any) -> object:
    return _public_fields(value) if dataclasses.is_dataclass(value) else str(value)


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """The first column and `why` are text; the others are right-aligned figures."""
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for number, header in enumerate(headers):
        is_text = number == 0 or header == "why"
        table.add_column(printable(header), justify="left" if is_text else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(cell_text, row))
    _console().print(table)


def print_card_table(record: Shown) -> None:
    """Prints the table that a record shows of itself in Python."""
    if table := record._card().table:
        print_table(table.headers, table.rows)


class _Lines(logging.Handler):
    def __init__(self, console: "Console") -> None:
        super().__init__()
        self._console = console

    def emit(self, record: logging.LogRecord) -> None:
        warning = record.levelno >= logging.WARNING
        text = ("warning: " if warning else "") + record.getMessage()
        self._console.print(text, style="yellow" if warning else None, soft_wrap=True)


@contextmanager
def reporting() -> Iterator[None]:
    """Shows the library's progress: bars on a terminal, a line every few seconds in a log.

    Within it, the library's messages name flags.
    """
    from rich.progress import BarColumn, Progress, TaskID, TextColumn, TimeRemainingColumn

    console = _console(stderr=True)
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(20),
        TextColumn("{task.completed}/{task.total}"),
        TimeRemainingColumn(),
        TextColumn("{task.fields[detail]}", markup=False),
    )
    bars = Progress(*columns, console=console, transient=True, redirect_stdout=False)
    tasks: dict[str, TaskID] = {}
    logged_at = -float("inf")

    def show(task: str, done: int, total: int, detail: str) -> None:
        nonlocal logged_at
        if console.is_terminal:
            if task not in tasks:
                bars.start()
                tasks[task] = bars.add_task(task, total=total, detail=detail)
            bars.update(tasks[task], completed=done, detail=detail)
        elif done == total or time.monotonic() - logged_at >= _LOG_EVERY_S:
            logged_at = time.monotonic()
            log.info("%s %d/%d%s", task, done, total, f": {detail}" if detail else "")

    handler = _Lines(console)
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    log.propagate = False
    try:
        with listening(show), called_by(current_caller() or COMMAND_LINE):
            yield
    finally:
        if tasks:
            bars.stop()
        log.removeHandler(handler)
        log.propagate = True
