"""Daily and Sports Activities. `data/dsads.md` is its card."""

from collections.abc import Iterator, Sequence

import numpy as np

from wearattn.reading.datasets import spec
from wearattn.reading.files import File, grouped

_MARKER = r"a(0[1-9]|1\d)/p([1-8])/s(\d\d)\.txt"
_RATE_HZ, _SEGMENT_S = 25, 5
_POSITIONS = ("torso", "right_arm", "left_arm", "right_leg", "left_leg")
_SENSORS = [f"{position}_{kind}" for position in _POSITIONS for kind in ("acc", "gyro", "mag")]
_COLUMNS = {0: "time", **spec.sensor_columns(2, *_SENSORS)}
_LABELS = spec.numbered(
    "sitting standing lying_on_back lying_on_right_side stairs_up stairs_down still_in_lift "
    "moving_in_lift walking_in_car_park treadmill_flat treadmill_inclined running streaming "
    "cross_trainer bike_horizontal bike_vertical rowing jumping basketball"
)


def read(files: Sequence[File], variant: str) -> Iterator[spec.Part]:
    # The 60 files of a folder are cuts of one recording.
    recordings = grouped(spec.matching(files, _MARKER), lambda pair: pair[1].group(1, 2))
    for (activity, person), segments in recordings.items():
        pieces = []
        for file, match in segments:
            values = spec.load_numbers(file, 45, ",")
            time = (int(match[3]) - 1) * _SEGMENT_S + np.arange(len(values)) / _RATE_HZ
            pieces.append(np.column_stack([time, values]))
        name, label = f"a{activity}/p{person}", _LABELS[str(int(activity))]
        yield spec.Part(np.concatenate(pieces), name, person, _COLUMNS, label=label)


SET = spec.PublicSet(
    name="dsads",
    title="8 people, 5 positions × 3 sensors, 19 activities",
    credit="Daily and Sports Activities by Barshan and Altun (UCI 256)",
    licence="CC BY 4.0",
    url=spec.UCI + "256/daily+and+sports+activities.zip",
    marker=_MARKER,
    read=read,
    units={"time": "s"},
    variants={"": spec.Variant("45 channels at 25 Hz")},
)
