"""The evidence model as two C files, with a CMake file and an Arduino library around them."""

from pathlib import Path
from typing import Any

from wearattn._errors import InputError
from wearattn.converter.targets.c_library.check import check_on_host
from wearattn.converter.verify import Sample
from wearattn.data.signals import Signal
from wearattn.firmware.arduino import write_arduino_zip
from wearattn.firmware.network import Unsupported
from wearattn.firmware.source import make_library, render
from wearattn.run.folder import Run
from wearattn.runtime.description import Description
from wearattn.saving.ownership import C_LIBRARY_FILES, C_LIBRARY_FOLDER

_PATHS = {role: f"{C_LIBRARY_FOLDER}/{name}" for role, name in C_LIBRARY_FILES.items()}
FILES = list(_PATHS.values())


def check_suits(run: Run, quantize: str) -> None:
    if run.config.description.evidence_parts is None:
        raise InputError(
            f"--c-library: expected the evidence model; this run is {run.metrics.model}. Use "
            "--c-header, which gives it to TFLite Micro, or train the default model."
        )
    if quantize not in ("auto", "int8"):
        raise InputError(
            f"--c-library is made from the int8 file; received --quantize {quantize}. Leave that "
            "out, or use --c-header."
        )


def write_library(
    draft: Path,
    out: Path,
    content: bytes,
    about: Description,
    held_out: Sample,
    signal: Signal | None = None,
) -> tuple[dict[str, Any], list[str]]:
    """Writes into `draft`. The facts name the files as they will be in `out`.

    A model of events gets a score of its own only with `signal`, its run's test signal.
    """
    try:
        library = make_library(content, about)
    except Unsupported as error:
        raise InputError(f"--c-library cannot take this model: {error}. Use --c-header.") from None
    check, warnings = check_on_host(library, held_out, signal)

    (draft / C_LIBRARY_FOLDER).mkdir()
    library.write(draft / C_LIBRARY_FOLDER)
    (draft / _PATHS["cmake"]).write_bytes(render("CMakeLists.txt.j2").encode())
    write_arduino_zip(library, draft / _PATHS["arduino"])
    paths = {role: out / name for role, name in _PATHS.items()}
    return {**paths, "hop_samples": about.hop_samples, **check}, library.warnings + warnings
