"""A pseudo-terminal stands in for the board."""

import os
import pty

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wearattn
from tests.helpers import CHANNELS
from tests.live.clients import MODEL, motion, state_of, watching
from wearattn import InputError
from wearattn.data.channels import GRAVITY
from wearattn.reading.options import ReadOptions
from wearattn.reading.readers.logs.lines import Line
from wearattn.serving import serial_port
from wearattn.serving.serial_rows import Clock, learn

TABLE = motion("run", "walk", start_s=7)
SI = ("time_s," + ",".join(CHANNELS), "{s:.3f},{0:.4f},{1:.4f},{2:.4f},{3:.4f},{4:.4f},{5:.4f}")
IN_G = "{g[0]:.5f}\t{g[1]:.5f}\t{g[2]:.5f}\t{deg[0]:.3f}\t{deg[1]:.3f}\t{deg[2]:.3f}"


def printed(header, form, table=TABLE):
    lines = ["rst:0x1 (POWERON_RESET)", "IMU ready", header]
    for s, *values in table.to_numpy():
        g, deg = np.divide(values[:3], GRAVITY), np.degrees(values[3:])
        lines += form.format(*values, s=s, ms=round(s * 1000), g=g, deg=deg).split("\n")
    return [line for line in lines if line]


def arriving(lines, seconds=6):
    """In bursts, as over USB."""
    return [Line(0, 0.04 * int(25 * seconds * n / len(lines)), t) for n, t in enumerate(lines)]


def read(lines, **flags):
    layout = learn(lines[: len(lines) // 2], ReadOptions.parse(**flags))
    return layout, layout.samples(list(layout.rows(lines)), Clock())


@pytest.mark.parametrize(
    ("header", "form", "flags"),
    [
        (*SI, {}),
        ("millis\tax\tay\taz\tgx\tgy\tgz", "{ms}\t" + IN_G, {}),
        ("aX\taY\taZ\tgX\tgY\tgZ", IN_G, {"input_rate_hz": 50}),
        ("", IN_G + "\t{ms}", {"map": "gyro_x=4,gyro_y=5,gyro_z=6,acc_x=1,acc_y=2,acc_z=3,time=7"}),
        (
            "",
            "Acceleration X: {0}, Y: {1}, Z: {2} m/s^2\nRotation X: {3}, Y: {4}, Z: {5} rad/s",
            {},
        ),
    ],
)
def test_lines_become_si_rows_on_an_even_clock(header, form, flags):
    _, found = read(arriving(printed(header, form)), **flags)
    assert sorted(found.channels) == CHANNELS
    assert_allclose(found.values, TABLE[list(found.channels)], atol=1e-3)
    assert_allclose(np.diff(found.time_s), 0.02, rtol=0.03)


def test_map_renames_and_turns_as_it_does_for_a_file():
    lines, flags = arriving(printed(*SI)), {"map": "wrist_acc=acc,gyro_axes=y,-z,x"}
    expected, found = wearattn.load(TABLE, **flags).recordings[0], read(lines, **flags)[1]
    assert found.channels == expected.channels != tuple(CHANNELS)
    assert_allclose(found.values, expected.values[:], atol=1e-4)
    with pytest.raises(InputError, match="there is no nothing"):
        read(lines, map="acc_x=nothing")


def test_a_restart_and_a_pause_leave_gaps_and_damage_is_named():
    lines = printed(*SI)
    layout, found = read(arriving([*lines, "1.5,0.2,9", *lines], 12))
    assert len(found) == 600 and np.diff(found.time_s)[299] == pytest.approx(1)
    assert "damaged" in layout.warnings[0]

    lines = arriving(printed("aX\taY\taZ\tgX\tgY\tgZ", IN_G))
    layout, found = read([*lines, *(line._replace(time_s=line.time_s + 9) for line in lines)])
    assert np.diff(found.time_s)[299] == pytest.approx(3, abs=0.1)
    assert "prints no time" in layout.warnings[-1]


def test_a_gyroscope_at_rest_is_not_guessed_at():
    still = motion("sit", seconds=6)
    still[CHANNELS[3:]] /= 100
    lines = arriving(printed("ms\tax\tay\taz\tgx\tgy\tgz", "{ms}\t" + IN_G, still))
    with pytest.raises(InputError, match='"gyro": "deg/s"'):
        read(lines)
    assert_allclose(read(lines, units="gyro=deg/s")[1].values, still[CHANNELS], atol=1e-4)
    with pytest.raises(InputError, match="`baud`"):
        read(arriving(["\ufffd\x03x\ufffd"] * 100))


def test_a_board_gives_predicts_answers_also_after_it_is_plugged_in_again(
    serve, tmp_path, monkeypatch
):
    monkeypatch.setattr(serial_port, "_LEARN_S", 0.2)
    expected, port = wearattn.predict(MODEL, TABLE), tmp_path / "port"

    def plug_in():
        board, line = pty.openpty()
        port.symlink_to(os.ttyname(line))
        return open(board, "wb"), line

    board, line = plug_in()
    server = serve(MODEL, serial=port)
    for _ in range(2):
        state_of(server, "serial", lambda state: "prints nothing" in str(state["warnings"]))
        with watching(server.url, "serial") as messages, board:
            board.write("\r\n".join([*printed(*SI), ""]).encode())
            board.flush()
            answers = []
            for _, (_, content) in zip(range(200), messages, strict=False):
                answers += content.get("answers", [])
                if len(answers) >= len(expected):
                    break
            port.unlink()
        os.close(line)
        assert [answer["label"] for answer in answers] == list(expected.label)
        assert_allclose([a["probabilities"] for a in answers], expected.probabilities, atol=0.01)
        state_of(server, "serial", lambda state: "Plug the board" in str(state["warnings"]))
        board, line = plug_in()
    board.close()
    os.close(line)
