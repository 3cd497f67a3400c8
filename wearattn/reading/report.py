"""Collecting what a read guessed and repaired."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from wearattn._errors import paths_listing
from wearattn._notices import Notice
from wearattn.reading.faults import Answer, Fault, Question

# What was decided on evidence, or repaired at no cost. The user need not act, so these are notes.
_NOTES = frozenset({
    "backward-timestamps", "clipped-values", "columns-guessed", "columns-left-out", "cut-lines",
    "earth-frame", "empty-cells", "empty-channels", "gaps", "held-cells", "idle-sleep",
    "impossible-values", "joined-by-loose-name", "label-columns-guessed", "label-day-assumed",
    "label-times-found", "labels-guessed", "labels-moved", "missing-axes", "odd-position",
    "rate-assumed", "repeated-timestamps", "rows-are-windows",
    "rows-without-time", "sensor-guessed", "sensors-left-out", "side-file-left-out", "slow-sensor",
    "stray-cells", "stray-timestamps", "text-left-out", "text-lines", "wearers-from-labels",
    "zero-rows",
})  # fmt: skip


@dataclass(frozen=True, eq=False)
class Report:
    """Speaks of one place, such as a file or a line.

    The reports that are made from it share its record, which has each message once, with all the
    places that it holds for.
    """

    where: str = ""
    _places: dict[tuple[str, str], Counter[str]] = field(default_factory=dict)

    def about(self, where: object) -> "Report":
        return Report(str(where), self._places)

    def at(self, line: object) -> "Report":
        return self.about(f"{self.where}, line {line}")

    def warn(self, code: str, message: str) -> None:
        self._places.setdefault((code, message), Counter())[self.where] += 0

    def count(self, code: str, number: int, message: str) -> None:
        """Counts a repaired fault. `message` has `{n}` where the total goes."""
        if number:
            self._places.setdefault((code, message), Counter())[self.where] += int(number)

    def fault(self, why: str) -> Fault:
        return Fault(self.where, why)

    def question(self, why: str, answers: Sequence[Answer]) -> Question:
        return Question(self.where, why, answers)

    def forget(self, files: Collection[str]) -> None:
        """Drops what was said of files that are left out after all, and of their sheets."""
        for kind, places in list(self._places.items()):
            for place in list(places):
                if place in files or place.rpartition(", ")[0] in files:
                    del places[place]
            if not places:
                del self._places[kind]

    def repairs(self) -> dict[str, int]:
        totals = Counter[str]()
        for (code, _), places in self._places.items():
            if places.total():
                totals[code.replace("-", "_")] += places.total()
        return dict(totals)

    def warnings(self) -> tuple[Notice, ...]:
        return tuple(notice for notice in self.notices() if notice.code not in _NOTES)

    def notes(self) -> tuple[Notice, ...]:
        return tuple(notice for notice in self.notices() if notice.code in _NOTES)

    def notices(self) -> list[Notice]:
        notices = []
        for (code, message), places in self._places.items():
            if places.total():
                message = message.replace("{n}", f"{places.total():,}", 1)
            notices.append(Notice(code, f"{paths_listing(places, 3)}: {message}"))
        return notices
