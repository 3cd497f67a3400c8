"""A model's spec, recipe and options, as `train` would resolve them."""

from wearattn.run.options import TrainConfig
from wearattn.tasks.recipe import resolve_settings


def resolved(model, **settings):
    config = TrainConfig(model=model, settings=settings)
    spec = config.spec()
    return spec, *resolve_settings(config, spec)
