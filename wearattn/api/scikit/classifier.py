"""`wearattn.ActivityClassifier`."""

import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from wearattn._errors import InputError, listing
from wearattn._public import public
from wearattn._settings import check_number
from wearattn.api.scikit import inputs
from wearattn.api.scikit.fitting import fit_windows
from wearattn.data.channels import vectors_of
from wearattn.run.options import TrainConfig
from wearattn.tasks.augment import PHYSICAL

if TYPE_CHECKING:
    import keras

_LARGEST_SEED = 2**31 - 1
# Past `_warn`, the method and its `public` wrapper.
_CALLER = 4


class ActivityClassifier(ClassifierMixin, BaseEstimator):
    """The default model, with its training recipe and augmentation, as a scikit-learn classifier.

    `X` has the shape `(windows, samples, channels)` and is in SI units, like the `samples` of
    `wearattn.windows`. The model standardises it, so a `Pipeline` needs no scaler.

    Unlike `wearattn.train`, it holds out no wearer and learns from all of `X`, so its
    probabilities are not calibrated. To score it, split by wearer, as `GroupKFold` does.

    Args:
        channels: The names along the last axis of `X`, such as `acc_x` or `ankle_gyro_z`. They
            say which channels form a sensor, and which sensors a device. Without them `fit` warns,
            and leaves out the augmentation of motion sensors, such as rotation.
        rate_hz: Samples a second in `X`. It sets how many samples the model reads as one moment.
        epochs: Passes over the windows; by default as many as `train` would make.
        settings: As for `train`, such as `{"steps": 1000, "size": "tiny"}`.
        random_state: A whole number gives the same model each time. `None` or a NumPy
            `RandomState` draws a new seed for each fit.

    Attributes:
        classes_: The labels of `y`, sorted, in the order of `predict_proba`'s columns.
        n_features_in_: The samples in a window: scikit-learn counts the second axis of `X`.

    Example:
        ```python
        from sklearn.model_selection import GroupKFold, cross_val_score

        windows = wearattn.windows()
        classifier = wearattn.ActivityClassifier(windows.channels, windows.rate_hz, epochs=2)
        scores = cross_val_score(
            classifier, windows.samples, windows.label, groups=windows.subject, cv=GroupKFold(2)
        )
        ```
    """

    def __init__(
        self,
        channels: str | Sequence[str] | None = None,
        rate_hz: float = 50.0,
        *,
        epochs: int | None = None,
        settings: Mapping[str, Any] | None = None,
        random_state: int | np.random.RandomState | None = 0,
    ) -> None:
        self.channels = channels
        self.rate_hz = rate_hz
        self.epochs = epochs
        self.settings = settings
        self.random_state = random_state

    @public
    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Trains a new model on all of the windows.

        If the motion sensors are plainly not in SI units, as after a scaler, it warns and leaves
        out the augmentation that would be wrong for them.

        Args:
            X: Windows `(windows, samples, channels)`.
            y: One label for each window: strings or whole numbers.

        Returns:
            The classifier itself.

        Raises:
            InputError: `X`, `y` or a parameter is unusable. It is a `ValueError`.

        Example:
            ```python
            train = wearattn.windows().split().train
            classifier = wearattn.ActivityClassifier(train.channels, train.rate_hz, epochs=2)
            classifier.fit(train.samples, train.label)
            ```
        """
        windows = inputs.checked_windows(X)
        classes, codes = inputs.checked_labels(y, windows)
        channels = inputs.checked_channels(self.channels, windows)
        config = self._config()
        fault = inputs.unit_fault(windows, channels)
        if fault:
            config = config.but(settings=dict.fromkeys(PHYSICAL, 0) | config.settings)
            _warn(
                f"X is not in SI units: {fault}. So the model trains without rotation and scaling "
                "of the sensors, and may do worse on new wearers. Leave out any scaler, give m/s² "
                "and rad/s, and name acceleration without gravity linacc."
            )
        elif not vectors_of(channels):
            _warn(
                f"X is read as windows of {windows.shape[1]} samples × {len(channels)} channels, "
                f"of which none is named as a motion sensor (channels: {listing(channels, 6)}). So "
                "the model trains without rotation and scaling of the sensors, and may do worse on "
                'new wearers. Give names such as channels=["acc_x", "acc_y", "acc_z"].'
            )
        self._fitted = fit_windows(windows, codes, channels, config)
        self._seen, self._channels, self._in_si_units = inputs.Seen.of(windows), channels, not fault
        self.classes_, self.n_features_in_ = classes, windows.shape[1]
        return self

    @public
    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """Gives the probability of each class.

        It warns of windows that overlap those of `fit`, since a score on them is too high, and
        of acceleration that was in SI units in `fit` and now is not.

        Args:
            X: Windows with the samples, channels and units of those given to `fit`.

        Returns:
            `(windows, classes)`, with the columns in the order of `classes_`.

        Raises:
            InputError: `X` has another shape, or a value that is not finite.
            NotFittedError: `fit` has not been called.

        Example:
            ```python
            split = wearattn.windows().split()
            classifier = wearattn.ActivityClassifier(split.train.channels, epochs=2)
            classifier.fit(split.train.samples, split.train.label)
            print(classifier.classes_, classifier.predict_proba(split.test.samples[:1]))
            ```
        """
        return self._probabilities(X)

    @public
    def predict(self, X: ArrayLike) -> np.ndarray:
        """Gives the likeliest class, with the checks of `predict_proba`.

        Args:
            X: Windows with the samples, channels and units of those given to `fit`.

        Returns:
            One of `classes_` for each window.

        Example:
            ```python
            split = wearattn.windows().split()
            classifier = wearattn.ActivityClassifier(split.train.channels, epochs=2)
            classifier.fit(split.train.samples, split.train.label)
            print(classifier.predict(split.test.samples[:3]))
            ```
        """
        best = self._probabilities(X).argmax(axis=1)
        return self.classes_[best]

    @property
    def model_(self) -> "keras.Model":
        """The fitted Keras model. Its outputs hold `probabilities`, attention and `evidence`."""
        check_is_fitted(self)
        return self._fitted.model

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        return tags

    def _config(self) -> TrainConfig:
        if self.random_state is None or isinstance(self.random_state, np.random.RandomState):
            seed = check_random_state(self.random_state).randint(_LARGEST_SEED)
        else:
            seed = check_number("random_state", self.random_state, 0, _LARGEST_SEED, whole=True)
        if self.rate_hz is None:
            raise InputError("rate_hz: expected the samples a second in X; received None.")
        given = {"rate_hz": self.rate_hz, "epochs": self.epochs, "settings": self.settings}
        return TrainConfig.merged(given, {"seed": seed})

    def _probabilities(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        windows = inputs.checked_windows(X)
        if windows.shape[1:] != (self.n_features_in_, len(self._channels)):
            raise InputError(
                f"X: expected shape (windows, {self.n_features_in_}, {len(self._channels)}), as in "
                f"fit; received {windows.shape}."
            )
        if self._in_si_units and (fault := inputs.gravity_fault(windows, self._channels)):
            _warn(f"X seems not to be in SI units, as it was in fit: {fault}.", deeper=1)
        if count := self._seen.overlapping(windows):
            _warn(
                f"{count} of {len(windows)} windows share samples with the windows given to fit, "
                "so a score on them is too high. Split by wearer, as with cv=GroupKFold() and "
                "groups=windows.subject.",
                deeper=1,
            )
        chances = self._fitted.network(windows)["probabilities"].astype(float)
        # Scikit-learn's metrics check the sum to the precision of the type.
        return chances / chances.sum(axis=1, keepdims=True)


def _warn(message: str, deeper: int = 0) -> None:
    warnings.warn(message, UserWarning, stacklevel=_CALLER + deeper)
