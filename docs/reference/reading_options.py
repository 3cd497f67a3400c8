"""A Griffe extension that shows the reading options in the reference, as `help()` does.

MkDocs reads the source, where they are one `**reading`. The decorator `reads_data` names and
describes them only at run time, so this imports each function that has it. The figures'
docstrings are completed in the same way.
"""

import inspect
import re
from typing import Any

import griffe

DECORATORS = {"wearattn._read_arguments.reads_data", "wearattn.report.described.described"}


class ReadingOptions(griffe.Extension):
    def on_function_instance(self, *, func: griffe.Function, **kwargs: Any) -> None:
        if DECORATORS.isdisjoint(decorator.callable_path for decorator in func.decorators):
            return
        imported = griffe.dynamic_import(func.path)
        named = [parameter for parameter in func.parameters if parameter.name != "reading"]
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
