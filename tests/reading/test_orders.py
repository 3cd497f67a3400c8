"""Counts in an order, and names that only look like them."""

import pytest

import wearattn
from tests.helpers import plain_table
from wearattn import InputError
from wearattn.api._for_model import load_for

TABLE = plain_table("a", seconds=2).query("label == 'run'").drop(columns="label")


@pytest.fixture
def log(tmp_path):
    def log(order):
        (tmp_path / "log.csv").write_text(f"recording,activities\na_run,{order}\n", "utf-8")
        return tmp_path / "log.csv"

    return log


def sets(dataset):
    (order,) = dataset.recordings[0].orders
    return order.labels, order.counts


def test_counts_as_people_type_them(log):
    data = wearattn.load(TABLE, labels=log("sit;push up*1; 2 * push up ;3*4;7*5.0;sit * 6 reps"))
    assert sets(data) == (("sit", "push up", "push up", "3", "7", "sit"), (None, 1, 2, 4, 5, 6))
    assert data.warnings == ()


def test_a_cross_gives_a_count_and_says_so_unless_the_model_knows_the_name(log):
    labels = log("box x1;box×2;box X 3;4x box;5 × box;box 6x")
    data = wearattn.load(TABLE, labels=labels)
    assert sets(data) == (("box",) * 6, (1, 2, 3, 4, 5, 6))
    assert '"box x1" as "box" with the count 1, and 5 more' in data.warnings[0]
    assert load_for((), ["box"], TABLE, {"labels": labels}).warnings == ()


def test_names_with_signs_stay_names(log):
    data = wearattn.load(TABLE, labels=log(r"box10;x ray;10 xray;a\xy;jump\*2;zoom \x2"))
    assert sets(data) == (("box10", "x ray", "10 xray", r"a\xy", "jump*2", "zoom x2"), ())
    assert data.warnings == ()
    data = wearattn.load(TABLE, labels=log(r"a*b;4x4;squat 3x10;jump\*2*5"))
    assert sets(data) == (("a*b", "4x4", "squat 3x10", "jump*2"), (None, None, None, 5))
    assert '"a*b", "4x4", "squat 3x10" as a name' in data.warnings[0]


def test_a_models_own_labels_are_names(log):
    known = ["jump", "jump*2", "load*1.5"]
    data = load_for((), known, TABLE, {"labels": log("jump*2;jump*3;jump*2*4;load*1.5")})
    assert sets(data) == (("jump*2", "jump", "jump*2", "load*1.5"), (None, 3, 4, None))
    read_before = wearattn.load(TABLE, labels=log("jump*2;jump*3"))
    assert sets(load_for((), known, read_before, {})) == (("jump*2", "jump"), (None, 3))


@pytest.mark.parametrize(
    "order",
    [
        *("squat*0", "squat x0", "squat*-3", "squat*2.5", "squat*8-10", "squat*10kg", "2.5*squat"),
        *("*10", "squat*3*10", "3*squat*10", '"squat*10, lunge*8"', "squat*100001"),
        *("squat*9;squat*ten", "squat*9;squat*", "squat*9;squat 3x10", "squat*10,8,6"),
        pytest.param("squat*" + "9" * 5000, id="long"),
    ],
)
def test_bad_counts_are_refused(log, order):
    with pytest.raises(InputError, match="line 2: expected an activity and one whole count"):
        wearattn.load(TABLE, labels=log(order))


def test_a_store_keeps_counts_and_a_fit_does_not_see_them(log, tmp_path):
    wearattn.import_data(TABLE, tmp_path / "log.h5", labels=log(r"sit;jump\*2;squat*10"))
    stored = wearattn.load(tmp_path / "log.h5")
    assert sets(stored) == (("sit", "jump*2", "squat"), (None, None, 10))
    assert stored.digest == wearattn.load(TABLE, labels=log(r"sit;jump\*2;squat")).digest
