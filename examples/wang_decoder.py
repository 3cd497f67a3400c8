"""An attention decoder that names activities in order, with no times given, after Wang et al.

It joins windows of the bundled smartwatch recordings into sequences of up to three exercises. A
sequence of a wearer whom it has not seen counts as right only if the whole order is right.

    python examples/wang_decoder.py [--epochs N]
"""

import argparse
import itertools

import keras
import numpy as np

import wearattn
from wearattn.layers import FrameStatistics, ShowAttendTellDecoder

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("--epochs", type=int, default=10)
epochs = parser.parse_args().epochs

keras.utils.set_random_seed(0)
rng = np.random.default_rng(0)
split = wearattn.windows("sample").split()
END, PADDING, PIECES, BATCH = len(split.train.labels), -1, 3, 32


def sequences(windows, count):
    """Each is three windows in a row. Its tokens are their labels without repeats, then END."""
    chosen = rng.integers(len(windows), size=(count, PIECES))
    tokens = np.full((count, PIECES + 1), PADDING, "int32")
    for row, labels in zip(tokens, windows.label_index[chosen], strict=True):
        order = [label for label, _ in itertools.groupby(labels)]
        row[: len(order) + 1] = [*order, END]
    return windows.samples[chosen].reshape(count, -1, len(windows.channels)), tokens


train_x, train_tokens = sequences(split.train, 100 * BATCH)
test_x, test_tokens = sequences(split.test, 1000)

signal, targets = keras.Input(train_x.shape[1:]), keras.Input((PIECES + 1,), dtype="int32")
x = FrameStatistics(frame_samples=32)(split.standardization()(signal))
x = keras.layers.BatchNormalization(momentum=0.9)(x)
x = keras.layers.Conv1D(48, 3, padding="same", activation="relu")(x)
x = keras.layers.Dense(48)(x)
# A convolution's features do not say where they lie, and the paper's decoder fails on orders that
# it was not trained on. Here each feature gets a cosine of the position, of its own frequency.
x += np.cos(np.outer(np.linspace(0, np.pi, x.shape[1]), np.linspace(0, 3, 48))).astype("float32")

# The two models share their weights. The first is fed the true tokens, and the second its own.
decoder = ShowAttendTellDecoder(END, steps=PIECES + 1, tau=0.25, penalty=0.1)
to_train = keras.Model([signal, targets], decoder(x, targets=targets)[0])
to_predict = keras.Model(signal, decoder(x)[0])

rate = keras.optimizers.schedules.CosineDecay(0.01, epochs * len(train_x) // BATCH)
loss = keras.losses.SparseCategoricalCrossentropy(ignore_class=PADDING)
to_train.compile(keras.optimizers.Adam(rate, clipnorm=1.0), loss)
to_train.fit([train_x, train_tokens], train_tokens, batch_size=BATCH, epochs=epochs, verbose=2)

found = np.argmax(to_predict(test_x), axis=2)
first = itertools.takewhile(lambda token: token != END, found[0])
print("The first sequence is read as:", ", ".join(split.test.labels[token] for token in first))
right = np.mean(np.all((found == test_tokens) | (test_tokens == PADDING), axis=1))
chance = np.unique(test_tokens, axis=0, return_counts=True)[1].max() / len(test_tokens)
wearers = ", ".join(split.test.subjects)
print(f"Exact orders on wearers {wearers}: {right:.3f} (chance {chance:.3f})")
