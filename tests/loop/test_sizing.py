import pandas as pd
import pytest

import wearattn
from tests.helpers import cli, plain_table
from wearattn._notices import collecting


def takes(*seconds):
    """One recording of each class for each length."""
    tables = [plain_table("a", length, seed=n) for n, length in enumerate(seconds)]
    return pd.concat(t.assign(recording=t.recording + str(n)) for n, t in enumerate(tables))


def cut(table, **options):
    with collecting() as warnings:
        samples = wearattn.windows(table, **options).samples
    return samples.shape[1] / 25, {warning.code: warning for warning in warnings}


def test_recordings_that_hold_a_window_keep_the_default():
    assert cut(takes(2.56, 3, 12)) == (2.56, {})


def test_a_few_short_recordings_are_counted():
    window_s, warnings = cut(takes(30, 30, 2))
    assert window_s == 2.56
    assert warnings["short-recordings"].startswith("3 of 9 ")
    assert "events" not in warnings["short-recordings"]


def test_many_short_recordings_shorten_the_default():
    window_s, warnings = cut(takes(8, 2.4, 2.4, 2.4))
    assert window_s == 2.24
    assert list(warnings) == ["shorter-window"]
    assert "9 of 12 " in warnings["shorter-window"]


def test_one_class_of_short_recordings_shortens_the_default():
    long, short = takes(20, 20, 20), takes(1.4, 1.4, 1.4)
    table = pd.concat([long[long.label != "run"], short[short.label == "run"]])
    assert cut(table)[0] == 1.28


def test_a_class_that_no_window_fits_shortens_nothing():
    table = takes(20, 20)
    window_s, warnings = cut(table[(table.label != "run") | (table.time_s < 0.2)])
    assert window_s == 2.56
    assert warnings["short-recordings"].startswith("2 of 6 ")


def test_a_given_window_is_kept_and_clips_get_advice():
    window_s, warnings = cut(takes(0.6, 1, 2, 2.2), window_s=1.6)
    assert window_s == 1.6
    assert warnings["short-recordings"].startswith("6 of 12 ")
    assert "wearattn.train(..., events=True)" in warnings["short-recordings"]


@pytest.mark.slow
def test_the_advice_is_the_whole_command(tmp_path):
    takes(1, 1.2).to_csv(tmp_path / "my clips.csv", index=False)
    done = cli("train", "my clips.csv", "--window-s", "2", cwd=tmp_path, status=2)
    assert "`wearattn train --events 'my clips.csv' --window-s 2`" in done.stderr
