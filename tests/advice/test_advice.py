"""The rules of advice, on networks whose answers are known."""

import shlex
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import wearattn
from tests.helpers import SMALL, cli, plain_table, run_json
from wearattn._caller import COMMAND_LINE, called_by
from wearattn.advice.advise import advise
from wearattn.advice.answers import Judge
from wearattn.advice.finding import Study
from wearattn.api._resuming import remember
from wearattn.reading.options import pairs_of
from wearattn.run.commands import command_of
from wearattn.run.options import TrainConfig
from wearattn.runtime.description import OutputLayout
from wearattn.tasks.held_out import HeldOut
from wearattn.tasks.windows.learning import prepare_windows

# Each class tilts the device in a way of its own, which no quarter turn makes into another's.
TILTS = {"lie": (9, 3, 1), "sit": (2, 9, 4), "stand": (1, -5, 8), "walk": (-7, 2, 6)}


def study_of(edit=lambda subject, label, take, values: label, takes=4, channels=("acc", "gyro")):
    """`edit` may change a recording's values, and gives its label."""
    rng, values, subjects, labels, names = np.random.default_rng(0), [], [], [], []
    for subject in "abcd":
        for label, tilt in TILTS.items():
            for take in range(takes):
                rows = np.tile(tilt, len(channels)) + rng.normal(0, 0.1, (200, 3 * len(channels)))
                labels += [edit(subject, label, take, rows)] * 200
                values.append(rows)
                subjects += [subject] * 200
                names += [f"{subject}_{label}_{take}"] * 200
    columns = [f"{sensor}_{axis}" for sensor in channels for axis in "xyz"]
    about = {"subjects": subjects, "labels": labels, "recordings": names}
    return wearattn.from_arrays(np.concatenate(values), rate_hz=25, channels=columns, **about)


def nearest_tilt(labels, noise, windows):
    """Each sensor votes for the classes by how near their tilt is."""
    tilts = np.array([TILTS.get(name, TILTS["walk"]) for name in labels])
    means = windows.mean(axis=1).reshape(len(windows), 1, -1, 1, 3)
    evidence = -np.linalg.norm(means - tilts, axis=4)
    evidence += np.random.default_rng(0).normal(0, noise, evidence.shape)
    chances = np.exp(evidence.sum(axis=(1, 2)))
    return {"evidence": evidence, "probabilities": chances / chances.sum(axis=1, keepdims=True)}


def advice_for(dataset, noise=0.01):
    config = TrainConfig(test_subjects=(), val_subjects=(), window_s=0.96)
    data = prepare_windows(dataset, config)
    data = replace(data, layout=OutputLayout(evidence_parts=data.inputs.sensors))
    network = partial(nearest_tilt, data.inputs.labels, noise)
    judges = [Judge(HeldOut(f, f.answer(network, "test")), lambda: network) for f in data.folds(4)]
    with called_by(COMMAND_LINE):
        return advise(judges, Study(dataset, data, config, False, False))


def test_a_sound_study_gets_none():
    assert advice_for(study_of()) == []


def test_a_sensor_that_tells_the_wearer_is_named_with_what_leaving_it_off_gives():
    def own_field(subject, label, take, values):
        values[:, 3:] += 20 * np.eye(4, 3)["abcd".index(subject)] - 9 - TILTS[label]
        values[:, :3] = 0.2 * values[:, :3] + 0.8 * np.mean(list(TILTS.values()), axis=0)
        return label

    first = advice_for(study_of(own_field))[0]
    assert first["code"] == "sensor"
    assert "gyro does harm" in first["text"]
    assert first["gain"] > 20
    assert first["change"] == {"channels": ("acc",)}


def test_a_spare_device_is_named():
    (advice,) = advice_for(study_of(channels=("hip_acc", "wrist_acc")))
    assert (advice["code"], advice["gain"]) == ("device", 0)
    assert advice["change"] == {"channels": ("wrist_acc",)}


def test_a_class_split_in_two_is_merged():
    dataset = study_of(lambda _, label, take, __: "go" if label == "walk" and take < 1 else label)
    first = advice_for(dataset)[0]
    assert first["code"] == "confused-classes"
    assert first["change"] == {"relabel": {"go": "walk"}}
    assert "about 1.00" in first["text"]


def test_a_class_of_one_wearer_is_not_called_confused():
    dataset = study_of(lambda who, label, *_: "go" if (who, label) == ("a", "walk") else label)
    assert "confused-classes" not in [each["code"] for each in advice_for(dataset)]


def test_a_turned_wearer_is_named_with_the_axes_that_mend_it():
    def turn(subject, label, take, values):
        if subject == "c":
            values[:] = values[:, [1, 0, 2, 4, 3, 5]] * [-1, 1, 1, -1, 1, 1]
        return label

    advice = advice_for(study_of(turn))
    codes = [each["code"] for each in advice]
    assert codes[0] == "turned-wearer"
    assert "wrong-labels" not in codes
    assert "Wearer c " in advice[0]["text"]
    assert "--map axes=y,-x,z " in advice[0]["text"]


def test_slips_in_labelling_are_listed_but_not_a_wearers_own_way():
    slips = {("a", "lie", 1): "sit", ("d", "walk", 0): "stand"}
    first = advice_for(study_of(lambda *which: slips.get(which[:3], which[1])))[0]
    listed = [(s["recording"], s["label"], s["likely"]) for s in first["stretches"]]
    assert listed == [("a_lie_1", "sit", "lie"), ("d_walk_0", "stand", "walk")]
    assert first["stretches"][0]["end_s"] == pytest.approx(8, abs=0.5)

    def own_way(subject, label, take, values):
        if (subject, label) == ("b", "sit"):
            values += np.tile(np.subtract(TILTS["lie"], TILTS["sit"]), 2)
        return label

    (advice,) = advice_for(study_of(own_way))[:1]
    assert advice["code"] == "odd-wearer"
    assert "Wearer b " in advice["text"]
    assert "sit taken for lie" in advice["text"]


def test_mistakes_that_come_and_go_call_for_a_longer_window():
    advice = advice_for(study_of(), noise=9)
    assert [each["code"] for each in advice] == ["longer-window", "tune"]
    assert advice[0]["change"] == {"window_s": 1.92}


def test_a_command_has_all_that_was_given_and_paths_that_work_from_here(tmp_path, monkeypatch):
    (tmp_path / "my data").mkdir()
    given = dict.fromkeys(("labels", "input_rate_hz", "map", "units", "pattern"))
    given |= {"exclude": ["a,b", "c"], "skip_bad": True, "relabel": "stroll=go, x="}
    given |= {"background_data": ["x", "y"]}
    reading = remember(run := tmp_path / "run", tmp_path / "my data", given).reading
    config = TrainConfig(test_subjects=(), settings={"steps": 30, "size": "tiny"})
    change = {"relabel": {"go": "walk"}, "window_s": 5.12}
    assert command_of("train", run, reading, config, {}).startswith(
        f'wearattn.train("{tmp_path}/my data", exclude=["a,b", "c"], '
    )
    monkeypatch.chdir(tmp_path)
    with called_by(COMMAND_LINE):
        assert command_of("train", run, reading, config, change) == (
            "wearattn train 'my data' --exclude a,b --exclude c --skip-bad --relabel "
            "stroll=walk,x=,go=walk --background-data x --background-data y --window-s 5.12 "
            "--test-subjects none --set steps=30 --set size=tiny"
        )


@pytest.mark.parametrize("name", ["walk, slow", "v=5", "a,b=c", "50%2C é", "up\\", r"a\,b"])
def test_a_command_renames_a_class_whatever_its_name_holds(name, tmp_path):
    given = dict.fromkeys(("labels", "input_rate_hz", "map", "units", "pattern", "exclude"))
    reading, relabel = remember(tmp_path, None, given).reading, {"x": name, name: "y", "z": ""}
    with called_by(COMMAND_LINE):
        command = command_of("train", tmp_path, reading, TrainConfig(), {"relabel": relabel})
    assert dict(pairs_of("relabel", shlex.split(command)[-1])) == relabel


def test_a_backslash_before_a_letter_is_part_of_a_name():
    assert pairs_of("relabel", r"up\down=stairs") == ((r"up\down", "stairs"),)
    assert pairs_of("map", r"acc_x=a\,time=%20") == (("acc_x", "a\\"), ("time", "%20"))


@pytest.mark.slow
def test_the_command_of_the_advice_runs_and_gains_what_it_promised(tmp_path):
    table = plain_table("abcd", seconds=24)
    is_twin = (table["label"] == "walk") & (table["time_s"] // 6 % 2 == 0)
    table.loc[is_twin, "label"] = "it's a stroll"
    table.to_csv(path := tmp_path / "my data.csv", index=False)
    flags = ["--window-s", SMALL["window_s"], "--set", "steps=200"]
    printed = cli("train", path, *flags, "--out", "first", cwd=tmp_path).stdout
    first = run_json("train", "--resume", "--out", tmp_path / "first")
    advice = first["advice"][0]
    assert printed.rstrip().splitlines()[-len(first["advice"])].startswith(f"1. {advice['text']}")
    assert str(tmp_path) not in (tmp_path / "first/metrics.json").read_text()
    second = run_json(*shlex.split(advice["command"])[1:], "--out", tmp_path / "second")
    assert len(second["labels"]) == 3
    gain = 100 * (second["test"]["macro_f1"] - first["test"]["macro_f1"])
    assert gain == pytest.approx(advice["gain"], abs=3)
    assert gain > 15

    listed = run_json("runs", tmp_path)
    assert [row["settings"] for row in listed["runs"]] == [{"classes": 4}, {"classes": 3}]
    assert [gap["same_classes"] for gap in listed["differences"]] == [False]
