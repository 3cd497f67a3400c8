"""A Griffe extension that shows the reading options in the reference, as `help()` does.

MkDocs reads the source, where they are one `**reading`. The decorator `public` names and
describes them only at run time, so this imports each function that has it. The figures'
docstrings are completed in the same way.
"""

import inspect
import re
from typing import Any

import griffe

DECORATORS = {"wearattn._public.public", "wearattn.report.drawing.described"}


class ReadingOptions(griffe.Extension):
    def on_function_instance(self, *, func: griffe.Function, **kwargs: Any) -> None:
        if DECORATORS.isdisjoint(decorator.callable_path for decorator in func.decorators):
            return
        if not func.docstring:
            return
        imported = griffe.dynamic_import(func.path)
        named = [each for each in func.parameters if each.kind != griffe.ParameterKind.var_keyword]
        added = list(inspect.signature(imported).parameters.values())[len(named) :]
        func.parameters = griffe.Parameters(*named, *map(_for_griffe, added))
        func.docstring.value = inspect.getdoc(imported)


def _for_griffe(parameter: inspect.Parameter) -> griffe.Parameter:
    without_modules = re.sub(r"\w+\.", "", inspect.formatannotation(parameter.annotation))
    return griffe.Parameter(
        parameter.name,
        annotation=without_modules,
        kind=griffe.ParameterKind.keyword_only,
        default=repr(parameter.default),
    )
