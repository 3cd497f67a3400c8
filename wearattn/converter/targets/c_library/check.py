"""Building the C library on this machine, and playing the held-out data through it."""

import tempfile
from pathlib import Path
from typing import Any, TypedDict

import numpy as np

from wearattn._errors import InputError
from wearattn._progress import log
from wearattn.converter.verify import Sample
from wearattn.data.signals import Signal
from wearattn.firmware.play import Player, ToolFailed, build_for_host, host_compiler, run_tool
from wearattn.firmware.reference import find_fault, reference_outputs
from wearattn.firmware.source import Library
from wearattn.metrics import headline, window_scores
from wearattn.runtime.description import EventRule
from wearattn.runtime.interpreter import Session
from wearattn.tasks.events.playing import Played
from wearattn.tasks.events.scoring import EventTally, judge_played

_MOST_LOSS = 0.005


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


def check_on_host(
    library: Library, held_out: Sample, signal: Signal | None = None
) -> tuple[Check, list[str]]:
    """Refuses a library that does not compute the `.tflite`."""
    with tempfile.TemporaryDirectory(prefix="wearattn-") as name:
        try:
            compiler = _working_compiler(Path(name))
        except ToolFailed as error:
            unchecked = Check(
                checked=False,
                agreement=None,
                reference_agreement=None,
                largest_difference=None,
                test=None,
            )
            return unchecked, [
                f"The C library was not built or checked here: {error}. Install a C compiler for "
                "this machine, or name one in CC. On the device, call wearattn_self_test()."
            ]
        log.info("Building the C library, and playing the %s data through it", held_out.part)
        try:
            return _check(build_for_host(library, Path(name), compiler), held_out, signal)
        except ToolFailed as error:
            raise _refusal(str(error)) from None


def _working_compiler(folder: Path) -> list[str]:
    """One whose programs run here, so that any later failure is the library's."""
    compiler = host_compiler()
    if compiler is None:
        raise ToolFailed("no C compiler was found")
    (folder / "empty.c").write_text("#include <stdio.h>\nint main(void) { return 0; }\n")
    run_tool([*compiler, "empty.c", "-o", "empty.exe"], folder)
    run_tool([str(folder / "empty.exe")])
    return compiler


def _refusal(fault: str) -> InputError:
    return InputError(
        f"The C library fails its check on this machine ({fault}), so nothing was written. Name "
        "another compiler in CC, or use --c-header."
    )


def _check(player: Player, held_out: Sample, signal: Signal | None) -> tuple[Check, list[str]]:
    about, content = player.library.about, player.library.content
    found, played = player.probabilities(held_out.windows)
    expected = reference_outputs(content, held_out.windows)["probabilities"]
    if fault := find_fault(played.self_test, found, expected):
        raise _refusal(fault)
    in_python = Session(content).run(held_out.windows, ["probabilities"])["probabilities"]

    # The file has scores only if there is test data that training never saw.
    best, theirs = found.argmax(axis=1), about.scores.tflite
    test: dict[str, Any] | None = None
    if theirs and about.events and signal:
        test = _event_scores(player, about.events, signal)
    elif theirs and not about.events:
        scores = window_scores(held_out.codes, best, about.labels)
        test = {name: scores.get(name) for name in ("macro_f1", "accuracy", "windows")}
    warnings = []
    if theirs and test and (loss := theirs["macro_f1"] - test["macro_f1"]) > _MOST_LOSS:
        warnings.append(
            f"The C library's macro F1 is {100 * loss:.1f} points under the .tflite's in Python, "
            "whose fast kernels round otherwise. Expect the library's on the device."
        )
    check = Check(
        checked=True,
        agreement=float(np.mean(best == in_python.argmax(axis=1))),
        reference_agreement=float(np.mean(best == expected.argmax(axis=1))),
        largest_difference=float(np.abs(found - expected).max()),
        test=test,
    )
    return check, warnings


def _event_scores(player: Player, rule: EventRule, signal: Signal) -> dict[str, Any]:
    """Plays each stretch from its start to its end. The library must fire as the rule does."""
    about = player.library.about
    ends, probabilities, firings, misplaced = [], [], 0, 0
    for start, stop in signal.spans:
        played = player.play(signal.values[start:stop], finish=True)
        results = played.results
        ends.append(player.hop_ends(played))
        probabilities.append(results["probabilities"])
        by_rule, own = (
            {(hop, code) for hop, code in enumerate(events.tolist()) if code >= 0}
            for events in (player.fired_by_rule(played), results["event"])
        )
        firings, misplaced = firings + len(by_rule), misplaced + len(own ^ by_rule)
    # Scores that tie to seven digits may move a firing to the next hop, which counts twice.
    if misplaced > 2 + firings // 100:
        raise _refusal(f"{misplaced} of its firings are not those of the rule")
    judged = judge_played(Played(signal, ends, probabilities), rule, about.labels)
    scores = EventTally.of(judged).scores()
    return {**headline(scores), "events": scores["events"]}
