"""Taking subject and label from a path: `--pattern '{subject}/{label}_*.csv'`."""

import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from wearattn._caller import arg, option
from wearattn._errors import InputError, unknown
from wearattn.reading.report import Report

FIELDS = ("subject", "label", "recording", "position")
_MOST_WILDCARDS = 10
_TOKEN = re.compile(r"\{([^{}]*)\}|(\*\*/?)|(\*)|(\?)|(\[[0-9a-zA-Z-]+\])|(.)", re.DOTALL)


class Pattern:
    """A glob with named fields, matched against the end of a path."""

    def __init__(self, text: str) -> None:
        self.text = text = unicodedata.normalize("NFC", text)
        if text.count("*") + text.count("{") > _MOST_WILDCARDS:
            raise InputError(
                f"{option('pattern')}: expected at most {_MOST_WILDCARDS} fields and stars."
            )
        try:
            self._shortest, self._longest = (self._compile(text, lazy) for lazy in ("?", ""))
        except re.error as error:
            raise InputError(f'{option("pattern")}: cannot read "{text}": {error}.') from None

    @staticmethod
    def _compile(text: str, lazy: str) -> re.Pattern[str]:
        parts, seen = ["(?:^|/)"], set()
        for match in _TOKEN.finditer(text.replace("\\", "/").removeprefix("./")):
            name, deep, star, one, choice, literal = match.groups()
            if name is None:
                wild = "(?:.*/)?" if deep else "[^/]*" if star else "[^/]" if one else choice
                parts.append(wild or re.escape(literal))
            elif name not in FIELDS:
                raise unknown(f"{arg('pattern')} field", name, FIELDS)
            else:
                parts.append(f"(?P={name})" if name in seen else f"(?P<{name}>[^/]+{lazy})")
                seen.add(name)
        return re.compile("".join(parts) + "$", re.IGNORECASE)

    def fields(self, paths: Iterable[Path], report: Report) -> dict[str, str] | None:
        """Finds the fields in the first path that fits, each as short as it can be."""
        for path in paths:
            text = unicodedata.normalize("NFC", path.as_posix())
            shortest, longest = self._shortest.search(text), self._longest.search(text)
            if shortest and longest:
                if shortest.groupdict() != longest.groupdict():
                    report.warn(
                        "ambiguous-pattern",
                        f"{arg('pattern')} fits in several ways, so each field is as short as it "
                        "can be. To keep stairs_up whole, say what follows it: "
                        "'{label}_[0-9]*.csv'.",
                    )
                return shortest.groupdict()
        return None
