"""MHEALTH. `data/mhealth.md` is its card."""

from collections.abc import Iterator, Sequence

from wearattn.reading.datasets import spec
from wearattn.reading.files import File

_MARKER = r"mHealth_subject(\d+)\.log"
# The set's README has the gyroscope before the magnetometer; the values show the reverse.
_COLUMNS = {
    **spec.sensor_columns(1, "chest_acc"),
    3: "ecg_1",
    4: "ecg_2",
    **spec.sensor_columns(6, "ankle_acc", "ankle_mag", "ankle_gyro"),
    **spec.sensor_columns(15, "forearm_acc", "forearm_mag", "forearm_gyro"),
    23: "label",
}
_LABELS = spec.numbered(
    "standing sitting lying walking stairs waist_bends arm_raises knee_bends cycling jogging "
    "running jumping"
)


def read(files: Sequence[File], variant: str) -> Iterator[spec.Part]:
    labels = spec.six_classes(_LABELS, {"jogging": "running"}) if variant == "chen" else _LABELS
    for file, match in spec.matching(files, _MARKER):
        yield spec.Part(file, file.plain.stem, match[1], _COLUMNS, labels)


SET = spec.PublicSet(
    name="mhealth",
    title="10 people, chest, ankle and forearm, ECG, 12 activities",
    credit="MHEALTH by Baños, García and Sáez (UCI 319)",
    licence="See its UCI page",
    url=spec.UCI + "319/mhealth+dataset.zip",
    marker=_MARKER,
    read=read,
    units={"gyro": "deg/s"},
    rate_hz=50,
    width=24,
    caveat="read columns 12-14 and 21-23 as the gyroscopes and 9-11 and 18-20 as the "
    "magnetometers (no known unit): their values contradict the set's README.",
    variants={
        "": spec.Variant("21 motion channels", {"channels": ["chest", "ankle", "forearm"]}),
        "chen": spec.Variant("23 channels, six merged classes"),
    },
)
