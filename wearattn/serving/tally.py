"""What the folder holds so far, and the command that trains on it."""

from itertools import pairwise
from typing import Any

from wearattn._caller import whole_command
from wearattn.serving.folder import Entry, Folder, spellings
from wearattn.serving.take import REST_S

_BACKGROUND = "background"
_LONGEST_GESTURE_S = 10
# A rest is longer by the steps from a file's last row to its end, and to the next file's first.
_REST_SLACK_S = 0.2


def tally(folder: Folder) -> dict[str, Any]:
    """For the page."""
    kept = folder.kept
    wearers = spellings(names.wearer for entry in kept for names in entry.contents.seconds)
    by_label: dict[str, list[tuple[str, float]]] = {}
    for entry in kept:
        for (wearer, label), seconds in entry.contents.seconds.items():
            if label:
                by_label.setdefault(label, []).append((wearers[wearer.casefold()], seconds))
    classes = [
        {
            "label": label,
            "seconds": round(sum(seconds for _, seconds in parts), 1),
            "files": len(parts),
            "wearers": sorted({wearer for wearer, _ in parts if wearer}),
        }
        for label, parts in sorted(by_label.items())
    ]
    longest_s = {label: max(s for _, s in parts) for label, parts in sorted(by_label.items())}
    return {"classes": classes, "next": _next_step(folder, longest_s)}


def _next_step(folder: Folder, longest_s: dict[str, float]) -> dict[str, str]:
    """Takes the length of the longest file of each label."""
    gestures = _labels_of_series(folder.kept)
    background = next((label for label in longest_s if label.casefold() == _BACKGROUND), None)
    if gestures or background:
        gestures |= {label for label, s in longest_s.items() if s <= _LONGEST_GESTURE_S}
    gestures -= {background}
    others = [label for label in longest_s if label not in gestures]
    options: dict[str, Any] = {}
    if gestures and not others:
        return {"text": f'Now record a long stretch of other movement, labelled "{_BACKGROUND}".'}
    if len(longest_s) < 2:
        return {"text": f"Record two labels or more. They go to {folder.path}."}
    if gestures:
        background = background or others[0]
        options = {"events": True, "background": background}
        if merged := {label: background for label in others if label != background}:
            options["relabel"] = merged
    train = whole_command("train", [str(folder.path)], options)
    return {"text": "To train a model, run this on the computer:", "command": train}


def _labels_of_series(entries: list[Entry]) -> set[str]:
    """The files of a series lie one rest apart, which shows after a restart too."""
    files = sorted((entry.contents for entry in entries), key=lambda each: each.start_s)
    return {
        names.label
        for before, after in pairwise(files)
        if abs(after.start_s - before.end_s - REST_S) < _REST_SLACK_S
        for names in before.seconds.keys() & after.seconds.keys()
    }
