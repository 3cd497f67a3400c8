"""Skoda Mini Checkpoint. `data/skoda.md` is its card."""

from collections.abc import Iterator, Sequence

from wearattn._errors import InputError
from wearattn.reading.datasets import spec
from wearattn.reading.files import File

_MARKER = r"(right|left)_classall_clean\.mat"
# 32 is the null class.
_LABELS = spec.numbered(
    "write_on_notepad open_hood close_hood check_front_door_gaps open_left_front_door "
    "close_left_front_door close_both_left_doors check_trunk_gaps open_and_close_trunk "
    "check_steering_wheel",
    48,
)


def read(files: Sequence[File], variant: str) -> Iterator[spec.Part]:
    # The arms' files differ in length, so they cannot be put side by side.
    arm = "left" if variant == "left" else "right"
    file = next((f for f, match in spec.matching(files, _MARKER) if match[1].lower() == arm), None)
    if file is None:
        raise InputError(
            f"Expected Skoda's {arm}_classall_clean.mat; for the left arm use skoda:left."
        )
    columns = {0: "label"}
    for sensor in range(10):  # Each has seven columns: its id, calibrated x y z, raw x y z.
        columns |= spec.sensor_columns(3 + 7 * sensor, f"{arm}{sensor}_acc")
        if variant == "zeng":
            columns |= spec.sensor_columns(6 + 7 * sensor, f"{arm}{sensor}_counts")
    yield spec.Part(spec.load_mat(file, 71), arm, "1", columns, _LABELS, where=str(file))


# Turning the calibrated columns and not the raw ones would make them contradict each other.
_ZENG = {"rotation_deg": 0, "vigour": 0, "scale": 0}
SET = spec.PublicSet(
    name="skoda",
    title="1 person, 10 accelerometers on each arm, 10 car-assembly gestures",
    credit="Skoda Mini Checkpoint by Zappi, Stiefmeier, Roggen, Tröster and others",
    licence="Not stated here; see the archive",
    url="http://har-dataset.org/lib/exe/fetch.php?media=wiki:dataset:skodaminicp:"
    "skodaminicp_2015_08.zip",
    marker=_MARKER,
    read=read,
    units={"acc": "mg"},
    rate_hz=98,
    variants={
        "": spec.Variant("right arm, 30 channels"),
        "left": spec.Variant("left arm, 30 channels"),
        "zeng": spec.Variant(
            "right arm, 60 channels, 33 Hz",
            {"rate_hz": 33, "settings": _ZENG},
        ),
    },
)
