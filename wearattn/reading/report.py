"""Collecting what a read guessed and repaired."""

from collections import Counter
from collections.abc import Collection

from wearattn._errors import paths_listing
from wearattn._notices import Notice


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
