"""`raaf`: Chen et al.'s recurrent attention. `docs/models.md` has the presets and deviations."""

from types import ModuleType

from wearattn.models._frames import FLOAT_OPS
from wearattn.models.raaf import frames, moments
from wearattn.models.raaf.options import Options
from wearattn.models.spec import ModelSpec

_OF_FRAMES = {
    # The frames' statistics: small spreads would vanish if the samples were rounded first.
    "float_ops": ("ABS", "MEAN", "SQRT", "STRIDED_SLICE", "SUB"),
    "xla": False,
    "finetune_steps": 120,
}


def _form(options: Options) -> ModuleType:
    return moments if options.preset == "moments" else frames


SPEC = ModelSpec(
    lambda inputs, options: _form(options).build(inputs, options),
    Options(),
    recipe=lambda options: _form(options).RECIPE,
    trainer=lambda model, inputs, options: _form(options).trainer(model, inputs, options),
    notes=lambda inputs, options: _form(options).notes(inputs, options),
    describe=lambda inputs, options: _form(options).describe(inputs, options),
    # Only the dense layers are integers: rounded scores would tie, and glimpses go elsewhere.
    float_ops=(*FLOAT_OPS, "ARG_MAX", "MAXIMUM"),
    xla=True,
    by_preset={"compact": _OF_FRAMES, "paper": _OF_FRAMES},
)
