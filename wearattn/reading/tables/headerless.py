"""Names for the columns of a table that has no header, from its first rows."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from wearattn.data.channels import AXES, axes_of
from wearattn.data.gravity import is_gravity, rows_hold_gravity, size_of, typical_size
from wearattn.reading.faults import Answer, NotRecording, Question
from wearattn.reading.tables.headers import sensor_in, snake_case
from wearattn.reading.tables.table import SampleTable
from wearattn.reading.units import factor_of

# Wider tables are features or windows, or several devices, which only their owner can name.
_MOST_COLUMNS = 16

Axes = tuple[int, ...]
Names = frozenset[tuple[int, str]]


class UnknownColumns(Question, NotRecording):
    """Beside other recordings, such a table is left out. Alone, it is asked about."""


def name_columns(
    table: SampleTable, free: Sequence[int], sensor: str = "", acc_unit: str | None = None
) -> dict[int, str]:
    """Gives channels and roles for the `free` columns.

    Args:
        sensor: What the file's name says.
        acc_unit: What the user says. It tells which of several steady vectors is gravity.
    """
    if len(table.names) > _MOST_COLUMNS:
        return {}
    values = {column: table.first_values(column) for column in free}
    names = _roles(table, free, values)
    rows = max(map(len, values.values()), default=0)
    signals = [
        column
        for column in free
        if column not in names and len(values[column]) == rows > 4 and _varies(values[column])
    ]
    # An axis may read one value for long, so a still column counts where it completes a sensor.
    numbers = [c for c in free if c not in names and len(values[c]) == rows > 4]
    together = bool(numbers) and numbers[-1] - numbers[0] < len(numbers)
    if len(signals) % 3 and together and not len(numbers) % 3 and len(numbers) - len(signals) < 3:
        signals = numbers
    layouts = []
    for vectors in _groupings(table, signals, values):
        for layout in _layouts(vectors, values, sensor, acc_unit):
            if layout not in layouts:
                layouts.append(layout)
    if len(layouts) == 1:
        return {column: name for column, name in names.items() if name != "skip"} | layouts[0]
    if not layouts and len(signals) == 3 and signals[2] - signals[0] == 2:
        layouts = [_named({kind: tuple(signals)}) for kind in ("acc", "linacc", "gyro")]
    if not layouts:
        return {}
    clock = {column: name for column, name in names.items() if name == "time"}
    raise UnknownColumns(
        table.where,
        "neither a header nor its values show which columns are which.",
        [answer_for(clock | layout) for layout in layouts[:6]],
    )


def _roles(
    table: SampleTable, free: Sequence[int], values: dict[int, np.ndarray]
) -> dict[int, str]:
    clocks = [c for c in free if table.holds_times(c) or _runs(table, c, values[c])]
    names = dict.fromkeys(clocks, "skip")
    if timed := [column for column in clocks if not table.counts_rows(column)]:
        names[max(timed, key=lambda column: round(table.ticking(column), 1))] = "time"
    texts = [
        column
        for column in free
        if column not in names and not table.is_numeric(column) and table.first_cells(column)
    ]
    if len(texts) == 1:
        cells = set(table.first_cells(texts[0]))
        if any(sensor_in(snake_case(cell)) for cell in cells):
            names[texts[0]] = "stream"
        elif len(cells) <= 10 and not any(cell[:1].isdigit() for cell in cells):
            names[texts[0]] = "label"
    return names


def _runs(table: SampleTable, column: int, values: np.ndarray) -> bool:
    """Knows a clock, which moves on in most rows or is too large to be anything else."""
    share = table.ticking(column)
    never_falls = len(values) > 20 and bool((np.diff(values) >= 0).all())
    return share > 0.85 or (share > 0 and values[0] > 1e6) or (share > 0.3 and never_falls)


def _varies(values: np.ndarray) -> bool:
    """Rules out a label, a wearer's number or a flag: few whole numbers that seldom change."""
    if not np.isfinite(values).any() or np.nanmin(values) == np.nanmax(values):
        return False
    small = (values == np.round(values)).all() and np.abs(values).max() < 100
    return not (small and (np.diff(values) != 0).mean() < 0.05)


def _groupings(
    table: SampleTable, signals: list[int], values: dict[int, np.ndarray]
) -> Iterator[list[Axes]]:
    """Yields the ways to take neighbours in threes. Totals and temperatures stand alone."""
    spare = {
        column
        for at, column in enumerate(signals)
        if at >= 3 and table.is_total(column, signals[at - 3 : at])
    }
    signals = [column for column in signals if column not in spare]
    if len(signals) % 3 == 1:
        steady = [column for column in signals if np.nanstd(values[column]) < 0.5]
        temperatures = [column for column in steady if 15 < np.nanmean(values[column]) < 60]
        if len(temperatures) == 1 and signals.index(temperatures[0]) % 3 == 0:
            signals.remove(temperatures[0])
    yield from _threes(signals, len(signals) % 3)


def _threes(columns: list[int], spare: int) -> Iterator[list[Axes]]:
    if len(columns) < 3:
        yield []
        return
    if columns[2] - columns[0] == 2:
        for rest in _threes(columns[3:], spare):
            yield [tuple(columns[:3]), *rest]
    if spare:
        yield from _threes(columns[1:], spare - 1)


def _layouts(
    vectors: list[Axes], values: dict[int, np.ndarray], sensor: str, acc_unit: str | None
) -> Iterator[dict[int, str]]:
    rows = {axes: np.column_stack([values[column] for column in axes]) for axes in vectors}
    if len(vectors) == 1 and sensor:
        yield _named({sensor: vectors[0]})
        return
    accs = [axes for axes in vectors if rows_hold_gravity(rows[axes])]
    if accs and all(_is_uneven(rows[axes]) for axes in accs):
        # In a fall, a gyroscope may pass for gravity in g, while gravity itself shows less plainly.
        accs = [a for a in vectors if a in accs or is_gravity(typical_size(rows[a]))]
    if factor := abs(factor_of("acc", acc_unit or "") or 0):
        accs = [axes for axes in accs if is_gravity(factor * typical_size(rows[axes]))] or accs
    if len(accs) > 1 and accs in (vectors[::2], vectors[1::2]) and len(vectors) == 2 * len(accs):
        gyros = [axes for axes in vectors if axes not in accs]
        devices = [{"acc": acc, "gyro": gyro} for acc, gyro in zip(accs, gyros, strict=True)]
        yield _named({f"device{n}_{k}": a for n, d in enumerate(devices, 1) for k, a in d.items()})
        yield from map(_named, devices)
        return
    for acc in accs:
        others = [axes for axes in vectors if axes != acc and not _like_place(rows[axes])]
        turning = [axes for axes in others if _like_gyroscope(rows[axes], rows[acc])]
        if len(turning) == 1:
            yield _named({"acc": acc, "gyro": turning[0]} | _field(others, turning[0], rows))
            continue
        for gyro in turning or others:
            yield _named({"acc": acc, "gyro": gyro})
        if not turning:
            yield _named({"acc": acc})


def _is_uneven(rows: np.ndarray) -> bool:
    size = size_of([rows])
    return bool(size and size.even < 0.6)


def _like_place(rows: np.ndarray) -> bool:
    """Tells whether the rows are large and all but constant, as GPS is."""
    size = size_of([rows])
    return bool(size and size.typical > 1000 and size.even > 0.99)


def _like_gyroscope(rows: np.ndarray, acc: np.ndarray) -> bool:
    """Tells whether it comes and goes, and is not the acceleration less gravity."""
    size = size_of([rows])
    if not size or size.even > 0.8:
        return False
    changes = [np.nan_to_num(np.diff(part, axis=0)).ravel() for part in (rows, acc)]
    lengths = np.linalg.norm(changes, axis=1)
    return bool(abs(changes[0] @ changes[1]) <= 0.8 * lengths.prod())


def _field(others: list[Axes], gyro: Axes, rows: dict[Axes, np.ndarray]) -> dict[str, Axes]:
    """Takes the third sensor of nine axes for a magnetometer, if it keeps its length."""
    rest = [axes for axes in others if axes != gyro]
    size = size_of([rows[rest[0]]]) if len(rest) == 1 else None
    return {"mag": rest[0]} if size and size.even > 0.9 and 20 < size.typical < 70 else {}


def _named(sensors: dict[str, Axes]) -> dict[int, str]:
    return {
        column: name
        for sensor, axes in sensors.items()
        for column, name in zip(axes, axes_of(sensor), strict=True)
    }


def answer_for(layout: dict[int, str]) -> Answer:
    firsts = {name[:-2]: c + 1 for c, name in layout.items() if name.endswith(f"_{AXES[0]}")}
    when = " and ".join(f"columns {n} to {n + 2} are {name}" for name, n in firsts.items())
    return Answer(map={name: str(c + 1) for c, name in layout.items()}, when=f"if {when}")


def agreed(shown: Counter[Names], own: Names | None) -> Names | None:
    """Gives the fullest names that fit most files, unless gravity is elsewhere here."""
    usual = shown.most_common(1)[0][0]
    fullest = max((names for names in shown if names >= usual), key=len)
    gravity = {pair for pair in own or () if pair[1] == "acc_x"}
    return fullest if gravity <= fullest else own
