"""All that the server holds: the streams, the pages that watch them, the model and the folder.

Only the event loop's thread touches it.
"""

import asyncio
import itertools
import json
from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from wearattn._errors import InputError
from wearattn._notices import Notice, codes_of, warn
from wearattn._progress import log
from wearattn.runtime.stream import Prediction
from wearattn.serving import limits
from wearattn.serving.folder import Folder
from wearattn.serving.messages import signal_of
from wearattn.serving.model_watch import ModelWatch
from wearattn.serving.samples import Samples
from wearattn.serving.source import SERIAL, Source
from wearattn.serving.take import Order, Take
from wearattn.serving.tally import tally
from wearattn.serving.teaching import state_of

_TICK_S, _TICKS_TO_RESCAN = 0.25, 8
_REMEMBERED_TAKES = 1000
_BACKLOG = 200


@dataclass(eq=False)
class Viewer:
    """A page that watches `stream`. `None` in its queue ends its connection."""

    stream: str
    queue: asyncio.Queue[bytes | None] = field(default_factory=asyncio.Queue)

    def send(self, kind: str, content: dict[str, Any]) -> None:
        """A page that falls far behind is cut off. It connects again by itself."""
        if self.queue.qsize() < _BACKLOG:
            self.queue.put_nowait(f"event: {kind}\ndata: {json.dumps(content)}\n\n".encode())
        elif self.queue.qsize() == _BACKLOG:
            self.queue.put_nowait(None)


class Hub:
    def __init__(self, models: ModelWatch, folder: Folder) -> None:
        self.models, self.folder = models, folder
        self.sources: dict[str, Source] = {}
        self.viewers: set[Viewer] = set()
        self.push_url = ""
        self._names: Counter[str] = Counter()
        # A page that lost its connection may report on a take long after its end.
        self._takes: deque[Take] = deque(maxlen=_REMEMBERED_TAKES)
        self._tally, self._tallied_version = dict[str, Any](), -1

    def open(self, key: str, kind: str) -> Source:
        """The stream with this key, which is made if it is new."""
        if key not in self.sources:
            if len(self.sources) >= limits.STREAMS:
                raise limits.PastLimit(
                    429,
                    f"Expected at most {limits.STREAMS} open streams. One closes after "
                    f"{limits.STREAM_IDLE_S} s without samples: stop one, and try again then.",
                )
            self._names[kind] += 1
            name = kind if key == SERIAL else f"{kind} {self._names[kind]}"
            self.sources[key] = Source(key, name)
            log.info("%s has joined.", name)
        return self.sources[key]

    def source(self, key: str) -> Source:
        if key not in self.sources:
            raise InputError("Expected an open stream. Start a device's sensors first.")
        return self.sources[key]

    def feed(
        self, source: Source, parts: Sequence[Samples], is_late: bool = False
    ) -> tuple[list[Prediction], int]:
        model = self.models.model
        predictions, recorded = source.feed(parts, model, is_late)
        viewers = [viewer for viewer in self.viewers if viewer.stream == source.key]
        if viewers and (channels := source.recent.main_channels):
            rows = source.recent.rows(channels, source.shown_s)
            if len(rows):
                source.shown_s = rows.time_s[-1]
            signal = signal_of(rows, predictions, model.description if model else None)
            for viewer in viewers:
                viewer.send("signal", signal)
        return predictions, recorded

    def warnings_with(self, of_stream: list[Notice]) -> dict[str, Any]:
        """The model's warnings and these, as JSON."""
        warnings = self.models.warnings + of_stream
        return {"warnings": warnings, "warning_codes": codes_of(warnings)}

    def start_take(self, order: Order) -> Take:
        self.folder.rescan()
        take = self.source(order.stream).start_take(order, self.folder)
        self._takes.append(take)
        return take

    def take(self, id: str) -> Take:
        take = next((each for each in self._takes if each.id == id), None)
        if take is None:
            raise InputError("Expected a recent recording. Look at its files under Recordings.")
        return take

    async def run(self) -> None:
        logged = set(self.models.warnings)  # The caller has been given these.
        try:
            for tick in itertools.count():
                if self.viewers and tick % _TICKS_TO_RESCAN == 0:
                    self.folder.rescan()
                self.models.refresh()
                _log_new(logged, "", self.models.warnings)
                for key, source in list(self.sources.items()):
                    _log_new(source.logged, f"{source.name}: ", source.warnings)
                    if source.expired:
                        source.close()
                        if key != SERIAL:
                            del self.sources[key]
                self.show_state()
                await asyncio.sleep(_TICK_S)
        finally:
            for key in list(self.sources):
                self.sources.pop(key).close()
            for viewer in self.viewers:
                viewer.queue.put_nowait(None)

    def show_state(self) -> None:
        """It also tells each page that its connection holds."""
        if not self.viewers:
            return
        model = self.models.model
        if self._tallied_version != self.folder.version:
            self._tally, self._tallied_version = tally(self.folder), self.folder.version
        shared = {
            "model": model and model.summary,
            "streams": [source.summary for source in self.sources.values()],
            "folder_version": self.folder.version,
            **self._tally,
            "push_url": f"{self.push_url}?app",
        }
        for viewer in self.viewers:
            source = self.sources.get(viewer.stream)
            of_stream = {
                **self.warnings_with(source.warnings if source else []),
                "take": source and source.take and source.take.state(source.now_s),
                "teaching": state_of(source.stream) if source and model else None,
            }
            viewer.send("state", shared | of_stream)


def _log_new(logged: set[Notice], prefix: str, warnings: Sequence[Notice]) -> None:
    for warning in warnings:
        if warning not in logged:
            logged.add(warning)
            warn(warning.code, prefix + warning)
