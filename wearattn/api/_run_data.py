"""What a missing DATA argument means beside a RUN."""

from wearattn.data.datasets import sample
from wearattn.training.run import Run


def trained_on_sample(run: Run) -> bool:
    return run.read("config")["data"]["source"] == sample.read().source
