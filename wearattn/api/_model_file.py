"""Finding the `.tflite` that a MODEL argument means."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from wearattn._errors import InputError
from wearattn._notices import collecting, warn
from wearattn.run.results import ExportResult, TrainResult
from wearattn.saving.outputs import PathLike, settle
from wearattn.saving.ownership import RUN_FILES

if TYPE_CHECKING:
    from wearattn.models.own.function import ModelChoice

ModelPlace = PathLike | ExportResult | TrainResult | None


@dataclass(frozen=True)
class ModelFile:
    """`shown` is the name for it. `inputs` are the files that it stands for."""

    path: Path
    shown: Path
    inputs: list[Path]


def place_of(model: ModelPlace) -> Path | None:
    if isinstance(model, ExportResult):
        return model.tflite
    if isinstance(model, TrainResult):
        return model.run
    return None if model is None else Path(model)


@contextmanager
def model_file(
    model: ModelPlace,
    exact: bool = False,
    function: "ModelChoice | None" = None,
    c_library: bool = False,
) -> Iterator[ModelFile]:
    """A run with no export gets a temporary one. Only that loads the code of runs and conversion.

    With `exact`, a run's own float32 file, which a model of orders has, comes before its export.
    `function` is the user's own, for a temporary export that needs it. That export is in float32,
    or with `c_library` in the int8 from which the library is made.
    """
    path = place_of(model)
    if path is None:
        from wearattn.run.folder import Run

        path = Run.open(None).path
    for folder in (path, path / "export") if path.is_dir() else (path.parent,):
        settle(folder)
    if not path.exists():
        raise InputError(f"Expected a .tflite or a run folder; {path} does not exist.")
    run_files = [path / name for name in RUN_FILES]
    inner = ("locate", "export") if exact else ("export", "locate")
    for file in (path, path / "model.tflite", *(path / name / "model.tflite" for name in inner)):
        if file.is_file():
            yield ModelFile(file, file, [file, *run_files])
            return

    from wearattn.converter.export_run import ExportConfig, export_run
    from wearattn.run.folder import Run

    run = Run.open(path).built_by(function)
    run.check_loads()
    config = ExportConfig("int8" if c_library else "float32", c_library=c_library)
    warn(
        "temporary-export",
        f"{path} has no export, so a temporary {config.quantize} one stands in for it.",
    )
    with tempfile.TemporaryDirectory(prefix="wearattn-") as temporary:
        with collecting():
            made = export_run(run, Path(temporary, "export"), config)
        yield ModelFile(made.tflite, path, run_files)
