"""Putting an exported model into the Android demo."""

from collections.abc import Sequence
from pathlib import Path

from wearattn._errors import InputError, listing
from wearattn.data.channels import VECTOR_UNITS, axes_of, position_of, sensors_of
from wearattn.runtime.description import Kind


def asset_path(app: Path, kind: Kind, channels: Sequence[str]) -> Path:
    """Where the app looks first for its model. Refuses one that the app could not run live."""
    main = app / "app" / "src" / "main"
    if not (main / "AndroidManifest.xml").is_file():
        raise InputError(
            f"--android: expected the android_demo folder of a wearattn checkout; {app} has no "
            "app/src/main/AndroidManifest.xml."
        )
    if kind != Kind.WINDOWS:
        raise InputError(
            "--android: expected a model of windows; ran gives orders. Train the default on the "
            "labels that `wearattn locate` writes."
        )
    position = position_of(next(iter(sensors_of(channels))))
    offered = {c for own in VECTOR_UNITS for c in axes_of(f"{position}_{own}".lstrip("_"))}
    if others := [name for name in channels if name not in offered]:
        raise InputError(
            f"--android: expected the motion sensors of one device; this model also reads "
            f"{listing(others, 4)}. Train it with --channels for one body position."
        )
    return main / "assets" / "model.tflite"
