"""PAMAP2. `data/pamap2.md` is its card."""

from collections.abc import Iterator, Sequence

from wearattn.reading.datasets import spec
from wearattn.reading.files import File

_MARKER = r"(?:(Optional)/)?subject(10[1-9])\.dat"
_POSITIONS = {"hand": 4, "chest": 21, "ankle": 38}
_LABELS = spec.numbered("lying sitting standing walking running cycling nordic_walking") | {
    "12": "stairs_up",
    "13": "stairs_down",
    "16": "vacuuming",
    "17": "ironing",
    "24": "rope_jumping",
}
_OPTIONAL = spec.numbered("watching_tv computer_work driving", 9) | spec.numbered(
    "folding_laundry house_cleaning soccer", 18
)
_SPLIT = {"test_subjects": ["106"], "val_subjects": ["105"]}


def _columns(variant: str) -> dict[int, str]:
    columns = {0: "time", 1: "label"} | ({2: "heart_rate"} if variant == "zeng" else {})
    for number, (position, first) in enumerate(_POSITIONS.items()):
        columns |= spec.sensor_columns(first + 1, f"{position}_acc")
        columns |= spec.sensor_columns(first + 7, f"{position}_gyro", f"{position}_mag")
        if variant in ("zeng", "chen"):
            columns |= spec.sensor_columns(first + 4, f"{position}_acc6")
            # Chen et al. take the three thermometers as one tri-axial sensor.
            name = (
                f"{position}_temperature" if variant == "zeng" else f"temperature_{'xyz'[number]}"
            )
            columns[first - 1] = name
        if variant == "zeng":
            columns |= {first + 12 + n: f"{position}_orientation_{n}" for n in range(4)}
    return dict(sorted(columns.items()))


def read(files: Sequence[File], variant: str) -> Iterator[spec.Part]:
    labels = spec.six_classes(_LABELS, {}) if variant == "chen" else _LABELS | _OPTIONAL
    for file, match in spec.matching(files, _MARKER):
        if match[1] and variant != "all":
            continue
        name = f"{'optional' if match[1] else 'protocol'}/{file.plain.stem}"
        yield spec.Part(file, name, match[2], _columns(variant), labels)


SET = spec.PublicSet(
    name="pamap2",
    title="9 people, IMUs on hand, chest and ankle, 12 activities",
    credit="PAMAP2 by Reiss and Stricker (UCI 231)",
    licence="See its UCI page",
    url=spec.UCI + "231/pamap2+physical+activity+monitoring.zip",
    marker=_MARKER,
    read=read,
    units={"time": "s"},
    width=54,
    variants={
        "": spec.Variant("Protocol files, 27 motion channels", _SPLIT),
        "all": spec.Variant("with the Optional files, 18 activities", _SPLIT),
        "zeng": spec.Variant(
            "52 channels, 33.3 Hz, 5.12 s, 78% overlap",
            {**_SPLIT, **spec.ONE_FIT, "rate_hz": 100 / 3, "window_s": 5.12, "hop_s": 5.12 * 0.22},
        ),
        "chen": spec.Variant("13 tri-axial sensors, six merged classes"),
    },
)
