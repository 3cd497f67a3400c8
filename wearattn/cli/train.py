"""`wearattn train`."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

import wearattn
from wearattn.cli import _options as shared
from wearattn.cli._reading import Reading, reads_data

if TYPE_CHECKING:
    from wearattn.run.results import TrainResult

_MODELS = (
    "attn-evidence (default), attn-conv, attn-lstm, raaf, ran (for order-only labels), "
    "deepconvlstm, tinierhar, or your own as FILE.py:FUNCTION."
)


@reads_data
def train(
    data: shared.DataArgument = None,
    model: Annotated[str | None, Option(metavar="M", help=_MODELS)] = None,
    out: Annotated[Path | None, Option(metavar="RUN", help="Default: new, under runs/.")] = None,
    test_subjects: Annotated[
        str | None, Option(metavar="A,B", help="Held out for the score, or none. Default: a fifth.")
    ] = None,
    val_subjects: Annotated[
        str | None, Option(metavar="C", help="Watched during training, or none.")
    ] = None,
    window_s: shared.WindowS = None,
    hop_s: shared.HopS = None,
    rate_hz: shared.RateHz = None,
    channels: shared.Channels = None,
    epochs: shared.Epochs = None,
    seed: Annotated[int | None, Option(metavar="N", help="Default: 0.")] = None,
    settings: shared.Settings = None,
    config: Annotated[Path | None, Option(metavar="FILE", help="Options in TOML or JSON.")] = None,
    resume: Annotated[bool, Option("--resume", help="Go on with a run that was stopped.")] = False,
    background: shared.Background = None,
    refit_all: Annotated[
        bool, Option("--refit-all", help="After scoring, train again on everyone, for shipping.")
    ] = False,
    placement: Annotated[str | None, Option(metavar="TEXT", help="Where it is worn.")] = None,
    events: shared.Events = False,
    background_data: shared.BackgroundData = None,
    *,
    reading: Reading,
    force: shared.Force = False,
    as_json: shared.Json = False,
) -> None:
    """Train a model and score it on wearers that it has not seen."""
    from wearattn.cli._output import print_json, reporting
    from wearattn.run.folder import Run

    with reporting():
        result = wearattn.train(
            data or None,
            model=model,
            out=out,
            test_subjects=test_subjects,
            val_subjects=val_subjects,
            window_s=window_s,
            hop_s=hop_s,
            rate_hz=rate_hz,
            channels=shared.joined(channels),
            epochs=epochs,
            seed=seed,
            settings=shared.settings_of(settings),
            config=config,
            resume=resume,
            background=background,
            refit_all=refit_all or None,
            placement=placement,
            events=events or None,
            background_data=background_data or None,
            force=force,
            **reading,
        )
    if as_json:
        print_json(result)
        return
    own = Run(result.run).config.own_model
    again = f" --model {shlex.quote(model or result.model)}" if own and own.needs_function else ""
    show_run(result, again)


def show_run(result: "TrainResult", export_flags: str = "") -> None:
    from wearattn._score_text import score_line
    from wearattn.cli._output import say
    from wearattn.cli._scores import print_scores
    from wearattn.run.results import whose_score
    from wearattn.tasks import task_of

    if result.test:
        say()
        print_scores(result.test, result.labels)
        say(f"\n{whose_score(result)}: {score_line(result.test)}", "bold")
        if len(by_wearer := result.test.get("by_wearer", {})) > 1:
            each = ", ".join(f"{name}: {score:.3f}" for name, score in by_wearer.items())
            say(f"Macro F1 by wearer, over the classes that each did: {each}")
    if check := result.self_check:
        say(
            f"On the end of each activity, held out of a trial fit: {check['wrong_before']} of "
            f"{check['windows']} windows wrong before, {check['wrong_after']} after. Expect less "
            "gain on another recording."
        )
    if result.refit_all:
        whom = "all but validation" if result.events else "everyone"
        say(f"The saved model was then trained on {whom}; any score above is the first fit's.")
    say(f"Saved {result.model} ({result.parameters:,} parameters) in {result.run}")
    run = shlex.quote(str(result.run))
    for line in task_of(result).next_steps(run, f"wearattn export {run} --tflite{export_flags}"):
        say(line)
