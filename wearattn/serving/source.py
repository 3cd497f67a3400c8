"""One stream of samples: a page, a recording of Sensor Logger, or the serial port."""

import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from aiolimiter import AsyncLimiter

from wearattn._errors import InputError
from wearattn._notices import Notice
from wearattn.runtime.stream import Prediction
from wearattn.serving import limits
from wearattn.serving.answering import Answerer
from wearattn.serving.folder import Folder
from wearattn.serving.model_watch import Model
from wearattn.serving.samples import Recent, Samples
from wearattn.serving.sensor_logger import Session
from wearattn.serving.take import Order, Take

SERIAL = "serial"
_QUIET_S = 3.0
_NO_FLAGS = Notice(
    "device-takes-no-flags",
    "A phone or watch takes no flags. Wear it as in training, or record with it and train again.",
)


@dataclass(frozen=True, eq=False)
class Outcome:
    """What came of some samples. `recorded` rows are in their file."""

    predictions: list[Prediction]
    recorded: int


def request_limiter() -> AsyncLimiter:
    return AsyncLimiter(limits.REQUESTS_PER_S * limits.RATE_PERIOD_S, limits.RATE_PERIOD_S)


class Source:
    """It records its samples and gives them to the model.

    Attributes:
        notes: The warnings of whatever reads its samples.
        shown_s, logged: The time of the last row that pages were sent, and the warnings so far.
        session, message_number: Of a stream of pushes.
    """

    def __init__(self, key: str, name: str) -> None:
        self.key, self.name = key, name
        self.recent = Recent()
        self.requests = request_limiter()
        self.take: Take | None = None
        self.notes: list[str] = []
        self.shown_s, self.logged = -np.inf, set[str]()
        self.session, self.message_number = Session(), -1
        self._answerer = Answerer(self.recent)
        self._heard_at = time.monotonic()
        # The samples' clock less ours. The largest is that of the batch that was least delayed.
        self._offsets_s: deque[float] = deque(maxlen=100)

    @property
    def idle_s(self) -> float:
        return time.monotonic() - self._heard_at

    @property
    def quiet(self) -> bool:
        return self.idle_s > _QUIET_S or not self._offsets_s

    @property
    def now_s(self) -> float:
        """The time on the samples' clock."""
        return time.monotonic() + max(self._offsets_s, default=0.0)

    @property
    def expired(self) -> bool:
        recording = self.take and self.now_s < self.take.end_s + limits.STREAM_IDLE_S
        return self.idle_s > limits.STREAM_IDLE_S and not recording

    @property
    def warnings(self) -> list[str]:
        warnings = [*self.notes, *self.recent.warnings, *self._answerer.warnings]
        if self._answerer.unlike and self.key != SERIAL:
            warnings.append(_NO_FLAGS)
        return warnings + (self.take.warnings if self.take else [])

    def feed(self, parts: Sequence[Samples], model: Model | None) -> Outcome:
        before_s = self.recent.newest_s
        self.recent.add(parts)
        self._heard_at = time.monotonic()
        if np.isfinite(self.recent.newest_s):
            self._offsets_s.append(self.recent.newest_s - self._heard_at)
        recorded = self.take.record(self.recent) if self.take else 0
        return Outcome(self._answerer.answer(model, before_s), recorded)

    def start_take(self, order: Order, folder: Folder) -> None:
        if self.take and self.now_s < self.take.end_s:
            raise InputError(f"{self.name} is recording already. Stop that first.")
        if not self._offsets_s or not self.recent.channels:
            raise InputError(f"{self.name} has sent no samples yet, so there is nothing to record.")
        take = Take(order, self.now_s, self.recent.main_channels, folder)
        self.close()
        self.take = take

    def close(self) -> None:
        if self.take:
            self.take.close()
