"""Rewriting a message for a Python caller, who has arguments where the command line has flags.

Messages are written once, with flags. An argument is named as its flag is, so this file knows only
the exceptions, and how to tell a flag's value from the next word of the sentence.
"""

import json
import os
import re
import shlex
from collections.abc import Collection, Iterable, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field

_RENAMED = {"set": "settings", "no-validation": "validation"}
_FUNCTIONS = {"data import": "import_data", "data list": "list_datasets", "data inspect": "inspect"}
_COMMANDS = (
    "bench|count|evaluate|explain|export|finetune|live|locate|predict|prune|train"
    "|data (?:import|list|inspect|fetch)"
)
_SWITCHES = (
    "c-header|c-library|count|events|force|http-push|keras|lan|no-validation|profile|refit-all"
    "|resume|robustness|segments|skip-bad|streaming|unroll"
)
_READING = ("encoding", "exclude", "input_rate_hz", "labels", "map", "pattern", "skip_bad", "units")
_PHRASES = {
    "DATA": "`data`",
    "MODEL": "`model`",
    "name it after RUN": "give it as `data`",
    "Leave the flag out": "Leave it out",
    "the flags that": "the arguments that",
    "a flag changes": "an argument changes",
    "flag mends": "argument mends",
    "need flags": "need arguments",
    "need other flags": "need other arguments",
}

# Spaces or punctuation set a word off, so `a--force` and `--force.csv` are not flags.
_START, _END = r"(?<![^\s(])", r"(?=[.,;:)]*(?:\s|$))"
_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_PLACEHOLDER = "COLUMN|FILE|LABEL|NAME|PATH|UNIT|URL|VALUE|KEY|N|R|S"
_QUOTED = r"""(?:'[^'\n]*'|"[^"\n]*")+"""
_MODEL = r"attn-\w+|deepconvlstm|forest|raaf|ran|tinierhar|own:\w+|\S+\.py:\w+"
_PAIRS = r"\w+=(?:\S+?,\.\.\.|\S+?)"
_PATH = rf"{_QUOTED}|\S*[./*]\S+?"
# What may follow each flag as its value, beside a number or a placeholder.
_VALUES = {
    **dict.fromkeys(("channels", "test-subjects", "val-subjects"), "A,B"),
    "exclude": rf"(?:{_PATH})(?: --exclude (?:{_PATH}))*",
    "map": rf"tier=[^:\n]+(?=: \S+ has no)|{_PAIRS}(?: or {_PAIRS})*|\w+(?=:)",
    "model": rf"(?:{_MODEL})(?:, (?:{_MODEL}))*",
    "pattern": _QUOTED,
    "quantize": r"auto|int\d+|float\d+",
    "record": r".+(?=\.$)",
    "set": rf"{_PAIRS}|\w+(?:, \w+)+(?=:)|(?!key\b)\w+",
    "units": rf"\w+=\S+ \S+(?= changed nothing)|{_PAIRS}(?: or {_PAIRS})*|\w+(?=:)",
    "unknown-below": "auto",
}
_OTHERS = (
    "address|android|background|background-data|baud|binary|by|config|device|encoding|epochs"
    "|false-per-hour|folds|hop-s|input-rate-hz|jobs|keep|labels|min-duration-s|only-folds|out"
    "|placement|plot|port|rate-hz|scheduler|seconds|seed|seeds|serial|target|threads|url|window-s"
)
_FLAG = "|".join(
    [
        f"--(?:{_SWITCHES}){_END}",
        *(
            f"--(?:{flags})(?: (?:{value}|{_NUMBER}|{_PLACEHOLDER}))?{_END}"
            for flags, value in [*_VALUES.items(), (_OTHERS, _NUMBER)]
        ),
    ]
)
_PIECES = "|".join(
    [
        rf"`wearattn (?P<command>{_COMMANDS})(?P<flags>(?: --[^`\n]*)?)`",
        # What was received, code, and a whole command to copy stay as they are.
        rf"""{_START}{_QUOTED}|`[^`\n]*`|^  .*|(?<=: )wearattn (?:{_COMMANDS}) .*""",
        rf"{_START}(?P<flag>{_FLAG})",
        rf"{_START}(?P<phrase>{'|'.join(_PHRASES)}){_END}",
    ]
)


@dataclass
class Speller:
    """Rewrites the messages of one call of a public function.

    Attributes:
        arguments: The names that the function takes.
        renamed: Its own names for arguments that other functions name otherwise.
        users_text: Names of the user's files, labels and so on that could be taken for ours.
    """

    arguments: Collection[str]
    renamed: Mapping[str, str] = field(default_factory=dict)
    users_text: set[str] = field(default_factory=set)

    def __call__(self, message: str) -> str:
        kept = sorted(self.users_text, key=len, reverse=True)
        pieces = [*(rf"(?<![\w-]){re.escape(text)}(?![\w-])" for text in kept), _PIECES]
        return re.sub("|".join(pieces), self._piece, message, flags=re.MULTILINE)

    def _piece(self, found: re.Match[str]) -> str:
        if found["command"]:
            return _call(found["command"], found["flags"]) or found[0]
        if found["phrase"]:
            return _PHRASES[found["phrase"]]
        if not found["flag"]:
            return found[0]
        flag, _, value = found["flag"].removeprefix("--").partition(" ")
        name = self.renamed.get(_name(flag), _name(flag))
        text = _argument(flag, name, value)
        if name in _READING and name not in self.arguments:
            return f"wearattn.load(..., {text or f'{name}=...'})"
        if text:
            return text
        is_heading = found.start() == 0 and found.string.startswith(":", found.end())
        return name if is_heading else f"`{name}`"


# Of the outermost public call that is under way, if its caller is Python code.
speller: ContextVar[Speller | None] = ContextVar("speller", default=None)


def for_caller(message: str) -> str:
    spell = speller.get()
    return spell(message) if spell else message


def keep_as_written(names: Iterable[object]) -> None:
    """Notes the user's own names, so that no message of this call has them rewritten."""
    if (spell := speller.get()) is None:
        return
    for name in names:
        if isinstance(name, str | os.PathLike):
            # A message may hold only the end of a path, or a file's name without its suffix.
            parts = re.split(r"[/\\]", str(name))
            parts.append(os.path.splitext(parts[-1])[0])
            spell.users_text.update(p for p in parts if re.search("--[a-z]|^DATA$|^MODEL$", p))


def _name(flag: str) -> str:
    return _RENAMED.get(flag, flag.replace("-", "_"))


def _call(command: str, flags: str) -> str | None:
    """`None` if some word of the command is not understood."""
    arguments = []
    for text in flags.split(" --")[1:]:
        if text in ("json", "tflite"):
            continue  # A function always returns its record, and `export` always writes that file.
        if not re.fullmatch(_FLAG, f"--{text}"):
            return None
        flag, _, value = text.partition(" ")
        arguments.append(_argument(flag, _name(flag), value) or f"{_name(flag)}=...")
    function = _FUNCTIONS.get(command, command.removeprefix("data "))
    if not arguments:
        return f"`wearattn.{function}`"
    return f"`wearattn.{function}(..., {', '.join(arguments)})`"


def _argument(flag: str, name: str, value: str) -> str | None:
    """`None` for a flag that takes a value, and is named without one."""
    if re.fullmatch(_SWITCHES, flag):
        return f"{name}={not flag.startswith('no-')}"
    if not value:
        return None
    if flag in ("map", "units", "set"):
        if "=" not in value:
            return ", ".join(f"{name}[{_text(key)}]" for key in value.split(", "))
        return " or ".join(f"{name}={_dict(flag, pairs)}" for pairs in value.split(" or "))
    if re.fullmatch(f"{_NUMBER}|{_PLACEHOLDER}", value):
        return f"{name}={value}"
    words = [value]
    if flag == "model":
        words = value.split(", ")
    elif flag == "exclude" or value[0] in "'\"":
        words = [word for word in _shell_words(value) if word != "--exclude"]
    return f"{name}={_text(words if len(words) > 1 else words[0])}"


def _shell_words(text: str) -> list[str]:
    try:
        return shlex.split(text)
    except ValueError:
        return [text]


def _dict(flag: str, pairs: str) -> str:
    def code(word: str) -> str:
        is_number = flag == "set" and re.fullmatch(_NUMBER, word)
        return word if is_number or re.fullmatch(_PLACEHOLDER, word) else _text(word)

    # As on the command line, a comma starts a new pair only before "name=".
    split = [pair.partition("=") for pair in re.split(r",(?=[^,=]*=)", pairs)]
    items = [f"{code(key)}: {code(value.removesuffix(',...'))}" for key, _, value in split]
    if pairs.endswith(",..."):
        items.append("...")
    return f"{{{', '.join(items)}}}"


def _text(value: str | list[str]) -> str:
    return json.dumps(value, ensure_ascii=False)
