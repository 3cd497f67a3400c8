"""UCI HAPT, from its raw signals. `data/hapt.md` is its card."""

from collections.abc import Iterator, Sequence

import numpy as np

from wearattn.reading.datasets import spec
from wearattn.reading.files import File

_MARKER = r"acc_(exp(\d\d)_user(\d\d))\.txt"
_COLUMNS = {**spec.sensor_columns(1, "acc", "gyro"), 6: "label"}
_BASIC = spec.numbered("walking upstairs downstairs sitting standing lying")
_TRANSITIONS = spec.numbered(
    "stand_to_sit sit_to_stand sit_to_lie lie_to_sit stand_to_lie lie_to_stand", 7
)


def read(files: Sequence[File], variant: str) -> Iterator[spec.Part]:
    by_path = {file.below: file for file in files}

    def beside(file: File, name: str) -> File:
        if (other := by_path.get(file.below.with_name(name))) is None:
            raise file.fault(f"expected HAPT's {name} beside it. Give the whole RawData folder.")
        return other

    recordings = spec.matching(files, _MARKER)
    segments = spec.load_numbers(beside(recordings[0][0], "labels.txt"), 5).astype(int)
    labels = _BASIC if variant == "basic" else _BASIC | _TRANSITIONS
    for file, match in recordings:
        acc = spec.load_numbers(file, 3)
        gyro = spec.load_numbers(beside(file, f"gyro_{match[1]}.txt"), 3)
        if len(acc) != len(gyro):
            raise file.fault(
                f"expected as many rows as its gyroscope's {len(gyro)}; received {len(acc)}."
            )
        codes = np.zeros(len(acc))
        for _, _, code, first, last in segments[segments[:, 0] == int(match[2])]:
            codes[first - 1 : last] = code
        matrix, subject = np.column_stack([acc, gyro, codes]), str(int(match[3]))
        yield spec.Part(matrix, match[1], subject, _COLUMNS, labels, where=str(file))


_DEFAULTS = {
    "test_subjects": [str(n) for n in (2, 4, 9, 10, 12, 13, 18, 20, 24)],
    "placement": "phone at the waist",
}
SET = spec.PublicSet(
    name="hapt",
    title="30 people, phone at the waist, 6 activities and 6 transitions",
    credit="HAPT by Reyes-Ortiz, Anguita, Oneto and Parra (UCI 341)",
    licence="CC BY 4.0; its own README forbids commercial use",
    url=spec.UCI
    + "341/smartphone+based+recognition+of+human+activities+and+postural+transitions.zip",
    marker=_MARKER,
    read=read,
    units={"acc": "g"},
    rate_hz=50,
    variants={
        "": spec.Variant("12 classes", _DEFAULTS),
        "basic": spec.Variant("the six basic activities; transitions are unlabelled", _DEFAULTS),
    },
)
