"""`wearattn prune`."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from wearattn.cli import _options as shared
from wearattn.cli._command import ReadsData
from wearattn.cli._output import print_card_table, say

if TYPE_CHECKING:
    from wearattn.evaluation.pruning import PruneResult


class Prune(ReadsData):
    """Find the sensors that can be left off, by training with fewer and fewer."""

    run: shared.RunArgument = None
    data: shared.DataArgument = None
    out: Annotated[Path | None, Option(metavar="DIR", help="Default: RUN/prune.")] = None
    by: Annotated[str, Option(metavar="sensor|position", help="What to drop.")] = "sensor"
    keep: Annotated[int, Option(metavar="N", help="Stop at this many.")] = 1
    resume: Annotated[bool, Option("--resume", help="Keep the steps that have finished.")] = False

    def show(self, result: "PruneResult") -> None:
        print_card_table(result)
        kept = next(step["sensors"] for step in result.steps if step["run"] == result.suggested)
        say(f"\nThe fewest within 2 points of all, by validation: {', '.join(kept)}", "bold")
        say(f"Wrote {result.out / 'prune.png'}")
        say(f"Next: wearattn export {shlex.quote(str(result.suggested))} --tflite")
