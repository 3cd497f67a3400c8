"""Public sets, on made-up files in their layouts. Each cell holds its own column's number."""

import functools
import http.server
import shutil
import threading

import numpy as np
import pytest
from scipy.io import savemat

import wearattn
from tests.helpers import SHARED, cli, cli_json, needs_shared
from wearattn import InputError
from wearattn.data.channels import GRAVITY, sensors_of
from wearattn.reading import datasets

MG = GRAVITY / 1000


def matrix(width, rows=60, **columns):
    values = np.tile(np.arange(1.0, width + 1), (rows, 1))
    for name, column in columns.items():
        values[:, int(name[1:]) - 1] = column
    return values


def save(path, values, separator=" "):
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".mat":
        savemat(path, {path.stem: values})
    else:
        np.savetxt(path, values, "%.10g", separator)


def halves(first, second):
    return np.repeat([first, second], 30)


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    root, steps = tmp_path_factory.mktemp("sets"), np.arange(60)
    pulse = np.where(steps % 11, np.nan, 3)
    for folder, labels in (("Protocol", halves(0, 3)), ("Optional", halves(9, 20))):
        save(
            root / f"inner/PAMAP2_Dataset/{folder}/subject106.dat",
            matrix(54, c1=steps / 100, c2=labels, c3=pulse),
        )
    shutil.make_archive(root / "outer/PAMAP2_Dataset", "zip", root / "inner")
    shutil.make_archive(root / "pamap2/official", "zip", root / "outer")
    save(root / "daphnet/dataset/S02R01.txt", matrix(11, c1=steps * 1000 // 64, c11=halves(0, 2)))
    for arm in ("right", "left"):
        save(root / f"skoda/{arm}_classall_clean.mat", matrix(71, c1=halves(32, 57)))
    save(root / "mhealth/mHealth_subject10.log", matrix(24, c24=halves(0, 10)), "\t")
    save(
        root / "opportunity/S3-Drill.dat",
        matrix(250, c1=steps * 100 // 3, c244=4, c250=halves(0, 404520)),
    )
    save(root / "unimib_shar/acc_data.mat", matrix(453, 2))
    save(root / "unimib_shar/acc_labels.mat", np.array([[17, 30, 1], [17, 30, 2]], np.uint8))
    save(root / "hapt/RawData/acc_exp21_user10.txt", matrix(3))
    save(root / "hapt/RawData/gyro_exp21_user10.txt", matrix(3) + 3)
    save(
        root / "hapt/RawData/labels.txt",
        [[20, 10, 1, 1, 9], [21, 10, 5, 11, 20], [21, 10, 7, 21, 60]],
    )
    for segment in (1, 2):
        save(root / f"dsads/data/a19/p8/s0{segment}.txt", matrix(45, 125), ",")
    return root


# Channels, subject, labels, and where some channels come from.
EXPECTED = {
    "pamap2": (27, "106", ["standing"], {"hand_acc_x": 5, "chest_gyro_x": 28, "ankle_mag_z": 50}),
    "pamap2:all": (27, "106", ["soccer", "standing", "watching_tv"], {"ankle_acc_x": 39}),
    "pamap2:zeng": (52, "106", ["standing"], {"heart_rate": 3, "ankle_orientation_3": 54}),
    "pamap2:chen": (39, "106", ["sitting_standing"], {"temperature_y": 21, "hand_acc6_x": 8}),
    "daphnet": (9, "2", ["freeze"], {"ankle_acc_x": 2 * MG, "trunk_acc_z": 10 * MG}),
    "daphnet:zeng": (9, "2", ["freeze"], {"thigh_acc_x": 5 * MG}),
    "skoda": (30, "1", ["check_steering_wheel"], {"right9_acc_z": 68 * MG}),
    "skoda:left": (30, "1", ["check_steering_wheel"], {"left0_acc_x": 3 * MG}),
    "skoda:zeng": (60, "1", ["check_steering_wheel"], {"right9_counts_z": 71}),
    "mhealth": (23, "10", ["jogging"], {"ecg_2": 5, "forearm_gyro_x": np.radians(21)}),
    "mhealth:chen": (23, "10", ["running"], {"ankle_mag_x": 9}),
    "opportunity": (77, "3", ["close_fridge"], {"lla_mag_z": 98, "right_shoe_compass": 134}),
    "opportunity:locomotion": (77, "3", ["sit"], {"back_gyro_x": 0.041}),
    "opportunity:wang": (113, "3", ["close_fridge"], {"rh_acc_z": 37 * MG}),
    "opportunity:wang-weak": (113, "3", ["close_fridge"], {"left_shoe_acc_x": 109 * MG}),
    "unimib_shar": (3, "30", ["fall_left"], {"acc_x": 1, "acc_y": 152, "acc_z": 303}),
    "unimib_shar:wang": (3, "30", ["fall_left"], {"acc_z": 303}),
    "hapt": (6, "10", ["stand_to_sit", "standing"], {"acc_y": 2 * GRAVITY, "gyro_z": 6}),
    "hapt:basic": (6, "10", ["standing"], {"gyro_x": 4}),
    "dsads": (45, "8", ["basketball"], {"right_arm_acc_x": 10, "left_leg_mag_z": 45}),
}


@pytest.mark.parametrize("name", [n for s in datasets.SETS.values() for n in datasets.names_of(s)])
def test_each_variant_has_its_channels_and_classes(root, name):
    channels, subject, labels, first = EXPECTED[name]
    folder = root / name.partition(":")[0]
    dataset = wearattn.load(f"{name}@{folder}" if ":" in name else folder)
    assert (len(dataset.channels), dataset.subjects, dataset.labels) == (
        channels,
        [subject],
        labels,
    )
    assert {key: dataset.first_sample[key] for key in first} == pytest.approx(first)
    assert dataset.source and dataset.licence


def test_the_traps_of_each_set(root):
    assert len(sensors_of(wearattn.load(f"pamap2:chen@{root}/pamap2").channels)) == 13
    assert round(wearattn.load(root / "daphnet").rate_hz) == 64
    assert wearattn.load(root / "unimib_shar").repairs["gaps"] == 1
    (joined,) = wearattn.load(root / "dsads").recordings
    assert joined.span_s == pytest.approx((0, 10))
    spans = wearattn.load(root / "hapt").recordings[0].labels
    assert (spans.start_s.tolist(), spans.end_s[-1]) == ([0.2, 0.4], pytest.approx(1.2))


def test_a_papers_protocol_becomes_the_default_and_survives_a_store(root, tmp_path):
    wearattn.import_data(f"daphnet:zeng@{root}/daphnet", tmp_path / "d.h5")
    stored = wearattn.load(tmp_path / "d.h5")
    assert stored.defaults == {
        "test_subjects": ["2"],
        "folds": "none",
        "rate_hz": 32,
        "window_s": 1,
    }
    assert any(w.code == "usual-subjects-absent" and " 9" in w for w in stored.notes)


def test_wrong_files_and_names_are_refused(root, tmp_path):
    save(tmp_path / "subject101.dat", matrix(40))
    for data, message in (
        (tmp_path, "expected 54 columns"),
        (f"hapt@{root}/dsads", "files of hapt"),
        ("pamap2:zheng", 'Did you mean "pamap2:zeng"'),
    ):
        with pytest.raises(InputError, match=message):
            wearattn.load(data)


def test_fetch_downloads_once_and_keeps_nothing_broken(root, tmp_path, monkeypatch):
    monkeypatch.setenv("WEARATTN_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    (root / "pamap2/page.html").write_text("Please sign in")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=root / "pamap2")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        base = f"http://127.0.0.1:{server.server_port}"
        for name in ("missing.zip", "page.html"):
            with pytest.raises(InputError, match="Cannot fetch pamap2"):
                wearattn.fetch("pamap2", url=f"{base}/{name}")
        assert not list(tmp_path.glob("cache/*"))
        path = cli_json("data", "fetch", "pamap2", "--url", f"{base}/official.zip")["path"]
        assert str(wearattn.fetch("pamap2", url=f"{base}/missing.zip")) == path
        server.shutdown()
    assert len(wearattn.load("pamap2:zeng").channels) == 52
    assert "12 activities (on this machine)" in cli("data", "list").stdout


@needs_shared
def test_real_excerpts(tmp_path):
    excerpts = SHARED / "excerpts"
    mhealth = wearattn.inspect(excerpts / "mhealth")
    assert (mhealth.rows, mhealth.labels, mhealth.first_sample["chest_acc_x"]) == (
        14,
        ["standing"],
        -9.9029,
    )

    first, rest = (
        (excerpts / "pamap2/PAMAP2_Dataset/Protocol/subject101.dat").read_text().split(" ", 1)
    )
    (tmp_path / "subject101.dat").write_text(f"{first} {rest.strip()}\n8.39 {rest}")
    assert wearattn.inspect(tmp_path / "subject101.dat").first_sample["chest_acc_y"] == 9.80003

    shutil.copy(excerpts / "unimib_shar/UniMiB-SHAR/data/acc_labels.mat", tmp_path)
    save(tmp_path / "acc_data.mat", np.ones((11771, 453), np.float32))
    unimib = wearattn.load(f"unimib_shar:wang@{tmp_path}")
    assert (len(unimib.subjects), len(unimib.labels), unimib.rows) == (30, 17, 11771 * 151)

    legend = next(excerpts.rglob("label_legend.txt")).read_text()
    for code, name in datasets.opportunity._GESTURES.items():
        assert f"{code}   -   ml_both_arms   -   {name.replace('_', ' ')}" in legend.lower()


@needs_shared
def test_daphnet_from_its_archive():
    found = wearattn.inspect(SHARED / "daphnet-7-runs.tar.bz2")
    assert (found.recordings, found.subjects) == (7, ["1", "2", "3", "6", "7"])
    assert found.rate_hz == pytest.approx(64, abs=0.01)
