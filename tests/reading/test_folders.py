"""Folders, archives, patterns and limits."""

import gzip
import io
import shutil
import tarfile
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import wearattn
from tests.helpers import CHANNELS, plain_table
from wearattn import InputError
from wearattn.data import limits
from wearattn.data.grid import build_grid

TEXT = (
    plain_table("a", seconds=2).query("label == 'walk'")[["time_s", *CHANNELS]].to_csv(index=False)
)


@pytest.fixture
def folder(tmp_path):
    for name in ("s1/stairs_up_01.csv", "s1/walk_01.csv", "s10/walk_01.csv", "s2/walk_02.csv"):
        (tmp_path / "study" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "study" / name).write_text(TEXT)
    (tmp_path / "study/README.txt").write_text("Recorded in 2024 by us.\n")
    (tmp_path / "study/s1/._walk_01.csv").write_bytes(b"\0\5\26\7")
    return tmp_path / "study"


@pytest.mark.parametrize("packing", [None, "zip", "gztar"])
def test_names_are_paths_and_a_pattern_gives_subject_and_label(folder, packing):
    source = shutil.make_archive(folder, packing, folder) if packing else folder
    dataset = wearattn.load(source, pattern="{subject}/{label}_[0-9]*.csv")
    assert [(r.name, r.subject, r.labels.names[0]) for r in dataset.recordings] == [
        ("s1/stairs_up_01", "s1", "stairs_up"),
        ("s1/walk_01", "s1", "walk"),
        ("s2/walk_02", "s2", "walk"),
        ("s10/walk_01", "s10", "walk"),
    ]


def test_what_is_skipped_or_wrong_is_said(folder):
    assert list(wearattn.load(folder).skipped) == ["README.txt"]
    for options, message in (
        ({"pattern": "{subject}.tsv"}, "fits none"),
        ({"pattern": "{person}/*"}, "Unknown `pattern` field"),
        ({"map": "acc_x=nothing"}, "there is no nothing"),
        ({"units": "acc=furlongs"}, "Unknown `units` value"),
    ):
        with pytest.raises(InputError, match=message):
            wearattn.load(folder, **options)


def test_sensors_in_separate_files_are_joined_by_time(tmp_path):
    def wave(time):
        return np.sin(2 * np.pi * time[:, None] + np.arange(3))

    for sensor, time, offset in (
        ("acc", np.arange(500) / 50, 9.8),
        ("gyro", 1 + np.arange(900) / 130, 0),
    ):
        table = pd.DataFrame(wave(time) + np.array([0, 0, offset]), columns=list("xyz"))
        table.assign(time_s=time).to_csv(tmp_path / f"walk_{sensor}.csv", index=False)
    dataset = wearattn.load(tmp_path, units="gyro=rad/s")
    assert ([r.name for r in dataset.recordings], dataset.rows) == (["walk"], 500)
    grid = build_grid(dataset, CHANNELS, 50)
    time = grid.time_of(np.arange(len(grid.values)))
    assert (time[0], time[-1]) == pytest.approx((1, 7.9), abs=0.12)
    assert_allclose(grid.values[7:-7, 3:], wave(time)[7:-7], atol=0.01)
    assert any("gyro, which starts late" in warning for warning in dataset.warnings)


@pytest.mark.parametrize("name", ["../escaped.csv", "a/../../escaped.csv", "..\\escaped.csv", None])
def test_an_archive_never_writes_outside_its_folder(tmp_path, monkeypatch, name):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr(name or str(tmp_path / "escaped.csv"), TEXT)
    with pytest.raises(InputError, match="leads outside"):
        wearattn.load(tmp_path / "a.zip")
    assert [path.name for path in tmp_path.iterdir()] == ["a.zip"]


def test_links_in_an_archive_are_not_followed(tmp_path):
    (tmp_path / "outside").mkdir()
    with tarfile.open(tmp_path / "a.tar", "w") as archive:
        link, file = tarfile.TarInfo("link"), tarfile.TarInfo("link/a.csv")
        link.type, link.linkname, file.size = tarfile.SYMTYPE, str(tmp_path / "outside"), len(TEXT)
        archive.addfile(link)
        archive.addfile(file, io.BytesIO(TEXT.encode()))
    assert wearattn.load(tmp_path / "a.tar").rows == 50
    assert not list((tmp_path / "outside").iterdir())


def test_limits(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "PACKING_FREE_BYTES", 1 << 20)
    padded = TEXT.encode() + b"\n" * (4 << 20)
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(padded))
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", padded)
    for name in ("a.csv.gz", "a.zip"):
        with pytest.raises(InputError, match="unpack to at most"):
            wearattn.load(tmp_path / name)
    monkeypatch.setattr(limits, "RESAMPLED_ROWS", 1000)
    with pytest.raises(InputError, match="rows after resampling"):
        build_grid(wearattn.load(plain_table("a")), CHANNELS, 50)
