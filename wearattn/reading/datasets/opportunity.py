"""OPPORTUNITY. `data/opportunity.md` is its card."""

from collections.abc import Iterator, Sequence

import numpy as np

from wearattn.reading.datasets import spec
from wearattn.reading.files import File

_MARKER = r"S([1-4])-(?:ADL[1-5]|Drill)\.dat"
# The set's own abbreviations; it marks the upper of two places with ^ and the lower with _.
_ACCELEROMETERS = ("rkn_up", "hip", "lua_up", "rua_low", "lh", "back_small", "rkn_low", "rwr",
                   "rua_up", "lua_low", "lwr", "rh")  # fmt: skip
_OBJECTS = {"16": "door_1", "17": "door_2", "20": "fridge", "05": "dishwasher", "19": "drawer_1",
            "11": "drawer_2", "08": "drawer_3"}  # fmt: skip
_GESTURES = {
    **{f"4065{code}": f"open_{name}" for code, name in _OBJECTS.items()},
    **{f"4045{code}": f"close_{name}" for code, name in _OBJECTS.items()},
    "408512": "clean_table",
    "407521": "drink_from_cup",
    "405506": "toggle_switch",
}
_WIDTH = 250
_LOCOMOTION = {"1": "stand", "2": "walk", "4": "sit", "5": "lie"}
# The gyroscopes' unit is not documented; their size fits this. The magnetometers' is unknown.
_UNITS = {"time": "ms", "acc": "mg", "gyro": "mrad/s"}


def _channels(wireless: bool) -> dict[int, str]:
    columns = spec.sensor_columns(2, *(f"{p}_acc" for p in _ACCELEROMETERS)) if wireless else {}
    for number, position in enumerate(("back", "rua", "rla", "lua", "lla")):
        sensors = (f"{position}_{kind}" for kind in ("acc", "gyro", "mag"))
        columns |= spec.sensor_columns(38 + 13 * number, *sensors)
    for first, shoe in ((103, "left_shoe"), (119, "right_shoe")):
        kinds = ("euler", "navacc", "acc", "gyro", "navgyro")
        columns |= spec.sensor_columns(first, *(f"{shoe}_{kind}" for kind in kinds))
        columns[first + 14] = f"{shoe}_compass"
    return columns


def read(files: Sequence[File], variant: str) -> Iterator[spec.Part]:
    column, labels = (243, _LOCOMOTION) if variant == "locomotion" else (249, _GESTURES)
    columns = {0: "time", **_channels(variant.startswith("wang")), column: "label"}
    for file, match in spec.matching(files, _MARKER):
        content = _filled(file) if variant.startswith("wang") else file
        yield spec.Part(content, file.plain.stem, match[1], columns, labels)


def _filled(file: File) -> np.ndarray:
    """The wireless sensors drop out for long. The challenge's users interpolate, or else take 0."""
    import pandas as pd

    table = pd.DataFrame(spec.load_numbers(file, _WIDTH))
    return table.interpolate(limit_direction="both").fillna(0).to_numpy()


_GESTURE_DEFAULTS = {"rate_hz": 30, "background": "null"}
SET = spec.PublicSet(
    name="opportunity",
    title="4 people, 19 body-worn units, 17 kitchen gestures",
    credit="OPPORTUNITY by Roggen, Calatroni, Chavarriaga and others (UCI 226)",
    licence="See its UCI page",
    url=spec.UCI + "226/opportunity+activity+recognition.zip",
    marker=_MARKER,
    read=read,
    units=_UNITS,
    width=_WIDTH,
    variants={
        "": spec.Variant("77 channels, gestures and null", _GESTURE_DEFAULTS),
        "locomotion": spec.Variant("77 channels, 4 modes of locomotion", {"rate_hz": 30}),
        "wang": spec.Variant(
            "113 channels, windows of 64 samples", {**_GESTURE_DEFAULTS, "window_s": 64 / 30}
        ),
        "wang-weak": spec.Variant(
            "113 channels, windows of 600 samples", {"rate_hz": 30, "window_s": 20}
        ),
    },
)
