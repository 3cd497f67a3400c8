from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

import wearattn
from tests.events.gestures import ORDER, series
from tests.helpers import SMALL, plain_table
from tests.report.runs import ADVICE, EVENTS, FOLDED, copy_of
from wearattn._notices import codes_of
from wearattn.cli.explain import Explain
from wearattn.explanation.explain_run import details_of
from wearattn.report.page.payload import _choose
from wearattn.run.folder import Run
from wearattn.tasks.events import explaining
from wearattn.tasks.events.threshold import with_threshold

TUNED = {"command": "wearattn train", "trials": [], "finished": True}


@pytest.fixture(scope="module")
def found(trained):
    """The new wearer z and the validation wearer d each have a wrong label."""
    table = plain_table("dz")
    table.loc[(table.recording == "z_run") & table.time_s.between(4, 8), "label"] = "sit"
    table.loc[(table.recording == "d_run") & table.time_s.between(4, 6), "label"] = "sit"
    return wearattn.explain(trained, table.assign(time_s=table.time_s + 100), page=False)


def test_a_wrong_label_heads_the_mistakes(found):
    first = found.mistakes[0]
    assert (first["recording"], first["label"], first["predicted"]) == ("z_run", "sit", "run")
    assert (first["wearer"], first["role"]) == ("z", "new")
    assert (first["start_s"], first["end_s"]) == pytest.approx((104, 108), abs=0.6)
    assert [(w["name"], w["role"]) for w in found.wearers] == [("d", "validation"), ("z", "new")]
    assert found.scores["windows"] == found.wearers[1]["windows"]
    others = ("accuracy_by_sensors", "decoded_attention", "glimpse_heat_map", "glimpse_paths")
    for name in set(wearattn.figures.__all__) - set(others):
        figure = getattr(wearattn.figures, name)(found)
        assert isinstance(figure, Figure)
        assert figure.axes[0].has_data(), name
    with pytest.raises(wearattn.InputError, match="outputs glimpses"):
        wearattn.figures.glimpse_paths(found)


def test_figures_keep_the_recordings_clock_and_long_names(found):
    assert wearattn.figures.timeline(found).axes[0].get_xlim() == pytest.approx((100, 112), abs=1)
    name = "climbing the stairs with a heavy box in both hands"
    longer = replace(found, wearers=[found.wearers[0] | {"name": name}])
    (tick,) = wearattn.figures.scores_by_wearer(longer).axes[0].get_yticklabels()
    assert tick.get_text().split() == name.split()
    longer = replace(found, classes=[found.classes[0] | {"sensors": {name: 0.5}}])
    (tick,) = wearattn.figures.sensors_by_class(longer).axes[0].get_xticklabels()
    assert tick.get_text().split() == name.split()


def test_the_page_keeps_wrong_answers_before_right_ones_of_seen_wearers(found):
    details = details_of(found)
    wrong = np.flatnonzero(details.timeline.truth != details.timeline.predicted)
    assert set(wrong) - set(details.scored)
    chosen = _choose(details, wrong[:0], 32)
    assert len(chosen) == 32 and set(wrong) <= set(chosen)


def test_the_printed_output_opens_with_the_advice(found, capsys):
    Explain().show(replace(found, advice=[]))
    assert capsys.readouterr().out.startswith("On new wearers (z)")
    Explain().show(replace(found, advice=ADVICE))
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    first = f"1. {ADVICE[0]['text']} Likely gain: 4.2 points."
    assert lines[:3] == ["What to do next", first, ADVICE[0]["command"]]
    assert "z_run 1700000004.000 1700000008.000 sit run" in lines


def test_a_miss_has_the_confidence_at_which_it_would_have_fired(monkeypatch, tmp_path):
    network, rule, *rest = explaining._model(Run.open(EVENTS))
    rule = rule.model_copy(update={"smooth_hops": 3})
    table, truth = series(ORDER[:4], seed=3)
    truth.to_csv(tmp_path / "truth.csv", index=False)

    def confidences(threshold, kind, **labels):
        model = network, with_threshold(rule, threshold), *rest
        monkeypatch.setattr(explaining, "_model", lambda run: model)
        mistakes = wearattn.explain(EVENTS, table, page=False, **labels).mistakes
        assert {(one["kind"], one["threshold"]) for one in mistakes} == {(kind, threshold)}
        return sorted(one["confidence"] for one in mistakes)

    missed = confidences(0.9999, "miss", labels=tmp_path / "truth.csv")
    assert missed == pytest.approx(confidences(missed[0] - 0.001, "stray"))
    assert len(confidences(missed[0] + 0.001, "stray")) == len(missed) - 1 == 3


@pytest.mark.slow
def test_the_interval_is_that_of_train_unless_tune_picked_on_the_folds(tmp_path):
    table = plain_table("ab")
    table.loc[(table.recording == "b_run") & (table.time_s > 6), "label"] = "walk"
    result = wearattn.train(table, out=tmp_path / "first", **SMALL)
    found = wearattn.explain(result, table, page=False)
    assert found.scores["interval"] == pytest.approx(result.test["interval"])
    assert "tuned-on-folds" not in codes_of(found.warnings)
    tuned = copy_of(FOLDED, tmp_path, tuned=TUNED, test=result.test | {"macro_f1": 0.123})
    found = wearattn.explain(tuned, page=False)
    assert "flatters; the run's own score is macro F1 0.123" in found.warnings[-1]
    assert "interval" not in found.scores


def test_with_no_data_it_explains_the_windows_that_the_run_kept(trained, exported, tmp_path):
    found = wearattn.explain(trained, out=tmp_path / "page.html")
    assert found.scores["confusion"] == trained.test["confusion"]
    assert found.scores["interval"] == pytest.approx(trained.test["interval"])
    with pytest.raises(wearattn.InputError, match="Expected recordings"):
        wearattn.figures.timeline(found)
    assert found.export["size_bytes"] == exported.size_bytes
    with pytest.raises(wearattn.InputError, match="force=True"):
        wearattn.explain(trained, out=found.out)


def test_data_that_the_model_has_seen_or_that_has_no_labels_is_named(trained):
    found = wearattn.explain(trained, plain_table("a").drop(columns="label"), page=False)
    assert (found.scores, found.mistakes) == (None, [])
    assert [warning[:18] for warning in found.warnings] == [
        "The model has seen",
        "No timed labels: r",
    ]
