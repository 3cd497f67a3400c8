"""The registry of architectures. A new model is one file with a `SPEC` and one line here.

The file may also have `PRESETS`: a spec for each other value of the setting `preset`.
"""

import importlib

from wearattn._errors import unknown
from wearattn._tensorflow import start_tensorflow
from wearattn.models.own.function import OwnModel, is_own
from wearattn.models.spec import ModelSpec
from wearattn.runtime.description import Kind

DEFAULT_MODEL = "attn-evidence"
# Each model's file, and the kind of answer that it gives.
MODELS = {
    "attn-evidence": ("attn_evidence", Kind.WINDOWS),
    "attn-conv": ("attn_conv", Kind.WINDOWS),
    "attn-lstm": ("attn_lstm", Kind.WINDOWS),
    "raaf": ("raaf", Kind.WINDOWS),
    "ran": ("ran", Kind.ORDERS),
    "deepconvlstm": ("deepconvlstm", Kind.WINDOWS),
    "tinierhar": ("tinierhar", Kind.WINDOWS),
}


def check_name(name: str) -> None:
    if name not in MODELS and not is_own(name):
        raise unknown("model", name, [*MODELS, "FILE.py:FUNCTION"])


def kind_of_model(name: str) -> Kind:
    """Needs no TensorFlow. A user's own model labels windows."""
    return MODELS[name][1] if name in MODELS else Kind.WINDOWS


def spec_of(name: str, own: OwnModel | None = None, preset: object = None) -> ModelSpec:
    """Imports the model's file, and with it TensorFlow. A name never leads to a user's code.

    An unknown `preset` gives the default one, whose options then refuse it.
    """
    check_name(name)
    start_tensorflow()
    if is_own(name):
        from wearattn.models.own.building import spec_for

        return spec_for(own)
    module = importlib.import_module(f"{__name__}.{MODELS[name][0]}")
    return getattr(module, "PRESETS", {}).get(str(preset).lower(), module.SPEC)
