"""All that the reference must describe."""

import importlib
import inspect
import re

import wearattn
from tests.helpers import ROOT

MODULES = (wearattn, wearattn.runtime, wearattn.figures, wearattn.layers)
# These have no underscore only because other packages of wearattn call them.
_INTERNAL = {
    "PruneResult.record",
    "Recording.complete_rows",
}


def names():
    """The functions and classes of the public modules, by the names that users write."""
    every = {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in MODULES
        for name in module.__all__
    }
    return {name: value for name, value in every.items() if callable(value)}


def records():
    """The classes on the reference's page of records, by their paths."""
    page = (ROOT / "docs/reference/records.md").read_text()
    return {
        f"{module}.{name}": getattr(importlib.import_module(module), name)
        for module, name in re.findall(r"::: (\S+)\.(\w+)", page)
    }


def methods(classes):
    """Their own public methods, but for those that only fill in Keras's or scikit-learn's."""
    found = {}
    for name, kind in classes.items():
        if not inspect.isclass(kind):
            continue
        foreign = [base for base in kind.__mro__ if not base.__module__.startswith("wearattn")]
        for key, member in vars(kind).items():
            if not inspect.isfunction(member) or (key.startswith("_") and key != "__call__"):
                continue
            fills_in = any(key in vars(base) for base in foreign)
            if not fills_in and f"{kind.__name__}.{key}" not in _INTERNAL:
                found[f"{name}.{key}"] = member
    return found
