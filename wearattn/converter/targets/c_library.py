"""The evidence model as two C files, with what build systems need around them, and their check."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypedDict

import numpy as np

from wearattn._caller import arg, option
from wearattn._errors import InputError
from wearattn._notices import report, warn
from wearattn._progress import log
from wearattn.firmware.arduino import write_arduino_zip
from wearattn.firmware.network import Unsupported
from wearattn.firmware.play import (
    LibraryModel,
    Player,
    ToolFailed,
    build_for_host,
    host_compiler,
    run_tool,
)
from wearattn.firmware.prefix import DEFAULT_PREFIX, check_no_clash, renamed
from wearattn.firmware.reference import find_fault, reference_outputs
from wearattn.firmware.source import Library, make_library, render
from wearattn.run.folder import Run
from wearattn.runtime.description import Description
from wearattn.runtime.interpreter import Session
from wearattn.saving.ownership import C_LIBRARY_FILES, C_LIBRARY_FOLDER
from wearattn.tasks import task_of
from wearattn.tasks.comparison import Sample

_PATHS = {role: f"{C_LIBRARY_FOLDER}/{name}" for role, name in C_LIBRARY_FILES.items()}
FILES = list(_PATHS.values())
_MOST_LOSS = 0.005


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
    run: Run,
    draft: Path,
    out: Path,
    content: bytes,
    description: Description,
    held_out: Sample,
    prefix: str = DEFAULT_PREFIX,
) -> dict[str, Any]:
    """Writes into `draft`. The facts name the files as they will be in `out`."""
    try:
        library = make_library(content, description)
    except Unsupported as error:
        raise InputError(
            f"{arg('c_library', True)} cannot take this model: {error}. Use "
            f"{arg('c_header', True)}."
        ) from None
    check_no_clash("".join(library.files.values()), prefix)
    report(library.warnings)
    check = check_on_host(run, library, held_out)

    write_files(library, draft / C_LIBRARY_FOLDER, prefix)
    paths = {role: out / renamed(name, prefix) for role, name in _PATHS.items()}
    return {**paths, "hop_samples": description.hop_samples, **check}


def write_files(library: Library, folder: Path, prefix: str) -> None:
    build_files = (C_LIBRARY_FILES[role] for role in ("cmake", "zephyr", "zephyr_cmake"))
    texts = library.files | {name: render(f"{name}.j2") for name in build_files}
    for name, text in texts.items():
        path = folder / renamed(name, prefix)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(renamed(text, prefix).encode("ascii"))
    write_arduino_zip(library, folder / renamed(C_LIBRARY_FILES["arduino"], prefix), prefix)


class Check(TypedDict):
    """All but `checked` are `None` if there was no compiler.

    Attributes:
        agreement: The share of windows with the label that the `.tflite` gives in Python.
        reference_agreement: The same in the reference kernels, which round as TFLite Micro does.
        largest_difference: Of any probability from that of the reference kernels.
        test: The library's own scores, if there is test data that training never saw.
    """

    checked: bool
    agreement: float | None
    reference_agreement: float | None
    largest_difference: float | None
    test: dict[str, Any] | None


def check_on_host(run: Run, library: Library, held_out: Sample) -> Mapping[str, object]:
    """Gives a `Check`, and refuses a library that does not compute the `.tflite`."""
    with tempfile.TemporaryDirectory(prefix="wearattn-") as name:
        try:
            compiler = _working_compiler(Path(name))
        except ToolFailed as error:
            warn(
                "unchecked-library",
                f"The C library was not built or checked here: {error}. Install a C compiler for "
                "this machine, or name one in CC. On the device, call wearattn_self_test().",
            )
            return {**dict.fromkeys(Check.__annotations__), "checked": False}
        log.info("Building the C library, and playing the %s data through it", held_out.part)
        try:
            return _check(run, build_for_host(library, Path(name), compiler), held_out)
        except ToolFailed as error:
            raise InputError(
                f"The C library fails its check on this machine ({error}), so nothing was written. "
                f"Name another compiler in CC, or use {arg('c_header', True)}."
            ) from None


def _working_compiler(folder: Path) -> list[str]:
    """One whose programs run here, so that any later failure is the library's."""
    compiler = host_compiler()
    if compiler is None:
        raise ToolFailed("no C compiler was found")
    (folder / "empty.c").write_text("#include <stdio.h>\nint main(void) { return 0; }\n")
    run_tool([*compiler, "empty.c", "-o", "empty.exe"], folder)
    run_tool([str(folder / "empty.exe")])
    return compiler


def _check(run: Run, player: Player, held_out: Sample) -> Check:
    description, content, task = player.library.description, player.library.content, task_of(run)
    probabilities, played = player.probabilities(held_out.windows)
    expected = reference_outputs(content, held_out.windows)["probabilities"]
    if fault := find_fault(played.self_test, probabilities, expected):
        raise ToolFailed(fault)
    in_python = Session(content).run(held_out.windows, ["probabilities"])["probabilities"]

    comparison = task.compare({"probabilities": probabilities}, held_out, description.labels)
    test = task.score_file(run, model := LibraryModel(player), comparison)
    if description.events and not test and run.folds:
        # The model has learnt this signal, so only its firings are checked, and no score is kept.
        task.score_file(run.folds[0], model, None)
    # Scores that tie to seven digits may move a firing to the next hop, which counts twice.
    if model.misplaced > 2 + model.firings // 100:
        raise ToolFailed(f"{model.misplaced} of its firings are not those of the rule")
    of_file = description.scores.tflite
    if of_file and test and (loss := of_file["macro_f1"] - test["macro_f1"]) > _MOST_LOSS:
        warn(
            "library-loses",
            f"The C library's macro F1 is {100 * loss:.1f} points under the .tflite's in Python, "
            "since it rounds close calls otherwise. Expect the library's on the device.",
        )
    best = probabilities.argmax(axis=1)
    return Check(
        checked=True,
        agreement=float(np.mean(best == in_python.argmax(axis=1))),
        reference_agreement=float(np.mean(best == expected.argmax(axis=1))),
        largest_difference=float(np.abs(probabilities - expected).max()),
        test=test,
    )
