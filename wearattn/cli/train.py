"""`wearattn train`."""

import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from wearattn._score_text import advice_line, by_wearer_title, class_table, pool_line, score_line
from wearattn.cli import _options as shared
from wearattn.cli._command import Fits
from wearattn.cli._output import print_table, say

if TYPE_CHECKING:
    from wearattn.run.results import TrainResult

_MODELS = (
    "attn-evidence (default), attn-conv, attn-lstm, raaf, ran (for order-only labels), "
    "deepconvlstm, tinierhar, or your own as FILE.py:FUNCTION."
)


class Train(Fits):
    """Train a model on every wearer, and score it for new wearers."""

    data: shared.DataArgument = None
    model: Annotated[str | None, Option(metavar="M", help=_MODELS)] = None
    out: Annotated[Path | None, Option(metavar="RUN", help="Default: new, under runs/.")] = None
    test_subjects: Annotated[
        str | None,
        Option(metavar="A,B", help="Never trained on, and scored in place of the folds; or none."),
    ] = None
    val_subjects: Annotated[
        str | None, Option(metavar="C", help="Set aside to calibrate on, in place of the folds.")
    ] = None
    folds: Annotated[
        str | None, Option(metavar="N|loso|none", help="Default: each of up to 5 wearers, else 3.")
    ] = None
    seed: Annotated[int | None, Option(metavar="N", help="Default: 0.")] = None
    settings: shared.Settings = None
    config: Annotated[Path | None, Option(metavar="FILE", help="Options in TOML or JSON.")] = None
    resume: Annotated[bool, Option("--resume", help="Go on with a run that was stopped.")] = False
    refit_all: Annotated[
        bool, Option("--refit-all", help="After --test-subjects, train again on everyone.")
    ] = False
    placement: Annotated[str | None, Option(metavar="TEXT", help="Where it is worn.")] = None
    unlabelled_data: Annotated[
        list[str] | None,
        Option(metavar="PATH", help="Recordings with no labels, to learn from too. Repeatable."),
    ] = None

    def arguments(self) -> dict[str, Any]:
        # A switch that was left out must not override a file of options.
        switches = {"refit_all": self.refit_all or None, "events": self.events or None}
        return super().arguments() | switches

    def show(self, result: "TrainResult") -> None:
        from wearattn.run.folder import Run

        record, flags = Run(result.run).config.own_model, ""
        if record and record.needs_function:
            flags = f" --model {shlex.quote(self.model or result.model)}"
        show_run(result, flags)


def show_run(result: "TrainResult", export_flags: str = "") -> None:
    from wearattn.run.results import FOLDS, check_line, whose_score
    from wearattn.tasks import task_of

    if result.test:
        say()
        _print_scores(result.test, result.labels)
        say(f"\n{whose_score(result)}: {score_line(result.test)}", "bold")
        if len(by_wearer := result.test.get("by_wearer", {})) > 1:
            each = ", ".join(f"{name}: {score:.3f}" for name, score in by_wearer.items())
            say(f"{by_wearer_title(result.test)}: {each}")
    if result.pool:
        say(f"Unlabelled recordings: {pool_line(result.pool)}.")
    if check := result.self_check:
        say(
            "On the end of each activity, held out of a trial fit: "
            f"{check_line(check, result.model_labelled)}. Expect less gain on another recording."
        )
    if result.scores_of == FOLDS:
        say(
            f"The score is that of {len(result.folds)} folds, each on data that it did not learn "
            "from. The saved model then learnt from all of it."
        )
    elif result.refit_all and not (result.pool and not result.pool["new_wearers"]):
        whom = "all but validation" if result.events and result.subjects["val"] else "everyone"
        say(f"The saved model was then trained on {whom}; any score above is the first fit's.")
    say(f"Saved {result.model} ({result.parameters:,} parameters) in {result.run}")
    run = shlex.quote(str(result.run))
    for line in task_of(result).next_steps(run, f"wearattn export {run} --tflite{export_flags}"):
        say(line)
    if result.advice:
        say("\nTo do better:", "bold")
    for number, advice in enumerate(result.advice, 1):
        say(f"{number}. {advice_line(advice)}")


def _print_scores(scores: Mapping[str, Any], labels: Sequence[str]) -> None:
    table = class_table(scores)
    print_table(table.headers, table.rows)
    if "confusion" not in scores:
        return
    whose = "the labels'" if scores.get("model_labelled") else "true"
    say(f"\nConfusion matrix (rows are {whose} classes, columns predicted ones):")
    print_table(
        ("", *(str(number) for number in range(1, len(labels) + 1))),
        (
            (f"{number} {name}", *(count or "." for count in row))
            for number, (name, row) in enumerate(zip(labels, scores["confusion"], strict=True), 1)
        ),
    )
