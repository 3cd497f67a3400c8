"""The command line. Each command parses, calls its function and prints the record."""

import io
import os
import sys
import traceback
from typing import Annotated

import typer

from wearattn._caller import Caller, called_by
from wearattn._errors import NO_MEMORY, InputError, lacks_memory
from wearattn._version import __version__
from wearattn.cli._command import register
from wearattn.cli._options import with_plot_name
from wearattn.cli._output import fail
from wearattn.cli.bench import Bench
from wearattn.cli.count import Count
from wearattn.cli.data import Fetch, Import, Inspect, List
from wearattn.cli.evaluate import Evaluate
from wearattn.cli.explain import Explain
from wearattn.cli.export import Export
from wearattn.cli.finetune import Finetune
from wearattn.cli.label import Label
from wearattn.cli.live import Live
from wearattn.cli.locate import Locate
from wearattn.cli.predict import Predict
from wearattn.cli.prune import Prune
from wearattn.cli.runs import Runs
from wearattn.cli.train import Train
from wearattn.cli.tune import Tune

app = typer.Typer(
    help="From wearable-sensor recordings to a small attention model that runs on the device.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
register(app, Train, Export, Bench, Predict, Count, Live, Label)
register(app, Evaluate, Finetune, Locate, Explain, Tune, Prune, Runs)
data_app = typer.Typer(
    help="Inspect, import and fetch recordings.", no_args_is_help=True, rich_markup_mode=None
)
register(data_app, Inspect, Import, List, Fetch)
app.add_typer(data_app, name="data")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"wearattn {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # What is piped is data, and must not lose characters to the locale.
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    try:
        with called_by(Caller(is_command_line=True, typed=tuple(sys.argv[1:]))):
            app(with_plot_name(sys.argv[1:]), prog_name="wearattn")
    except Exception as error:
        is_ours = not isinstance(error, InputError | OSError) and not lacks_memory(error)
        if is_ours or os.environ.get("WEARATTN_DEBUG"):
            raise
        traceback.clear_frames(error.__traceback__)  # They may hold most of the memory.
        if lacks_memory(error):
            lines = [NO_MEMORY]
        else:
            from wearattn.cli._advice import lines_of

            lines = lines_of(error, sys.argv[1:])
        fail(lines, as_json="--json" in sys.argv)
        sys.exit(2)
