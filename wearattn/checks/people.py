"""Subjects who may be one person."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from wearattn.data.channels import natural_key

_ACCENT = re.compile("[\u0300-\u036f]")
_NUMBER = re.compile(r"0*(\d+)")


def plain_name(subject: str) -> str:
    """Without case, accents, spaces, punctuation and leading zeros: `S 03` is `s3`."""
    name = _ACCENT.sub("", unicodedata.normalize("NFKD", subject.casefold())).lower()
    # Each number keeps an end, so that `1-12` is not `11-2`.
    name = _NUMBER.sub(r"\1+", name)
    return "".join(each for each in name if unicodedata.category(each)[0] not in "CPZ")


def same_person(
    subjects: Sequence[str], linked: Iterable[Sequence[str]]
) -> tuple[tuple[str, ...], ...]:
    """Groups the subjects whose names are alike, or who are `linked`, also through others."""
    group_of: dict[str, set[str]] = {}
    for name in subjects:
        group_of.setdefault(plain_name(name), set()).add(name)
    for names in linked:
        group = set().union(*(group_of[plain_name(name)] for name in names if name in subjects))
        group_of |= dict.fromkeys(map(plain_name, group), group)
    groups = (tuple(sorted(group_of[plain_name(name)], key=natural_key)) for name in subjects)
    return tuple(group for group in dict.fromkeys(groups) if len(group) > 1)
