"""Opening a run whose model holds the user's own Python code, without running any from the run."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from wearattn._errors import InputError
from wearattn._settings import Settings
from wearattn.models.own.function import OwnModel
from wearattn.models.spec import ModelInputs

if TYPE_CHECKING:
    import keras

# The array in `windows.npz`: the trained model's probabilities for the first training windows.
ANSWERS = "train_probabilities"
_ANSWERED = 128
# A GPU and a CPU round differently.
_MOST_ERROR = 0.01


def answers_of(model: "keras.Model", windows: np.ndarray) -> np.ndarray:
    return np.asarray(model(windows[:_ANSWERED], training=False)["probabilities"])


def rebuilt(
    own: OwnModel, inputs: ModelInputs, saved: Path, windows: np.ndarray, answers: np.ndarray
) -> "keras.Model":
    """The function's model with the run's weights, if it then gives the run's `answers`."""
    from wearattn.models.own.building import spec_for

    model = spec_for(own).build(inputs, Settings())
    expected = f"Expected the function that {saved.parent} was trained with; {own.name}"
    advice = "Undo the change to it, or train again."
    try:
        # Of the archive, this reads only the arrays.
        model.load_weights(saved)
    except ValueError:
        raise InputError(f"{expected} has other layers. {advice}") from None
    if not np.abs(answers_of(model, windows) - answers).max() <= _MOST_ERROR:
        raise InputError(f"{expected} gives other answers with the same weights. {advice}")
    return model
