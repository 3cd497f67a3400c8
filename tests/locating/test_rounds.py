"""Orders that repeat one round: the labels are settled, or training is refused."""

import numpy as np
import pandas as pd
import pytest

import wearattn
from tests.helpers import CHANNELS, signal
from wearattn import InputError
from wearattn.data.grid import build_grid
from wearattn.tasks.orders.alignment import Lineup
from wearattn.tasks.orders.amid_pauses import mended
from wearattn.tasks.orders.examples import examples_of
from wearattn.tasks.orders.first_rows import first_rows
from wearattn.tasks.orders.histograms import Histograms
from wearattn.tasks.orders.rounds import check_rounds
from wearattn.tasks.orders.slips import named, slips_of

ROUND = ["walk", "run", "sit"]
BOUT_S = 6


def recorded(folder, done, rows):
    """One recording of what was `done`, and the `rows` of its table of orders."""
    rng = np.random.default_rng(0)
    values = np.concatenate([signal(label, np.arange(25 * BOUT_S) / 25, rng) for label in done])
    table = pd.DataFrame(values, columns=CHANNELS)
    table = table.assign(time_s=np.arange(len(table)) / 25, recording="a", subject="a")
    lines = [f"a,{';'.join(order)},{start_s},{end_s}" for order, start_s, end_s in rows]
    (folder / "orders.csv").write_text("\n".join(["recording,activities,start_s,end_s", *lines]))
    return wearattn.load(table, labels=folder / "orders.csv")


def checked_labels(dataset, done):
    """The labels of the orders, and what was truly done in the middle of their first times."""
    grid = build_grid(dataset, CHANNELS, 25)
    examples = examples_of(grid)
    check_rounds(grid, examples)
    middles = np.concatenate(first_rows(grid, examples).rows).mean(axis=1)
    given = [label for example in examples for label in example.order]
    return given, [done[int(row / 25 / BOUT_S)] for row in middles]


@pytest.mark.parametrize(
    ("orders", "slips"),
    [
        (["012" * 3], [[1, 2, 0], [2, 0, 1]]),
        (["3" + "012" * 4 + "4"], [[1, 2, 0, 3, 4], [2, 0, 1, 3, 4]]),
        (["0102" * 4], [[0, 2, 1]]),
        (["0011" * 3], [[1, 0]]),
        (["012"] * 20, []),
        (["01232340"] * 20, []),
        (["000111222"], []),
        (["012" * 3, "210" * 3], []),
        (["", "0"], []),
    ],
)
def test_only_a_repeated_round_can_slip(orders, slips):
    classes = len(set("".join(orders)))
    found = slips_of([list(map(int, order)) for order in orders], classes)
    assert [slip.tolist() for slip in found] == slips


@pytest.mark.parametrize("places", [0, 1, 2])
def test_labels_that_have_slipped_are_put_back(places):
    order, rng = [0, 1, 2] * 8, np.random.default_rng(0)
    codes = np.concatenate([[3] * 15 + [code] * 25 for code in order])
    frames = np.eye(4)[codes] + rng.normal(0, 0.1, (len(codes), 4))
    model = Histograms.of(Lineup(frames, [len(frames)], [order], 3))
    stops = 40 * np.arange(1, len(order) + 1)
    slipped = np.column_stack([stops - 25, stops, np.roll(order, places)])
    (aligned,), settled = named(model, [slipped], 1)
    assert settled
    assert aligned.tolist() == np.column_stack([stops - 25, stops, order]).tolist()


def test_a_round_with_a_clear_start_and_end_is_settled(tmp_path):
    dataset = recorded(tmp_path, ROUND * 5, [(ROUND * 5, "", "")])
    given, truth = checked_labels(dataset, ROUND * 5)
    assert given == truth


def test_a_round_that_could_begin_in_two_places_is_refused_before_any_fit(tmp_path):
    dataset = recorded(tmp_path, ["sit", *ROUND * 5], [(ROUND * 5, "", "")])
    with pytest.raises(InputError, match=r"repeat one round.*Give times for one round"):
        wearattn.train(dataset, model="ran", out=tmp_path / "run")
    assert not (tmp_path / "run").exists()


def test_times_for_one_round_settle_it(tmp_path):
    done = ["sit", *ROUND * 5, "walk"]
    timed = [([label], n * BOUT_S, (n + 1) * BOUT_S) for n, label in enumerate(ROUND, 1)]
    dataset = recorded(tmp_path, done, [*timed, (ROUND * 4, 4 * BOUT_S, "")])
    given, truth = checked_labels(dataset, done)
    assert given == truth


@pytest.mark.parametrize("timed", [False, True])
def test_activities_are_cut_anew_unless_each_was_also_given_alone(timed):
    """Labels 0 and 1 share the first of three movements, and label 2 has the other two."""
    alone = {0: [0] * 10, 1: [4] * 10, 2: [1] * 20 + [2] * 20} if timed else {}
    one = np.repeat([3, 0, 4, 3, 1, 2, 3], [20, 10, 10, 20, 20, 20, 20])
    kinds = np.concatenate([*[one] * 8, *alone.values()])
    frames = np.eye(5)[kinds] + np.random.default_rng(0).normal(0, 0.1, (len(kinds), 5))
    lengths, orders = [120] * 8 + list(map(len, alone.values())), [[0, 1, 2]] * 8
    model = Histograms.of(Lineup(frames, lengths, orders + [[code] for code in alone], 3))
    given = [np.array([[20, 30, 0], [30, 40, 1], [60, 100, 2]])] * 8
    given += [np.array([[0, len(own), code]]) for code, own in alone.items()]
    assert (mended(model, given)[0].tolist() == given[0].tolist()) == timed
