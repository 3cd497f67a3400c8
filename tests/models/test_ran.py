"""Order-only labels, from the table to located segments."""

import dataclasses
import shutil

import numpy as np
import pandas as pd
import pytest
from ai_edge_litert.interpreter import Interpreter
from numpy.testing import assert_allclose

import wearattn
from tests.helpers import CHANNELS, cli, cli_json, in_old_runtime, plain_table, python, signal
from tests.models.specs import resolved
from tests.runtime.streams import still, table_of
from wearattn import InputError
from wearattn._notices import codes_of
from wearattn.converter.child import ConversionFailed
from wearattn.converter.verify import verified_outputs
from wearattn.data.grid import build_grid
from wearattn.models.spec import ModelInputs
from wearattn.run.folder import Run
from wearattn.runtime import Classifier
from wearattn.tasks.comparison import Sample
from wearattn.tasks.orders.frames import Geometry, frame_probabilities, localisation_scores
from wearattn.tasks.orders.locator import Locator
from wearattn.tasks.orders.task import OrderTask

pytestmark = pytest.mark.xdist_group("orders")


def record(name, order, rng, longest_s=14, pauses=True):
    """Activities of unequal length, with fidgeting between some. Returns the rows and the truth."""
    pieces, truth, rows = [], [], 0
    for number, label in enumerate(order):
        if pauses and (rng.random() < 0.5 or (number and label == order[number - 1])):
            pieces.append(rng.normal([0, 0, 9.81, 0, 0, 0], 1.5, (rng.integers(60, 120), 6)))
            rows += len(pieces[-1])
        pieces.append(signal(label, np.arange(rng.integers(100, longest_s * 25)) / 25, rng))
        truth.append((100 + rows / 25, 100 + (rows + len(pieces[-1])) / 25, label))
        rows += len(pieces[-1])
    table = pd.DataFrame(np.concatenate(pieces).round(3), columns=CHANNELS)
    return table.assign(time_s=100 + np.arange(rows) / 25, recording=name, subject=name[0]), truth


def write(folder, orders, **options):
    rng = np.random.default_rng(0)
    made = {name: record(name, order, rng, **options) for name, order in orders.items()}
    pd.concat(table for table, _ in made.values()).to_csv(folder / "data.csv", index=False)
    lines = [f"{name},{';'.join(order)}" for name, order in orders.items()]
    (folder / "order.csv").write_text("\n".join(["recording,activities", *lines]))
    return (
        folder / "data.csv",
        folder / "order.csv",
        [s for _, truth in made.values() for s in truth],
    )


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A dozen recordings of twelve activities. Running never comes straight after sitting."""
    folder, rng, orders = tmp_path_factory.mktemp("orders"), np.random.default_rng(1), {}
    for name in (f"{subject}{take}" for subject in "abcd" for take in range(3)):
        order = [rng.choice(["walk", "run", "sit"])]
        while len(order) < 12:
            order.append(
                rng.choice(["walk", "sit"] if order[-1] == "sit" else ["walk", "run", "sit"])
            )
        orders[name] = order
    data, labels, truth = write(folder, orders)
    result = wearattn.train(data, labels=labels, model="ran", epochs=3, out=folder / "run")
    return result, data, labels, truth


@pytest.mark.slow
def test_a_given_order_gets_its_times(study, tmp_path):
    result, data, labels, truth = study
    assert result.test["edit_distance"] < 0.2
    found = cli_json(
        "locate",
        result.run,
        data,
        "--labels",
        labels,
        "--out",
        "l.csv",
        "--plot",
        "l.pdf",
        cwd=tmp_path,
    )
    assert (found["labelled_by"], found["flagged"]) == ("model", {})
    assert (tmp_path / "l.pdf").read_bytes().count(b"/Type /Page ") == 2
    rows = pd.read_csv(tmp_path / "l.csv")
    assert list(rows) == ["recording", "start_s", "end_s", "label", "confidence"]
    assert rows.label.tolist() == [label for *_, label in truth]
    errors = np.abs(rows[["start_s", "end_s"]].to_numpy() - [s[:2] for s in truth])
    assert np.median(errors) < 0.6

    student = wearattn.train(data, labels=tmp_path / "l.csv", epochs=2, out=tmp_path / "student")
    assert student.test["macro_f1"] > 0.9
    assert "model-labelled" in codes_of(student.warnings)
    smoothed = wearattn.predict(student, data, segments=True)
    assert len(smoothed) < 2 * len(truth)


@pytest.mark.slow
def test_an_unseen_order_is_found_also_by_the_tflite_alone(study, tmp_path):
    order = ["sit", "run", "sit", "run", "walk"]
    data, _, truth = write(tmp_path, {"z": order}, longest_s=6, pauses=False)
    shutil.copy(study[0].run / "locate/model.tflite", tmp_path)
    code = """
import sys; sys.modules["tensorflow"] = None
import wearattn; print(*wearattn.locate("model.tflite", "data.csv").label)
"""
    assert python(code, cwd=tmp_path).split() == order
    runner = Interpreter(str(tmp_path / "model.tflite")).get_signature_runner("describe")
    length = runner.get_input_details()["window"]["shape"][1]
    # The file names nothing in the first half of its field, so that is filled with a mirror image.
    edge = Run(study[0].run).config.description.locating.field // 2
    rows = pd.read_csv(data)[CHANNELS].to_numpy("float32")
    window = np.pad(rows, [(edge, 0), (0, 0)], "reflect")[None, :length]
    outputs = runner(window=window)
    assert (outputs["tokens"].shape, outputs["attention"].shape[:2]) == ((1, 10, 4), (1, 10))
    assert [study[0].labels[code] for code in outputs["tokens"][0, :2].argmax(axis=1)] == order[:2]
    assert truth[1][0] < 100 + (length - 2 * edge) / 25 - 3


@pytest.mark.slow
def test_a_device_that_is_stiller_than_all_training_does_nothing(study):
    table = table_of(still(20, noise=0.002))
    assert len(wearattn.predict(study[0], table, no_unknown=True))
    assert not len(wearattn.predict(study[0], table))


def test_a_wrong_order_is_flagged_and_an_unknown_activity_refused(study, tmp_path):
    data, labels, _ = write(
        tmp_path, {name: ["walk", "run", "sit"] for name in ("right", "swapped", "short")}
    )
    labels.write_text(
        "recording;activities\nright;walk;run;sit\nswapped;sit;run;walk\nshort;walk\n"
    )
    assert set(wearattn.locate(study[0], data, labels=labels).flagged) == {"swapped", "short"}
    labels.write_text("recording,activities\nright,walk;swim\n")
    assert "swim" in cli("locate", study[0].run, data, "--labels", labels, status=2).stderr


@pytest.mark.slow
def test_parts_of_a_recording_gaps_and_a_store(study, tmp_path):
    data, labels, truth = write(tmp_path, {"z": ["walk", "run", "sit", "walk"]}, pauses=False)
    table = pd.read_csv(data)
    table.drop(range(40, 60)).to_csv(data, index=False)
    middle = truth[2][0]
    labels.write_text(
        f"recording,activities,start_s,end_s\nz,sit;walk,{middle},\nz,walk;run,,{middle}\n"
    )
    wearattn.import_data(data, tmp_path / "z.h5", labels=labels)
    found = wearattn.locate(study[0], tmp_path / "z.h5")
    assert found.label.tolist() == ["walk", "run", "sit", "walk"]
    assert_allclose(found.end_s, [end for _, end, _ in truth], atol=1.5)


@pytest.mark.slow
def test_windows_laid_end_to_end_give_the_frames_of_one_window(study):
    model = Classifier(study[0].run / "locate/model.tflite")
    geometry = Locator(model, model._model.description, model._model.description.locating).geometry
    grid = build_grid(wearattn.load(study[1]), CHANNELS, 25)
    frames = frame_probabilities(model, geometry, grid, tuple(grid.stretches[0]))
    start = 50 * geometry.stride - (geometry.field - geometry.stride) // 2
    whole = model(grid.values[start : start + geometry.window])["frames"]
    assert_allclose(frames[50 : 50 + len(whole)], whole, atol=1e-5)


@pytest.mark.slow
def test_one_flipped_order_does_not_fail_the_export_but_wrong_frames_do(study):
    path, labels = study[0].run / "locate/model.tflite", study[0].labels
    windows = np.concatenate([Run(study[0].run).load_windows("train")[0][:10]] * 5)
    outputs = Classifier(path)(windows)

    def compared(name):
        flipped = outputs[name].copy()
        flipped[0] = np.roll(flipped[0], 1, axis=-1)
        sample = Sample("train", windows, np.zeros(50), {**outputs, name: flipped})
        converted = verified_outputs(path.read_bytes(), "float32", sample)
        return OrderTask().compare(converted, sample, labels)

    assert compared("tokens").agreement == 0.98
    with pytest.raises(ConversionFailed, match="its frames are off"):
        compared("frames")


@pytest.mark.slow
def test_other_models_and_the_paper_preset_say_what_they_need(study):
    _, data, labels, _ = study
    with pytest.raises(InputError, match='model="ran"'):
        wearattn.train(data, labels=labels)
    with pytest.raises(InputError, match="at most 9 activities"):
        wearattn.train(data, labels=labels, model="ran", settings={"preset": "paper"})


@pytest.mark.slow
def test_the_paper_preset_learns_locates_and_exports(tmp_path):
    orders = [["walk"], ["run"], ["walk", "run"], ["run", "walk"]] * 4
    names = (f"{subject}{n}" for subject in "ab" for n in range(8))
    data, labels, _ = write(
        tmp_path, dict(zip(names, orders, strict=True)), longest_s=5, pauses=False
    )
    settings = {"preset": "paper", "learning_rate": 0.002, "batch_size": 16}
    options = {"epochs": 20, "settings": settings, "test_subjects": "b", "folds": "none"}
    result = wearattn.train(data, labels=labels, model="ran", out=tmp_path / "run", **options)
    assert result.test["exact_order"] >= 0.75
    found = wearattn.locate(result, data)
    assert found.label[found.recording == "a2"].tolist() == ["walk", "run"]
    assert (found.end_s > found.start_s).all()
    windows = Run(result.run).load_windows("test")[0]
    for form in ("int8", "int16"):
        made = wearattn.export(result, quantize=form, out=tmp_path / form)
        assert made.agreement >= 0.85
        assert in_old_runtime(made.tflite, windows, tmp_path, "tokens").shape == (
            len(windows),
            10,
            3,
        )


def test_the_papers_position_i_is_centred_on_sample_8i_plus_33_and_a_half():
    inputs = ModelInputs(("a",), ("v",), 50, 650, 1, (0.0,), (1.0,))
    spec, _, options = resolved("ran", preset="paper")
    trainer = spec.trainer(spec.build(inputs, options), inputs, options)
    # Spikes at each sample in turn: position 20 must answer to exactly its own 68.
    trainer.set_weights([np.abs(weight) for weight in trainer.get_weights()])
    heard = np.flatnonzero(
        np.array(trainer(np.eye(650, dtype="float32")[..., None]))[:, 20].any(axis=1)
    )
    about = spec.describe(inputs, options).locating
    geometry = Geometry(650, about.stride, about.field)
    assert (heard[0], heard[-1], geometry.positions) == (160, 227, 73)
    assert geometry.centres[20] == heard.mean() == 8 * 20 + 33.5


def test_localisation_scores_by_hand():
    scores = localisation_scores(np.array([0.1, 0, 0.2, 0.7, 0, 0]), width=2)
    assert_allclose(scores, np.array([0.1, 0.3, 0.9, 0.9, 0.7, 0]) / 0.9)


def test_a_data_sets_default_background_is_not_forced_on_it(tmp_path):
    data = dataclasses.replace(wearattn.load(plain_table("ab")), defaults={"background": "null"})
    result = wearattn.train(data, model="ran", out=tmp_path, settings={"steps": 4})
    assert result.labels == ["run", "sit", "walk"]
