"""Finding the arrays of samples among nested objects and lists, with what stands round them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wearattn.data import limits
from wearattn.reading.tables.headers import parse_header, snake_case

LEAST_ROWS = 10
_MOST_DEPTH = 12
_RATE = re.compile(r"(sampl(e|ing)_?)?(rate|freq(uency)?)(_?hz)?|fs|hz|sr|odr")
_FACTS = ("time", "label", "subject")


@dataclass(frozen=True)
class Leaf:
    """An array, or one of MATLAB's tables.

    Attributes:
        path: The keys that lead to it, with the names that `--map` gives them.
        clip: Its place in each list on the way.
        facts: The nearest `time`, `label`, `subject`, `rate` and `unit` round it.
        mapped: The pairs of `--map` that were used on the way.
    """

    rows: Any
    path: tuple[str, ...] = ()
    clip: tuple[int, ...] = ()
    facts: Mapping[Any, Any] | None = None
    mapped: frozenset[tuple[str, str]] = frozenset()


def leaves_of(content: Any, pairs: Sequence[tuple[str, str]]) -> Iterator[Leaf]:
    yield from _walk(Leaf(content, facts={}), (), pairs)


def _walk(at: Leaf, keys: tuple[str, ...], pairs: Sequence[tuple[str, str]]) -> Iterator[Leaf]:
    """`keys` is the path as the file has it."""
    node = _plain(at.rows)
    if len(at.path) + len(at.clip) > _MOST_DEPTH:
        return
    if isinstance(node, dict):
        names = {key: _name_of((*keys, key), pairs) for key in node}
        used = at.mapped | {pair for _, pair in names.values() if pair}
        facts = {**(at.facts or {}), **_facts({names[key][0]: _plain(node[key]) for key in node})}
        for key, (name, _) in names.items():
            child = Leaf(node[key], (*at.path, name), at.clip, facts, used)
            yield from _walk(child, (*keys, key), pairs)
    elif isinstance(node, list) or np.ndim(node) > 2:
        for number, item in enumerate(node[: limits.RECORDINGS + 1]):
            yield from _walk(replace(at, rows=item, clip=(*at.clip, number)), keys, pairs)
    elif isinstance(node, np.ndarray) and node.size:
        rows = node.reshape(len(node), -1)
        # Samples are many and channels few, whichever way they were saved.
        rows = rows.T if len(rows) < min(LEAST_ROWS, rows.shape[1]) else rows
        if rows.shape[1] <= limits.COLUMNS:
            yield replace(at, rows=rows)
    elif hasattr(node, "columns") and len(node):
        yield replace(at, rows=node)


def _name_of(keys: tuple[str, ...], pairs: Sequence[tuple[str, str]]) -> tuple[str, Any]:
    """Gives the last key's name, and the pair of `--map` whose path ends in these keys."""
    path = "." + ".".join(keys)
    pair = next((p for p in pairs if path.endswith("." + p[1].replace("/", "."))), None)
    return (pair[0] if pair else keys[-1]), pair


def _plain(node: Any) -> Any:
    """Turns structs into objects, cells into lists, and lists of samples into arrays."""
    if isinstance(node, np.ndarray | np.void) and node.dtype.names:
        if node.ndim == 1 and not node.dtype.hasobject:
            return {name: node[name] for name in node.dtype.names}
        items = [{name: each[name] for name in node.dtype.names} for each in np.ravel(node)]
        node = items[0] if len(items) == 1 else items
    elif isinstance(node, np.ndarray) and node.size == 1:
        return _plain(node.item()) if node.dtype.kind not in "Mm" else str(node.ravel()[0])
    elif isinstance(node, np.ndarray) and node.dtype.hasobject:
        node = [_plain(item) for item in node.ravel()]
    if not isinstance(node, list) or not node:
        return node
    if all(isinstance(item, dict) for item in node):
        return _as_columns(node) if len(node) >= LEAST_ROWS and _is_sample(node[0]) else node
    if all(isinstance(item, str) for item in node):
        return np.array(node)
    with suppress(TypeError, ValueError, OverflowError):
        return np.array(node, float)
    return node


def _is_sample(node: Any, depth: int = 0) -> bool:
    """Tells one moment's readings from a batch or a clip, which holds many."""
    node = _plain(node) if depth else node
    if isinstance(node, dict):
        return depth < 3 and all(_is_sample(child, depth + 1) for child in node.values())
    if isinstance(node, np.ndarray):
        return node.size == max(node.shape, default=1) < LEAST_ROWS
    return not isinstance(node, list)


def _as_columns(samples: list[dict[str, Any]]) -> dict[str, Any]:
    """Turns a list of objects into an object of lists. What a sample lacks is empty."""
    keys = dict.fromkeys(key for sample in samples[:1000] for key in sample)
    columns: dict[str, Any] = {}
    for key in list(keys)[: limits.COLUMNS]:
        cells = [sample.get(key) for sample in samples]
        cells = [_plain(cell) if isinstance(cell, np.ndarray) else cell for cell in cells]
        first = next((cell for cell in cells if cell is not None), None)
        if isinstance(first, dict):
            inner = _as_columns([cell if isinstance(cell, dict) else {} for cell in cells])
            columns |= {f"{key}.{name}": values for name, values in inner.items()}
        else:
            empty = (
                ""
                if isinstance(first, str)
                else np.full(np.asarray(first, object).shape, np.nan).tolist()
            )
            columns[key] = [empty if cell is None else cell for cell in cells]
    return columns


def _facts(node: Mapping[str, Any], depth: int = 0) -> dict[Any, Any]:
    """Finds what an object says of the arrays within it. Each may have a rate of its own."""
    facts: dict[Any, Any] = {}
    for key, value in node.items():
        name, role = snake_case(key[:200]), parse_header(key).role
        if isinstance(value, dict) and _RATE.fullmatch(name):
            for sensor, rate in value.items():
                facts |= {
                    (k, sensor): v for k, v in _facts({key: _plain(rate)}, 1).items() if not depth
                }
        elif isinstance(value, dict) and not depth and _is_sample(value):
            facts = _facts({k: _plain(v) for k, v in value.items()}, 1) | facts
        elif not isinstance(value, str | int | float):
            continue
        elif _RATE.fullmatch(name) and re.fullmatch(r"\d{1,5}(\.\d+)?", str(value)):
            facts["rate"] = float(value)
        elif role in _FACTS or name in ("unit", "units"):
            facts[role if role in _FACTS else "unit"] = value
    # A named list of clips is a class.
    holds_clips = any(isinstance(value, list) and value for value in node.values())
    if holds_clips and isinstance(node.get("name"), str) and "recordings" in node:
        facts.setdefault("label", node["name"])
    return facts
