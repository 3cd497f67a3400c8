"""`wearattn.prune`."""

from collections.abc import Mapping
from pathlib import Path

from wearattn._errors import InputError, unknown
from wearattn._files import PathLike, check_writable, write_json
from wearattn._settings import check_number
from wearattn.api._run_data import run_of, trained_on_sample
from wearattn.data.grid import check_fits
from wearattn.explanation import pruning
from wearattn.reading.loading import Data, load
from wearattn.report.drawing import save_pages
from wearattn.report.reliance import accuracy_by_sensors
from wearattn.run.folder import Run
from wearattn.training.train_run import TrainResult


def prune(
    run: PathLike | TrainResult | None = None,
    data: Data = None,
    *,
    out: PathLike | None = None,
    by: str = "sensor",
    keep: int = 1,
    resume: bool = False,
    force: bool = False,
    labels: PathLike | None = None,
    input_rate_hz: float | None = None,
    map: str | Mapping[str, str] | None = None,
    units: str | Mapping[str, str] | None = None,
    pattern: str | None = None,
) -> pruning.PruneResult:
    """Trains a run again with fewer and fewer sensors, and plots its score against their number.

    Args:
        data: What the run was trained on.
        out: A folder for `prune.png`, `prune.json` and a run for each step; by default `RUN/prune`.
        by: Drop a `sensor` or a whole body `position` at a time.
        keep: Stop at this many.
        resume: Keep the finished steps in `out`.
    """
    if by not in pruning.UNITS:
        raise unknown("--by", by, pruning.UNITS)
    keep = check_number("--keep", keep, 1, 10_000, whole=True)
    source = run_of(run)
    folder = Path(out or source.path / "prune")
    if source.path.resolve().parent == folder.resolve():
        raise InputError(f"--out: {folder} holds the run to prune. Choose another place.")
    check_writable(folder / "prune.json", force=True)
    if folder.is_dir() and any(folder.iterdir()) and not (force or resume):
        raise InputError(
            f"{folder} exists. Choose another --out, go on with --resume, or replace with --force."
        )
    if data is None and not trained_on_sample(source):
        raise InputError(f"Expected the data that {source.path} was trained on; name it after RUN.")
    pruning.check_prunable(source, by, keep)
    dataset = load(
        data, labels=labels, input_rate_hz=input_rate_hz, map=map, units=units, pattern=pattern
    )
    check_fits(dataset, source.task.channels, source.task.rate_hz)
    for step in (folder / pruning.GUIDE, *folder.glob("keep-*")) if force else ():
        Run(step).clear()
    result = pruning.prune_run(source, dataset, by, keep, folder)
    save_pages([accuracy_by_sensors(result)], folder / "prune.png")
    record = {
        "format_version": pruning.FORMAT_VERSION,
        "by": by,
        "steps": [step | {"run": step["run"].name} for step in result.steps],
        "suggested": result.suggested.name,
    }
    write_json(folder / "prune.json", record)
    return result
