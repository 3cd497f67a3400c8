"""`wearattn.finetune`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wearattn._errors import InputError
from wearattn._files import PathLike
from wearattn.api._run_data import run_of
from wearattn.api.train import Names, check_out
from wearattn.reading.loading import Data, load
from wearattn.run.folder import Run
from wearattn.training.finetune import finetune_run
from wearattn.training.train_run import TrainResult


def finetune(
    run: PathLike | TrainResult,
    data: Data,
    *,
    out: PathLike | None = None,
    test_subjects: Names = None,
    seed: int | None = None,
    settings: Mapping[str, Any] | None = None,
    force: bool = False,
    labels: PathLike | None = None,
    input_rate_hz: float | None = None,
    map: str | Mapping[str, str] | None = None,
    units: str | Mapping[str, str] | None = None,
    pattern: str | None = None,
) -> TrainResult:
    """Adapts a run to the wearer or the new classes in `data`, and writes a new run folder.

    Args:
        run: The run to start from. It is never changed.
        test_subjects: Subjects of `data` to hold out and score on; by default all of it is learnt.
        settings: Keys of the training recipe, such as `steps`.
    """
    source = run_of(run)
    if out is not None:
        if Path(out).resolve().is_relative_to(source.path.resolve()):
            raise InputError(
                f"--out: expected a place outside {source.path}, which is never changed; received "
                f"{out}."
            )
        check_out(Path(out), force)
    dataset = load(
        data, labels=labels, input_rate_hz=input_rate_hz, map=map, units=units, pattern=pattern
    )

    def open_run() -> Run:
        made = Run.create("finetuned") if out is None else Run(Path(out))
        made.clear()
        return made

    given = {"test_subjects": test_subjects, "seed": seed, "settings": settings}
    return finetune_run(source, dataset, given, open_run)
