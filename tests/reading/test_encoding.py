"""One encoding for each file."""

from pathlib import PurePosixPath

import pytest

import wearattn
from wearattn import InputError
from wearattn.reading import files
from wearattn.reading.files import File


def table(*labels, rows=30, header="time_s,acc_x,acc_y,acc_z,label"):
    cells = [label for label in labels for _ in range(rows)]
    lines = [f"{n / 50},0.{n % 7},0.{n % 5},9.8{n % 3},{label}" for n, label in enumerate(cells)]
    return "\n".join([header, *lines]) + "\n"


@pytest.fixture
def save(tmp_path):
    def save(content):
        (path := tmp_path / "data.csv").write_bytes(content)
        return File(path, PurePosixPath(path.name), str(path))

    return save


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("word", ["café", "µs", "m/s²", "°/s", "Fuß – „ação“"])
def test_one_character_in_a_small_file(save, encoding, word):
    text = table("walk", rows=3, header=f"time,x,y,z,{word}")
    assert save(text.encode(encoding)).lines() == text.split("\n")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("label", ["ходьба", "走路", "مشي", "a→b ✓", "🏃"])
def test_any_script_in_unicode(save, encoding, label):
    assert wearattn.load(save(table(label).encode(encoding)).path).labels == [label]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
@pytest.mark.parametrize("size", range(100, 108))
def test_the_first_accent_may_come_late_and_at_the_edge_of_a_block(
    save, monkeypatch, encoding, size
):
    monkeypatch.setattr(files, "_HEAD_BYTES", size)
    text = table("walk", "éé")
    assert b"".join(save(text.encode(encoding)).utf8_blocks(size)).decode() == text


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16-le", "utf-16-be"])
def test_western_text_needs_no_byte_order_mark(save, encoding):
    dataset = wearattn.load(save(table("café").encode(encoding)).path)
    assert dataset.labels == ["café"]


@pytest.mark.parametrize(("label", "encoding"), [("café", "cp1252"), ("бег", "cp1251")])
def test_names_that_rest_on_a_guessed_code_page_are_shown(save, label, encoding):
    path = save(table("walk", label).encode(encoding)).path
    (warning,) = wearattn.load(path).warnings
    assert warning.code == "guessed-encoding"
    assert label.encode(encoding).decode("cp1252") in warning
    assert not wearattn.load(path, encoding=encoding).warnings


@pytest.mark.parametrize(
    ("label", "encoding"), [("бег", "cp1251"), ("走路", "gbk"), ("ходьба", "utf-16-le")]
)
def test_other_encodings_can_be_named(save, label, encoding):
    file = save(table(label).encode(encoding))
    assert wearattn.load(file.path, encoding=encoding).labels == [label]


def test_bytes_that_do_not_fit_the_encoding_are_refused(save):
    content = table("@", rows=9000).encode().replace(b"@", "café".encode(), 8995)
    with pytest.raises(InputError, match=r"line 8997: .*`encoding`"):
        wearattn.load(save(content.replace(b"@", "café".encode("cp1252"))).path)


def test_noise_and_words_that_are_not_read_do_no_harm(save):
    noise = b"\x00\xff\x8d\x90l\x9c\x00\xe2\x81r\r\n" + "Запись\n".encode("cp1251")
    dataset = wearattn.load(save(noise + table("walk").encode()).path)
    assert (dataset.rows, dataset.labels) == (30, ["walk"])


def test_names_that_look_the_same_are_one(save):
    names = ["stairs up", "stairs\xa0up", "stairs  up", "\u200bstairs up"]
    assert wearattn.load(save(table(*names).encode()).path).labels == ["stairs up"]
