"""`wearattn evaluate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from wearattn._score_text import score_line, wearers_name
from wearattn.cli import _options as shared
from wearattn.cli._command import Fits
from wearattn.cli._output import print_table, say

if TYPE_CHECKING:
    from wearattn.evaluation.summary import EvaluateResult


class Evaluate(Fits):
    """Score models on every wearer in turn, each time as a new one."""

    data: shared.DataArgument = None
    model: Annotated[
        list[str] | None, Option(metavar="M,...", help="Those of train, your own too, or forest.")
    ] = None
    folds: Annotated[
        str | None, Option(metavar="loso|N", help="Default: one a subject, up to 10 groups.")
    ] = None
    only_folds: Annotated[str | None, Option(metavar="1,2", help="Run just these folds.")] = None
    seeds: Annotated[int, Option(metavar="N", help="Fits of each fold.")] = 1
    settings: Annotated[
        list[str] | None, Option("--set", metavar="KEY=A,B", help="A setting, or ones to compare.")
    ] = None
    quantize: Annotated[str, Option(metavar="MODE", help="As for export.")] = "auto"
    keras: Annotated[bool, Option("--keras", help="Score Keras, not the exported file.")] = False
    no_validation: Annotated[
        bool, Option("--no-validation", help="Train on all but the test subjects, uncalibrated.")
    ] = False
    robustness: Annotated[
        bool, Option("--robustness", help="Also with a rotated or lost sensor and a wrong rate.")
    ] = False
    jobs: shared.Jobs = None
    scheduler: shared.Scheduler = None
    out: Annotated[
        Path | None, Option(metavar="DIR", help="For finished fits. Default: runs/evaluate.")
    ] = None
    false_per_hour: shared.FalsePerHour = None
    force: Annotated[bool, Option("--force", help="Fit again what is kept.")] = False

    def arguments(self) -> dict[str, Any]:
        arguments = super().arguments()
        arguments["validation"] = not arguments.pop("no_validation")
        return arguments

    def show(self, evaluation: "EvaluateResult") -> None:
        from wearattn.evaluation.summary import comparisons

        results = evaluation.results

        def side_by_side(title: str, columns: list[dict[str, Any]]) -> None:
            names = dict.fromkeys(name for column in columns for name in column)
            say()
            print_table(
                (title, *(result["name"] for result in results)),
                (
                    (name, *(f"{c[name]:.3f}" if name in c else "" for c in columns))
                    for name in names
                ),
            )

        by_class = [{name: row["f1"] for name, row in r["per_class"].items()} for r in results]
        side_by_side("F1 by class", by_class)
        side_by_side("macro F1 by wearer", [result["subjects"] for result in results])
        if "events" in results[0]:
            whom, folds = wearers_name(results[0]), len(results[0]["folds"])
            say(f"\n{whom}, all {folds} folds together", "bold")
            for result in results:
                say(f"{result['name']} ({result['form']}): {score_line(result)}")
        else:
            if results[0]["robustness"]:
                side_by_side("macro F1 by fault", [result["robustness"] for result in results])
            _show_means(results)
        for heading, line in comparisons(evaluation).items():
            say(f"{heading}: {line}")


def _show_means(results: list[dict[str, Any]]) -> None:
    from wearattn.evaluation.summary import means_table

    first = results[0]
    say(
        f"\n{wearers_name(first)}: mean ± standard deviation over {len(first['folds'])} folds "
        f"({first['wearers']} wearers, {first['windows']} windows)",
        "bold",
    )
    table = means_table(results)
    print_table(table.headers, table.rows)
