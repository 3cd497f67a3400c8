"""An LSTM with continuous sensor attention and temporal attention, after Zeng et al. 2018.

It trains on the bundled smartwatch recordings, and scores wearers whom it has not seen. The LSTM
reads statistics of short frames, from which it learns far sooner than from the paper's samples.

    python examples/zeng_attention.py [--epochs N]
"""

import argparse

import keras
import numpy as np

import wearattn
from wearattn.layers import ContinuousTemporalAttention, FrameStatistics, SensorAttention

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("--epochs", type=int, default=20)
epochs = parser.parse_args().epochs

keras.utils.set_random_seed(0)
split = wearattn.windows("sample").split()
test, batches = split.test, split.batches()

window = keras.Input(test.samples.shape[1:])
x = FrameStatistics(frame_samples=8)(split.standardization()(window))
x = keras.layers.BatchNormalization(momentum=0.9)(x)
# Three channels are the accelerometer's and three the gyroscope's, in each of four statistics.
groups = [0, 0, 0, 1, 1, 1] * 4
x, sensor_weights = SensorAttention(groups, continuity=0.001, return_attention=True)(x)
x = keras.layers.LSTM(48, return_sequences=True)(x)
x = ContinuousTemporalAttention()(x)
model = keras.Model(window, keras.layers.Dense(len(test.labels), activation="softmax")(x))

rate = keras.optimizers.schedules.CosineDecay(0.01, epochs * len(batches))
model.compile(keras.optimizers.Adam(rate, clipnorm=1.0), "categorical_crossentropy")
model.fit(batches, epochs=epochs, verbose=2)

weights = np.mean(keras.Model(window, sensor_weights)(test.samples), axis=(0, 1))
print(f"Attention: {weights[0]:.2f} on the accelerometer, {weights[1]:.2f} on the gyroscope")
accuracy = np.mean(np.argmax(model(test.samples), axis=1) == test.label_index)
chance = test.one_hot.mean(axis=0).max()
print(f"Accuracy on wearers {', '.join(test.subjects)}: {accuracy:.3f} (chance {chance:.3f})")
