"""A made-up device whose gyroscope and accelerometer agree, as real ones do."""

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation

import wearattn
from wearattn.data.channels import GRAVITY

DEG = 180 / np.pi
TIME = np.arange(500) / 50


def _move():
    angles = np.sin(TIME[:, None] * [2.1, 1.3, 0.9] + [0, 1, 2]) * [0.6, 0.4, 0.5]
    turns = Rotation.from_rotvec(angles)
    steps = (turns[:-1].inv() * turns[1:]).as_rotvec() * 50
    gyro = (np.vstack([steps[:1], steps]) + np.vstack([steps, steps[-1:]])) / 2
    linear = np.sin(TIME[:, None] * [11, 13, 17] + 1) * 0.8
    return turns.inv().apply([0, 0, GRAVITY]), linear, gyro


DOWN, LINEAR, GYRO = _move()
ACC = DOWN + LINEAR


def table(header, *columns):
    return pd.DataFrame(np.column_stack(columns), columns=header.split(","))


def window_rows(acc, length):
    names = [f"a{axis}{n}" for n in range(length) for axis in "xyz"]
    return pd.DataFrame(acc.reshape(-1, 3 * length), columns=names).assign(label="wave")


def save(path, frame, header=True):
    path.parent.mkdir(parents=True, exist_ok=True)
    frame.to_csv(path, index=False, header=header)
    return path


def assert_reads(dataset, recording=0, atol=2e-3, **sensors):
    """The recording has exactly these sensors, with these values, at 50 Hz."""
    found = dataset.recordings[recording]
    assert set(found.channels) == {f"{name}_{axis}" for name in sensors for axis in "xyz"}
    assert round(found.rate_hz) == 50
    for name, truth in sensors.items():
        columns = [found.channels.index(f"{name}_{axis}") for axis in "xyz"]
        np.testing.assert_allclose(found.values[:][:, columns], truth, atol=atol)


def refusal(data, **options):
    try:
        wearattn.load(data, **options)
    except wearattn.InputError as error:
        return str(error)
    raise AssertionError("Expected a refusal.")


def warns(dataset, code, detail=""):
    """Whether a warning has this code, and names the detail."""
    return any(warning.code == code and detail in warning for warning in dataset.warnings)


def notes(dataset, code, detail=""):
    return any(note.code == code and detail in note for note in dataset.notes)


def decided(dataset, sensor):
    """The units that the files were taken to have for the sensor."""
    return {decision.unit for decision in dataset.decisions if decision.sensor == sensor}
