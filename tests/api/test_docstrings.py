"""Every public argument and field is described."""

import ast
import dataclasses
import inspect
import re
import textwrap
import typing

import griffe
import pytest

import wearattn
from tests.api import public
from wearattn._display import Shown

NAMES, RECORDS = public.names(), public.records()
# Users get these and never make them, so their fields are what counts.
FILLED = {name: kind for name, kind in (NAMES | RECORDS).items() if dataclasses.is_dataclass(kind)}
CALLED = {name: value for name, value in NAMES.items() if name not in FILLED}
del CALLED["wearattn.InputError"]
METHODS = public.methods(NAMES | RECORDS)


def described(value, kind):
    text = inspect.cleandoc(value.__doc__ or "")
    sections = griffe.Docstring(text).parse("google", warnings=False)
    entries = [each for section in sections if section.kind.value == kind for each in section.value]
    return [each.name.lstrip("*") for each in entries if each.description.strip()]


@pytest.mark.parametrize("name", CALLED | METHODS)
def test_every_argument_is_described(name):
    value = (CALLED | METHODS)[name]
    assert value.__doc__
    arguments = set(inspect.signature(value).parameters) - {"self"}
    assert set(described(value, "parameters")) == arguments


@pytest.mark.parametrize("name", FILLED)
def test_every_field_is_described(name):
    fields = {field.name for field in dataclasses.fields(FILLED[name]) if field.name[0] != "_"}
    kinds = [kind for kind in FILLED[name].__mro__ if dataclasses.is_dataclass(kind)]
    assert fields <= {each for kind in kinds for each in described(kind, "attributes")}


@pytest.mark.parametrize("name", [name for name in CALLED if ".layers." not in name])
def test_there_is_an_example_whose_calls_fit_the_signatures(name):
    (code,) = re.findall(r"```python\n(.*?)```", CALLED[name].__doc__, re.DOTALL)
    calls = [n for n in ast.walk(ast.parse(textwrap.dedent(code))) if isinstance(n, ast.Call)]
    ours = [call for call in calls if ast.unparse(call.func) in NAMES]
    assert name in [ast.unparse(call.func) for call in ours]
    for call in ours:
        keywords = {keyword.arg: keyword.value for keyword in call.keywords}
        inspect.signature(NAMES[ast.unparse(call.func)]).bind(*call.args, **keywords)


def test_every_returned_record_is_in_the_reference_and_prints_briefly():
    functions = [getattr(wearattn, name) for name in wearattn.__all__]
    returns = [each.__annotations__["return"] for each in functions if inspect.isfunction(each)]
    kinds = {kind for each in returns for kind in (each, *typing.get_args(each))}
    records = set(filter(dataclasses.is_dataclass, kinds))
    assert len(records) > 10
    assert records <= set(RECORDS.values())
    assert all(issubclass(kind, Shown) for kind in FILLED.values())
