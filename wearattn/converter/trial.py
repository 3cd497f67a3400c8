"""Exporting a user's own model before it is trained, so that a refusal costs no fit."""

import tempfile
from pathlib import Path

from wearattn._caller import command
from wearattn._errors import InputError
from wearattn._progress import log
from wearattn._settings import Settings
from wearattn.converter.child import Child, ConversionFailed
from wearattn.converter.flatbuffer import finish
from wearattn.converter.verify import verified_outputs
from wearattn.run.folder import Run
from wearattn.run.writer import write_model
from wearattn.tasks.comparison import Sample
from wearattn.training.train_run import Training


def check_exports(training: Training) -> None:
    name, inputs, config = training.config.model, training.data.inputs, training.stored()
    log.info("Checking that %s can be exported", name)
    windows, codes = (array[:8] for array in training.data.kept("train"))
    with tempfile.TemporaryDirectory(prefix="wearattn-") as temporary:
        folder = Path(temporary)
        config.write(folder / "config.json")
        model = training.spec.build(inputs, Settings())
        write_model(folder, config, model, {"train": (windows, codes)})
        try:
            with Child(Run(folder, training.needed_function)) as child:
                sample = Sample("train", windows, codes, child.reference(windows)[0])
                content = finish(child.convert("float32", unroll=False))
            verified_outputs(content, "float32", sample)
        except ConversionFailed as error:
            raise InputError(
                f"{name} cannot be exported to TFLite: {error}. Use other layers there, or score "
                f"it without an export: {command('evaluate', keras=True)}."
            ) from None
