"""`wearattn runs`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from wearattn.cli._command import Command
from wearattn.cli._output import print_card_table, say

if TYPE_CHECKING:
    from wearattn.run.listing import RunList


class Runs(Command):
    """List runs with their data, settings, score and size, and compare them."""

    folder: Annotated[Path | None, Argument(metavar="DIR", help="Default: runs/.")] = None

    def show(self, result: "RunList") -> None:
        if not result.runs:
            say("There is no finished run here.")
            return
        print_card_table(result)
        say()
        for pair, difference in result._card().facts.items():
            say(f"{pair}: {difference}")
