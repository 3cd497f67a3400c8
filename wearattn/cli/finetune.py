"""`wearattn finetune`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from wearattn.cli import _options as shared
from wearattn.cli._command import ReadsData
from wearattn.cli.train import show_run


class Finetune(ReadsData):
    """Adapt a run to one wearer, or teach it new classes."""

    run: Annotated[Path, Argument(help="The run to start from. It is never changed.")]
    data: Annotated[
        list[str], Argument(metavar="DATA", help="20 labelled s of each activity, or no labels.")
    ]
    out: Annotated[Path | None, Option(metavar="RUN", help="Default: new, under runs/.")] = None
    test_subjects: Annotated[
        str | None, Option(metavar="A,B", help="Held out for a score. Default: none.")
    ] = None
    seed: Annotated[int | None, Option(metavar="N", help="Default: the run's.")] = None
    settings: shared.Settings = None

    def show(self, result: Any) -> None:
        show_run(result)
