"""Python callers read arguments where the command line reads flags."""

import ast
import inspect
import pickle
import re
import typing

import numpy as np
import pytest
import typer
from typer.testing import CliRunner

import wearattn
from tests.helpers import CHANNELS, FROZEN, ROOT, plain_table
from wearattn import InputError
from wearattn._caller import COMMAND_LINE, Placeholder, arg, called_by, command, option
from wearattn.cli import app


@pytest.mark.parametrize(
    ("spell", "flag", "argument"),
    [
        (lambda: arg("rate_hz", 12.5), "--rate-hz 12.5", "rate_hz=12.5"),
        (lambda: option("hop_s"), "--hop-s", "hop_s"),
        (lambda: arg("out"), "--out", "`out`"),
        (lambda: arg("data"), "DATA", "`data`"),
        (lambda: arg("force", True), "--force", "force=True"),
        (lambda: arg("validation", False), "--no-validation", "validation=False"),
        (lambda: arg("target", "cortex-m4"), "--target cortex-m4", 'target="cortex-m4"'),
        (lambda: arg("model", ["ran", "forest"]), "--model ran,forest", 'model=["ran", "forest"]'),
        (lambda: arg("settings", {"steps": 30}), "--set steps=30", 'settings={"steps": 30}'),
        (lambda: option("settings", "steps"), "--set steps", 'settings["steps"]'),
        (lambda: arg("map", {"axes": "y,-x,z"}), "--map axes=y,-x,z", 'map={"axes": "y,-x,z"}'),
        (lambda: arg("units", {"time": Placeholder("U")}), "--units time=U", 'units={"time": U}'),
        (lambda: arg("pattern", "{label}.csv"), "--pattern '{label}.csv'", 'pattern="{label}.csv"'),
        (
            lambda: arg("exclude", ["a.csv", "b c.csv"]),
            "--exclude a.csv --exclude 'b c.csv'",
            'exclude=["a.csv", "b c.csv"]',
        ),
        (
            lambda: command("train", events=True),
            "`wearattn train --events`",
            "`wearattn.train(..., events=True)`",
        ),
        (lambda: command("import_data"), "`wearattn data import`", "`wearattn.import_data`"),
    ],
)
def test_an_option_is_spelled_for_its_caller(spell, flag, argument):
    assert spell() == argument
    with called_by(COMMAND_LINE):
        assert spell() == flag


def test_each_flag_is_the_spelling_of_an_argument_of_its_function():
    commands = dict(typer.main.get_command(app).commands)
    commands |= commands.pop("data").commands
    for name, declared in commands.items():
        function = {"import": "import_data", "list": "list_datasets"}.get(name, name)
        arguments = inspect.signature(getattr(wearattn, function)).parameters
        flags = {opt for each in declared.params for opt in each.opts if opt.startswith("--")}
        with called_by(COMMAND_LINE):
            spelled = {arg(argument, value) for argument in arguments for value in (True, False)}
        assert flags - {"--json", "--tflite"} <= spelled, name


def test_only_the_command_line_writes_a_flag_itself():
    flags = {
        opt
        for declared in typer.main.get_command(app).commands.values()
        for each in declared.params
        for opt in each.opts
        if opt.startswith("--")
    }
    written = set()
    for path in (ROOT / "wearattn").rglob("*.py"):
        tree = ast.parse(path.read_text("utf-8"))
        docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        for node in set(ast.walk(tree)) - docstrings:
            if isinstance(node, ast.Constant) and flags & set(
                re.findall(r"--[\w-]+", str(node.value))
            ):
                written.add(path.relative_to(ROOT / "wearattn").as_posix())
    # The task of orders has a hint that only the command line prints.
    others = {name for name in written if not name.startswith("cli/")}
    assert others == {"_caller.py", "tasks/orders/task.py"}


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
