"""`export --c-library`, its own check, and what it writes around the two files."""

import dataclasses
import shutil
import subprocess
import zipfile

import numpy as np
import pytest

import wearattn
from tests.firmware.tools import FROZEN_MODEL, edited, library_of
from tests.helpers import FROZEN, cli, contents, python
from wearattn._notices import codes_of, collecting
from wearattn.cli.export import show_library
from wearattn.converter.targets import c_library
from wearattn.converter.targets.c_library import check_on_host
from wearattn.run.folder import Run
from wearattn.runtime.interpreter import Session
from wearattn.saving.ownership import export_files
from wearattn.tasks.comparison import Sample

RUN = Run(FROZEN_MODEL.parents[1])
CMAKE = """
cmake_minimum_required(VERSION 3.13)
project(firmware C)
add_subdirectory("${LIBRARY}" wearattn_model)
add_executable(firmware main.c)
target_link_libraries(firmware PRIVATE wearattn_model)
"""


@pytest.fixture(scope="module")
def held_out():
    windows, codes = RUN.load_windows("test")
    return Sample("test", windows, codes, Session(FROZEN_MODEL.read_bytes()).run(windows))


@pytest.fixture
def written(held_out, tmp_path, monkeypatch):
    """An export folder from a machine with no compiler."""
    library, folder = library_of(), tmp_path / "my export"
    folder.mkdir()
    with monkeypatch.context() as patch, collecting() as notices:
        patch.setenv("PATH", "")
        patch.delenv("CC", raising=False)
        facts = c_library.write_library(
            RUN, folder, folder, library.content, library.description, held_out
        )
    return folder, facts, notices


def test_export_builds_the_library_and_reports_its_own_score(trained, tmp_path, capsys):
    made = wearattn.export(trained, out=tmp_path, c_library=True, hop_s=0.28)
    facts = made.c_library
    assert made.quantization == "int8"
    assert sorted(contents(tmp_path)) == sorted(["model.json", "model.tflite", *c_library.FILES])
    assert "#define WEARATTN_HOP_SAMPLES 7\n" in facts["header"].read_text()
    assert facts["checked"]
    assert facts["reference_agreement"] == 1
    assert facts["agreement"] >= 0.97
    assert facts["test"] == {key: pytest.approx(own, abs=0.03) for key, own in made.test.items()}
    assert any("hop_s=0.24" in warning for warning in made.warnings)
    show_library(facts)
    assert f"macro F1 {facts['test']['macro_f1']:.3f}" in capsys.readouterr().out
    with pytest.raises(wearattn.InputError, match="force=True"):
        wearattn.export(trained, out=tmp_path, c_library=True)


def test_another_model_or_form_is_refused_before_anything_is_written(trained, tmp_path):
    with pytest.raises(wearattn.InputError, match=r"this run is attn-conv\. Use c_header=True"):
        wearattn.export(FROZEN / "attn-conv", out=tmp_path / "out", c_library=True)
    with pytest.raises(wearattn.InputError, match='received quantize="float32"'):
        wearattn.export(trained, out=tmp_path / "out", c_library=True, quantize="float32")
    assert not list(tmp_path.iterdir())


def test_without_a_compiler_it_is_written_and_called_unchecked(written):
    _, facts, warnings = written
    assert facts["source"].is_file()
    assert (facts["checked"], facts["agreement"], facts["test"]) == (False, None, None)
    assert "unchecked-library" in codes_of(warnings)


@pytest.mark.parametrize("compiler", ["false", "no-such-compiler", 'gcc -c "'])
def test_a_compiler_that_makes_no_program_for_this_machine_is_a_warning(
    held_out, monkeypatch, compiler
):
    monkeypatch.setenv("CC", compiler)
    with collecting() as notices:
        assert not check_on_host(RUN, library_of(), held_out)["checked"]
    assert codes_of(notices) == ["unchecked-library"]


def test_the_check_refuses_a_library_that_computes_something_else(held_out):
    library = edited(library_of(), "history[unit][age] = (uint8_t)x[age]", "history[unit][age] = 0")
    with pytest.raises(wearattn.InputError, match="self-test returns 2"):
        check_on_host(RUN, library, held_out)
    silenced = edited(library, "if (!is_new) return 0;", "if (is_new) return 1;")
    with pytest.raises(wearattn.InputError, match="probabilities differ"):
        check_on_host(RUN, silenced, held_out)


def test_the_score_is_the_librarys_own_and_is_given_only_for_test_data(held_out):
    library = library_of()
    wrong = dataclasses.replace(held_out, codes=np.roll(held_out.codes, len(held_out.codes) // 3))
    with collecting() as notices:
        check = check_on_host(RUN, library, wrong)
    assert check["test"]["macro_f1"] < library.description.scores.tflite["macro_f1"] - 0.1
    assert codes_of(notices) == ["library-loses"]
    seen = dataclasses.replace(held_out, part="val")
    assert check_on_host(RUN, library, seen)["test"] is None


def test_only_our_own_files_count_as_ours(written, trained):
    folder, facts, _ = written
    assert sorted(export_files(folder)) == sorted(c_library.FILES)
    facts["cmake"].write_text("project(mine)")
    with zipfile.ZipFile(facts["arduino"], "w") as archive:
        archive.writestr("mine.txt", "")
    before = contents(folder)
    with pytest.raises(wearattn.InputError, match=r"CMakeLists\.txt, .*zip, which wearattn did"):
        wearattn.export(trained, out=folder, c_library=True, force=True)
    assert contents(folder) == before


@pytest.mark.skipif(not shutil.which("cmake"), reason="cmake is not installed")
def test_a_cmake_project_links_it(written, tmp_path):
    (tmp_path / "CMakeLists.txt").write_text(CMAKE)
    (tmp_path / "main.c").write_text(
        '#include "wearattn_model.h"\nint main(void) { return wearattn_self_test(); }\n'
    )
    place = f"-DLIBRARY={written[1]['cmake'].parent}"
    for command in (["cmake", "-B", "b", place], ["cmake", "--build", "b"], ["b/firmware"]):
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)


def test_bench_names_the_packages_that_are_missing_and_needs_no_tensorflow():
    code = f"""
import os, sys, wearattn
os.environ["PATH"] = ""
try:
    wearattn.bench({str(FROZEN_MODEL)!r}, target="cortex-m4")
except wearattn.InputError as error:
    print(error, "tensorflow" in sys.modules)
"""
    printed = python(code).split()
    assert {"gcc-arm-none-eabi", "libnewlib-arm-none-eabi", "qemu-system-arm"} < set(printed)
    assert printed[-1] == "False"


def test_bench_refuses_a_wrong_target_and_flags_that_do_not_go_with_one():
    assert 'mean "cortex-m4"' in cli("bench", FROZEN_MODEL, "--target", "cortexm4", status=2).stderr
    with pytest.raises(wearattn.InputError, match="leave out `profile`"):
        wearattn.bench(FROZEN_MODEL, target="cortex-m4", profile=True)
