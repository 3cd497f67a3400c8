"""Taking subject and label from a path: `--pattern '{subject}/{label}_*.csv'`.

A name such as `stairs_up_1` fits in several ways. Those that read badly are dropped, the study's
other names may choose among the rest, and what is still open is asked.
"""

import copy
import functools
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from pathlib import PurePath
from typing import NamedTuple

from wearattn._caller import arg, option
from wearattn._errors import InputError, unknown
from wearattn.reading.faults import Answer
from wearattn.reading.report import Report

FIELDS = ("subject", "label", "recording", "position")
_MOST_WILDCARDS, _MOST_WAYS = 10, 200
_TOKEN = re.compile(
    r"\{([^{}]*?)(?::(short|long))?\}|(\*\*/?)|(\*)|(\?)|(\[[0-9a-zA-Z-]+\])|(.)", re.DOTALL
)
_PARTS = re.compile(r"[\W_]+")
# The forms of one file's path, each with where its part below DATA begins.
Paths = Sequence[tuple[PurePath, int]]


class _Way(NamedTuple):
    """`rest` is the shape of what the stars took: `9` for a number, and `a` for a word."""

    fields: tuple[tuple[str, str], ...]
    rest: tuple[str, ...]
    cuts_a_word: bool


class Pattern:
    """A glob with named fields, matched against the end of a path."""

    def __init__(self, text: str) -> None:
        self.text = text = unicodedata.normalize("NFC", text)
        if text.count("*") + text.count("{") > _MOST_WILDCARDS:
            raise InputError(
                f"{option('pattern')}: expected at most {_MOST_WILDCARDS} fields and stars."
            )
        # Each token's field, `*` or nothing, and what it matches.
        self._tokens: list[tuple[str, re.Pattern[str]]] = []
        self._lengths: dict[str, str] = {}
        self._usual_rests: set[tuple[str, ...]] = set()
        self._numbered: set[str] = set()
        for match in _TOKEN.finditer(text.replace("\\", "/").removeprefix("./")):
            name, length, deep, star, one, choice, literal = match.groups()
            if name is not None and name not in FIELDS:
                raise unknown(f"{arg('pattern')} field", name, FIELDS)
            if name and length:
                self._lengths[name] = length
            form = "[^/]+" if name else "(?:.*/)?" if deep else "[^/]*" if star else ""
            try:
                compiled = re.compile(
                    form or ("[^/]" if one else choice or re.escape(literal)), re.I
                )
            except re.error as error:
                raise InputError(f'{option("pattern")}: cannot read "{text}": {error}.') from None
            self._tokens.append((name or ("*" if form else ""), compiled))
        self._ways_of = functools.cache(self._find_ways)

    def among(self, study: Sequence[Paths]) -> "Pattern":
        """Gives the pattern with what the names of all the study's files show."""
        known, all_ways = copy.copy(self), [ways for paths in study if (ways := self._ways(paths))]
        known._usual_rests = {
            ways[0].rest for ways in all_ways if len({w.fields for w in ways}) == 1
        }
        # Where every file would be of the subject `s`, the number in `s_1` is part of the name.
        plain = {pair for ways in all_ways for way in self._readable(ways) for pair in way.fields}
        every = {pair for ways in all_ways for way in ways for pair in way.fields}
        known._numbered = {
            name
            for name in FIELDS
            if sum(field == name for field, _ in plain) == 1
            and sum(f == name and bool(re.fullmatch(r"\D+\d\d?", v)) for f, v in every) > 1
        }
        return known

    def fields(self, paths: Paths, report: Report) -> dict[str, str] | None:
        """Finds the fields in the first of the paths that fits."""
        ways = self._readable(self._ways(paths))
        for name, length in self._lengths.items():
            sizes = {way: len(_PARTS.split(dict(way.fields)[name])) for way in ways}
            best = (min if length == "short" else max)(sizes.values(), default=0)
            ways = [way for way in ways if sizes[way] == best]
        ways = _preferring(ways, lambda way: way.rest in self._usual_rests)
        for name in FIELDS:
            values = {dict(way.fields).get(name, "") for way in ways}
            if len(values) > 1 and name not in self._lengths:
                why = f"{arg('pattern')} fits such names in several ways."
                raise report.question(why, self._answers(name, sorted(values, key=len)))
        return dict(ways[0].fields) if ways else None

    def _readable(self, ways: list[_Way]) -> list[_Way]:
        """Drops the ways that cut a word, put a number beside a name, or have one for a label."""

        def has_stray_number(way: _Way) -> bool:
            values = (_PARTS.split(v) for name, v in way.fields if name not in self._numbered)
            return any(len(parts) > 1 and any(map(str.isdecimal, parts)) for parts in values)

        ways = _preferring(ways, lambda way: not way.cuts_a_word)
        ways = _preferring(ways, lambda way: not has_stray_number(way))
        return _preferring(ways, lambda way: not dict(way.fields).get("label", "").isdecimal())

    def _answers(self, name: str, values: list[str]) -> list[Answer]:
        return [
            Answer(
                others={"pattern": self.text.replace(f"{{{name}}}", f"{{{name}:{length}}}")},
                when=f'if "{value}" is a {name}',
            )
            for length, value in (("long", values[-1]), ("short", values[0]))
        ]

    def _ways(self, paths: Paths) -> list[_Way]:
        return next(filter(None, itertools.starmap(self._ways_of, paths)), [])

    def _find_ways(self, path: PurePath, below: int) -> list[_Way]:
        text, tokens = unicodedata.normalize("NFC", path.as_posix()), self._tokens

        @functools.cache
        def ends(token: int, start: int) -> list[int]:
            """Gives where the token may end, such that the later ones reach the path's end."""
            name, form = tokens[token]
            longest = form.match(text, start)
            stops = range(start if name else start + 1, longest.end() + 1) if longest else ()
            return [
                stop
                for stop in stops
                if (stop == len(text) if token == len(tokens) - 1 else ends(token + 1, stop))
                and form.fullmatch(text, start, stop)
            ]

        def cuts(token: int, start: int) -> Iterator[tuple[int, ...]]:
            if token == len(tokens):
                yield (start,)
                return
            for stop in ends(token, start):
                yield from ((start, *later) for later in cuts(token + 1, stop))

        # With `**` it could begin anywhere: within DATA if it can, and else as near as it can.
        starts = [0, *(slash.end() for slash in re.finditer("/", text))]
        for start in [*starts[below:], *reversed(starts[:below])]:
            found = itertools.islice(cuts(0, start), _MOST_WAYS)
            if ways := [way for edges in found if (way := self._way(text, edges))]:
                return ways
        return []

    def _way(self, text: str, edges: tuple[int, ...]) -> _Way | None:
        fields: dict[str, str] = {}
        rest, cuts_a_word = [], False
        for (name, _), (start, stop) in zip(self._tokens, itertools.pairwise(edges), strict=True):
            taken = text[start:stop]
            if name == "*":
                rest.append(re.sub(r"[^\W\d_]+", "a", re.sub(r"\d+", "9", taken)))
            elif name and fields.setdefault(name, taken).casefold() != taken.casefold():
                return None
            elif name:
                pairs = (text[max(edge - 1, 0) : edge + 1] for edge in (start, stop))
                cuts_a_word |= any(pair.isalpha() or pair.isdecimal() for pair in pairs if pair[1:])
        return _Way(tuple(fields.items()), tuple(rest), cuts_a_word)


def _preferring(ways: list[_Way], is_better: Callable[[_Way], bool]) -> list[_Way]:
    return list(filter(is_better, ways)) or ways
