"""Taking subject and label from a path: `--pattern '{subject}/{label}_*.csv'`."""

import re
import unicodedata

from wearattn._caller import arg, option
from wearattn._errors import InputError, unknown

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

    def match(self, path: str) -> tuple[dict[str, str], bool] | None:
        """Finds the fields, each as short as it can be, and whether a longer reading also fits."""
        path = unicodedata.normalize("NFC", path)
        shortest, longest = self._shortest.search(path), self._longest.search(path)
        if not (shortest and longest):
            return None
        return shortest.groupdict(), shortest.groupdict() != longest.groupdict()
