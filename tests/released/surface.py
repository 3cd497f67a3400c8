"""The public surface as lines of text, one promise a line.

At a release, `python -m tests.released.surface` adds today's lines to `surface.txt`.
"""

import dataclasses
import inspect
import json
import shutil
import tempfile
from collections import ChainMap
from contextlib import chdir
from pathlib import Path

import keras
import typer
from typer.testing import CliRunner

import wearattn
from tests.events import gestures
from tests.helpers import CHANNELS, CLASSES, FROZEN, plain_table
from wearattn.cli import app
from wearattn.models import MODELS

SNAPSHOT = Path(__file__).with_name("surface.txt")
# Keys that come from the data, not from the product.
_DATA_KEYS = {*CLASSES, *CHANNELS, *gestures.SECONDS, *"abcde"}
_QUICK = "--window-s 0.96 --epochs 1 --set batch_size=16"
_COMMANDS = {
    "data inspect": "data inspect d.csv",
    "data import": "data import d.csv --out d.h5",
    "data list": "data list",
    "data fetch": "data fetch sample",
    "train": f"train d.h5 --out run --test-subjects e --val-subjects d {_QUICK}",
    "train (orders)": "train --resume --out orders",
    "export": "export run --tflite --quantize float32 --streaming --c-header",
    "bench": "bench run --seconds 0.02 --profile",
    "predict": "predict run d.h5",
    "predict --segments": "predict run d.h5 --segments",
    "predict --count": "predict run d.h5 --segments --count",
    "count": "count d.h5",
    "export (events)": "export events --tflite --streaming --c-library --force",
    "predict --events": "predict events g.csv --events",
    "explain (events)": "explain events",
    "locate": "locate orders d.h5",
    "finetune": "finetune run d.h5 --out tuned --test-subjects e --set steps=4",
    "explain": "explain run d.h5",
    "prune": "prune run d.h5",
    "evaluate": "evaluate d.h5 --model attn-conv,forest --set width=0.25,0.5 --only-folds 1 "
    f"--keras --robustness --jobs 1 {_QUICK}",
}


def commands(command=None, name="wearattn"):
    command = command or typer.main.get_command(app)
    yield f"command {name}"
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for number, argument in enumerate(arguments, 1):
        yield f"command {name}: argument {number}"
        if not argument.required:
            yield f"command {name}: argument {number} is optional"
    for option in command.params:
        if option.param_type_name == "option":
            kind = "is a switch" if option.is_flag else "takes a value"
            yield from (f"command {name} {flag} {kind}" for flag in option.opts)
    required = [option.opts[0] for option in command.params if option.required]
    yield f"command {name} requires {required}"
    for own, child in getattr(command, "commands", {}).items():
        yield from commands(child, f"{name} {own}")


def _arguments(name, function):
    parameters = inspect.signature(function).parameters.values()
    named = [p for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    yield f"{name} requires {[p.name for p in named if p.default is p.empty]}"
    for position, parameter in enumerate(named):
        yield f"{name}({parameter.name}=)"
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"{name}({parameter.name}=) is at position {position}"
        # Which model is the default is no promise.
        if parameter.default is not parameter.empty and parameter.name != "model":
            yield f"{name}({parameter.name}=) defaults to {parameter.default!r}"


def names():
    for module in (wearattn, wearattn.layers, wearattn.runtime, wearattn.figures):
        for own in module.__all__:
            name, value = f"{module.__name__}.{own}", getattr(module, own)
            yield name
            if callable(value) and value is not wearattn.InputError:
                yield from _arguments(name, value)
            if inspect.isclass(value):
                ours = [base for base in value.__mro__ if base.__module__.startswith("wearattn")]
                for key, member in ChainMap(*map(vars, ours)).items():
                    if key.startswith("_") and key != "__call__":
                        continue
                    yield f"{name}.{key}"
                    if inspect.isfunction(member) and module is wearattn.runtime:
                        yield from _arguments(f"{name}.{key}", member)
    yield from (f"model {name}" for name in MODELS)
    registered = keras.saving.get_custom_objects()
    yield from (f"saved layer {name}" for name in registered if name.startswith("wearattn>"))


def _keys(value, path):
    if isinstance(value, dict):
        for key, inner in value.items():
            own = f"{path}.{'*' if key in _DATA_KEYS and path.count('.') > 0 else key}"
            if path.endswith(("counts", "totals_s", "first_sample", "units")):
                own = f"{path}.*"
            yield own
            yield from _keys(inner, own)
    elif isinstance(value, list):
        for inner in value:
            yield from _keys(inner, f"{path}[]")


def _fields(name, record):
    for field in dataclasses.fields(record):
        if not field.name.startswith("_"):
            yield f"{name}.{field.name}"
            if isinstance(getattr(record, field.name), dict):
                yield f"{name}.{field.name} is a dict"


def results():
    """Runs every command in the working folder, and then every function."""
    plain_table(seconds=6).to_csv("d.csv", index=False)
    shutil.copytree(FROZEN / "ran", "orders")
    shutil.copytree(FROZEN.parent / "v1-events/events", "events")
    gestures.clips("z", each=2).to_csv("g.csv", index=False)
    for name, line in _COMMANDS.items():
        done = CliRunner().invoke(app, [*line.split(), "--json"], catch_exceptions=False)
        keys = _keys(json.loads(done.stdout), f"json of {name}: ")
        # Whether a short fit makes mistakes is chance, so the frozen run shows their keys below.
        yield from (key for key in keys if ".mistakes[]" not in key)
    for name in ("export/model.json", "export/stream.json", "prune/prune.json", "metrics.json"):
        yield from _keys(json.loads(Path("run", name).read_text()), f"file {name}: ")

    mislabelled = plain_table("z").replace({"label": {"run": "sit"}})
    explained = wearattn.explain(FROZEN / "attn-conv", mislabelled, page=False)
    yield from _keys(explained.mistakes, "explain().mistakes")
    timed = wearattn.bench("run", seconds=0.02)
    records = {
        "inspect()": wearattn.inspect("d.h5"),
        "train()": wearattn.train(out="run", resume=True),
        "export()": wearattn.export("run", out="again", quantize="float32"),
        "bench()": timed,
        "bench().models[]": timed.models[0],
        "predict()": wearattn.predict("run", "d.h5"),
        "locate()": wearattn.locate("orders", "d.h5"),
        "explain()": explained,
        "prune()": wearattn.prune("run", "d.h5", resume=True),
        "evaluate()": wearattn.evaluate("d.h5", model="forest", only_folds="1", window_s=1),
    }
    for name, record in records.items():
        yield from _fields(name, record)
    for own in ("subjects", "labels", "channels", "rate_hz", "warnings", "to_frame"):
        if hasattr(wearattn.load("d.h5"), own):
            yield f"load().{own}"
    for own in ("totals_s", "__len__"):
        if hasattr(records["locate()"], own):
            yield f"locate().{own}"


def released():
    return set(SNAPSHOT.read_text("utf-8").splitlines())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        lines = {*released(), *commands(), *names(), *results()}
    SNAPSHOT.write_text("".join(f"{line}\n" for line in sorted(lines)), "utf-8")
