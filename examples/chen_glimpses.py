"""Recurrent glimpses at activity frames, trained by REINFORCE, after Chen et al.

It trains on the bundled smartwatch recordings, and scores wearers whom it has not seen. A watch
has two sensors, so a frame has two rows, and each glimpse chooses one of them. With so few rows,
fixed glimpses do at least as well; give the layer `policy="fixed"` to compare.

    python examples/chen_glimpses.py [--epochs N]
"""

import argparse

import keras
import numpy as np

import wearattn
from wearattn.layers import ActivityFrames, GlimpseNet, RecurrentGlimpses

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("--epochs", type=int, default=20)
epochs = parser.parse_args().epochs

keras.utils.set_random_seed(0)
split = wearattn.windows("sample").split()
test, batches = split.test, split.batches()

window = keras.Input(test.samples.shape[1:])
x = ActivityFrames(frames=4)(split.standardization()(window))
x = keras.layers.BatchNormalization(momentum=0.9)(x)
net = GlimpseNet(patch=(1, 9), scales=1, hidden=48, units=48)
# One LSTM runs over the glimpses at each frame, and a second one over the frames.
x, locations = RecurrentGlimpses(net, glimpses=2, units=48)(x)
x = keras.layers.LSTM(48)(x)
model = keras.Model(window, keras.layers.Dense(len(test.labels), activation="softmax")(x))

# The glimpse layer passes REINFORCE's gradient to its policy, so the loss is the ordinary one.
rate = keras.optimizers.schedules.CosineDecay(0.01, epochs * len(batches))
model.compile(keras.optimizers.Adam(rate, clipnorm=5.0), "categorical_crossentropy")
model.fit(batches, epochs=epochs, verbose=2)

rows = np.array(keras.Model(window, locations)(test.samples))[..., 0]
for number, share in enumerate(np.mean(rows < 0, axis=(0, 1)), start=1):
    print(f"Glimpse {number}: {share:.0%} at the accelerometer, {1 - share:.0%} at the gyroscope")
accuracy = np.mean(np.argmax(model(test.samples), axis=1) == test.label_index)
chance = test.one_hot.mean(axis=0).max()
print(f"Accuracy on wearers {', '.join(test.subjects)}: {accuracy:.3f} (chance {chance:.3f})")
