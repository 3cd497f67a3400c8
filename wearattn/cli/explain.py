"""`wearattn explain`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from wearattn._score_text import score_line
from wearattn.cli import _options as shared
from wearattn.cli._command import ReadsData
from wearattn.cli._output import print_card_table, print_table, say

if TYPE_CHECKING:
    from wearattn.explanation.explain_run import Explanation
    from wearattn.run.results import Advice
    from wearattn.tasks.events.explaining import EventExplanation

_MOST_STRETCHES = 10


class Explain(ReadsData):
    """Write a page that shows what a model gets wrong, and why it decides as it does."""

    run: shared.RunArgument = None
    data: Annotated[
        list[str] | None,
        Argument(metavar="DATA", help="Default: the sample, or the windows kept in the run."),
    ] = None
    out: Annotated[Path | None, Option(metavar="FILE.html", help="Default: RUN/explain.html.")] = (
        None
    )
    model: shared.OwnFunction = None

    def show(self, result: "Explanation | EventExplanation") -> None:
        from wearattn.explanation.explain_run import Explanation, worst_wearer
        from wearattn.tasks.events.explaining import worst_recall

        _print_advice(result.advice)
        if result.scores:
            say(f"On {result.scored_on}: {score_line(result.scores)}")
        if isinstance(result, Explanation):
            if worst := worst_wearer(result):
                say(f"Worst wearer: {worst['name']}, macro F1 {worst['macro_f1']:.3f}")
            if result.scores:
                say()
            print_card_table(result)
            for test in result.faithfulness.values():
                say("\n" + test["verdict"])
            if doubted := [use["name"] for use in result.classes if not use["faithful"]]:
                say(f"\nThe moments shown did no better than chance for: {', '.join(doubted)}.")
            say()
        elif lowest := worst_recall(result):
            say(f"Worst wearer: {lowest[0]}, recall {lowest[1]:.3f}")
        say(f"Wrote {result.out}", "bold")


def _print_advice(advice: "list[Advice]") -> None:
    if advice:
        say("What to do next", "bold")
    for number, step in enumerate(advice, 1):
        points = round(step.get("gain", 0), 1)
        gain = f" Likely gain: {points:.1f} points." if points else ""
        page = f" See {step['page']}." if "page" in step else ""
        say(f"{number}. {step['text']}{gain}{page}")
        if "command" in step:
            say(f"   {step['command']}")
        if stretches := step.get("stretches"):
            rows = [
                (s["recording"], s["start_s"], s["end_s"], s["label"], s["likely"])
                for s in stretches[:_MOST_STRETCHES]
            ]
            print_table(("recording", "start_s", "end_s", "labelled", "likely"), rows)
            if len(stretches) > len(rows):
                say(f"The page lists all {len(stretches)}.")
        say()
