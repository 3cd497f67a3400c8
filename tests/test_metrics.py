import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics

from wearattn.metrics import confusion, window_scores
from wearattn.tasks.orders.scoring import OrderTally, edit_distance, order_scores
from wearattn.tasks.tally import by_wearer, pooled, total
from wearattn.tasks.windows.scoring import WindowTally


@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4)), min_size=1, max_size=50))
def test_scores_are_scikit_learns(pairs):
    truth, predicted = np.array(pairs).T
    scores = window_scores(truth, predicted, list("abcde"))
    for average in ("macro", "weighted"):
        expected = metrics.f1_score(truth, predicted, average=average, zero_division=0)
        assert scores[f"{average}_f1"] == pytest.approx(expected)
    assert scores["accuracy"] == pytest.approx(metrics.accuracy_score(truth, predicted))
    expected = metrics.confusion_matrix(truth, predicted, labels=range(5))
    assert scores["confusion"] == expected.tolist()


def test_order_scores_by_hand():
    assert [edit_distance(*pair) for pair in (("kitten", "sitting"), ("", "ab"), ("ab", ""))] == [
        3,
        2,
        2,
    ]
    scores = order_scores(["ab", "ab", "a"], ["ab", "ba", "ab"])
    assert (scores["accuracy"], scores["exact_order"], scores["edit_distance"]) == (1, 1 / 3, 3 / 5)
    assert scores["macro_f1"] == pytest.approx((1 + 0.8) / 2)


def test_segment_f1_by_hand():
    truth = [[(0, 10, "a"), (10, 20, "b")], []]
    found = [[(0, 5, "a"), (5, 10, "a"), (10, 14, "b"), (10, 20, "a")], [(0, 1, "a")]]
    tally = total(OrderTally.of("", "", *pair) for pair in zip(truth, found, strict=True))
    assert tally.scores()["segment_f1"] == 2 * 1 / (2 + 5)


@given(st.lists(st.tuples(*[st.integers(0, 2)] * 3), min_size=1, max_size=40))
def test_tallies_of_single_windows_add_up_to_the_scores_of_all(rows):
    wearer, truth, answers = np.array(rows).T
    counts = (confusion(truth[[n]], answers[[n]], 3) for n in range(len(rows)))
    tallies = (WindowTally(tuple("abc"), each, np.empty(0), 1) for each in counts)
    singles = zip((f"w{number}" for number in wearer), tallies, strict=True)
    scores = pooled(by_wearer(singles))
    assert window_scores(truth, answers, "abc").items() <= scores.items()
    assert scores["wearers"] == len(scores["by_wearer"]) == len(set(wearer))
