"""What the C library is checked against: the `.tflite` in LiteRT's reference kernels.

They round as TFLite Micro's do. The library rounds once, like the fast kernels that `predict` uses.
"""

import numpy as np
from ai_edge_litert.interpreter import Interpreter, OpResolverType

from wearattn._quiet import native_silence
from wearattn.firmware.scaling import Scaling

# These kernels round twice, and so now and then give another code than the library does.
_MEAN_ERROR, _LARGEST_ERROR = 0.01, 0.2


def reference_outputs(content: bytes, windows: np.ndarray) -> dict[str, np.ndarray]:
    """The file's outputs by name, for windows `(n, samples, channels)`."""
    with native_silence():
        run = Interpreter(
            model_content=content, experimental_op_resolver_type=OpResolverType.BUILTIN_REF
        ).get_signature_runner()
    outputs = [run(window=np.array(window[None], np.float32)) for window in windows]
    return {name: np.concatenate([one[name] for one in outputs]) for name in outputs[0]}


def self_test_rows(scaling: Scaling, count: int) -> np.ndarray:
    """The rows of `test_row` in the C source: a triangle wave with noise that swells."""
    time, channel = np.ogrid[:count, : len(scaling.points)]
    triangle = np.abs((time * (channel % 5 + 1) + 23 * channel) % 128 - 64) - 32
    noise = (time * time * 7 + time * channel * 13 + channel * 5) % 61 - 30
    means, steps = np.transpose(scaling.test_scales)
    samples = means + steps * (32 * triangle + noise * (time % 47))
    return np.ldexp(samples.astype(float), np.negative(scaling.points)).astype(np.float32)


def find_fault(self_test: int, computed: np.ndarray, expected: np.ndarray) -> str | None:
    """Says what is wrong with a built library that computed these probabilities, if anything."""
    if self_test:
        return f"its self-test returns {self_test}"
    if computed.shape != expected.shape:
        return f"it gives {len(computed)} results for {len(expected)} windows"
    errors = np.abs(computed - expected).max(axis=1)
    if not (errors.mean() <= _MEAN_ERROR and errors.max() <= _LARGEST_ERROR):
        return f"its probabilities differ from the .tflite's by up to {errors.max():.2g}"
    return None
