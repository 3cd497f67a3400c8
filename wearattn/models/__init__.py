"""The registry of architectures. A new model is one file with a `SPEC` and one line here."""

import importlib

from wearattn._errors import unknown
from wearattn._tensorflow import start_tensorflow
from wearattn.models.own.function import OwnModel, is_own
from wearattn.models.spec import ModelSpec

DEFAULT_MODEL = "attn-evidence"
MODELS = {
    "attn-evidence": "attn_evidence",
    "attn-conv": "attn_conv",
    "attn-lstm": "attn_lstm",
    "raaf": "raaf",
    "ran": "ran",
    "deepconvlstm": "deepconvlstm",
    "tinierhar": "tinierhar",
}


def check_name(name: str) -> None:
    if name not in MODELS and not is_own(name):
        raise unknown("model", name, [*MODELS, "FILE.py:FUNCTION"])


def spec_of(name: str, own: OwnModel | None = None) -> ModelSpec:
    """Imports the model's file, and with it TensorFlow. A name never leads to a user's code."""
    check_name(name)
    start_tensorflow()
    if is_own(name):
        from wearattn.models.own.building import spec_for

        return spec_for(own)
    return importlib.import_module(f"{__name__}.{MODELS[name]}").SPEC
