"""What a RUN argument means, and a missing DATA beside it."""

from wearattn._files import PathLike
from wearattn.reading.datasets import sample
from wearattn.run.folder import Run
from wearattn.training.train_run import TrainResult


def run_of(run: PathLike | TrainResult | None) -> Run:
    return Run.open(run.run if isinstance(run, TrainResult) else run)


def trained_on_sample(run: Run) -> bool:
    return run.read("config")["data"]["source"] == sample.read().source
