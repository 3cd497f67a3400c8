"""Giving the C library's names another prefix, so that two models link into one program."""

import re

from wearattn._caller import option
from wearattn._errors import InputError

DEFAULT_PREFIX = "wearattn"
# C reserves names that start with an underscore, and C++ those that hold two in a row.
_ALLOWED = re.compile(r"[A-Za-z](_?[A-Za-z0-9])*")
# Arduino allows a library's name 63 characters.
_LONGEST = 40
_OUR_NAME = re.compile(r"\b(wearattn|WEARATTN)(?=_)")
# Users' names are always in quotes, and `c_string` leaves no quote inside them.
_QUOTED = re.compile(r'("[^"]*")')


def check_prefix(prefix: object) -> None:
    if not isinstance(prefix, str) or len(prefix) > _LONGEST or not _ALLOWED.fullmatch(prefix):
        raise InputError(
            f"{option('c_prefix')}: expected a C identifier of at most {_LONGEST} characters; "
            f"received {prefix!r}. Start with a letter, and use letters and digits with single "
            "underscores between them, as in gait or fall_v2."
        )


def renamed(text: str, prefix: str) -> str:
    """Changes `wearattn_` and `WEARATTN_` in code, comments and paths, but not in strings."""

    def rename(code: str) -> str:
        return _OUR_NAME.sub(lambda found: prefix.upper() if found[0].isupper() else prefix, code)

    lines = []
    for line in text.splitlines(keepends=True):
        if line.startswith(("#include", "#error")):
            lines.append(rename(line))
        else:
            pieces = _QUOTED.split(line)
            pieces[::2] = map(rename, pieces[::2])
            lines.append("".join(pieces))
    return "".join(lines)


def check_no_clash(code: str, prefix: str) -> None:
    """Refuses a prefix that turns one of the library's names into another that it has."""
    bare = re.sub(r'(?s)/\*.*?\*/|"[^"\n]*"', " ", code)
    names = set(re.findall(r"\w+", bare))
    new_names = {renamed(name, prefix) for name in names if _OUR_NAME.match(name)}
    if clashes := sorted(name for name in new_names & names if not _OUR_NAME.match(name)):
        raise InputError(
            f"{option('c_prefix')}: expected a prefix that gives new names; {prefix} gives "
            f"{clashes[0]}, which the library uses inside. Choose another, such as my_{prefix}."
        )
