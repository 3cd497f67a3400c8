"""The default model's int8 file on the sample's subjects 9 and 10, over three seeds."""

import numpy as np

from benchmarks.common import Targets, exported, file_f1, fit, table

if __name__ == "__main__":
    rows = []
    for seed in range(3):
        result = fit(f"sample-attn-conv-{seed}", seed=seed, test_subjects="9,10")
        assert result.test
        tflite = exported(result.run, "int8")
        rows.append((seed, result.test["macro_f1"], file_f1(tflite), tflite.stat().st_size / 1024))
    table(("seed", "Keras macro F1", "int8 macro F1", "KB"), rows)
    _, keras_f1, int8_f1, size_kb = np.mean(rows, axis=0)
    targets = Targets()
    targets.at_least("int8 macro F1, mean", int8_f1, 0.92)
    targets.at_most("points lost to float", 100 * (keras_f1 - int8_f1), 0.5)
    targets.at_most("size, KB", size_kb, 64)
    targets.report()
