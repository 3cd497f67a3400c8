"""Teaching a model on the device: `Stream`, the C library and `live` do it alike."""

import base64
import subprocess
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import softmax

import wearattn
from tests.firmware.tools import GCC, SANITIZED, library_of
from tests.helpers import CHANNELS, FROZEN
from tests.live.clients import post, push, readings
from tests.runtime.streams import done, still, table_of
from wearattn.firmware.source import SOURCE
from wearattn.runtime import Stream

pytestmark = pytest.mark.xdist_group("moving")
NOTHING, FORGET, GAP = -2, -3, -4


def own_way(label, seconds):
    """This wearer has the device on its side, as nobody had in training."""
    return done(label, seconds) + np.array([9.81, 0, -9.81, 0, 0, 0])


@pytest.fixture(scope="module")
def made(moving):
    return wearattn.export(
        moving, out=moving.run.parent / "taught", quantize="int8", streaming=True
    )


def play(stream, values, teach=None):
    table = table_of(values)
    stream.teach(teach)
    found = stream.push(table.time_s, table[CHANNELS]) + stream.finish()
    stream.teach(None)
    return found


def labels_of(stream, values):
    return {each.label for each in play(stream, values)}


def taught(path):
    stream = Stream(path)
    for label in ("walk", "run"):
        play(stream, own_way(label, 5), teach=label)
    return stream


def test_five_seconds_make_a_wearer_known_until_that_is_forgotten(made):
    stream, walk = Stream(made.tflite), own_way("walk", 8)
    before = play(stream, walk)
    assert {each.label for each in before} == {"unknown"}
    stream = taught(made.tflite)
    assert (stream.taught, stream.teaching) == (["run", "walk"], None)
    for label in stream.taught:
        assert labels_of(stream, own_way(label, 8)) == labels_of(stream, done(label, 8)) == {label}
    assert labels_of(stream, still(8)) == {"unknown"}
    for each in play(stream, walk):
        assert_allclose(softmax(each.evidence.sum(axis=(0, 1))), each.probabilities, atol=1e-6)
    stream.forget("run")
    assert stream.taught == ["walk"]
    stream.forget()
    assert np.array_equal(play(stream, walk)[3].probabilities, before[3].probabilities)


def test_a_wrong_moment_and_a_still_device_do_no_harm(made):
    stream = Stream(made.tflite)
    play(stream, still(5), teach="walk")
    assert stream.taught == []
    play(stream, done("run", 1.5), teach="walk")
    assert stream.taught == ["walk"]
    assert [labels_of(stream, done(name, 8)) for name in ("run", "walk")] == [{"run"}, {"walk"}]


def test_it_learns_only_from_windows_within_the_seconds_given(made):
    table = table_of(done("run", 3), own_way("walk", 5), done("run", 6))
    stream, alone = Stream(made.tflite), Stream(made.tflite)
    stream.push(table.time_s[:76], table[CHANNELS][:76])
    stream.teach("walk", seconds=5)
    assert stream.teaching == "walk"
    stream.push(table.time_s[76:], table[CHANNELS][76:])
    assert stream.teaching is None
    play(alone, table[CHANNELS][84:200], teach="walk")
    assert stream.save_lessons() == alone.save_lessons()


def test_lessons_serve_every_export_of_their_run_and_no_other(made, exported):
    saved, stream = taught(made.tflite).save_lessons(), Stream(made.stream["tflite"])
    stream.restore_lessons(saved)
    assert labels_of(stream, own_way("run", 8)) == {"run"}
    for wrong in (saved[:-1], saved[:-4] + np.float32(np.nan).tobytes(), b"\2" + saved[1:]):
        with pytest.raises(wearattn.InputError, match="anew"):
            stream.restore_lessons(wrong)
    assert stream.save_lessons() == saved
    with pytest.raises(wearattn.InputError, match="of another"):
        Stream(exported.tflite).restore_lessons(saved)
    with pytest.raises(wearattn.InputError, match='Unknown label "wlak"'):
        stream.teach("wlak")
    with pytest.raises(wearattn.InputError, match="Export the run again"):
        Stream(FROZEN / "model.stream.tflite").teach("walk")


def test_stored_lessons_still_open():
    stream = Stream(FROZEN.with_name("v1-rules") / "model.tflite")
    stream.restore_lessons((FROZEN.with_name("v1-rules") / "wearer.lessons").read_bytes())
    assert labels_of(stream, own_way("walk", 8)) == {"walk"}


@pytest.fixture(scope="module")
def firmware(made, tmp_path_factory):
    folder, library = tmp_path_factory.mktemp("c"), library_of(made.tflite)
    library.write(folder)
    source = Path(__file__).with_name("taught.c")
    subprocess.run([*SANITIZED, "-I.", source, SOURCE], cwd=folder, check=True)
    evidence = (library.shape.steps, library.shape.parts, 2)
    return folder / "a.out", [("label", "i4"), ("chances", "f4", 2), ("evidence", "f4", evidence)]


def in_c(firmware, script, folder):
    """`script` has the command for each piece of signal, which follows a gap."""
    records = []
    for command, values in script:
        rows = np.zeros(len(values), [("command", "i4"), ("row", "f4", 6)])
        rows["command"], rows["row"] = NOTHING, values.round(4)
        # The gap's own row is lost, and so counts for nothing.
        records += [np.array([(GAP, [np.nan] * 6)], rows.dtype), rows]
        rows["command"][0] = command
    output = subprocess.check_output(
        [firmware[0]], input=np.concatenate(records).tobytes(), cwd=folder
    )
    return np.frombuffer(output, firmware[1])


def test_the_c_library_learns_what_python_does(made, firmware, tmp_path):
    script = [(-1, own_way("walk", 3)), (1, own_way("walk", 5)), (-1, own_way("run", 3))]
    script += [
        (0, own_way("run", 5)),
        (1, still(3)),
        (-1, own_way("run", 3)),
        (-1, done("walk", 3)),
    ]
    found, stream, names = (
        in_c(firmware, script, tmp_path),
        Stream(made.tflite),
        ["run", "walk", None],
    )
    expected = [each for code, values in script for each in play(stream, values, names[code])]
    assert [names[code] or "unknown" for code in found["label"]] == [
        each.label for each in expected
    ]
    assert_allclose(found["chances"], [each.probabilities for each in expected], atol=0.05)
    assert_allclose(
        softmax(found["evidence"].sum(axis=(1, 2)), axis=1), found["chances"], atol=1e-3
    )
    theirs, ours = (tmp_path / "after.lessons").read_bytes(), stream.save_lessons()
    assert theirs[:8] == ours[:8]
    assert_allclose(np.frombuffer(theirs[8:], "f4"), np.frombuffer(ours[8:], "f4"), atol=0.1)


def test_the_c_library_restores_pythons_lessons_and_forgets(made, firmware, tmp_path):
    saved, walk = taught(made.tflite).save_lessons(), own_way("walk", 1)
    (tmp_path / "before.lessons").write_bytes(saved)
    assert in_c(firmware, [(-1, walk), (FORGET, walk)], tmp_path)["label"].tolist() == [1, -1]
    for wrong in (saved[:-1], saved[:-4] + np.float32(np.inf).tobytes(), saved[:4] + saved[:-4]):
        (tmp_path / "before.lessons").write_bytes(wrong)
        assert subprocess.run([firmware[0]], input=b"", cwd=tmp_path).returncode == 3


def test_firmware_that_does_not_teach_links_none_of_it(made, tmp_path):
    library_of(made.tflite).write(tmp_path)
    flags = ["-O2", "-ffunction-sections", "-Wl,--gc-sections", "-I."]
    subprocess.run(
        [*GCC, *flags, Path(__file__).with_name("device.c"), SOURCE], cwd=tmp_path, check=True
    )
    names = subprocess.check_output(["nm", "a.out"], cwd=tmp_path, text=True)
    assert "wearattn_push" in names
    assert "lessons" not in names


def test_live_teaches_saves_forgets_and_restores(made, tmp_path):
    table, pushed = table_of(own_way("walk", 14)), []

    def labels_after(rows):
        start = sum(pushed)
        pushed.append(rows)
        reply = post(
            server.push_url, push(readings(table[start : start + rows]), number=len(pushed))
        )
        return reply["predictions"][-1]["label"]

    def ask(action, status=200, **more):
        return post(
            server.url + "teach", {"stream": "push:s", "action": action, **more}, status=status
        )

    with wearattn.live(made.tflite, record=tmp_path, port=0) as server:
        assert labels_after(49) == "unknown"
        assert "Unknown label" in ask("show", 400, label="<b>")["error"]
        ask("show", label="walk")
        assert labels_after(175) == "walk"
        saved = ask("save")["lessons"]
        ask("forget")
        assert labels_after(50) == "unknown"
        assert "Base64" in ask("restore", 400, lessons="é")["error"]
        ask("restore", lessons=saved)
        assert labels_after(50) == "walk"
    stream = Stream(made.tflite)
    play(stream, table[CHANNELS][48:173], teach="walk")
    assert base64.b64decode(saved) == stream.save_lessons()
