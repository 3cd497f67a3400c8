"""Data meets a model's own names for channels and labels."""

import pytest

from tests.helpers import CHANNELS, plain_table
from wearattn import InputError
from wearattn.api._for_model import load_for

WALK = plain_table("a", seconds=4).query("label == 'walk'")[["time_s", *CHANNELS]]


@pytest.mark.parametrize(
    ("headers", "former"),
    [
        ("accel_{}_list", "list_acc_{}"),
        ("giro_{}", "giro_{}"),
    ],
)
def test_a_sensor_under_another_name_gets_the_map_that_fits(tmp_path, headers, former):
    sensor = "gyro" if "giro" in headers else "acc"
    table = WALK.rename(columns={f"{sensor}_{axis}": headers.format(axis) for axis in "xyz"})
    table.assign(lat=52.0 + table.time_s / 1e4, lon=4.0).to_csv(tmp_path / "d.csv", index=False)
    needed, name = [former.format("x"), "lat"], former.removesuffix("_{}")
    with pytest.raises(InputError, match=f'map={{"{name}": "{sensor}"}}'):
        load_for(needed, [], tmp_path / "d.csv", {})
    dataset = load_for(needed, [], tmp_path / "d.csv", {"map": {name: sensor, "lat": "lat"}})
    assert set(needed) <= set(dataset.channels)
    assert load_for(CHANNELS, [], tmp_path / "d.csv", {}).channels == CHANNELS


def test_labels_take_the_models_spacing():
    table = WALK.assign(label="stairs\u00a0up")
    assert load_for(CHANNELS, ["sit", "stairs\u00a0up"], table, {}).labels == ["stairs\u00a0up"]
    assert load_for(CHANNELS, ["stairs up", "stairs  up"], table, {}).labels == ["stairs up"]
