import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn import metrics

from wearattn.metrics import edit_distance, order_scores, segment_f1, window_scores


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
    assert segment_f1(truth, found) == 2 * 1 / (2 + 5)
