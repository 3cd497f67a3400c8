"""What `wearattn.windows` returns: windows, and their splits."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from wearattn._arguments import Names
from wearattn._display import Card, Shown, Table
from wearattn._errors import listing
from wearattn._notices import Result, collecting, report
from wearattn._public import public
from wearattn._settings import check_number
from wearattn._tensorflow import start_tensorflow
from wearattn.data import windows as cutting
from wearattn.data.channels import natural_key
from wearattn.data.people import people_of, scored_among
from wearattn.data.recording import Dataset, are_model_labelled
from wearattn.run.options import TrainConfig
from wearattn.tasks.folds import folds_of
from wearattn.tasks.prepared import Prepared
from wearattn.tasks.windows.learning import prepare_windows

if TYPE_CHECKING:
    import keras


def _read_only(array: np.ndarray) -> np.ndarray:
    """Splits and batches are cut from the recordings, and would not see a change made here."""
    array = array.view()
    array.flags.writeable = False
    return array


@dataclass(frozen=True, eq=False)
class Windows(Shown):
    """Labelled windows, in the order of their recordings and times. `len` gives their number.

    The arrays have one entry for each window, and are read-only.
    """

    _cut: cutting.Windows
    _hop_samples: int

    def __len__(self) -> int:
        return len(self._cut)

    @cached_property
    def samples(self) -> np.ndarray:
        """Float32 `(windows, samples, channels)` in SI units, read into memory on first use."""
        return _read_only(self._cut.values())

    @cached_property
    def label(self) -> np.ndarray:
        """The name of the label that covers most of each window."""
        return _read_only(np.array(self.labels)[self._cut.codes])

    @cached_property
    def label_index(self) -> np.ndarray:
        """Each window's label as an index into `labels`."""
        return _read_only(self._cut.codes.astype(np.int64))

    @cached_property
    def one_hot(self) -> np.ndarray:
        """Each window's label as a row of `(windows, labels)`, as in a split's batches."""
        return _read_only(np.eye(len(self.labels), dtype=np.float32)[self._cut.codes])

    @cached_property
    def by_model(self) -> np.ndarray:
        """Whether each label rests on a model's spans. Train on those, but do not score on them."""
        is_unconfirmed = self._cut.with_truth().codes != self._cut.codes
        return _read_only(is_unconfirmed | are_model_labelled(self._cut.grid.recordings))

    @cached_property
    def subject(self) -> np.ndarray:
        """Each window's wearer, or an empty string where the data names none."""
        return self._of_owners([recording.subject for recording in self._cut.grid.recordings])

    @cached_property
    def recording(self) -> np.ndarray:
        """The name of each window's recording."""
        return self._of_owners([recording.name for recording in self._cut.grid.recordings])

    @cached_property
    def start_s(self) -> np.ndarray:
        """The time of each window's first sample, on its recording's clock."""
        return _read_only(self._cut.grid.time_of(self._cut.starts))

    @property
    def labels(self) -> list[str]:
        """The names of the classes. They are the same in every part of a split."""
        return list(self._cut.grid.labels)

    @property
    def subjects(self) -> list[str]:
        """The wearers who have a window here."""
        return sorted(set(self.subject.tolist()) - {""}, key=natural_key)

    @property
    def channels(self) -> list[str]:
        """The names along the last axis of `samples`."""
        return list(self._cut.grid.channels)

    @property
    def rate_hz(self) -> float:
        """Samples a second."""
        return self._cut.grid.rate_hz

    @property
    def window_s(self) -> float:
        """The length of a window, rounded to whole samples."""
        return self._cut.length / self.rate_hz

    @property
    def hop_s(self) -> float:
        """The time from one window's start to the next, rounded to whole samples."""
        return self._hop_samples / self.rate_hz

    def _of_owners(self, names: Sequence[str]) -> np.ndarray:
        return _read_only(np.array(names)[self._cut.owners()])

    def _counts(self) -> list[int]:
        return np.bincount(self._cut.codes, minlength=len(self.labels)).tolist()

    def _card(self) -> Card:
        facts: dict[str, object] = {
            "timing": f"{self.window_s:g} s at {self.rate_hz:g} Hz, every {self.hop_s:g} s",
            "channels": listing(self.channels),
            "subjects": listing(self.subjects),
        }
        return Card(
            f"{len(self):,} windows of {self._cut.length} samples × {len(self.channels)} channels",
            facts,
            Table(["label", "windows"], list(zip(self.labels, self._counts(), strict=True))),
        )


@dataclass(frozen=True, eq=False)
class Split(Result):
    """Windows for training, validation and the test. No two parts share a sample.

    Attributes:
        train: The windows to learn from.
        val: The windows to watch or tune on. With fewer than four wearers there may be none.
        test: The windows to score on. As in `val`, a model's labels are left out beside a person's.
        by: `"subject"`; or, with one wearer, `"recording"` or `"time"`.
        mean: Each channel's mean in the training windows.
        scale: Each channel's standard deviation in the training windows; 1 if it is constant.
    """

    train: Windows
    val: Windows
    test: Windows
    by: str
    mean: np.ndarray
    scale: np.ndarray
    _data: Prepared

    def standardization(self) -> "keras.layers.Layer":
        """Makes a first layer for your model, which computes `(x - mean) / scale`.

        With it the model takes SI units, so training, scoring and the device cannot disagree.

        Returns:
            A `keras.layers.Normalization` with the statistics of the training windows.

        Example:
            ```python
            split = wearattn.windows().split()
            standardized = split.standardization()(split.test.samples)
            ```
        """
        start_tensorflow()
        import keras

        return keras.layers.Normalization(
            mean=self.mean.tolist(), variance=np.square(self.scale).tolist()
        )

    @public
    def batches(
        self,
        batch_size: int = 64,
        *,
        seed: int = 0,
        augment: bool = True,
        settings: Mapping[str, Any] | None = None,
    ) -> "keras.utils.PyDataset":
        """Draws augmented batches from the training part, as `train` does for the default model.

        Windows start anywhere in the training recordings, and rare classes are drawn more often.
        Every epoch of `fit`, and every pass of a `for` loop, draws new ones. An epoch has about
        as many windows as `train` has, and at least 20 batches.

        Args:
            batch_size: Windows in a batch.
            seed: The same seed gives the same batches.
            augment: `False` turns off every change to the samples that `settings` does not name.
            settings: Those of `train`'s settings that shape batches, such as
                `{"rotation_deg": 10, "balance": 0}`.

        Returns:
            What `model.fit` takes as `x`. Each batch is windows `(batch, samples, channels)` and
            targets `(batch, labels)` for `categorical_crossentropy`. The windows are in SI units,
            since a rotation is right only there: begin the model with `standardization()`. A
            window that holds two activities has a share of both in its target.

        Raises:
            InputError: A setting is unknown or out of range.

        Example:
            ```python
            split = wearattn.windows().split()
            for samples, targets in split.batches(32, settings={"rotation_deg": 10}):
                print(samples.shape, targets.shape)
            ```
        """
        start_tensorflow()
        from wearattn.api._keras_batches import keras_batches

        return keras_batches(self._data, batch_size, seed, augment, settings or {})

    def _card(self) -> Card:
        parts = {"train": self.train, "val": self.val, "test": self.test}
        facts: dict[str, object] = {
            name: f"{len(part):,} windows; subjects {listing(part.subjects)}"
            for name, part in parts.items()
        }
        rows = zip(self.train.labels, *(part._counts() for part in parts.values()), strict=True)
        return Card(f"by {self.by}", facts, Table(["label", *parts], list(rows)))


@dataclass(frozen=True, eq=False)
class WindowSet(Windows, Result):
    """All the labelled windows of some data, with the ways to split them."""

    _dataset: Dataset
    _config: TrainConfig

    @public
    def split(
        self, *, test_subjects: Names = None, val_subjects: Names = None, test_share: float = 0.2
    ) -> Split:
        """Splits the data once: by wearer, wherever there are several.

        With one wearer it holds out whole recordings, or else later blocks of time, and warns.
        Windows are then cut anew inside each block, so they may differ from those of the set.

        Args:
            test_subjects: The wearers to score on, as a list or `"a,b"`; `"none"` for no test. By
                default they are a public data set's usual ones, or else the last by name.
            val_subjects: The wearers to validate on, in the same way. By default they are about
                a tenth of the wearers, if at least three are left beside the test.
            test_share: The share that is held out when no test subjects are named.

        Returns:
            The three parts, and the training part's statistics and batches.

        Raises:
            InputError: A subject is unknown or in both parts, or too little is left to train on.

        Example:
            ```python
            split = wearattn.windows().split(test_share=0.3)
            print(split.train.subjects, split.test.subjects)
            ```
        """
        given = {"test_subjects": test_subjects, "val_subjects": val_subjects}
        asked = TrainConfig.merged(given)
        chosen = TrainConfig.merged(asked.fitting(self._dataset.defaults), given)
        share = check_number("test_share", test_share, 0.01, 0.8)
        return self._split(chosen.test_subjects, chosen.val_subjects, share)

    @public
    def folds(self, folds: int | str | None = None, *, validation: bool = True) -> list[Split]:
        """Holds out each group of wearers in turn, as `train` and `evaluate` do.

        Args:
            folds: `"loso"` to leave one subject out at a time, or a number of groups. By default
                there is one for each subject, up to 10.
            validation: Set wearers aside in each fold to validate on. `False` trains on them.

        Returns:
            One split for each fold, in the order of `evaluate`'s fold numbers.

        Raises:
            InputError: There are fewer than two wearers, or fewer wearers than folds.

        Example:
            ```python
            for fold in wearattn.windows().folds(5):
                print(fold.test.subjects, len(fold.train))
            ```
        """
        people = people_of(self.subjects, self._dataset.same_person)
        people = scored_among(people, self._cut.scored().by_wearer())
        return [self._split(f.test, f.val) for f in folds_of(people, folds, validation)]

    def _split(
        self, test: tuple[str, ...] | None, val: tuple[str, ...] | None, test_share: float = 0.2
    ) -> Split:
        settings = {"test_share": test_share}
        config = self._config.but(test_subjects=test, val_subjects=val, settings=settings)
        report(self.warnings, was_shown=True)
        with collecting() as warnings:
            report(self.warnings)
            data = prepare_windows(self._dataset, config)
        report(warnings)
        # Every split has resampled the same rows; one copy serves them all.
        grid = self._cut.grid
        parts = {name: dataclasses.replace(part, grid=grid) for name, part in data.windows.items()}
        return Split(
            train=Windows(parts["train"], self._hop_samples),
            val=Windows(parts["val"], self._hop_samples),
            test=Windows(parts["test"], self._hop_samples),
            by=data.split.by,
            mean=_read_only(np.array(data.inputs.mean, np.float32)),
            scale=_read_only(np.array(data.inputs.scale, np.float32)),
            warnings=warnings,
            _data=dataclasses.replace(data, grid=grid, windows=parts),
        )
