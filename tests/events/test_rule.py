"""The rule that fires, and how firings are scored."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wearattn._notices import collecting
from wearattn.data.signals import Marks, Signal
from wearattn.runtime import Event
from wearattn.runtime.hops import Scan
from wearattn.runtime.trigger import Trigger
from wearattn.tasks.events.playing import Played
from wearattn.tasks.events.scoring import EventTally, judge
from wearattn.tasks.events.threshold import tune
from wearattn.tasks.events.timing import rule_for

RULE = rule_for([1.5, 1.5, 0.0], background=2, hop=4, rate_hz=25)
LABELS = ["a", "b", "background"]


def chances(a, b=None):
    a = np.array(a, np.float32)
    b = np.zeros_like(a) if b is None else np.array(b, np.float32)
    return np.column_stack([a, b, 1 - a - b])


def fired(probabilities):
    return [(one.hop, one.code) for one in Trigger(RULE).push(probabilities)]


def test_an_event_fires_once_however_long_it_wavers():
    assert fired(chances([0, 0.9, 0.9, 0.9, *[0.3, 0.9, 0.3] * 20, 0, 0, 0])) == [(5, 0)]


def test_two_in_a_row_fire_twice():
    assert fired(chances([0, 1, 1, 1, 0, 0, 0, 0, 1, 1, 1, 0, 0])) == [(5, 0), (12, 0)]


def test_one_loud_hop_does_not_fire():
    assert fired(chances([0, 0, 1, 0, 0, 0])) == []


def test_the_label_is_that_of_the_peak():
    a, b = [0.6, 0.6, 0.5, 0.1, 0, 0, 0, 0], [0, 0.3, 0.5, 0.9, 1, 1, 0, 0]
    assert fired(chances(a, b)) == [(7, 1)]


@given(st.lists(st.sampled_from([0, 0.2, 0.7, 1]), min_size=2, max_size=60), st.integers(1, 9))
def test_chunks_do_not_matter(scores, size):
    whole, trigger, found = chances(scores), Trigger(RULE), []
    for at in range(0, len(whole), size):
        found += [(at + one.hop, one.code) for one in trigger.push(whole[at : at + size])]
    assert found == fired(whole)


def event(middle_s, label):
    return Event(middle_s - 0.5, middle_s + 0.5, label, 0.9, middle_s + 1)


def test_every_firing_but_the_first_right_one_is_false():
    truth = [(10, 11, "a"), (20, 21, "b"), (30, 31, "a")]
    firings = [event(10.5, "a"), event(11.9, "a"), event(20.5, "a"), event(32.1, "a")]
    judged = judge(firings, truth, seconds=1800)
    assert judged.verdicts == ["hit", "repeat", "wrong label", "stray"]
    scores = EventTally.of([judged]).events()
    assert (scores["recall"], scores["precision"], scores["delay_s"]) == (1 / 3, 1 / 4, 0.5)
    assert (scores["false_per_hour"], scores["hours"], scores["stray_firings"]) == (6, 0.5, 1)


def test_close_events_each_take_their_own_firing():
    truth = [(10, 10.5, "a"), (11, 11.5, "a")]
    assert judge([event(10.3, "a"), event(11.2, "a")], truth, 60).hit_by == [0, 1]


def played(peaks, hours):
    """No event, and a stray peak of each height."""
    hops = round(hours * 3600 * 25 / 4)
    scores = np.zeros(hops)
    for number, peak in enumerate(peaks):
        scores[20 * number + 5 : 20 * number + 10] = peak
    none = Marks(*np.empty((4, 0), int))
    signal = Signal(None, 25, np.array([[0, 4 * hops]]), np.array(["r"]), np.zeros(1), none)
    return Played(signal, LABELS, [Scan(0, 4 * np.arange(1, hops + 1), chances(scores), 4 * hops)])


def tuned(peaks, hours, rate):
    with collecting() as warnings:
        return tune([played(peaks, hours=hours)], RULE, rate), warnings


@pytest.mark.parametrize("rate", [1, 5, 20])
def test_the_threshold_allows_about_the_rate_that_was_asked_for(rate):
    logits = np.log(0.3 / 0.7) + np.random.default_rng(0).exponential(0.5, 600)
    peaks = 1 / (1 + np.exp(-logits))
    rule, warnings = tuned(peaks, 10, rate)
    assert 0.4 * rate <= (peaks >= rule.threshold).sum() / 10 <= 1.2 * rate
    assert warnings == []


def test_too_few_hours_are_named():
    _, warnings = tuned([0.4], 0.1, 1)
    assert warnings[0].code == "too-few-hours"
    assert "6 min" in warnings[0]


def test_a_rate_out_of_reach_is_named():
    rule, warnings = tuned([0.99] * 200, 4, 1)
    assert (rule.threshold, warnings[0].code) == (0.95, "highest-threshold")
