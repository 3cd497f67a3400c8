import h5py
import numpy as np
import pytest

import wearattn
from tests.helpers import CHANNELS, plain_table
from wearattn import InputError
from wearattn.data.store import write_store


@pytest.fixture
def store(tmp_path):
    write_store(wearattn.load(plain_table("aé")), tmp_path / "data.h5")
    return tmp_path / "data.h5"


def test_a_store_gives_back_what_went_in(store):
    before, after = wearattn.load(plain_table("aé")), wearattn.load(store)
    assert (after.first_sample, after.rows) == (before.first_sample, 1800)
    for a, b in zip(before.recordings, after.recordings, strict=True):
        assert (a.name, a.subject, a.channels, a.rate_hz) == (
            b.name,
            b.subject,
            b.channels,
            b.rate_hz,
        )
        assert np.array_equal(a.values[:], b.values[:])
        assert np.array_equal(a.time_s[:], b.time_s[:])
        assert a.labels.labels() == b.labels.labels()


def test_newer_foreign_and_cut_stores_are_refused(store, tmp_path):
    (tmp_path / "cut.h5").write_bytes(store.read_bytes()[:5000])
    with h5py.File(store, "r+") as file:
        file.attrs["format_version"] = 99
    h5py.File(tmp_path / "other.h5", "w").close()
    for name, message in (("data", "upgrade"), ("cut", "damaged"), ("other", "another kind")):
        with pytest.raises(InputError, match=message):
            wearattn.load(tmp_path / f"{name}.h5")


def test_the_bundled_sample_is_whole_and_has_androids_signs():
    data = wearattn.load()
    assert (len(data.recordings), len(data.subjects), len(data.labels)) == (140, 10, 7)
    assert sum(len(r.values) for r in data.recordings) == 244_102
    assert (data.channels, data.rate_hz, data.licence) == (CHANNELS, 50, "BSD-3-Clause")
    hanging = next(r for r in data.recordings if r.name == "s1/PEN_left")
    assert -13 < hanging.values[:][:, 0].mean() < -8
