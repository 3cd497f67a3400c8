import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import wearattn
from tests.helpers import plain_table
from wearattn.evaluation import plan, summary
from wearattn.run.options import TrainConfig
from wearattn.tasks.folds import folds_of


@given(st.integers(2, 40), st.integers(2, 40))
def test_everyone_is_tested_once_and_never_validates_their_own_fold(people, count):
    subjects = [f"s{n}" for n in range(people)]
    folds = folds_of([(name,) for name in subjects], min(count, people), validation=True)
    assert sorted(name for fold in folds for name in fold.test) == sorted(subjects)
    for fold in folds:
        assert not set(fold.test) & set(fold.val)
        assert len(fold.test) + len(fold.val) < people


def test_settings_go_to_the_models_that_have_them():
    found = plan.variants_of(["attn-conv", "tinierhar", "forest"], {"width": "1,2", "steps": 9})
    assert [v.name for v in found] == [
        "attn-conv width=1",
        "attn-conv width=2",
        "tinierhar",
        "forest",
    ]
    assert [dict(v.settings) for v in found[2:]] == [{"steps": 9}, {}]


def test_a_kept_fit_serves_only_the_same_data_and_options():
    def key(table=None, **options):
        data = wearattn.load(plain_table("ab") if table is None else table)
        config = TrainConfig(**options)
        job = plan.Job(model="attn-conv", config=config, form="int8", robustness=False)
        return job.key(data.digest)

    assert key() == key(settings={"width": "1"})
    relabelled = plain_table("ab").replace({"label": {"sit": "run"}})
    others = [
        key(seed=1),
        key(settings={"width": 2}),
        key(plain_table("ab", seed=1)),
        key(relabelled),
    ]
    assert len({key(), *others}) == 5


def result(name, test, val):
    folds = [{"macro_f1": a, "val_macro_f1": b} for a, b in zip(test, val, strict=True)]
    return {"model": "m", "name": name, "folds": folds}


def test_choosing_follows_validation_even_against_the_test():
    a, b = result("a", [0.9, 0.9, 0.9], [0.1, 0.2, 0.9]), result("b", [0.5, 0.6, 0.7], [0.8] * 3)
    choice = summary.choice_of([a, b])
    assert (choice["picks"], choice["most_picked"]) == (["b", "b", "a"], "b")
    assert choice["macro_f1"]["mean"] == pytest.approx(2 / 3)


def test_the_interval_is_the_paired_t_tests():
    a, b = np.random.default_rng(0).uniform(size=(2, 7))
    gap = summary.difference_of(result("a", a, a), result("b", b, b))
    assert gap["interval"] == pytest.approx(list(stats.ttest_rel(a, b).confidence_interval()))


@pytest.mark.parametrize(
    ("subjects", "options", "message"),
    [
        ("a", {}, "at least two subjects"),
        ("abc", {"folds": 4}, "from 2 to 3"),
        ("abc", {"model": "forrest"}, 'Did you mean "forest"'),
        ("abc", {"model": "ran"}, "gives orders"),
        ("abc", {"settings": {"widht": 1}}, 'Did you mean "width"'),
        ("abc", {"settings": {"width": "1,x"}}, 'received "x"'),
        ("abc", {"settings": {"width": "1,2"}}, "validation subjects to choose"),
        ("abc", {"jobs": 0}, "^jobs: "),
        ("abc", {"scheduler": "nonsense://x"}, "running Dask scheduler"),
    ],
)
def test_bad_input_is_refused_before_any_fit(tmp_path, subjects, options, message):
    with pytest.raises(wearattn.InputError, match=message):
        wearattn.evaluate(plain_table(subjects), out=tmp_path, **options)
    assert not list(tmp_path.iterdir())
