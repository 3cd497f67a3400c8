"""What all plots share: their look, their files and the parts of their docstrings."""

import inspect
import textwrap
import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from wearattn._caller import option
from wearattn._errors import InputError

BLUE, ORANGE, GREY = "#0b5fb0", "#c2410c", "#8b929c"
INKS = ("#1b1b1b", BLUE, ORANGE, "#6b21a8")
_SUFFIXES = (".png", ".svg", ".pdf")


# The first row names the columns.
Rows = list[Sequence[object]]
F = TypeVar("F", bound=Callable[..., Any])

_ARGUMENTS = {
    "found": "What `wearattn.explain` returned.",
    "pruned": "What `wearattn.prune` returned.",
    "window": "The window's number, counted from 0 through all recordings. By default it is a\n"
    "    rightly classified window that shows much.",
}


class Picture(Figure):
    """A figure with its numbers as a `table`, for those who cannot see it."""

    def __init__(self, width: float, height: float, table: Rows) -> None:
        super().__init__((width, min(height, 30)), layout="constrained")
        self.table = table


def table_of(corner: str, rows: Sequence[str], columns: Iterable[str], values: np.ndarray) -> Rows:
    return [[corner, *columns], *([name, *row] for name, row in zip(rows, values, strict=True))]


def check_plot_name(path: Path) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(
            f"{option('plot')}: expected a file ending in .png, .svg or .pdf; received {path}."
        )


def save_pages(pages: Iterable[Figure], path: Path) -> None:
    """A PDF takes every page; a picture takes the first."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        if path.suffix.lower() != ".pdf":
            next(iter(pages)).savefig(path, dpi=110)
            return
        with PdfPages(path) as document:
            for page in pages:
                document.savefig(page)


def new_axes(
    height: float = 3.2, width: float = 5.0, table: Rows | None = None
) -> tuple[Picture, Axes]:
    """Makes a picture that is narrow enough to be read on a phone."""
    figure = Picture(width, height, table or [])
    axes = figure.subplots()
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def heat_table(table: Rows, least_top: float, unit: str) -> Picture:
    """Draws a table of shares in percent. The darkest shade stands for `least_top` or more."""
    (_, *columns), *rows = table
    percents = 100 * np.array([row[1:] for row in rows])
    top = max(percents.max(), least_top)
    figure, axes = new_axes(1.5 + 0.22 * len(rows), table=table)
    figure.colorbar(axes.imshow(percents, "Blues", vmin=0, vmax=top, aspect="auto"), label=unit)
    for (row, column), value in np.ndenumerate(percents if len(columns) <= 8 else []):
        ink = "white" if value > 0.6 * top else "black"
        axes.text(column, row, f"{value:z.0f}", ha="center", va="center", color=ink, size=9)
    names = [wrapped(str(name), 32) for name in columns]
    axes.set_xticks(range(len(names)), names, rotation=90 if len(names) > 3 else 0, size=9)
    figure.set_figheight(figure.get_figheight() + 0.03 * min(max(map(len, names)), 32))
    return name_rows(figure, [row[0] for row in rows])


def wrapped(name: str, width: int = 60) -> str:
    """The user's text in lines of some width. Only a name of more than four lines is cut."""
    return literal(textwrap.fill(name, width), 4 * (width + 1))


def name_rows(figure: Picture, names: Sequence[object]) -> Picture:
    """Names the rows of a figure's first axes, and makes them tall enough for that."""
    texts = [wrapped(str(name), 24) for name in names]
    figure.axes[0].set_yticks(range(len(texts)), texts)
    more_lines = max(text.count("\n") for text in texts)
    figure.set_figheight(min(figure.get_figheight() + 0.16 * more_lines * len(texts), 30))
    return figure


def literal(text: str, most: int = 60) -> str:
    """The user's text, short enough to fit, and safe from being read as mathematics."""
    text = "".join(char if char.isprintable() or char == "\n" else "?" for char in text)
    return (text if len(text) <= most else "…" + text[1 - most :]).replace("$", r"\$")


def colours_of(labels: Sequence[str]) -> dict[str, Any]:
    palette = colormaps["tab20"]
    order = [*range(0, 20, 2), *range(1, 20, 2)]
    return {label: palette(order[index % 20]) for index, label in enumerate(labels)}


def described(**arguments: str) -> Callable[[F], F]:
    """Adds a figure's arguments, result and example to its docstring."""

    def describe(draw: F) -> F:
        texts, names = _ARGUMENTS | arguments, list(inspect.signature(draw).parameters)
        summary, _, raises = (inspect.getdoc(draw) or "").partition("\n\nRaises:\n")
        call = f'wearattn.figures.{draw.__name__}({names[0]}).savefig("{draw.__name__}.png")'
        sections = {
            "Args": "\n".join(f"{name}: {texts[name]}" for name in names),
            "Returns": "A Matplotlib figure.",
            "Raises": textwrap.dedent(raises),
            "Example": f"```python\n{call}\n```",
        }
        parts = [f"{name}:\n{textwrap.indent(s, '    ')}" for name, s in sections.items() if s]
        draw.__doc__ = "\n\n".join([summary, *parts])
        return draw

    return describe
