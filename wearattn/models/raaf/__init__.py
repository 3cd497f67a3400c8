"""`raaf`: Chen et al.'s recurrent attention. `docs/models.md` has the presets and deviations."""

from wearattn.models.raaf.frames import PRESETS
from wearattn.models.raaf.moments import SPEC

__all__ = ["PRESETS", "SPEC"]
