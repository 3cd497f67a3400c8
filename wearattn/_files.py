"""Writing files whole or not at all, and reading versioned JSON."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from wearattn._errors import InputError

PathLike = str | os.PathLike[str]


def check_writable(path: Path, force: bool) -> None:
    """Refuses, before any long work, a file that exists or cannot be made."""
    if path.is_dir():
        raise InputError(f"{path}: expected the name of a file to write; this is a folder.")
    if path.exists() and not force:
        raise InputError(f"{path} exists. Choose another place, or add --force to replace it.")
    parent = next(folder for folder in path.absolute().parents if folder.exists())
    if not parent.is_dir() or not os.access(parent, os.W_OK):
        raise InputError(f"Cannot write {path}: {parent} is not a folder you may write to.")


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yields a temporary name beside `path`, which becomes `path` if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    # The suffix stays last, since Keras and NumPy choose the format by it.
    partial = path.with_name(f".partial-{os.getpid()}-{path.name}")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    with atomic(path) as partial:
        partial.write_text(json.dumps(content, indent=2, ensure_ascii=False) + "\n", "utf-8")


def read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_text("utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: expected a JSON file; {error}.") from None
    if not isinstance(content, dict):
        raise InputError(f"{path}: expected a JSON object; received {type(content).__name__}.")
    return content


def check_version(where: object, found: object, newest: int) -> None:
    if not isinstance(found, int) or found < 1:
        raise InputError(f"{where}: expected a format_version; the file is damaged or not ours.")
    if found > newest:
        raise InputError(
            f"{where}: expected format_version {newest} or lower; received {found}. "
            "A newer wearattn wrote it: upgrade wearattn."
        )
