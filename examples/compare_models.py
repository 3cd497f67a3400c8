"""Compares a model of your own with wearattn's default, on the same wearers.

    python examples/compare_models.py [DATA] [--folds N] [--epochs N]

Replace the layers in `features` with yours. With no DATA, it uses the bundled recordings.
"""

import argparse

import keras
from keras import layers

import wearattn


def features(windows: keras.KerasTensor) -> keras.KerasTensor:
    """From standardised windows `(batch, samples, channels)` to features `(batch, n)`."""
    x = windows
    for filters in (16, 32, 32):
        x = layers.Conv1D(filters, 5, strides=2, padding="same", activation="relu")(x)
    return layers.GlobalAveragePooling1D()(x)


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare your own model with the default.")
    parser.add_argument("data", nargs="?", help="a file or folder of labelled recordings")
    parser.add_argument("--folds", type=int, default=3, help="groups of wearers to hold out")
    parser.add_argument("--epochs", type=int, help="a small number gives a quick, rough answer")
    given = parser.parse_args()

    found = wearattn.evaluate(
        given.data,
        model=[features, "attn-evidence"],
        folds=given.folds,
        epochs=given.epochs,
        quantize="int8",
    )
    for row in found.results:
        size_kb = row["size_bytes"] / 1024
        print(f"{row['name']}: {size_kb:.0f} KB, macro F1 {row['macro_f1']['mean']:.3f}")
    low, high = found.differences[0]["interval"]
    print(f"Your model's lead, as a 95% interval: {100 * low:+.1f} to {100 * high:+.1f} points")


if __name__ == "__main__":
    main()
