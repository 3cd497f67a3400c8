"""Putting an exported model into the Android demo."""

from pathlib import Path

from wearattn._caller import arg, option
from wearattn._errors import InputError, listing
from wearattn.data.channels import VECTOR_UNITS, axes_of, position_of, sensors_of
from wearattn.run.folder import Run
from wearattn.tasks import task_of


def asset_path(app: Path, run: Run) -> Path:
    """Where the app looks first for its model. Refuses one that the app could not run live."""
    main = app / "app" / "src" / "main"
    if not (main / "AndroidManifest.xml").is_file():
        raise InputError(
            f"{option('android')}: expected the android_demo folder of a wearattn checkout; {app} "
            "has no app/src/main/AndroidManifest.xml."
        )
    task_of(run).check_supports("android")
    channels = run.inputs.channels
    position = position_of(next(iter(sensors_of(channels))))
    offered = {c for kind in VECTOR_UNITS for c in axes_of(f"{position}_{kind}".lstrip("_"))}
    if others := [name for name in channels if name not in offered]:
        raise InputError(
            f"{option('android')}: expected the motion sensors of one device; this model also "
            f"reads {listing(others, 4)}. Train it with {arg('channels')} for one body position."
        )
    return main / "assets" / "model.tflite"
