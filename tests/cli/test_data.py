from tests.helpers import cli, cli_json, plain_table, python


def test_inspect_import_and_plot(tmp_path):
    table = plain_table("ab").replace({"label": {"sit": "$\\bad{ _x$"}})
    table.to_csv(tmp_path / "d.csv", index=False)
    found = cli_json("data", "inspect", "d.csv", cwd=tmp_path)
    assert (found["format"], found["recordings"], found["rows"], found["rate_hz"]) == (
        "table",
        6,
        1800,
        25,
    )
    assert (found["subjects"], found["warnings"]) == (["a", "b"], [])
    assert found["first_sample"] == table[found["channels"]].iloc[0].to_dict()
    assert found["seconds"]["label"]["walk"] == 24

    cli("data", "import", "d.csv", "--out", "d.h5", cwd=tmp_path)
    assert (
        "--force" in cli("data", "import", "d.csv", "--out", "d.h5", cwd=tmp_path, status=2).stderr
    )
    assert cli_json("data", "inspect", "d.h5", cwd=tmp_path) == {**found, "format": "store"}
    assert "m/s^2" in cli("data", "inspect", "d.h5", "--plot", cwd=tmp_path).stdout
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_inspect_suggests_a_pattern_for_files_that_name_no_label(tmp_path):
    for name, rows in plain_table("a").groupby("label"):
        rows.drop(columns=["recording", "label"]).to_csv(tmp_path / f"{name}.csv", index=False)
    assert "No label was found" in cli("data", "inspect", tmp_path).stdout
    assert "was found" not in cli("data", "inspect", tmp_path, "--pattern", "{label}.csv").stdout


def test_data_commands_need_no_tensorflow():
    code = "import sys, wearattn; wearattn.inspect(); print('tensorflow' in sys.modules)"
    assert python(code).strip() == "False"
