"""Whether a longer window would do better."""

from collections.abc import Iterator

import numpy as np

from wearattn.advice.answers import Answers
from wearattn.advice.finding import LEAST_GAIN, Finding, Study, points
from wearattn.run.results import KeptAdvice

_LONGEST_S = 12
# Of each class's stretches. A longer window would blur or lose the others.
_LONG_ENOUGH = 0.9


def longer_window(answers: Answers, study: Study) -> Iterator[Finding]:
    """The answer for twice the window is much like the product of those that it covers."""
    inputs = study.data.inputs
    window_s = round(2 * inputs.window_samples / inputs.rate_hz, 2)
    covered = round(inputs.window_samples / inputs.hop_samples) + 1
    codes = np.array([answers.truth[bout[0]] for bout in answers.bouts])
    is_long = np.array([len(bout) >= covered for bout in answers.bouts])
    if window_s > _LONGEST_S or any(is_long[codes == c].mean() < _LONG_ENOUGH for c in set(codes)):
        return
    # A longer window also spans changes of activity, so only gaps part the windows here.
    windows, logs = answers.windows, np.log(answers.chances + 1e-6)
    sums = np.cumsum(np.vstack([np.zeros(logs.shape[1]), logs]), axis=0)
    given = (sums[covered:] - sums[:-covered]).argmax(axis=1)
    first, last = windows.starts[: len(given)], windows.starts[covered - 1 :]
    is_whole = last - first == (covered - 1) * inputs.hop_samples
    is_whole &= windows.grid.stretch_of(first) == windows.grid.stretch_of(last)
    if not is_whole.any():
        return
    truth = answers.truth[covered // 2 :][: len(given)]
    gain = answers.f1(truth[is_whole], given[is_whole]) - answers.score
    if points(gain) < LEAST_GAIN:
        return
    text = (
        f"If answers may come later, a window of {window_s:g} s would give a macro F1 of about "
        f"{answers.score + gain:.2f}."
    )
    longer = {"window_s": window_s}
    advice = KeptAdvice(code="longer-window", text=text, gain=points(gain), change=longer)
    yield Finding(advice, points(gain))
