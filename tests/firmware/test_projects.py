"""Two models in one program, and the files for CMake, Zephyr and ESP-IDF."""

import re
import shutil
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import wearattn
from tests.firmware.tools import FROZEN_MODEL, activities, event_rule, library_of, play
from tests.helpers import CHANNELS, contents
from wearattn.converter.targets.c_library import write_files
from wearattn.firmware.prefix import check_no_clash, renamed
from wearattn.saving.ownership import export_files

STAND_INS = Path(__file__).with_name("stand_ins")
LABELS = ["wearattn_push", 'a "WEARATTN_X', "#include wearattn_model"]
ROWS = activities(6)
MAIN = """
#include <stdio.h>
#include "gait_model.h"
#include "Fall_2_model.h"

int main(void) {
  static gait_state gait;
  static Fall_2_state fall;
  gait_result of_gait;
  Fall_2_result of_fall;
  float row[GAIT_CHANNEL_COUNT];
  if (gait_self_test() || Fall_2_self_test() || GAIT_HAS_EVENTS || !FALL_2_HAS_EVENTS) return 1;
  for (int k = 0; k < GAIT_LABEL_COUNT; k++) printf("label %s\\n", gait_label_name(k));
  printf("channel %s\\n", gait_channel_names[0]);
  gait_reset(&gait);
  Fall_2_reset(&fall);
  while (fread(row, sizeof row, 1, stdin) == 1) {
    if (gait_push(&gait, row, &of_gait)) printf("gait %f\\n", of_gait.confidence);
    if (Fall_2_push(&fall, row, &of_fall)) printf("fall %f\\n", of_fall.confidence);
  }
  return 0;
}
"""
# What an application's CMakeLists.txt says in each system, once it has the target `app`.
PROJECTS = {
    "plain": """
add_subdirectory(components/gait_model)
add_subdirectory(components/Fall_2_model)
target_link_libraries(app PRIVATE gait_model Fall_2_model)
""",
    "zephyr": f"""
list(APPEND EXTRA_ZEPHYR_MODULES ${{CMAKE_SOURCE_DIR}}/components/gait_model)
list(APPEND EXTRA_ZEPHYR_MODULES ${{CMAKE_SOURCE_DIR}}/components/Fall_2_model)
include("{STAND_INS}/zephyr.cmake")
""",
    # One is a component, and a component of the user's takes the other as a plain library.
    "esp-idf": f"""
include("{STAND_INS}/esp_idf.cmake")
add_component(${{CMAKE_SOURCE_DIR}}/components/gait_model)
set(COMPONENT_DIR ${{CMAKE_SOURCE_DIR}})
add_subdirectory(components/Fall_2_model)
target_link_libraries(app PRIVATE Fall_2_model)
""",
}


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    """Each model's library, and its confidences for `ROWS` when it is alone and not renamed."""
    names = {"channels": [f"wearattn_{name}" for name in CHANNELS]}
    names |= {"sensors": ["wearattn_acc", "wearattn_gyro"], "labels": LABELS}
    gait, fall = library_of(**names), library_of(hop_samples=3, events=event_rule())
    return {
        prefix: (one, play(one, ROWS, tmp_path_factory.mktemp(prefix)).results["confidence"])
        for prefix, one in {"gait": gait, "Fall_2": fall}.items()
    }


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("cmake"), reason="cmake is not installed")
@pytest.mark.parametrize("system", PROJECTS)
def test_two_models_run_in_one_program_and_keep_their_users_names(system, models, tmp_path):
    project = tmp_path / "my project"
    for prefix, (library, _) in models.items():
        write_files(library, project / f"components/{prefix}_model", prefix)
    (project / "main.c").write_text(MAIN)
    start = "cmake_minimum_required(VERSION 3.13)\nproject(both C)\nadd_executable(app main.c)"
    (project / "CMakeLists.txt").write_text(start + PROJECTS[system])
    for command in (["cmake", "-B", "b"], ["cmake", "--build", "b"]):
        subprocess.run(command, cwd=project, check=True)
    printed = subprocess.check_output([project / "b/app"], input=ROWS.tobytes()).decode()

    def lines(kind):
        return re.findall(rf"(?m)^{kind} (.*)", printed)

    assert (lines("label"), lines("channel")) == (LABELS, ["wearattn_acc_x"])
    assert_allclose(np.array(lines("gait"), float), models["gait"][1], atol=1e-5)
    assert_allclose(np.array(lines("fall"), float), models["Fall_2"][1], atol=1e-5)


def test_no_name_keeps_the_old_prefix_and_the_default_changes_nothing(tmp_path):
    library = library_of()
    write_files(library, tmp_path, "gait")
    # The zip is not compressed, so this reads its names and its files too.
    for name, content in contents(tmp_path).items():
        assert b"wearattn_" not in (name.encode() + content).lower()
    assert "gait_model/src/gait_model.h" in zipfile.ZipFile(tmp_path / "gait_model.zip").namelist()
    assert "\nname: gait_model\n" in (tmp_path / "zephyr/module.yml").read_text()
    assert all(renamed(text, "wearattn") == text for text in library.files.values())


@pytest.mark.parametrize("prefix", ["", "2go", "a-b", "a\n", "../a", "é", "_a", "a_", "a" * 41, 7])
def test_a_prefix_that_is_no_c_identifier_is_refused(prefix, tmp_path):
    with pytest.raises(wearattn.InputError, match="expected a C identifier"):
        wearattn.export(FROZEN_MODEL.parents[1], out=tmp_path, c_library=True, c_prefix=prefix)
    assert not list(tmp_path.iterdir())


def test_a_prefix_needs_the_library(tmp_path):
    with pytest.raises(wearattn.InputError, match="Add c_library=True"):
        wearattn.export(FROZEN_MODEL.parents[1], out=tmp_path, c_prefix="gait")


def test_a_prefix_that_gives_one_of_the_librarys_inner_names_is_refused():
    code = 'void wearattn_reset(void); static int lane_reset; /* a_reset */ char *b = "b_reset";'
    for prefix in ("wearattn", "a", "b"):
        check_no_clash(code, prefix)
    with pytest.raises(wearattn.InputError, match="lane gives lane_reset"):
        check_no_clash(code, "lane")


@pytest.mark.slow
def test_a_new_prefix_replaces_the_old_files_and_spares_another_models(trained, tmp_path):
    write_files(library_of(), tmp_path / "c_library", "old")
    write_files(library_of(), tmp_path / "other", "wearattn")
    copied = Path(shutil.copy(tmp_path / "other/wearattn_model.c", tmp_path / "c_library"))
    assert "c_library/old_model.zip" in export_files(tmp_path)
    made = wearattn.export(trained, out=tmp_path, c_library=True, c_prefix="gait", force=True)
    assert made.c_library["header"] == tmp_path / "c_library/gait_model.h"
    assert "int gait_push(" in made.c_library["header"].read_text()
    assert not list(tmp_path.glob("c_library/old*"))
    assert copied.is_file()
