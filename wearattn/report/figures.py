"""What all plots share."""

import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from matplotlib import colormaps
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from wearattn._errors import InputError
from wearattn._files import atomic, check_writable

_SUFFIXES = (".png", ".svg", ".pdf")


def check_plot_path(path: Path, force: bool) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"--plot: expected a file ending in .png, .svg or .pdf; received {path}.")
    check_writable(path, force)


def save_pages(pages: Iterable[Figure], path: Path) -> None:
    """A PDF takes every page; a picture takes the first."""
    with atomic(path) as partial, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        if path.suffix.lower() != ".pdf":
            next(iter(pages)).savefig(partial, dpi=110)
            return
        with PdfPages(partial) as document:
            for page in pages:
                document.savefig(page)


def literal(text: str, most: int = 60) -> str:
    """The user's text, short enough to fit, and safe from being read as mathematics."""
    return (text if len(text) <= most else "…" + text[1 - most :]).replace("$", r"\$")


def colours_of(labels: Sequence[str]) -> dict[str, Any]:
    palette = colormaps["tab20"]
    order = [*range(0, 20, 2), *range(1, 20, 2)]
    return {label: palette(order[index % 20]) for index, label in enumerate(labels)}
