"""`wearattn label`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from wearattn.cli import _options as shared
from wearattn.cli._command import ChoosesChannels
from wearattn.cli._output import print_card_table, say

if TYPE_CHECKING:
    from wearattn.api.label import Suggestions
    from wearattn.serving.label_server import LabelServer


class Label(ChoosesChannels):
    """Look at recordings in a browser, and label them with a model's help."""

    data: shared.DataArgument = None
    out: Annotated[
        Path, Option(metavar="FILE", help="The CSV to save in. One that exists is continued.")
    ]
    model: Annotated[
        Path | None, Option(metavar="MODEL", help="A .tflite or an exported run, to propose with.")
    ] = None
    video: Annotated[
        Path | None, Option(metavar="FILE", help="A film to play beside the signal.")
    ] = None
    suggest: Annotated[
        int | None,
        Option(metavar="N", help="No page: write the N stretches most worth labelling to --out."),
    ] = None
    port: Annotated[int, Option(metavar="N", help="0 takes a free one.")] = 8766

    def execute(self) -> None:
        if self.suggest is None:
            self.serve()
        else:
            super().execute()

    def show(self, result: "LabelServer | Suggestions") -> None:
        if url := getattr(result, "url", None):
            say(f"Open {url}", "bold")
            say(f"Every change is saved in {self.out}. Ctrl+C stops the server.")
        else:
            print_card_table(result)
            say(f"Wrote {self.out}")
