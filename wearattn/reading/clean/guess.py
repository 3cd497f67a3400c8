"""Settling each sensor's unit from the header, the format, and what the values show."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wearattn._errors import InputError
from wearattn.data.channels import GRAVITY, VECTOR_UNITS, kind_of, position_of, sensors_of
from wearattn.reading.clean.clock import PROBE_ROWS, settle_clock, typical_step
from wearattn.reading.raw import Context, RawSamples
from wearattn.reading.tables.columns import UNNAMED
from wearattn.reading.tables.ingest import rename
from wearattn.reading.units import factor_of

# The size of gravity that each unit shows. A stated unit yields only to the narrow span.
_GRAVITY_IN = {"m/s^2": GRAVITY, "g": 1.0, "mg": 1000.0}
_PLAINLY, _LIKELY = (0.8, 1.3), (0.7, 1.9)
# Gyroscopes end at 2000 deg/s, which is 35 rad/s.
_MOST_RAD_S, _MOST_DEG_S = 35.0, 4000.0
_EARTH_FIELD_IN = {"uT": (15, 150), "gauss": (0.15, 0.7), "nT": (15e3, 150e3), "T": (15e-6, 150e-6)}


@dataclass(frozen=True, eq=False)
class _Probe:
    """A sensor's rows from across a stream, in pieces of about a quarter of a second."""

    pieces: np.ndarray
    piece_s: float

    @property
    def sizes(self) -> np.ndarray:
        sizes = np.linalg.norm(self.pieces, axis=2)
        return sizes[sizes > 0] if (sizes > 0).any() else np.zeros(1)

    @property
    def means(self) -> np.ndarray:
        known = np.isfinite(self.pieces)
        return np.where(known, self.pieces, 0).sum(axis=1) / np.maximum(known.sum(axis=1), 1)

    def steady_size(self) -> float | None:
        """The typical size, if most of it lasts for seconds, as gravity does."""
        means, size = self.means, float(np.median(self.sizes))
        means = means[means.any(axis=1)]
        if not len(means) or means.shape[1] != 3:
            return None
        slow = [part.mean(axis=0) for part in np.array_split(means, max(len(means) // 8, 1))]
        return size if np.median(np.linalg.norm(slow, axis=1)) > 0.45 * size else None


def settle_units(streams: Sequence[RawSamples], context: Context) -> None:
    """Fills every stream's `factors`. A stream that cannot tell follows others like it."""
    for stream in streams:
        stream.factors["time"] = settle_clock(stream, context) or 1.0
    for kinds in (("acc", UNNAMED), ("linacc", "gravity", "gyro", "mag")):
        found = [
            (stream, sensor, _verdict(stream, sensor, context))
            for stream in streams
            for sensor in sensors_of(stream.channels)
            if kind_of(sensor) in kinds
        ]
        votes: dict[tuple[object, ...], Counter[str]] = {}
        for stream, sensor, unit in found:
            votes.setdefault(_likeness(stream, sensor), Counter()).update([unit] if unit else [])
        for stream, sensor, unit in found:
            alike = votes[_likeness(stream, sensor)]
            _apply(
                stream, sensor, unit or next(iter(alike), None) if len(alike) < 2 else unit, context
            )


def _likeness(stream: RawSamples, sensor: str) -> tuple[object, ...]:
    return (
        stream.hints.format,
        *stream.channels,
        sensor,
        stream.units[sensor],
        sensor in stream.plain,
    )


def _probe(stream: RawSamples, sensor: str) -> _Probe:
    step_s = typical_step(stream.time[:4096]) * stream.factors["time"]
    rows = len(stream.values)
    length = int(np.clip(0.25 / step_s, 1, min(rows, 1024))) if step_s > 0 else 1
    size = min(rows, PROBE_ROWS // 16) // length * length
    starts = np.linspace(0, rows - size, min(rows // size, 16)).astype(int)
    columns = sensors_of(stream.channels)[sensor]
    values = np.concatenate([stream.values[at : at + size][:, columns] for at in starts])
    values = np.where(np.isfinite(values), values, np.nan).astype(float)
    return _Probe(values.reshape(-1, length, len(columns)), length * step_s)


def _stated(stream: RawSamples, sensor: str) -> str | None:
    unit = stream.units[sensor]
    return unit if factor_of(kind_of(sensor), unit) else None


def _verdict(stream: RawSamples, sensor: str, context: Context) -> str | None:
    """The unit, if this stream alone can tell."""
    kind, stated = kind_of(sensor), _stated(stream, sensor)
    if chosen := context.options.unit_for(sensor.replace(UNNAMED, "acc")):
        return chosen
    if stream.hints.exact_units or (stated and kind not in ("acc", "gravity")):
        return stated or VECTOR_UNITS[kind]
    if kind == "linacc":
        return None
    probe = _probe(stream, sensor)
    if kind == "gyro":
        return _gyro_verdict(stream, sensor, probe)
    size = probe.steady_size()
    if kind == "mag":
        fits = [u for u, (low, high) in _EARTH_FIELD_IN.items() if size and low <= size <= high]
        return fits[0] if fits and sensor not in stream.plain else None
    for unit, gravity in _GRAVITY_IN.items():
        narrow = stated or unit == "mg" or (sensor in stream.plain and unit == "g")
        low, high = _PLAINLY if narrow else _LIKELY
        if size and low <= size / gravity <= high:
            return stated if stated and factor_of("acc", stated) == factor_of("acc", unit) else unit
    return None


def _gyro_verdict(stream: RawSamples, sensor: str, probe: _Probe) -> str | None:
    fastest = np.quantile(np.nan_to_num(np.abs(probe.pieces)).max(axis=2), 0.99)
    if fastest > _MOST_DEG_S:
        raise _unsettled(
            stream, sensor, f"values up to {fastest:.0f} look like raw counts", "1/131deg/s"
        )
    if fastest > _MOST_RAD_S:
        return "deg/s"
    if sensor in stream.plain:
        return None
    # Gravity turns in the device's frame at the rate that the gyroscope reads across it.
    acc = "_".join(filter(None, (position_of(sensor), "acc")))
    if acc not in stream.factors or probe.pieces.shape[0] < 3 or probe.pieces.shape[2] != 3:
        return None
    down = _probe(stream, acc).means
    if down.shape[1] != 3:
        return None
    down /= np.maximum(np.linalg.norm(down, axis=1, keepdims=True), 1e-9)
    seen = np.linalg.norm(np.diff(down, axis=0), axis=1).mean() / probe.piece_s
    read = np.linalg.norm(np.cross(probe.means, down), axis=1).mean()
    if fastest > 0.5 and seen > 0.35 * read:
        return "rad/s"
    return "deg/s" if fastest > 10 and seen < 0.1 * read else None


def _apply(stream: RawSamples, sensor: str, unit: str | None, context: Context) -> None:
    if kind_of(sensor) == UNNAMED:
        sensor = _name_accelerometer(stream, sensor, unit, context)
    kind, stated, report = kind_of(sensor), _stated(stream, sensor), context.report
    chosen = context.options.unit_for(sensor)
    expected = stated or (VECTOR_UNITS[kind] if sensor in stream.plain else None)
    if unit is None:
        unit = _fallback(stream, sensor, expected, context)
    elif not chosen and not stream.hints.exact_units and unit != expected:
        said = (
            f"is stated as {expected}, but its values are plainly in"
            if expected
            else "has no unit; its values fit"
        )
        report.warn(
            stream.where,
            f"{sensor} {said} {unit}, so it was read as that. --units {kind}=UNIT overrides.",
        )
    factor = factor_of(kind, unit) or 1.0
    if VECTOR_UNITS[kind] == "m/s^2" and factor > 0:
        factor *= stream.hints.sign or 1
        if not stream.hints.sign and sensor not in stream.plain:
            report.warn(
                stream.where,
                "the platform is unknown, so acceleration keeps its sign. iOS's is the opposite "
                "of ours: for such data use --units acc=-g or acc=-m/s^2.",
            )
    stream.factors[sensor] = factor


def _name_accelerometer(stream: RawSamples, sensor: str, unit: str | None, context: Context) -> str:
    if unit is None:
        raise InputError(
            f"{stream.where}: cannot tell what the columns x, y, z measure. Name them with "
            "--map acc_x=x,acc_y=y,acc_z=z (or gyro_x, linacc_x, mag_x)."
        )
    context.report.warn(stream.where, "took x, y, z as acceleration; --map gyro_x=x,... overrides.")
    name = sensor.replace(UNNAMED, "acc")
    rename(stream, {sensor: name})
    return name


def _fallback(stream: RawSamples, sensor: str, expected: str | None, context: Context) -> str:
    """The unit of a sensor whose values prove nothing."""
    kind, probe = kind_of(sensor), _probe(stream, sensor)
    size = float(np.median(probe.sizes))
    acc = "_".join(filter(None, (position_of(sensor), "acc")))
    if kind in ("linacc", "gravity") and acc in stream.factors and not _stated(stream, sensor):
        unit = min(
            _GRAVITY_IN, key=lambda u: abs(GRAVITY / _GRAVITY_IN[u] - abs(stream.factors[acc]))
        )
        if unit != expected:
            context.report.warn(
                stream.where, f"{sensor} has no unit; took it as {unit}, like {acc}."
            )
        return unit
    if kind == "acc" and expected and size:
        size_si = size * abs(factor_of(kind, expected) or 1)
        if size_si > 10 * GRAVITY and probe.steady_size():
            raise _unsettled(
                stream,
                sensor,
                f"its typical size, {size:.4g}, is not gravity in {expected}",
                "1/16384g",
            )
        if size_si < 0.5 * GRAVITY and probe.pieces.shape[2] == 3:
            context.report.warn(
                stream.where,
                f"{sensor} shows no gravity in {expected}. If it was removed, name the sensor "
                f"with --map {sensor.replace('acc', 'linacc')}={sensor}; if the unit is wrong, "
                "use --units.",
            )
    if expected or not size:
        return expected or VECTOR_UNITS[kind]
    if kind == "mag":
        context.report.warn(stream.where, f"{sensor} has no known unit and stays as recorded.")
        return "uT"
    if usual := stream.hints.usual.get(kind):
        message = (
            f"{sensor} has no unit; took the format's usual {usual}. --units {kind}=UNIT overrides."
        )
        context.report.warn(stream.where, message)
        return usual
    if kind == "gyro":
        if np.quantile(probe.sizes, 0.99) > 0.5:
            raise _unsettled(stream, sensor, "its values fit both rad/s and deg/s", "rad/s")
        context.report.warn(
            stream.where,
            f"{sensor} has no unit and hardly moves; took it as rad/s. --units gyro=UNIT "
            "overrides.",
        )
        return "rad/s"
    raise _unsettled(
        stream,
        sensor,
        f"its typical size, {size:.4g}, is not that of gravity in m/s^2, g or mg",
        "m/s^2",
    )


def _unsettled(stream: RawSamples, sensor: str, why: str, example: str) -> InputError:
    return InputError(
        f"{stream.where}: cannot tell the unit of {sensor}: {why}. State it, for example with "
        f"--units {kind_of(sensor)}={example}."
    )
