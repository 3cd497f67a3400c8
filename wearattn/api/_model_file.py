"""Finding the `.tflite` that a MODEL argument means."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from wearattn._errors import InputError
from wearattn._files import PathLike
from wearattn._progress import log
from wearattn.converter.export_run import ExportConfig, ExportResult, export_run
from wearattn.run.folder import Run
from wearattn.training.train_run import TrainResult

Model = PathLike | ExportResult | TrainResult | None


@contextmanager
def model_file(model: Model, exact: bool = False) -> Iterator[tuple[Path, Path]]:
    """Yields the file and the name to show for it. A run with no export gets a temporary one.

    With `exact`, a run's own float32 file, which `ran` has, comes before its export.
    """
    if isinstance(model, ExportResult):
        model = model.tflite
    elif isinstance(model, TrainResult):
        model = model.run
    path = Run.open(None).path if model is None else Path(model)
    if not path.exists():
        raise InputError(f"Expected a .tflite or a run folder; {path} does not exist.")
    inner = [path / "export", Run(path).exact_export][:: -1 if exact else 1]
    for file in (path, *(folder / "model.tflite" for folder in (path, *inner))):
        if file.is_file():
            yield file, file
            return
    run = Run.open(path)
    log.warning("%s has no export, so a temporary float32 one stands in for it.", path)
    with tempfile.TemporaryDirectory(prefix="wearattn-") as folder:
        yield export_run(run, Path(folder), ExportConfig("float32"), force=False).tflite, path
