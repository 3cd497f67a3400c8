"""A command is a class. Its attributes are its flags, which go to the function of its name."""

import inspect
import signal
import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, ClassVar

from typer import Option, Typer

import wearattn
from wearattn._arguments import CutArguments, descriptions_of
from wearattn._caller import flag_of
from wearattn._quiet import prints_aside
from wearattn.cli._options import Force, settings_of
from wearattn.cli._output import print_json, reporting

# Repeatable flags whose values the library takes as one text, with commas between them.
_JOINED = ("channels", "map", "model", "relabel", "units")


class Command:
    """`function` names the public function, where that is not the class's name in lower case."""

    function: ClassVar[str] = ""

    as_json: Annotated[bool, Option("--json", help="Print the result as one JSON object.")] = False

    def arguments(self) -> dict[str, Any]:
        """The flags as the function's arguments."""
        arguments = {name: value for name, value in vars(self).items() if name != "as_json"}
        for name, value in arguments.items():
            if name == "settings":
                arguments[name] = settings_of(value)
            elif isinstance(value, list):
                arguments[name] = (",".join(value) if name in _JOINED else value) or None
        return arguments

    def call(self) -> Any:
        return getattr(wearattn, self.function or type(self).__name__.lower())(**self.arguments())

    def execute(self) -> None:
        with reporting(), prints_aside():
            result = self.call()
        self.print(result)

    def serve(self) -> None:
        """In place of `execute`, for a function that returns a server. Ctrl+C ends it."""
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with suppress(KeyboardInterrupt), reporting(), self.call() as server:
            self.print(server)
            sys.stdout.flush()
            server.wait()

    def print(self, result: Any) -> None:
        if self.as_json:
            print_json(self.for_json(result))
        else:
            self.show(result)

    def for_json(self, result: Any) -> Any:
        return result

    def show(self, result: Any) -> None:
        raise NotImplementedError


def _shared(name: str, metavar: str | None = None) -> Any:
    described = descriptions_of(CutArguments)[name].replace("`", "")
    return Option(flag_of(name), metavar=metavar, help=described)


class ReadsData(Command):
    labels: Annotated[Path | None, _shared("labels", "FILE")] = None
    input_rate_hz: Annotated[float | None, _shared("input_rate_hz", "R")] = None
    map: Annotated[list[str] | None, _shared("map", "NAME=COLUMN")] = None
    units: Annotated[list[str] | None, _shared("units", "NAME=UNIT")] = None
    pattern: Annotated[str | None, _shared("pattern", "TEXT")] = None
    exclude: Annotated[list[str] | None, _shared("exclude", "GLOB")] = None
    skip_bad: Annotated[bool, _shared("skip_bad")] = False
    encoding: Annotated[str | None, _shared("encoding", "NAME")] = None
    relabel: Annotated[list[str] | None, _shared("relabel", "OLD=NEW")] = None
    time_zone: Annotated[str | None, _shared("time_zone", "ZONE")] = None
    force: Force = False


class ChoosesChannels(ReadsData):
    channels: Annotated[list[str] | None, _shared("channels", "A,B")] = None


class Fits(ChoosesChannels):
    """The flags that `train` and `evaluate` share."""

    window_s: Annotated[float | None, _shared("window_s", "S")] = None
    hop_s: Annotated[float | None, _shared("hop_s", "S")] = None
    rate_hz: Annotated[float | None, _shared("rate_hz", "R")] = None
    background: Annotated[str | None, _shared("background", "LABEL")] = None
    epochs: Annotated[int | None, Option(metavar="N", help="Default: by the data's size.")] = None
    events: Annotated[
        bool, Option("--events", help="Learn short events, from marks or one clip for each.")
    ] = False
    background_data: Annotated[
        list[str] | None,
        Option(metavar="PATH", help="With --events: recordings of other movement. Repeatable."),
    ] = None


def register(app: Typer, *commands: type[Command]) -> None:
    for command in commands:
        app.command(command.__name__.lower(), help=inspect.getdoc(command))(_callback(command))


def _callback(command: type[Command]) -> Any:
    """A function with the flags as its parameters, which is what Typer takes."""

    def callback(**given: Any) -> None:
        chosen = command()
        vars(chosen).update(given)
        chosen.execute()

    flags: dict[str, Any] = {}
    for base in command.__mro__:
        for name, kind in inspect.get_annotations(base).items():
            flags.setdefault(name, kind)
    del flags["function"]
    keyword, required = inspect.Parameter.KEYWORD_ONLY, inspect.Parameter.empty
    parameters = [
        inspect.Parameter(name, keyword, default=getattr(command, name, required), annotation=kind)
        for name, kind in flags.items()
    ]
    callback.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    callback.__annotations__ = flags
    return callback
