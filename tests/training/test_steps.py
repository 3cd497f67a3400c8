import pytest
import tensorflow as tf

from wearattn.training import steps


@pytest.mark.parametrize(
    ("system", "gpus", "xla"), [("Darwin", 1, False), ("Darwin", 0, True), ("Linux", 1, True)]
)
def test_xla_is_left_out_only_on_an_apple_gpu(system, gpus, xla, monkeypatch):
    monkeypatch.setattr(steps.platform, "system", lambda: system)
    monkeypatch.setattr(tf.config, "list_physical_devices", lambda kind: [kind] * gpus)
    monkeypatch.setattr(tf, "function", lambda _, **options: options)
    compiled = steps.CompiledSteps(None, None, tf.distribute.get_strategy(), xla=True)
    assert compiled._run["jit_compile"] is xla
