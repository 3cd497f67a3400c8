"""Collecting what a read guessed and repaired."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from wearattn._errors import paths_listing
from wearattn._notices import Notice
from wearattn.reading.faults import Answer, Fault, Question


class Report:
    """Says each thing once, with the files that it holds for."""

    def __init__(self) -> None:
        self._places: dict[tuple[str, str], Counter[str]] = {}

    def warn(self, where: object, code: str, message: str) -> None:
        self._places.setdefault((code, message), Counter())[str(where)] += 0

    def count(self, where: object, code: str, number: int, message: str) -> None:
        """Counts a repaired fault. `message` has `{n}` where the total goes."""
        if number:
            self._places.setdefault((code, message), Counter())[str(where)] += int(number)

    def about(self, where: object) -> "FileReport":
        return FileReport(str(where), self)

    def forget(self, files: Collection[str]) -> None:
        """Drops what was said of files that are left out after all, and of their sheets."""
        for places in self._places.values():
            for place in list(places):
                if place in files or place.rpartition(", ")[0] in files:
                    del places[place]
        self._places = {kind: places for kind, places in self._places.items() if places}

    def repairs(self) -> dict[str, int]:
        totals = Counter[str]()
        for (code, _), places in self._places.items():
            if places.total():
                totals[code.replace("-", "_")] += places.total()
        return dict(totals)

    def warnings(self) -> tuple[Notice, ...]:
        notices = []
        for (code, message), places in self._places.items():
            if places.total():
                message = message.replace("{n}", f"{places.total():,}", 1)
            notices.append(Notice(code, f"{paths_listing(places, 3)}: {message}"))
        return tuple(notices)


@dataclass(frozen=True)
class FileReport:
    """What is said of one file or table, or of one of its lines."""

    where: str
    whole: Report

    def at(self, line: object) -> "FileReport":
        return FileReport(f"{self.where}, line {line}", self.whole)

    def warn(self, code: str, message: str) -> None:
        self.whole.warn(self.where, code, message)

    def count(self, code: str, number: int, message: str) -> None:
        self.whole.count(self.where, code, number, message)

    def fault(self, why: str) -> Fault:
        return Fault(self.where, why)

    def question(self, why: str, answers: Sequence[Answer]) -> Question:
        return Question(self.where, why, answers)
