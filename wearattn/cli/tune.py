"""`wearattn tune`."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from wearattn.cli import _options as shared
from wearattn.cli._output import print_card_table, say
from wearattn.cli.train import Train, show_run

if TYPE_CHECKING:
    from wearattn.run.results import TuneResult


class Tune(Train):
    """Search for better settings, and train the best as an ordinary run."""

    minutes: Annotated[float, Option(metavar="M", help="For the search and the last run.")] = 5
    flash_kb: Annotated[
        float | None, Option(metavar="N", help="The most flash for the C library.")
    ] = None
    ram_kb: Annotated[float | None, Option(metavar="N", help="The most RAM for it.")] = None
    jobs: shared.Jobs = None
    scheduler: shared.Scheduler = None

    def show(self, result: "TuneResult") -> None:  # type: ignore[override]
        say()
        print_card_table(result)
        say(f"The search picked on these scores, so they flatter. {result.plot} draws them.")
        if not result.finished:
            say("Time ran out first. The same command with more --minutes goes on from here.")
        say(f"\nThe same run comes from: {result.command}")
        say(f"Its score is as fair as the one below only if {result.run} is in runs/ or beside it.")
        show_run(result)
