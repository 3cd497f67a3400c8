"""The parts that the docstrings of `wearattn.figures` share, written once."""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])

_ARGUMENTS = {
    "found": "What `wearattn.explain` returned.",
    "pruned": "What `wearattn.prune` returned.",
    "window": "The window's number, counted from 0 through all recordings. By default it is a\n"
    "    rightly classified window that shows much.",
}


def described(**arguments: str) -> Callable[[F], F]:
    """Adds a figure's arguments, result and example to its docstring."""

    def describe(draw: F) -> F:
        texts, names = _ARGUMENTS | arguments, list(inspect.signature(draw).parameters)
        summary, _, raises = (inspect.getdoc(draw) or "").partition("\n\nRaises:\n")
        call = f'wearattn.figures.{draw.__name__}({names[0]}).savefig("{draw.__name__}.png")'
        sections = {
            "Args": "\n".join(f"{name}: {texts[name]}" for name in names),
            "Returns": "A Matplotlib figure.",
            "Raises": textwrap.dedent(raises),
            "Example": f"```python\n{call}\n```",
        }
        parts = [f"{name}:\n{textwrap.indent(s, '    ')}" for name, s in sections.items() if s]
        draw.__doc__ = "\n\n".join([summary, *parts])
        return draw

    return describe
