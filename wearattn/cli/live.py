"""`wearattn live`."""

import io
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from wearattn._caller import arg
from wearattn.cli._command import Command
from wearattn.cli._output import say

if TYPE_CHECKING:
    from wearattn.serving.server import LiveServer

_ACCEPTING = (
    "The phone must be on the same network. It warns of the certificate, which was made just now:",
    "  Safari: Show Details, then Visit This Website.",
    "  Chrome: Advanced, then Proceed.",
)


class Live(Command):
    """Record with a phone, a watch or a board, and see the model's answers in a browser."""

    model: Annotated[
        Path | None,
        Argument(help="A .tflite or a run folder. Default: the newest export under runs/, if any."),
    ] = None
    port: Annotated[int, Option(metavar="N", help="0 takes a free one.")] = 8765
    lan: Annotated[
        bool, Option("--lan", help="Serve HTTPS to the local network, which a phone needs.")
    ] = False
    address: Annotated[
        str | None, Option(metavar="IP", help="With --lan: which of this computer's addresses.")
    ] = None
    http_push: Annotated[
        bool, Option("--http-push", help="With --lan: take Sensor Logger's pushes unencrypted.")
    ] = False
    record: Annotated[Path, Option(metavar="DIR", help="Where the page records.")] = Path(
        "recordings"
    )
    serial: Annotated[
        str | None, Option(metavar="PORT", help="A board that prints a line for each sample.")
    ] = None
    baud: Annotated[int | None, Option(metavar="N", help="Of that port. Default: 115200.")] = None
    input_rate_hz: Annotated[
        float | None, Option(metavar="R", help="Lines a second, for a board that prints no time.")
    ] = None
    map: Annotated[
        list[str] | None,
        Option(metavar="NAME=COLUMN", help="The board's columns: acc_x=2,time=1."),
    ] = None
    units: Annotated[
        list[str] | None, Option(metavar="NAME=UNIT", help="The board's units: acc=g,gyro=deg/s.")
    ] = None

    def execute(self) -> None:
        self.serve()

    def show(self, server: "LiveServer") -> None:
        import segno

        if server.fingerprint:
            code = io.StringIO()
            segno.make(server.url, error="l").terminal(code, compact=True)
            for line in code.getvalue().splitlines():
                say(line, "bright_white on black")  # A light terminal would show it inverted.
            say(f"Scan the code, or open {server.url}", "bold")
            for line in _ACCEPTING:
                say(line)
            say(f"  Its SHA-256 fingerprint is {server.fingerprint}")
        else:
            say(f"Open {server.url}", "bold")
            say(f"Only this computer can. For a phone, add {arg('lan', True)}.")
        say(f"Sensor Logger pushes to {server.push_url}?app")
        if not server.model:
            say("No model yet. Record first, and the page gives the command that trains one.")
        say(f"Recordings go to {server.record}. Ctrl+C stops the server.")
