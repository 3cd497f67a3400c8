"""What several readers of devices need."""

from wearattn.reading.options import units_arg
from wearattn.reading.readers.data_file import DataFile


def warn_of_arbitrary_field(file: DataFile) -> None:
    if not file.options.unit_for("mag"):
        file.warn(
            "field-not-converted",
            "mag is in units of the field where it was calibrated, not in uT, and stays as "
            f"recorded. {units_arg('mag', '50uT')} converts it roughly.",
        )


def warn_of_free_acceleration(file: DataFile) -> None:
    file.warn(
        "earth-frame",
        "FreeAcc has no gravity and is in the earth's frame; it is read as linacc.",
    )
