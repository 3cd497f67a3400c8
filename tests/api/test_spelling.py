"""Python callers read arguments where the command line reads flags."""

import inspect
import pickle
import typing

import numpy as np
import pytest
import typer
from typer.testing import CliRunner

import wearattn
from tests.helpers import CHANNELS, FROZEN, plain_table
from wearattn import InputError
from wearattn._spelling import Speller
from wearattn.cli import app
from wearattn.models import MODELS

SPELL = Speller(inspect.signature(wearattn.load).parameters)


@pytest.mark.parametrize(
    ("written", "read"),
    [
        ("Train with --rate-hz 12.5.", "Train with rate_hz=12.5."),
        ("--hop-s: expected 1", "hop_s: expected 1"),
        ("Choose another --out, or add --force.", "Choose another `out`, or add force=True."),
        ("and no --no-validation.", "and no validation=False."),
        ("Give --model to choose.", "Give `model` to choose."),
        ("received --model ran, forest.", 'received model=["ran", "forest"].'),
        ("Use --model net.py:build.", 'Use model="net.py:build".'),
        ("Add --set steps=30.", 'Add settings={"steps": 30}.'),
        ("Lower --set learning_rate, or look", 'Lower settings["learning_rate"], or look'),
        ("Unknown --set key for ran", "Unknown `settings` key for ran"),
        ("with --map a_axes=y,-x,z,time=2", 'with map={"a_axes": "y,-x,z", "time": "2"}'),
        ("--map gyro_x=x,... overrides", 'map={"gyro_x": "x", ...} overrides'),
        ("--map tier=my moves: a.txt has no", 'map={"tier": "my moves"}: a.txt has no'),
        ("--units acc=0.5 g changed nothing", 'units={"acc": "0.5 g"} changed nothing'),
        ("--units time=UNIT overrides.", 'units={"time": UNIT} overrides.'),
        ("them: --exclude a.csv --exclude 'b c.csv'", 'them: exclude=["a.csv", "b c.csv"]'),
        ("with --pattern '{label}.csv'.", 'with pattern="{label}.csv".'),
        ("Use `wearattn train --events`.", "Use `wearattn.train(..., events=True)`."),
        ("Run `wearattn data import` on DATA.", "Run `wearattn.import_data` on `data`."),
    ],
)
def test_flags_become_arguments(written, read):
    assert SPELL(written) == read
    assert SPELL(read) == read


@pytest.mark.parametrize(
    "message",
    [
        "a--force.csv, --force.csv and d/--force exist.",
        'Unknown label "--force" in "my --out file".',
        "Go on with: wearattn train --resume --out runs/a",
        "Try `wearattn data fetch hapt --url URL`.",
        "sudo apt-get install --no-install-recommends gcc",
    ],
)
def test_names_and_commands_to_copy_stay(message):
    assert SPELL(message) == message


@pytest.mark.parametrize("name", [*MODELS, "forest"])
def test_each_model_is_known_as_a_value(name):
    assert SPELL(f"Use --model {name} then.") == f'Use model="{name}" then.'


def test_each_flag_becomes_an_argument_of_its_function():
    commands = dict(typer.main.get_command(app).commands)
    commands |= commands.pop("data").commands
    for name, command in commands.items():
        function = {"import": "import_data", "list": "list_datasets"}.get(name, name)
        arguments = inspect.signature(getattr(wearattn, function)).parameters
        flags = {opt for each in command.params for opt in each.opts if opt.startswith("--")}
        for flag in flags - {"--json", "--tflite"}:
            assert SPELL(flag).strip("`").partition("=")[0] in arguments, (name, flag)


def test_the_command_line_keeps_its_flags(table_csv):
    with pytest.raises(InputError, match=r"^input_rate_hz: expected a number"):
        wearattn.inspect(table_csv, input_rate_hz=0)
    words = ["data", "inspect", str(table_csv), "--input-rate-hz"]
    assert str(CliRunner().invoke(app, [*words, "0"]).exception).startswith("--input-rate-hz: ")
    done = CliRunner().invoke(app, [*words, "25", "--json"])
    assert "--input-rate-hz changed nothing" in done.stdout
    assert "--input-rate-hz changed nothing" in done.stderr


def test_logged_and_returned_warnings_agree(table_csv, caplog):
    (warning,) = wearattn.load(table_csv, input_rate_hz=25).warnings
    assert warning.startswith("`input_rate_hz` changed nothing")
    assert warning.endswith('add map={"time": "none"}.')
    assert caplog.messages == [warning]


def test_a_users_file_that_looks_like_a_flag_keeps_its_name(tmp_path):
    (tmp_path / "my --force file.csv").write_text("time_s,acc_x,acc_y,acc_z\n0,1,2\n")
    with pytest.raises(InputError, match=r"my --force file\.csv"):
        wearattn.load(tmp_path)
    (out := tmp_path / "the --out file.csv").touch()
    with pytest.raises(InputError, match=r"the --out file\.csv exists.*force=True"):
        wearattn.count(plain_table("a"), out=out)


def test_a_users_label_that_looks_like_a_flag_keeps_its_name():
    table = plain_table("z").replace({"label": {"run": "--force", "sit": "DATA"}})
    found = wearattn.predict(FROZEN / "attn-conv/export/model.tflite", table)
    assert any("does not know the label --force, DATA;" in text for text in found.warnings)


def test_from_arrays_names_its_own_arguments():
    values = plain_table("a")[CHANNELS].to_numpy()
    with pytest.raises(InputError, match=r"^rate_hz: expected a number"):
        wearattn.from_arrays(values, channels=CHANNELS, rate_hz=0)
    many = np.arange(len(values) * 20).astype(str)
    with pytest.raises(InputError, match=r'wearattn\.load\(\.\.\., map=\{"label": COLUMN\}\)'):
        wearattn.from_arrays(np.tile(values, (20, 1)), channels=CHANNELS, rate_hz=25, labels=many)


def test_an_error_reads_the_same_in_another_process():
    counts = plain_table("a")[CHANNELS].to_numpy() * 77
    with pytest.raises(InputError, match="units=") as caught:
        wearattn.from_arrays(counts, channels=CHANNELS, rate_hz=25)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (type(copy), str(copy)) == (type(caught.value), str(caught.value))


def test_a_public_function_pickles_and_keeps_its_annotations():
    assert pickle.loads(pickle.dumps(wearattn.predict)) is wearattn.predict
    assert typing.get_type_hints(wearattn.predict)["force"] is bool
