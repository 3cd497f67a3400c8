"""Telling whether the code that made a fit is the code that runs now."""

import functools
import hashlib
from importlib import metadata
from pathlib import Path

_PACKAGE = Path(__file__).parent
_TRAINING = (
    "checks",
    "data",
    "labelling",
    "layers",
    "metrics.py",
    "models",
    "runtime",
    "tasks",
    "training",
)
_LIBRARIES = ("keras", "tensorflow")


def training_digest() -> str:
    """Changes with all that decides a run's weights and scores."""
    return _digest(_TRAINING, _LIBRARIES)


def evaluation_digest() -> str:
    """Also changes with all that decides an exported file, or a baseline's score."""
    parts = (*_TRAINING, "converter", "evaluation")
    return _digest(parts, (*_LIBRARIES, "ai-edge-litert", "scikit-learn"))


@functools.cache
def _digest(parts: tuple[str, ...], libraries: tuple[str, ...]) -> str:
    digest = hashlib.sha256(repr([metadata.version(name) for name in libraries]).encode())
    for name in sorted(path.relative_to(_PACKAGE).as_posix() for path in _PACKAGE.rglob("*.py")):
        if name.partition("/")[0] in parts:
            # As text, so that a checkout with Windows line ends is the same code.
            digest.update((_PACKAGE / name).read_text("utf-8").encode())
    return digest.hexdigest()[:16]
