import copy
import shutil
import subprocess
import sys
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import wearattn
from wearattn._errors import InputError
from wearattn.api import _model_answers
from wearattn.api._model_answers import model_answers
from wearattn.data.recording import Recording
from wearattn.labelling import choosing, frames
from wearattn.labelling.assistant import Answer, Assistant
from wearattn.labelling.spans import REFUSED, Span, spans_of
from wearattn.run.records import Metrics

ACC = ("acc_x", "acc_y", "acc_z")
# Each class's frequency, its size and the direction of gravity.
MOVES = {
    "sit": (1, 0, (0, 0, 9.8)),
    "walk": (1.8, 2, (0, 9.8, 0)),
    "run": (3, 8, (0, 9.8, 0)),
    "row": (0.5, 5, (9.8, 0, 0)),
}
ROUND = [("sit", 30), ("walk", 30), ("run", 30)]


def recording_of(bouts, name="a", rate_hz=50, start_s=0.0):
    """A recording and its true spans."""
    parts, spans, at_s = [], [], start_s
    for label, seconds in bouts:
        hz, size, gravity = MOVES[label]
        phases = 2 * np.pi * hz * np.arange(round(seconds * rate_hz))[:, None] / rate_hz
        parts.append(gravity + size * np.sin(phases + np.arange(3)))
        spans.append(Span(at_s, at_s := at_s + seconds, label))
    values = np.concatenate(parts)
    values += np.random.default_rng(len(values)).normal(0, 0.05, values.shape)
    time_s = start_s + np.arange(len(values)) / rate_hz
    return Recording(name, ACC, time_s, values.astype("f4"), rate_hz), spans


def without_rows(recording, start_s, end_s):
    kept = (recording.time_s < start_s) | (recording.time_s >= end_s)
    return replace(recording, time_s=recording.time_s[kept], values=recording.values[kept])


def label_at(spans, time_s):
    return next((span.label for span in spans if span.start_s <= time_s < span.end_s), None)


def assert_match(proposals, truth, within_s=2.0):
    assert [span.label for span in proposals] == [span.label for span in truth]
    assert all(span.by_model for span in proposals)
    times = [[(span.start_s, span.end_s) for span in spans] for spans in (proposals, truth)]
    np.testing.assert_allclose(*times, rtol=0, atol=within_s)


def test_proposals_are_whole_bouts_at_another_rate_and_on_another_clock():
    first, taught = recording_of(ROUND)
    second, truth = recording_of([("walk", 20), ("run", 15), ("sit", 40)], "b", 100, 1.7e9)
    assistant = Assistant([first, second])
    assistant.learn({"a": taught})
    assert_match(assistant.proposals("b"), truth)
    assert assistant.proposals("a") == []


def test_proposals_wait_for_a_person_but_not_for_a_rare_class():
    recording, truth = recording_of(ROUND * 2)
    assistant = Assistant([recording])
    assistant.learn({"a": [replace(span, by_model=True) for span in truth[:3]]})
    assert assistant.waiting_for
    assert assistant.proposals("a") == []
    starts = {2: "sit", 12: "sit", 35: "walk", 45: "walk", 70: "run"}
    assistant.learn({"a": [Span(at, at + 5, label) for at, label in starts.items()]})
    assert not assistant.waiting_for
    assert [label_at(assistant.proposals("a"), at) for at in (100, 135, 165)] == list(dict(ROUND))


def test_time_between_parts_of_bouts_is_not_taken_for_a_pause():
    recording, truth = recording_of(ROUND * 2)
    assistant = Assistant([recording])
    assistant.learn({"a": [replace(s, start_s=s.start_s + 9, end_s=s.end_s - 9) for s in truth]})
    times_s = np.arange(4, 180, 30)
    assert [label_at(assistant.proposals("a"), at) for at in times_s] == [s.label for s in truth]


def test_strange_movement_and_what_was_left_out_get_no_proposal():
    first, taught = recording_of([("walk", 20), ("sit", 20), ("run", 20), ("sit", 9), ("walk", 9)])
    second, truth = recording_of([("sit", 20), ("run", 20), ("row", 30), ("walk", 20)], "b")
    assistant = Assistant([first, second])
    assistant.learn({"a": [span for span in taught if span.label != "sit"]})
    assert_match(assistant.proposals("b"), truth[1::2], 2.5)
    assistant.learn({"a": taught})
    assert label_at(assistant.proposals("b"), 10) == "sit"
    assert label_at(assistant.proposals("b"), 55) is None


def test_proposals_avoid_gaps_spans_and_refusals():
    first, taught = recording_of(ROUND)
    second = without_rows(recording_of([("walk", 60)], "b")[0], 20, 30)
    assistant = Assistant([first, second])
    assistant.learn({"a": taught, "b": [Span(40, 45, "sit", by_model=True)]})
    expected = [Span(*times, "walk") for times in ((0, 20), (30, 40), (45, 60))]
    assert_match(assistant.proposals("b"), expected, 0.05)
    assistant.learn({"a": taught, "b": [Span(40, 45, REFUSED)]})
    assert label_at(assistant.proposals("b"), 42) is None


def test_a_class_of_instants_is_proposed_as_instants():
    recording, truth = recording_of([("sit", 12), ("run", 2)] * 8 + [("sit", 12)])
    marks = [Span(span.start_s + 1, span.start_s + 1, "tap") for span in truth[1::2]]
    assistant = Assistant([recording])
    assistant.learn({"a": marks[:5]})
    assert_match(assistant.proposals("a"), marks[5:], 0.6)
    assert all(span.start_s == span.end_s for span in assistant.proposals("a"))


def test_a_models_proposals_follow_a_new_class_and_leave_a_copy_alone():
    recording, truth = recording_of(ROUND * 2)
    times = {"sit": [(0, 30), (90, 120)], "walk": [(30, 90), (120, 180)]}
    answer = sorted(Span(*each, label, True) for label in times for each in times[label])
    assistant = Assistant([recording], {"a": Answer(answer)})
    taught = copy.copy(assistant)
    taught.learn({"a": [Span(70, 75, "run")]})
    assert assistant.proposals("a") == answer
    assert_match([span for span in taught.proposals("a") if span.end_s > 100], truth[3:], 2.5)


def test_firings_keep_their_times_and_take_a_corrected_class():
    recording, truth = recording_of([("sit", 12), ("run", 2)] * 4 + [("sit", 12)])
    firings = [Span(span.start_s + 0.13, span.end_s, "tap", True) for span in truth[1::2]]
    assistant = Assistant([recording], {"a": Answer(firings, are_events=True)})
    assistant.learn({"a": [replace(firings[0], label="shake", by_model=False)]})
    assert assistant.proposals("a") == [replace(span, label="shake") for span in firings[1:]]


@pytest.mark.parametrize("pool", [2000, 40])
def test_next_finds_rare_movement_and_repeats_itself(pool, monkeypatch):
    monkeypatch.setattr(choosing, "_POOL", pool)
    recording, truth = recording_of([("sit", 300), ("run", 15), ("walk", 300), ("row", 15)])
    stretches = Assistant([recording]).next(4)
    assert {label_at(truth, one.start_s + 2.5) for one in stretches} == set(MOVES)
    every = Assistant([recording]).next(1000)
    assert every[:4] == stretches
    assert sorted((one.start_s, one.end_s) for one in every) == list(pairwise(range(0, 635, 5)))


def test_next_leaves_what_is_labelled_or_skipped():
    recording, truth = recording_of([*ROUND, ("row", 30)])
    assistant = Assistant([recording])
    assistant.learn(
        {"a": [Span(span.start_s + 3, span.end_s - 8, span.label) for span in truth[:3]]}
    )
    (first,) = assistant.next(1)
    assert label_at(truth, first.start_s + 2.5) == "row"
    assert first.label == ""
    starts_s = {one.start_s for one in assistant.next(100, [first])}
    assert starts_s == {25, 55, 85, *range(90, 120, 5)} - {first.start_s}


def test_a_wrong_label_is_disputed_until_it_is_passed():
    recording, truth = recording_of([(label, 10) for label, _ in ROUND] * 5)
    assistant = Assistant([recording])
    assistant.learn({"a": truth})
    assert assistant.next(1) == []
    truth[7] = replace(truth[7], label="sit")
    assistant.learn({"a": truth})
    (disputed,) = assistant.next(1)
    assert (disputed.start_s, disputed.end_s, disputed.label) == (72.5, 77.5, "walk")
    assert assistant.next(1, [disputed]) == []


@pytest.mark.filterwarnings("error")
def test_odd_recordings_are_taken():
    plain, taught = recording_of(ROUND)
    holed = plain.values.copy()
    holed[:, 0], holed[1000:1500] = np.nan, np.nan
    recordings = [
        plain,
        replace(plain, name="holed", values=holed),
        replace(plain, name="empty", values=np.full_like(holed, np.nan)),
        replace(plain, name="constant", values=np.ones_like(holed)),
        replace(plain, name="other", channels=("heart_rate",), values=plain.values[:, :1]),
        recording_of([("walk", 1)], "second")[0],
        recording_of([("walk", 0.02)], "row")[0],
        recording_of(ROUND, "slow", 1)[0],
    ]
    for chosen in (recordings, *([one] for one in recordings)):
        assistant = Assistant(chosen)
        lengths_s = {one.recording: one.end_s - one.start_s for one in assistant.next(1000)}
        whole_s = {r.name: min(r.span_s[1], 5) for r in chosen if r.name != "empty"}
        assert lengths_s == pytest.approx(whole_s)
        assistant.learn({"a": taught, "constant": taught[:2], "empty": taught})
        for recording in chosen:
            edges_s = [t for s in assistant.proposals(recording.name) for t in (s.start_s, s.end_s)]
            assert sorted([*recording.span_s, *edges_s]) == [0, *edges_s, recording.span_s[1]]
        assert all(one.recording != "empty" for one in assistant.next(5))


def test_frames_are_the_same_in_small_blocks_and_longer_in_long_data(monkeypatch):
    recording = without_rows(recording_of(ROUND)[0], 40, 43)
    whole = frames.Frames([recording])
    monkeypatch.setattr(frames, "_BLOCK_ROWS", 37)
    np.testing.assert_allclose(frames.Frames([recording]).points, whole.points, atol=1e-3)
    monkeypatch.setattr(frames, "_MOST_FRAMES", 12)
    assert len(frames.Frames([recording]).points) <= 12 + 2
    assert len(Assistant([recording]).next(100)) == 17


def test_answers_are_the_segments_of_predict_even_in_parts(exported, table_csv, monkeypatch):
    dataset = wearattn.load(table_csv)
    found = wearattn.predict(exported, dataset, segments=True)
    whole = model_answers(exported, dataset)
    rows = zip(found.recording, found.start_s, found.label, strict=True)
    expected = [row for row in rows if row[2] != "unknown"]
    assert expected
    assert [(name, s.start_s, s.label) for name in whole for s in whole[name].spans] == expected
    monkeypatch.setattr(_model_answers, "_PART_ROWS", len(dataset.recordings[0].time_s) // 2 + 1)
    for name, answer in model_answers(exported, dataset).items():
        assert_match(answer.spans, whole[name].spans)


def test_next_goes_to_what_a_runs_advice_disputes_until_it_is_mended(
    trained, exported, table_csv, tmp_path
):
    dataset, run = wearattn.load(table_csv), shutil.copytree(trained.run, tmp_path / "run")
    spans = {r.name: spans_of(r) for r in dataset.recordings}
    name = dataset.recordings[1].name
    (span,) = spans[name]
    likely = next(label for label in dataset.labels if label != span.label)
    stretch = {"recording": name, "start_s": 2.0, "end_s": 8.0, "label": span.label}
    advice = {"code": "wrong-labels", "text": "", "stretches": [stretch | {"likely": likely}]}
    metrics = Metrics.read(run / "metrics.json").model_copy(update={"advice": [advice]})
    metrics.write(run / "metrics.json")

    assistant = Assistant(dataset.recordings, model_answers(run, dataset))
    assistant.learn(spans)
    (first,) = assistant.next(1)
    assert (first.recording, first.start_s, first.end_s, first.label) == (name, 2.5, 7.5, likely)
    assistant.learn(spans | {name: [replace(span, label=likely)]})
    assert first not in assistant.next(10)


def test_a_model_that_cannot_be_used_is_refused(exported, table_csv, tmp_path):
    dataset = wearattn.load(table_csv)
    with pytest.raises(InputError, match="export"):
        model_answers(tmp_path, dataset)
    lacking = replace(recording_of(ROUND)[0], channels=("mag_x", "mag_y", "mag_z"))
    with pytest.raises(InputError, match="the model's channels"):
        model_answers(exported, replace(dataset, recordings=(lacking,)))


def test_the_help_loads_no_heavy_library():
    heavy = "{'tensorflow', 'sklearn'} & set(sys.modules)"
    code = f"import sys, wearattn.api._model_answers; assert not {heavy}"
    subprocess.run([sys.executable, "-c", code], check=True)
