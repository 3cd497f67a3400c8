"""Keeping the proposals up with the labels, without holding up the page."""

import asyncio
import copy
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from wearattn._errors import InputError
from wearattn.labelling.assistant import Assistant, Stretch
from wearattn.labelling.sheet import Sheet
from wearattn.labelling.spans import Span

T = TypeVar("T")
_LOOK_S = 0.2
_READING = "Reading the signal. You can label meanwhile."


class Help:
    """`status` tells the person why there are no proposals, or is empty."""

    def __init__(self, sheet: Sheet, make_assistant: Callable[[], Assistant]) -> None:
        self._sheet, self._make_assistant = sheet, make_assistant
        self.status = _READING
        self._assistant: Assistant | None = None
        self._turn = asyncio.Lock()
        self._learnt_version = -1
        self._has_proposed = False
        self._passed: list[Stretch] = []
        # The last stretch that was given, and the labels that lay in it then.
        self._given: tuple[Stretch, list[Span]] | None = None

    async def run(self) -> None:
        try:
            self._assistant = await _in_thread(self._make_assistant)
        except InputError as error:
            self.status = f"There can be no proposals. {error}"
            return
        proposer = None
        while True:
            if (assistant := await self._learnt()) is not proposer:
                await self._propose(proposer := assistant)
            await asyncio.sleep(_LOOK_S)

    async def next(self) -> Stretch:
        assistant = await self._learnt()
        # A stretch that got its first label may come again, if that label is disputed.
        if self._given and (self._given[1] or not self._labels_in(self._given[0])):
            self._passed.append(self._given[0])
        self._given, passed = None, list(self._passed)
        found = await _in_thread(lambda: assistant.next(1, passed))
        if not found:
            self._passed.clear()
            raise InputError("Nothing is left, but for what you passed over. Next starts again.")
        self._given = found[0], self._labels_in(found[0])
        return found[0]

    def _labels_in(self, stretch: Stretch) -> list[Span]:
        spans = self._sheet.labels.spans.get(stretch.recording, ())
        within = (s for s in spans if s.start_s < stretch.end_s and s.end_s > stretch.start_s)
        return [span for span in within if not span.by_model]

    async def _learnt(self) -> Assistant:
        """One that knows the latest labels. It is a copy, since the last may still be proposing."""
        if self._assistant is None:
            raise InputError(self.status)
        async with self._turn:
            version, spans = self._sheet.version, self._sheet.labels.spans
            if version != self._learnt_version:
                assistant = copy.copy(self._assistant)
                await _in_thread(lambda: assistant.learn(spans))
                self._assistant, self._learnt_version = assistant, version
        return self._assistant

    async def _propose(self, assistant: Assistant) -> None:
        sheet = self._sheet
        proposals = await _in_thread(lambda: {n: assistant.proposals(n) for n in sheet.recordings})
        self.status = assistant.waiting_for
        # Those of an earlier start stay until there are new ones.
        self._has_proposed |= any(proposals.values())
        try:
            if self._has_proposed:
                sheet.offer(proposals)
        except (InputError, OSError) as error:
            self.status = f"The proposals could not be saved. {error}"


async def _in_thread(work: Callable[[], T]) -> T:
    """Unlike `asyncio.to_thread`, it does not make Ctrl+C wait for a week of signal to be read."""
    future = Future[T]()
    future.set_running_or_notify_cancel()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return await asyncio.wrap_future(future)
