"""Daphnet Freezing of Gait. `data/daphnet.md` is its card."""

from collections.abc import Iterator, Sequence

from wearattn.reading.datasets import spec
from wearattn.reading.files import File

_MARKER = r"S(\d\d)R0\d\.txt"
_COLUMNS = {0: "time", **spec.sensor_columns(2, "ankle_acc", "thigh_acc", "trunk_acc"), 10: "label"}
# 0 is time outside the experiment, not the negative class.
_LABELS = spec.numbered("no_freeze freeze")
_SPLIT = {"test_subjects": ["2"], "val_subjects": ["9"]}


def read(files: Sequence[File], variant: str) -> Iterator[spec.Part]:
    for file, match in spec.matching(files, _MARKER):
        yield spec.Part(file, file.plain.stem, str(int(match[1])), _COLUMNS, _LABELS)


SET = spec.PublicSet(
    name="daphnet",
    title="10 people with Parkinson's disease, 3 accelerometers, freezing of gait",
    credit="Daphnet Freezing of Gait by Bächlin, Plotnik, Roggen and others (UCI 245)",
    licence="CC BY 4.0",
    url=spec.UCI + "245/daphnet+freezing+of+gait.zip",
    marker=_MARKER,
    read=read,
    units={"time": "ms", "acc": "mg"},
    width=11,
    variants={
        "": spec.Variant("9 channels at 64 Hz", _SPLIT),
        "zeng": spec.Variant(
            "32 Hz, 1 s", {**_SPLIT, **spec.ONE_FIT, "rate_hz": 32, "window_s": 1}
        ),
    },
)
