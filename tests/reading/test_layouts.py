"""Tables as sketches and scripts write them."""

from pathlib import PurePosixPath

import numpy as np
import pytest
from numpy.testing import assert_allclose

from wearattn import InputError
from wearattn.reading.files import File
from wearattn.reading.report import Report
from wearattn.reading.tables.delimited import DelimitedTable

NAMES = ["time", "ax", "ay", "az"]
HEADER = ",".join(NAMES)
VALUES = np.column_stack([np.arange(60) / 50, np.random.default_rng(0).normal(size=(60, 3))])
VALUES = VALUES.round(2)


def rows(form="{},{},{},{}"):
    return [form.format(*(f"{value:.2f}" for value in row)) for row in VALUES]


@pytest.fixture
def read(tmp_path):
    def read(*lines, columns=range(4)):
        """The names, the numbers in those columns, and the warnings."""
        (path := tmp_path / "a.csv").write_text("\r\n".join(lines) + "\r\n", newline="")
        file, report = File(path, PurePosixPath(path.name), str(path)), Report()
        table = DelimitedTable(file, report)
        chunks = list(table.chunks(columns, []))
        values = [np.concatenate([chunk.numbers[c] for chunk in chunks]) for c in columns]
        return table.names, np.column_stack(values), " ".join(report.notices())

    return read


@pytest.mark.parametrize(
    ("header", "form"),
    [
        (HEADER, "{} {} {} {} "),
        (HEADER, "{}\t{}\t{}\t{}"),
        ("time ax ay az", "{},{},{},{}"),
        ("time\t\tax\tay\t\taz", "{}\t{}\t{}\t{}"),
        (HEADER, "{},{},{},{};"),
        (HEADER + ";;", "{},{},{},{};;"),
        (HEADER, "{},{},{},{},,,"),
        (HEADER, "[{}, {}, {}, {}],"),
        (HEADER, "({}, {}, {}, {})"),
        (HEADER, "['{}', '{}', '{}', '{}']"),
        (HEADER, "[{}  {} {}  {}]"),
        (HEADER, "{},[{}, {}, {}]"),
        (f"b'{HEADER}\\r\\n'", "b'{},{},{},{}\\r\\n'"),
        (f'"{HEADER}"', '"{},{},{},{}"'),
    ],
)
def test_rows_in_any_dress(read, header, form):
    names, values, warnings = read(header, *rows(form))
    assert (names, warnings) == (NAMES, "")
    assert_allclose(values, VALUES)


@pytest.mark.parametrize(
    ("header", "form", "names", "columns"),
    [
        ("time\tax\tay\taz", "{}\t\t{}\t{}\t{}", ["time", "", *NAMES[1:]], [0, 2, 3, 4]),
        (",ax,ay,az", "{},{},{},{}", ["", *NAMES[1:]], range(4)),
        ("ax,ay,az", "{},{},{},{}", ["", *NAMES[1:]], range(4)),
        (HEADER, "Data,{},{},{},{}", ["", *NAMES], range(1, 5)),
        (HEADER, "{},{},{},{},walk", [*NAMES, ""], range(4)),
        ("t,acc", '{},"({}, {}, {})"', ["t", "acc_x", "acc_y", "acc_z"], range(4)),
        ("t Acc X Acc Y Acc Z", "{} {} {} {}", ["t", "Acc X", "Acc Y", "Acc Z"], range(4)),
        (
            "time n ax ay az",
            "2024-05-14 10:20:00 {} {} {} {}",
            ["date", "time", "n", *NAMES[1:]],
            range(2, 6),
        ),
        (
            "t,Acc (g),,,Gyro,,\n,x,y,z,x,y,z",
            "{},{},{},{},0,0,0",
            ["t", "Acc x (g)", "Acc y (g)", "Acc z (g)", "Gyro x", "Gyro y", "Gyro z"],
            range(4),
        ),
    ],
)
def test_names_find_their_columns(read, header, form, names, columns):
    found, values, _ = read(header, *rows(form), columns=columns)
    assert found == names
    assert_allclose(values, VALUES)


def test_brackets_round_one_number_are_not_taken_off(read):
    with pytest.raises(InputError, match="line 2: expected a number"):
        read(HEADER, *rows("{},({}),{},{}"))


def test_a_column_that_could_be_anywhere_is_refused(read):
    with pytest.raises(InputError, match=r"line 2: expected 4 cells.*Give each column a name"):
        read(HEADER, *rows("{},3,{},{},{}"))


@pytest.mark.parametrize("among", [[], ["Lap 2"]])
def test_notes_in_columns_with_no_name(read, among):
    lines = rows("{},{},{},{},,1,")
    names, values, warnings = read(HEADER + ",,,", lines[0] + "note", *among, *lines[1:])
    assert names == NAMES
    assert_allclose(values, VALUES)
    assert "no name" in warnings


@pytest.mark.parametrize(
    ("title", "form"),
    [
        ("MPU6050 connection was successful", "{} {} {} {}"),
        ("clk_drv:0x00,q_drv:0x00,d_drv:0x00,cs0_drv:0x00", "{},{},{},{}"),
        ("0,1,2,3", "{},{},{},{}"),
    ],
)
def test_no_header_gives_no_names(read, title, form):
    names, values, _ = read(title, *rows(form))
    assert names == [""] * 4
    assert_allclose(values, VALUES)


@pytest.mark.parametrize("top", [["3,0.52"], ["98,0.10,0.20,0.30"], [HEADER, "3,0.52"]])
def test_a_cut_first_line_is_dropped(read, top):
    _, values, warnings = read(*top, *rows())
    assert_allclose(values, VALUES)
    assert f"line {len(top)}: dropped 1 cut" in warnings


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("time,roll,pitch,yaw", "{},{},{},{}"),
        ("time,gx,gy,gz", "{},{},{},{}"),
        ("time,qw,qx,qy,qz", "{},1,{},{},{}"),
    ],
)
def test_another_header_ends_the_table(read, header, form):
    names, values, warnings = read(HEADER, *rows(), header, *rows(form))
    assert names == NAMES
    assert_allclose(values, VALUES)
    assert "line 62: another header" in warnings


def test_the_same_titles_again_are_harmless(read):
    top = ["Logger,by,some,one", HEADER, "s,m/s^2,m/s^2,m/s^2"]
    _, values, warnings = read(*top, *rows(), *top, *rows(), "Time, AX, AY, AZ", *rows())
    assert len(values) == 3 * len(VALUES)
    assert "another header" not in warnings
