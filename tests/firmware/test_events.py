"""A model that was trained on events, from its export to the C library's own score."""

import numpy as np
import pandas as pd
import pytest

import wearattn
from tests.firmware.tools import edited, install_emulator, library_of
from tests.helpers import CHANNELS, signal
from wearattn.converter.targets.c_library import check_on_host
from wearattn.run.folder import Run
from wearattn.runtime import Classifier
from wearattn.tasks.comparison import Sample

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("debian")]


def bursts(subject, rng):
    """Two minutes of sitting, with a labelled second of walking or running now and then."""
    parts = []
    for label in np.resize(["run", "walk"], 24):
        for name, text, seconds in (("sit", "", rng.uniform(3, 5)), (label, label, 1)):
            values = signal(name, np.arange(25 * seconds) / 25, rng)
            parts.append(pd.DataFrame(values, columns=CHANNELS).assign(label=text))
    table = pd.concat(parts, ignore_index=True)
    return table.assign(time_s=table.index / 25, subject=subject, recording=subject)


@pytest.mark.parametrize("orientation", ["fixed", "any"])
def test_the_library_is_scored_on_its_own_firings_along_the_test_signal(orientation, tmp_path):
    rng = np.random.default_rng(0)
    table = pd.concat([bursts(subject, rng) for subject in "abcd"])
    settings = {"steps": 300, "orientation": orientation}
    options = {"settings": settings, "test_subjects": "d", "val_subjects": "c"}
    trained = wearattn.train(table, events=True, **options, out=tmp_path / "run")
    made, run = wearattn.export(trained, c_library=True), Run(trained.run)
    assert "#define WEARATTN_HAS_EVENTS 1" in made.c_library["header"].read_text()
    assert made.c_library["largest_difference"] < 0.1

    library, (windows, codes) = library_of(made.tflite), run.load_windows("test")
    held_out = Sample("test", windows, codes, Classifier(made.tflite)(windows))
    found = check_on_host(run, library, held_out)["test"]["events"]
    assert found["hits"] >= 20
    assert made.c_library["test"]["events"] == found
    for name, margin in (("hits", 1), ("false_firings", 1), ("delay_s", 0.17), ("hours", 0)):
        assert found[name] == pytest.approx(made.test["events"][name], abs=margin)

    install_emulator()
    fresh = bursts("e", rng).drop(index=range(1500, 1550))  # With a gap.
    in_python = wearattn.predict(made, fresh, events=True)
    emulated = wearattn.predict(made, fresh, events=True, target="cortex-m4")
    assert len(emulated) >= 20
    assert emulated.label.tolist() == in_python.label.tolist()
    np.testing.assert_allclose(emulated.fired_s, in_python.fired_s, atol=0.17)
    assert emulated.warnings == in_python.warnings
    # The library's integers come close to the file's floats, but are not those.
    assert 0 < np.abs(emulated.confidence - in_python.confidence).max() < 0.1

    late = edited(library, "age >= WAIT_HOPS", "age > WAIT_HOPS")
    with pytest.raises(wearattn.InputError, match="not those of the rule"):
        check_on_host(run, late, held_out)
