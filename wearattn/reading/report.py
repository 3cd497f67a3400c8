"""Collecting what a read guessed and repaired."""

from collections import Counter

from wearattn._errors import listing


class Report:
    """Says each thing once, with the files that it holds for."""

    def __init__(self) -> None:
        self._places: dict[str, dict[str, None]] = {}
        self._counts: Counter[str] = Counter()
        self.repairs: Counter[str] = Counter()

    def warn(self, where: object, message: str) -> None:
        self._places.setdefault(message, {})[str(where)] = None

    def count(self, where: object, fault: str, number: int, message: str) -> None:
        """Counts a fault. `message` has `{n}` where the total goes."""
        if number:
            self.warn(where, message)
            self._counts[message] += int(number)
            self.repairs[fault] += int(number)

    def warnings(self) -> list[str]:
        return [
            f"{listing(places, 3)}: "
            + (text.replace("{n}", f"{self._counts[text]:,}", 1) if text in self._counts else text)
            for text, places in self._places.items()
        ]
