import time

from tests.helpers import FROZEN
from wearattn._notices import codes_of, collecting
from wearattn.timing import latency


def test_calls_that_wait_for_a_core_get_a_warning(monkeypatch):
    def calls_of_a_millisecond(session, seconds):
        clock.append(clock[-1] + 50 * worked_ns)
        return [1_000_000] * 50

    clock, path = [0], FROZEN / "attn-conv/export/model.tflite"
    monkeypatch.setattr(latency, "time_calls", calls_of_a_millisecond)
    monkeypatch.setattr(time, "process_time_ns", lambda: clock[-1])
    worked_ns = 990_000
    with collecting() as notices:
        latency.time_models([path])
    assert notices == []
    worked_ns = 500_000
    with collecting() as notices:
        latency.time_models([path])
    assert codes_of(notices) == ["busy-machine"]
