"""`wearattn.prune`."""

import shutil
from pathlib import Path
from typing import Unpack

from wearattn._arguments import ReadArguments
from wearattn._caller import arg, option
from wearattn._errors import InputError, unknown
from wearattn._public import public
from wearattn._settings import check_number
from wearattn.api._checks import counted_once
from wearattn.api._for_model import check_relabel, load_for
from wearattn.data.grid import check_fits
from wearattn.evaluation import pruning
from wearattn.reading.datasets import sample
from wearattn.reading.loading import Data
from wearattn.report.drawing import save_pages
from wearattn.report.reliance import accuracy_by_sensors
from wearattn.run.folder import Run
from wearattn.run.results import TrainResult
from wearattn.run.writer import check_free
from wearattn.saving.outputs import Outputs, PathLike, beside
from wearattn.saving.ownership import PRUNE_FILES, prune_files, prune_summary


@public
def prune(
    run: PathLike | TrainResult | None = None,
    data: Data = None,
    *,
    out: PathLike | None = None,
    by: str = "sensor",
    keep: int = 1,
    resume: bool = False,
    force: bool = False,
    **reading: Unpack[ReadArguments],
) -> pruning.PruneResult:
    """Trains a run again with fewer and fewer sensors, and plots its score against their number.

    Args:
        run: A run folder, or what `train` returned. By default the latest under `runs/`.
        data: What the run was trained on. It may be left out if that is the bundled sample.
        out: A folder for `prune.png`, `prune.json` and a run for each step. By default `prune`
            inside the run.
        by: Drop one `"sensor"` or one whole body `"position"` at a time.
        keep: Stop when this many sensors or positions are left.
        resume: Keep the finished steps in `out`, and go on from there.
        force: Replace output that exists.

    Returns:
        The score at each step, and the run to take.

    Raises:
        InputError: The run has nothing to drop, or a model of events, of orders
            or of your own; or the output exists and neither `force` nor `resume` is set.

    Example:
        ```python
        pruned = wearattn.prune("runs/first", "recordings/", by="position")
        wearattn.export(pruned.suggested)
        ```
    """
    if by not in pruning.UNITS:
        raise unknown(arg("by"), by, pruning.UNITS)
    keep = check_number(option("keep"), keep, 1, 10_000, whole=True)
    source = Run.open(run)
    folder = Path(out or source.path / "prune")
    if source.path.resolve().parent == folder.resolve():
        raise InputError(f"{option('out')}: {folder} holds the run to prune. Choose another place.")
    with Outputs(force, source.files, data, reading["labels"]) as outputs:
        outputs.lock_folder(folder)
        check_free(folder, force or resume)
        if data is None and not sample.is_source(source.config.data.source):
            raise InputError(
                f"Expected the data that {source.path} was trained on; give it as {arg('data')}."
            )
        pruning.check_prunable(source, by, keep)
        # Steps that replace earlier ones are fitted beside the folder, until all have finished.
        pending = beside(folder, "unfinished")
        if force or not prune_files(folder):
            shutil.rmtree(pending, ignore_errors=True)
        replaces = pending.exists() or (force and bool(prune_files(folder)))
        work = pending if replaces else folder
        outputs.remove_on_success(pending)
        draft = outputs.folder(folder, prune_files if replaces else prune_summary, PRUNE_FILES)
        check_relabel(source.inputs.labels, reading)
        dataset = load_for(source.inputs.channels, source.inputs.labels, data, reading)
        outputs.protect(dataset.inputs)
        dataset = counted_once(dataset)
        check_fits(dataset, source.inputs.channels, source.inputs.rate_hz)
        result = pruning.prune_run(source, dataset, by, keep, work, folder)
        if replaces:
            shutil.copytree(work, draft, ignore=shutil.ignore_patterns(".*"), dirs_exist_ok=True)
        save_pages([accuracy_by_sensors(result)], draft / "prune.png")
        result.record().write(draft / "prune.json")
    return result
