"""One stream of samples, from a page, Sensor Logger or the serial port, and its answers."""

import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from aiolimiter import AsyncLimiter

from wearattn._caller import arg
from wearattn._errors import InputError, listing
from wearattn._notices import Notice
from wearattn.data.channels import position_of, sensor_of, sensors_of, unit_of
from wearattn.data.grid import SLOW, SLOWEST
from wearattn.data.readings import slow_columns
from wearattn.runtime.stream import Prediction, Stream
from wearattn.serving import limits
from wearattn.serving.folder import Folder
from wearattn.serving.model_watch import Model
from wearattn.serving.samples import Mishaps, Recent, Samples
from wearattn.serving.sensor_logger import Session
from wearattn.serving.take import Order, Take

SERIAL = "serial"
_QUIET_S = 3.0
_NO_FLAGS = Notice(
    "device-takes-no-flags",
    "A phone or watch takes no flags. Wear it as in training, or record with it and train again.",
)
_FASTEST_HZ = 5000
# Sensors never start at quite the same moment, so less than this is not worth a warning.
_LOST_S = 0.5
_DROPPED_OUT = Notice(
    "sensor-dropped-out",
    "A sensor that the model reads started late, stopped or dropped out. There is no answer while "
    "one is missing.",
)


def request_limiter() -> AsyncLimiter:
    return AsyncLimiter(limits.REQUESTS_PER_S * limits.RATE_PERIOD_S, limits.RATE_PERIOD_S)


class Source:
    """It records its samples and gives them to the model.

    Attributes:
        reader_warnings: Those of whatever reads its samples.
        shown_s, logged: The time of the last row that pages were sent, and the warnings so far.
        session: Of a stream of pushes.
    """

    def __init__(self, key: str, name: str) -> None:
        self.key, self.name = key, name
        self.recent = Recent()
        self.requests = request_limiter()
        self.take: Take | None = None
        self.reader_warnings: list[Notice] = []
        self.shown_s, self.logged = -np.inf, set[Notice]()
        self.session = Session()
        self._answerer = Answerer(self.recent)
        self._heard_at = time.monotonic()
        # The samples' clock less ours. The largest is that of the batch that was least delayed.
        self._offsets_s: deque[float] = deque(maxlen=100)

    @property
    def stream(self) -> Stream | None:
        return self._answerer.stream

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
    def warnings(self) -> list[Notice]:
        """What is wrong with it now. Each of its parts lists its own, and the hub logs them."""
        warnings = [*self.reader_warnings, *self.recent.mishaps.current, *self._answerer.warnings]
        if self._answerer.unlike and self.key != SERIAL:
            warnings.append(_NO_FLAGS)
        return warnings + (self.take.warnings if self.take else [])

    @property
    def summary(self) -> dict[str, Any]:
        """For the page's list of devices."""
        wearer = self.take.names.wearer if self.take else ""
        return {"id": self.key, "name": self.name, "quiet": self.quiet, "wearer": wearer}

    def feed(
        self, parts: Sequence[Samples], model: Model | None, is_late: bool
    ) -> tuple[list[Prediction], int]:
        """Returns the answers, and how many rows were recorded. `is_late` is as in `Recent`."""
        before_s = self.recent.newest_s
        self.recent.add(parts, is_late)
        self._heard_at = time.monotonic()
        if np.isfinite(self.recent.newest_s):
            self._offsets_s.append(self.recent.newest_s - self._heard_at)
        recorded = self.take.record(self.recent) if self.take else 0
        return self._answerer.answer(model, before_s), recorded

    def start_take(self, order: Order, folder: Folder) -> Take:
        take = Take(order, self.now_s, self.recent.main_channels, folder)
        if self.take and self.now_s < self.take.end_s:
            raise InputError(f"{self.name} is recording already. Stop that first.")
        if self.quiet or not self.recent.channels:
            raise InputError(f"No motion comes from {self.name}. Start its sensors, then record.")
        self.close()
        self.take = take
        return take

    def stop_take(self) -> None:
        """Stops it now. Past its end, that gives up the samples that have not come."""
        if self.take and self.now_s < self.take.end_s:
            self.take.stop(self.take.elapsed_s(self.now_s))
        else:
            self.close()

    def close(self) -> None:
        if self.take:
            self.take.close()


class Answerer:
    """Runs one `Stream`. It starts anew when the model changes, or the sensors that it reads."""

    def __init__(self, recent: Recent) -> None:
        self._recent = recent
        self._setting: tuple[Model, list[tuple[str, ...]]] | None = None
        self.stream: Stream | None = None
        self._done_s, self._lost_rows = -np.inf, 0
        self._sensor_warnings: list[Notice] = []
        self._rate_warnings: list[Notice] = []
        self._mishaps = Mishaps()

    @property
    def warnings(self) -> list[Notice]:
        return [*self._sensor_warnings, *self._mishaps.current, *self._rate_warnings, *self.unlike]

    @property
    def unlike(self) -> list[Notice]:
        """How the signal differs from the training data."""
        return self.stream.warnings if self.stream else []

    def answer(self, model: Model | None, before_s: float) -> list[Prediction]:
        """For the samples that have just come. `before_s` is the time of the last before them."""
        if model is None:
            return []
        channels = matched(model.description.channels, self._recent.channels)
        setting = (model, self._recent.terms_of(channels))
        if setting != self._setting:
            if self._setting is None or self._setting[0] is not model:
                self._done_s = before_s
            self._setting, self._lost_rows = setting, 0
            before, self.stream = self.stream, Stream(model.path) if channels else None
            if before and before.taught and self.stream:
                # They still hold for the same run's export, but not for a model trained anew.
                with suppress(InputError):
                    self.stream.restore_lessons(before.save_lessons())
            self._sensor_warnings = self._differences(model.description.channels, channels)
            self._rate_warnings, self._mishaps = [], Mishaps()
        if self.stream is None:
            return []
        rows = self._recent.rows(channels, self._done_s)
        if not len(rows):
            return []
        self._done_s = rows.time_s[-1]
        motion = np.delete(rows.values, slow_columns(channels), axis=1)
        self._lost_rows += int(np.isnan(motion).any(axis=1).sum())
        model_hz, rate_hz = model.description.rate_hz, self._recent.rate_hz(channels)
        if self._lost_rows > _LOST_S * model_hz:
            self._mishaps.note(_DROPPED_OUT)
            self._lost_rows = 0
        self._rate_warnings = _judge_rate(rate_hz, model_hz)
        if rate_hz is not None and not SLOWEST * model_hz <= rate_hz <= _FASTEST_HZ:
            return []
        return self.stream.push(rows.time_s, rows.values)

    def _differences(self, wanted: list[str], channels: list[str]) -> list[Notice]:
        if channels == wanted:
            return []
        reads = f"The model reads {listing(sensors_of(wanted))}"
        if channels:
            text = (
                f"{reads}, and is given {listing(sensors_of(channels))}. That is right only if "
                "this device is worn as the one in training was."
            )
            return [Notice("other-position", text)]
        text = (
            f"{reads}, but this stream has {listing(sensors_of(self._recent.channels))}, so there "
            f"is no answer. Turn the missing sensors on, or train with {arg('channels')}."
        )
        return [Notice("missing-sensors", text)]


def _judge_rate(rate_hz: float | None, model_hz: float) -> list[Notice]:
    if rate_hz is None or SLOW * model_hz <= rate_hz <= _FASTEST_HZ:
        return []
    if rate_hz > _FASTEST_HZ:
        problem = f"over {_FASTEST_HZ} a second, so their clock must be in another unit"
    elif rate_hz >= SLOWEST * model_hz:
        problem = f"below the model's {model_hz:g} Hz, so accuracy may suffer"
    else:
        problem = (
            f"at under half the model's {model_hz:g} Hz, so there is no answer. Sample faster, or "
            f"train with a lower {arg('rate_hz')}"
        )
    return [Notice("stream-rate", f"Samples come {problem}.")]


def matched(wanted: Sequence[str], present: Sequence[str]) -> list[str]:
    """The stream's channels for the model's, or none. A model of one device takes any device."""
    if set(wanted) <= set(present):
        return list(wanted)
    positions = {position_of(sensor_of(name)) for name in wanted}
    if len(positions) == 1 and all(map(unit_of, wanted)):
        bare = [name.removeprefix(f"{min(positions)}_") for name in wanted]
        for position in dict.fromkeys(position_of(sensor_of(name)) for name in present):
            moved = [f"{position}_{name}" if position else name for name in bare]
            if set(moved) <= set(present):
                return moved
    return []
