"""The check of a streaming file, on made-up streams that each fail in one way."""

from types import SimpleNamespace

import numpy as np
import pytest

import wearattn
from tests.helpers import QUICK
from wearattn.converter.child import ConversionFailed
from wearattn.converter.stream_export import verify_stream
from wearattn.tasks.comparison import Sample

CODES = np.arange(200) % 2
RIGHT = np.eye(2)[CODES] * 0.8 + 0.1
WINDOWS = np.arange(200)[:, None, None] + np.zeros((1, 50, 1))
ABOUT = SimpleNamespace(labels=["a", "b"], rate_hz=25)


class Made:
    """`answer` takes the window's number, how often it came in a row, and the calls so far."""

    def __init__(self, answer):
        self.answer, self.last, self.repeats, self.calls = answer, None, 0, 0

    def window(self, window):
        return self.answer(int(window[0, 0]), 0, 0)

    def through(self, window):
        number = int(window[0, 0])
        self.repeats = self.repeats + 1 if number == self.last else 0
        self.last, self.calls = number, self.calls + 1
        return self.answer(number, self.repeats, self.calls)


def verify(answer, recurrent=True):
    sample = Sample("test", WINDOWS, CODES, {"probabilities": RIGHT})
    return verify_stream(Made(answer), sample, CODES, ABOUT, recurrent)


def test_a_true_stream_passes():
    scores = verify(lambda n, repeats, calls: RIGHT[n], recurrent=False)
    assert scores.macro_f1 == scores.macro_f1_after_an_hour == scores.agreement == 1


def test_three_points_of_loss_are_refused():
    with pytest.raises(ConversionFailed, match=r"6 of 200 windows.*1\.000 to 0\.970"):
        verify(lambda n, repeats, calls: RIGHT[n + (n < 6)])


def test_a_memory_that_fills_during_one_activity_is_refused():
    with pytest.raises(ConversionFailed, match="after a minute of one activity"):
        verify(lambda n, repeats, calls: RIGHT[0 if repeats > 20 else n])


def test_a_loss_that_comes_late_is_refused():
    with pytest.raises(ConversionFailed, match="after an hour"):
        verify(lambda n, repeats, calls: RIGHT[0 if calls > 2100 else n])


def test_a_finite_state_that_keeps_old_samples_is_refused():
    def answer(n, repeats, calls):
        return RIGHT[n] + np.array([1, -1]) * calls * 2e-5

    assert verify(answer).agreement == 1
    with pytest.raises(ConversionFailed, match="samples from before a window"):
        verify(answer, recurrent=False)


@pytest.mark.slow
def test_after_refitting_a_stream_has_no_score(table_csv, tmp_path):
    run = wearattn.train(table_csv, refit_all=True, out=tmp_path, **QUICK)
    stream = wearattn.export(run, quantize="float32", streaming=True).stream
    assert stream["macro_f1"] is stream["macro_f1_after_an_hour"] is None
    assert stream["agreement"] == 1
