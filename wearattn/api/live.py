"""`wearattn.live`."""

from pathlib import Path

from wearattn._arguments import Pairs
from wearattn._caller import arg, option
from wearattn._errors import InputError, listing
from wearattn._notices import warn
from wearattn._public import public
from wearattn._settings import check_number
from wearattn.api._model_file import ModelPlace, place_of
from wearattn.reading.options import ReadOptions
from wearattn.saving.outputs import PathLike
from wearattn.serving.network import LOOPBACK, lan_addresses
from wearattn.serving.serial_port import Board
from wearattn.serving.server import LiveServer, start


@public
def live(
    model: ModelPlace = None,
    *,
    port: int = 8765,
    lan: bool = False,
    address: str | None = None,
    http_push: bool = False,
    record: PathLike = "recordings",
    serial: PathLike | None = None,
    baud: int | None = None,
    input_rate_hz: float | None = None,
    map: Pairs = None,
    units: Pairs = None,
) -> LiveServer:
    """Starts a server whose page records a phone's motion and shows what the model says of it.

    Args:
        model: A `.tflite`, a run folder, or what `train` or `export` returned. By default the
            newest export under `runs/`, if there is any; a later export there takes its place.
        port: The port to listen on. 0 takes a free one.
        lan: Serve HTTPS to the local network, which a phone needs, and not only to this computer.
        address: With `lan`, which of this computer's IP addresses to serve on. By default one is
            chosen.
        http_push: With `lan`, also take Sensor Logger's pushes unencrypted, on the next port and
            with a token of their own.
        record: The folder for what the page records.
        serial: The port of a board that prints a line for each sample, such as `"/dev/ttyACM0"`.
        baud: With `serial`, the port's speed. By default 115200.
        input_rate_hz: With `serial`, lines a second, for a board that prints no time. By default
            the rate at which they come.
        map: With `serial`, which of the board's columns is what, as for `load`.
        units: With `serial`, the board's units, as for `load`.

    Returns:
        The server, as soon as it listens. It runs in a thread until it is closed.

    Raises:
        InputError: The model, the network port or the serial port cannot be opened, or the options
            do not go together.

    Example:
        ```python
        with wearattn.live("runs/first", port=0) as server:
            print(server.url)
            server.wait()
        ```
    """
    port = check_number(option("port"), port, 0, 65534 if http_push else 65535, whole=True)
    if not lan and (address is not None or http_push):
        raise InputError(
            f"{option('address')} and {option('http_push')}: expected {arg('lan', True)} too."
        )
    board = None
    if serial is not None:
        speed = check_number(
            option("baud"), 115200 if baud is None else baud, 50, 20_000_000, whole=True
        )
        board = Board(str(serial), speed, ReadOptions.parse(input_rate_hz, map, units))
    elif any(value is not None for value in (baud, input_rate_hz, map, units)):
        names = ", ".join(option(name) for name in ("baud", "input_rate_hz", "map"))
        raise InputError(f"{names} and {option('units')}: expected {arg('serial')} too.")
    if lan:
        address = _choose_address(address)
    if http_push:
        warn(
            "unencrypted-pushes",
            f"{option('http_push')}: others on this network can read the pushes and their replies, "
            "and send pushes of their own. They cannot open the page or record.",
        )
    return start(place_of(model), Path(record), port, address, http_push, board)


def _choose_address(given: str | None) -> str:
    addresses = [*lan_addresses(), LOOPBACK]
    if given is not None:
        if given not in addresses:
            raise InputError(
                f"{option('address')}: expected one of this computer's, {listing(addresses)}; "
                f'received "{given}".'
            )
        return given
    if addresses == [LOOPBACK]:
        warn("no-network", "This computer is on no network, so no phone can reach it. Join one.")
    elif others := addresses[1:-1]:
        warn(
            "several-addresses",
            f"This computer has several addresses. If the phone cannot reach {addresses[0]}, give "
            f"{arg('address')} one of {listing(others)}.",
        )
    return addresses[0]
