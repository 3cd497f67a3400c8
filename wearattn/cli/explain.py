"""`wearattn explain`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import wearattn
from wearattn.cli import _options as shared
from wearattn.cli._reading import Reading, reads_data


@reads_data
def explain(
    run: shared.RunArgument = None,
    data: Annotated[
        list[str] | None,
        Argument(metavar="[DATA]...", help="Default: the sample, or the windows kept in the run."),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE.html", help="Default: RUN/explain.html.")
    ] = None,
    model: shared.OwnFunction = None,
    *,
    reading: Reading,
    force: shared.Force = False,
    as_json: shared.Json = False,
) -> None:
    """Write a page that shows what a model gets wrong, and why it decides as it does."""
    from wearattn._score_text import score_line
    from wearattn.cli._output import print_json, print_table, reporting, say
    from wearattn.explanation.explain_run import Explanation, worst_wearer

    with reporting():
        found = wearattn.explain(
            run,
            data or None,
            out=out,
            model=model,
            force=force,
            **reading,
        )
    if as_json:
        print_json({key: value for key, value in vars(found).items() if not key.startswith("_")})
        return
    if found.scores:
        say(f"On {found.scored_on}: {score_line(found.scores)}")
    if not isinstance(found, Explanation):
        say(f"Wrote {found.out}", "bold")
        return
    if found.scores:
        if worst := worst_wearer(found):
            say(f"Worst wearer: {worst['name']}, macro F1 {worst['macro_f1']:.3f}")
        say()
    print_table(
        ("sensor", "attention", "gradient", "points lost without it"),
        (
            (
                sensor["name"],
                "" if sensor["attention"] is None else f"{sensor['attention']:.0%}",
                f"{sensor['gradient']:.0%}",
                f"{100 * sensor['f1_drop']:.1f}",
            )
            for sensor in found.sensors
        ),
    )
    for test in found.faithfulness.values():
        say("\n" + test["verdict"])
    if doubted := [use["name"] for use in found.classes if not use["faithful"]]:
        say(f"\nThe moments shown did no better than chance for: {', '.join(doubted)}.")
    say(f"\nWrote {found.out}", "bold")
