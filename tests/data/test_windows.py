from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wearattn
from tests.helpers import CHANNELS, plain_table
from wearattn import InputError
from wearattn._notices import codes_of, collecting
from wearattn.data import grid as grid_module
from wearattn.data import scratch
from wearattn.data.grid import build_grid
from wearattn.data.splits import split
from wearattn.data.windows import cut

runs = st.lists(
    st.tuples(st.sampled_from(["a", "b", ""]), st.integers(2, 25), st.booleans()),
    min_size=1,
    max_size=10,
)


@given(runs, st.integers(2, 12), st.integers(1, 9))
def test_windows_stay_within_stretches_and_take_the_commonest_label(runs, length, hop):
    labels = [label for label, rows, _ in runs for _ in range(rows)]
    steps = [5.0 if gap and row == 0 else 0.1 for _, rows, gap in runs for row in range(rows)]
    if steps.count(5.0) > len(steps) / 20:
        steps = [0.1] * len(steps)
    time, rows = np.cumsum(steps), np.arange(len(steps))[:, None]
    data = wearattn.from_arrays(rows, channels=["row_number"], time_s=time, labels=labels)
    grid = build_grid(data, ["row_number"], 10)
    windows = cut(grid, grid.stretches, length, hop)
    assert len(windows) == sum(len(range(0, b - a - length + 1, hop)) for a, b in grid.stretches)
    for values, code in zip(windows.values(), windows.codes, strict=True):
        inside = values[:, 0].round().astype(int)
        assert np.allclose(np.diff(time[inside]), 0.1)
        counts = Counter(labels[row] for row in inside)
        assert counts[grid.labels[code] if code >= 0 else ""] == max(counts.values())


def grid_of(table, **options):
    return build_grid(wearattn.load(table), CHANNELS, 25, **options)


def test_a_grid_on_disk_gives_the_same_windows(monkeypatch):
    table = plain_table("ab")
    expected = grid_of(table)
    monkeypatch.setattr(grid_module, "_IN_MEMORY_VALUES", 0)
    monkeypatch.setattr(scratch, "_IN_MEMORY_BYTES", 1)
    found, starts = grid_of(table), np.array([0, 290, 1000, 1790])
    assert not isinstance(found.values, np.ndarray)
    assert np.array_equal(found.take(starts, 30), expected.take(starts, 30))


def test_background_makes_unlabelled_time_a_class():
    table = plain_table("a").replace({"label": {"sit": ""}})
    plain, with_rest = grid_of(table), grid_of(table, background="rest")
    assert len(cut(plain, plain.stretches, 25, 25).labelled()) == 24
    windows = cut(with_rest, with_rest.stretches, 25, 25).labelled()
    assert Counter(with_rest.labels[c] for c in windows.codes) == {
        "rest": 12,
        "run": 12,
        "walk": 12,
    }


@pytest.mark.parametrize(
    ("subjects", "expected"),
    [("ab", ("a", "", "b")), ("abcde", ("abc", "d", "e")), ("abcdefghij", ("abcdefg", "h", "ij"))],
)
def test_a_fifth_of_the_subjects_is_held_out(subjects, expected):
    grid = grid_of(plain_table(subjects, seconds=2))
    parts = split(grid, 25)
    assert tuple("".join(names) for names in parts.subjects.values()) == expected
    for part, spans in parts.spans.items():
        owners = cut(grid, spans, 25, 5).owners()
        assert {grid.recordings[owner].subject for owner in owners} == set(parts.subjects[part])


@pytest.mark.parametrize(
    ("test", "val", "message"),
    [
        (["z"], None, "Unknown subject"),
        (["a"], ["a"], "both name a"),
        (["a"], ["b"], "left to train"),
    ],
)
def test_bad_splits_are_refused(test, val, message):
    with pytest.raises(InputError, match=message):
        split(grid_of(plain_table("ab", seconds=2)), 25, test, val)


def test_one_subject_is_split_by_recording_where_each_class_has_several():
    grid = grid_of(plain_table("abcde").assign(subject="me"))
    with collecting() as warnings:
        parts = split(grid, 25)
    assert (parts.by, len(parts.spans["test"])) == ("recording", 3)
    assert codes_of(warnings) == ["one-wearer"]


def test_one_subject_is_otherwise_split_by_time_with_a_gap():
    grid = grid_of(plain_table("a", seconds=40))
    parts = split(grid, 25)
    assert parts.by == "time"
    windows = {part: cut(grid, spans, 25, 1) for part, spans in parts.spans.items()}
    assert all(set(found.codes) == {0, 1, 2} for found in windows.values())
    for test in windows["test"].starts:
        same = grid.stretch_of(windows["train"].starts) == grid.stretch_of(test)
        assert np.abs(windows["train"].starts[same] - test).min() >= 50
