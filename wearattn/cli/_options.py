"""Arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from wearattn._errors import InputError

NoUnknown = Annotated[
    bool,
    typer.Option("--no-unknown", help="A class even for a still device or strange movement."),
]
Force = Annotated[bool, typer.Option("--force", help="Replace output that exists.")]
DataArgument = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="DATA",
        help="Files, folders, archives, stores or data set names. Default: the bundled sample.",
    ),
]
FalsePerHour = Annotated[
    float | None,
    typer.Option(metavar="R", help="For events: the false firings to allow. Default: 1."),
]
Jobs = Annotated[
    int | None,
    typer.Option(metavar="N", help="Local fits at a time. Default: one a core, up to 4."),
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask cluster.")]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A model or recipe setting.")
]
OwnFunction = Annotated[
    str | None,
    typer.Option(metavar="FILE.py:FUNCTION", help="For a run with Python code of your own."),
]
RunArgument = Annotated[Path | None, typer.Argument(help="Default: the latest under runs/.")]
Plot = Annotated[
    Path | None,
    typer.Option("--plot", metavar="[FILE]", help="Draw a .png, .svg or .pdf. Default: plot.png."),
]


def with_plot_name(arguments: list[str]) -> list[str]:
    """Lets `--plot` stand alone, which Typer's options cannot."""
    pairs = zip(arguments, [*arguments[1:], "-"], strict=False)
    return [
        "--plot=plot.png"
        if this == "--plot" and (after.startswith("-") or Path(after).is_dir())
        else this
        for this, after in pairs
    ]


def settings_of(pairs: list[str] | None) -> dict[str, str]:
    for pair in pairs or ():
        if "=" not in pair:
            raise InputError(f'--set: expected key=value; received "{pair}".')
    return {key.strip(): value.strip() for key, _, value in (p.partition("=") for p in pairs or ())}
