"""`tinierhar`: the baseline of Bian et al. 2025, at its published size."""

import keras
from keras import layers

from wearattn._settings import Settings
from wearattn.layers import ContinuousTemporalAttention
from wearattn.layers._common import Tensor
from wearattn.layers.narrow import NarrowBatchNorm, NarrowDepthwise, NarrowMaxPool
from wearattn.layers.pointwise import Pointwise
from wearattn.models._parts import batch_norm, classify, standardized_input
from wearattn.models.spec import ModelInputs, ModelSpec


def _block(x: Tensor, filters: int, pool: bool) -> Tensor:
    """A residual separable convolution along time, shared by all channels."""
    y = NarrowDepthwise((5, 1), padding="same", use_bias=False)(x)
    y = layers.ReLU()(batch_norm(NarrowBatchNorm)(Pointwise(filters, 1, use_bias=False)(y)))
    if x.shape[-1] != filters:
        x = batch_norm(NarrowBatchNorm)(Pointwise(filters, 1, use_bias=False)(x))
    if pool:
        x, y = NarrowMaxPool((2, 1))(x), NarrowMaxPool((2, 1))(y)
    return layers.Add()([x, y])


def build(inputs: ModelInputs, options: Settings) -> keras.Model:
    window, x = standardized_input(inputs)
    x = layers.Reshape((*x.shape[1:], 1))(x)
    for number, filters in enumerate((4, 8, 8, 8, 8, 8)):
        x = _block(x, filters, pool=number < 2)
    x = layers.Dropout(0.3)(layers.Reshape((x.shape[1], -1))(x))
    x = layers.Bidirectional(layers.GRU(16, return_sequences=True))(x)
    attention = ContinuousTemporalAttention(continuity=0, query="learned", return_attention=True)
    x, weights = attention(x)
    outputs = {"probabilities": classify(inputs, x), "time_attention": weights}
    return keras.Model(window, outputs, name="tinierhar")


SPEC = ModelSpec(build, recipe={"clip_norm": 1.0, "steps": 2000}, finetune_steps=120)
