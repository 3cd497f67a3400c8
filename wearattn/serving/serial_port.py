"""Reading a board's lines from a serial port, in a thread of its own."""

import asyncio
import re
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import serial

from wearattn._caller import COMMAND_LINE, called_by, option
from wearattn._errors import InputError
from wearattn._notices import Notice
from wearattn._progress import log
from wearattn.reading.options import ReadOptions
from wearattn.reading.readers._rewritten import tidy
from wearattn.reading.readers.logs.lines import Line, Row
from wearattn.reading.readers.logs.stamps import split_stamp
from wearattn.serving.hub import Hub
from wearattn.serving.samples import Samples
from wearattn.serving.serial_rows import Clock, Layout, learn
from wearattn.serving.source import SERIAL

_READ_S, _READ_BYTES = 0.02, 1 << 14
_LINE_BYTES = 4096
# The layout is learnt from this long a start, and tried again as often until it is clear.
_LEARN_S = 2.0
_HEAD_LINES, _LAST_LINES = 50, 3000
_RETRY_S = 0.5
_GONE = Notice("port-gone", "The port is gone. Plug the board in again, and it is taken up.")
_SILENT = Notice("silent-board", "The board prints nothing yet.")


class Board:
    def __init__(self, port: str, baud: int, options: ReadOptions) -> None:
        self._name, self._baud, self._options = port, baud, options
        self._clock, self._label = Clock(), ""
        self._closing = threading.Event()

    @contextmanager
    def feeding(self, hub: Hub, loop: asyncio.AbstractEventLoop) -> Iterator[None]:
        """Opens the port, and gives its samples to the hub, which runs in `loop`."""
        self._hub, self._loop = hub, loop
        try:
            self._port = serial.Serial(self._name, self._baud, timeout=_READ_S, exclusive=True)
        except (serial.SerialException, ValueError) as error:
            raise InputError(
                f"{option('serial')}: expected a board's port, such as /dev/ttyACM0 or COM3; "
                f"{self._name} does not open ({error}). Close any serial monitor. `python -m "
                "serial.tools.list_ports` lists the ports."
            ) from None
        self._tell([])
        thread = threading.Thread(target=self._run, daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._closing.set()
            thread.join()
            self._port.close()

    # A damaged line may hold any number, and NumPy's remarks on those say nothing to the user.
    @np.errstate(all="ignore")
    @called_by(COMMAND_LINE)
    def _run(self) -> None:
        while not self._closing.is_set():
            try:
                if not self._port.is_open:
                    self._port.open()
                self._follow(self._batches())
            except OSError:
                self._port.close()
                self._tell([_GONE])
                self._closing.wait(_RETRY_S)

    def _batches(self) -> Iterator[list[Line]]:
        """The whole lines of each read, which may be none."""
        rest = b""
        while not self._closing.is_set():
            *whole, rest = re.split(rb"[\r\n]+", rest + self._port.read(_READ_BYTES))
            rest, now_s = rest[:_LINE_BYTES], time.monotonic()
            texts = (tidy(line.decode("utf-8-sig", errors="replace")) for line in whole)
            yield [Line(0, now_s, split_stamp(text)[1]) for text in texts if text]

    def _learn(self, batches: Iterator[list[Line]]) -> tuple[Layout | None, list[Line]]:
        first: list[Line] = []
        due_s = time.monotonic() + _LEARN_S
        for batch in batches:
            if batch and not first:
                due_s = time.monotonic() + _LEARN_S
            first += batch
            # The header stays, however long it takes.
            del first[_HEAD_LINES:-_LAST_LINES]
            if time.monotonic() >= due_s:
                try:
                    return learn(first, self._options), first
                except InputError as error:
                    self._tell([Notice("unread-lines", str(error)) if first else _SILENT])
                due_s = time.monotonic() + _LEARN_S
        return None, []

    def _follow(self, batches: Iterator[list[Line]]) -> None:
        layout, first = self._learn(batches)
        if layout is None:
            return
        rows: list[Row] = []

        def deliver() -> None:
            if rows:
                self._tell(layout.warnings, layout.samples(rows, self._clock))
                rows.clear()

        def lines() -> Iterator[Line]:
            yield from first
            deliver()
            for batch in batches:
                yield from batch
                deliver()

        for row in layout.rows(lines()):
            rows.append(row)

    def _tell(self, warnings: list[Notice], samples: Samples | None = None) -> None:
        async def tell() -> None:
            source = self._hub.open(SERIAL, self._name)
            source.reader_warnings = warnings
            if samples is None:
                return
            model = self._hub.models.model
            # Whoever plugs in a board is at the terminal, so its answers show there too.
            answers, _ = self._hub.feed(source, [samples])
            for answer in answers:
                if answer.event:
                    log.info("%.1f s: %s", answer.event.fired_s, answer.event.label)
                elif answer.label != self._label and model and not model.description.events:
                    log.info("%.1f s: %s", answer.end_s, answer.label)
                self._label = answer.label

        asyncio.run_coroutine_threadsafe(tell(), self._loop).result()
