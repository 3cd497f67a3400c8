import pytest
from matplotlib.figure import Figure

import wearattn
from tests.helpers import plain_table


def test_a_wrong_label_heads_the_mistakes(trained):
    table = plain_table("dz")
    table.loc[(table.recording == "z_run") & table.time_s.between(4, 8), "label"] = "sit"
    found = wearattn.explain(trained, table, page=False)
    first = found.mistakes[0]
    assert (first["recording"], first["label"], first["predicted"]) == ("z_run", "sit", "run")
    assert first["role"] == "new"
    assert (first["start_s"], first["end_s"]) == pytest.approx((4, 8), abs=0.6)
    assert [(w["name"], w["role"]) for w in found.wearers] == [("d", "validation"), ("z", "new")]
    assert found.scores["windows"] == found.wearers[1]["windows"]
    others = ("accuracy_by_sensors", "decoded_attention", "glimpse_heat_map", "glimpse_paths")
    for name in set(wearattn.figures.__all__) - set(others):
        figure = getattr(wearattn.figures, name)(found)
        assert isinstance(figure, Figure)
        assert figure.axes[0].has_data(), name
    with pytest.raises(wearattn.InputError, match="outputs glimpses"):
        wearattn.figures.glimpse_paths(found)


def test_with_no_data_it_explains_the_windows_that_the_run_kept(trained, exported, tmp_path):
    found = wearattn.explain(trained, out=tmp_path / "page.html")
    assert found.scores["confusion"] == trained.test["confusion"]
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
