"""Subjects who may be one person."""

import base64
import hashlib
import re
import unicodedata
from collections.abc import Iterable, Sequence

from wearattn.data.channels import natural_key

_ACCENT = re.compile("[\u0300-\u036f]")
# So many letters of a hash tell a name from all but one in 260,000 others.
_MARK = 3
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


def marks_of(subjects: Iterable[str], salt: str) -> str:
    """The salt, and then a short hash of each subject, so that a file need not name them."""
    salt = salt[:_MARK]
    return salt + "".join(sorted({_mark(name, salt) for name in subjects if name}))


def is_new(subject: str, marks: str) -> bool:
    """Whether the subject is surely none of those in `marks`. That takes names on both sides."""
    salt, *known = (marks[at : at + _MARK] for at in range(0, len(marks), _MARK))
    return bool(subject and known) and _mark(subject, salt) not in known


def names_wearers(marks: str) -> bool:
    return len(marks) > _MARK


def _mark(subject: str, salt: str) -> str:
    digest = hashlib.sha256((salt + plain_name(subject)).encode()).digest()
    return base64.urlsafe_b64encode(digest).decode()[:_MARK]
