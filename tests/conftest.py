import pytest
from hypothesis import settings

import wearattn
from tests.helpers import QUICK, plain_table
from tests.runtime.streams import train_moving
from wearattn._tensorflow import start_tensorflow

settings.register_profile("quick", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("quick")
start_tensorflow()


@pytest.fixture(scope="session")
def table_csv(tmp_path_factory):
    path = tmp_path_factory.mktemp("data") / "people.csv"
    plain_table().to_csv(path, index=False)
    return path


@pytest.fixture(scope="session")
def trained(table_csv, tmp_path_factory):
    return wearattn.train(table_csv, out=tmp_path_factory.mktemp("runs") / "run", **QUICK)


@pytest.fixture(scope="session")
def exported(trained):
    return wearattn.export(trained)


@pytest.fixture(scope="session")
def devices(trained):
    """Every kind of output for devices, at a hop that does not divide the window."""
    out = trained.run.parent / "devices"
    return wearattn.export(
        trained, out=out, quantize="int8", streaming=True, hop_s=0.36, c_header=True
    )


@pytest.fixture(scope="session")
def moving(tmp_path_factory):
    """Unlike `trained`, it has no class that is still."""
    return train_moving(tmp_path_factory.mktemp("runs") / "moving")


@pytest.fixture(scope="session")
def moving_export(moving):
    return wearattn.export(moving, quantize="float32", c_header=True)
