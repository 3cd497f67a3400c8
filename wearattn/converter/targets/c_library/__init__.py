"""The evidence model as two C files, with a CMake file and an Arduino library around them."""

from pathlib import Path
from typing import Any

from wearattn._caller import arg, option
from wearattn._errors import InputError
from wearattn._notices import report
from wearattn.converter.targets.c_library.check import check_on_host
from wearattn.firmware.network import Unsupported
from wearattn.firmware.source import make_library, render, write_arduino_zip
from wearattn.run.folder import Run
from wearattn.runtime.description import Description
from wearattn.saving.ownership import C_LIBRARY_FILES, C_LIBRARY_FOLDER
from wearattn.tasks.comparison import Sample

_PATHS = {role: f"{C_LIBRARY_FOLDER}/{name}" for role, name in C_LIBRARY_FILES.items()}
FILES = list(_PATHS.values())


def check_suits(run: Run, quantize: str) -> None:
    if run.config.description.evidence_parts is None:
        raise InputError(
            f"{option('c_library')}: expected the evidence model; this run is {run.metrics.model}. "
            f"Use {arg('c_header', True)}, which gives it to TFLite Micro, or train the default "
            "model."
        )
    if quantize not in ("auto", "int8"):
        raise InputError(
            f"{arg('c_library', True)} is made from the int8 file; received "
            f"{arg('quantize', quantize)}. Leave that out, or use {arg('c_header', True)}."
        )


def write_library(
    run: Run, draft: Path, out: Path, content: bytes, about: Description, held_out: Sample
) -> dict[str, Any]:
    """Writes into `draft`. The facts name the files as they will be in `out`."""
    try:
        library = make_library(content, about)
    except Unsupported as error:
        raise InputError(
            f"{arg('c_library', True)} cannot take this model: {error}. Use "
            f"{arg('c_header', True)}."
        ) from None
    report(library.warnings)
    check = check_on_host(run, library, held_out)

    (draft / C_LIBRARY_FOLDER).mkdir()
    library.write(draft / C_LIBRARY_FOLDER)
    (draft / _PATHS["cmake"]).write_bytes(render("CMakeLists.txt.j2").encode())
    write_arduino_zip(library, draft / _PATHS["arduino"])
    paths = {role: out / name for role, name in _PATHS.items()}
    return {**paths, "hop_samples": about.hop_samples, **check}
