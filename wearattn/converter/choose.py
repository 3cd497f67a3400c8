"""Making the requested form of a model, or the smallest that holds its accuracy."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wearattn._caller import arg
from wearattn._errors import InputError
from wearattn._progress import advance, log
from wearattn.converter import flatbuffer
from wearattn.converter.child import Child, ConversionFailed
from wearattn.converter.verify import verified_outputs
from wearattn.run.folder import Run
from wearattn.runtime.interpreter import Session
from wearattn.runtime.labelling import Labeller
from wearattn.tasks import task_of
from wearattn.tasks.comparison import Comparison, FoldFile, Sample

# Bytes a weight, from the smallest form up. `int16` has int8 weights and 16-bit activations.
FORMS = {"int8": 1, "int16": 1, "float16": 2, "float32": 4}
# Each unrolled step is some 25 operators, and the converter's time grows faster than their number.
_MOST_UNROLLED_SAMPLES = 512


@dataclass(frozen=True)
class Candidate:
    """With `folds`, the `comparison` is theirs, on what they held out."""

    quantization: str
    content: bytes
    comparison: Comparison
    folds: Sequence[FoldFile] = ()

    def __str__(self) -> str:
        size = f"{len(self.content) / 1024:.1f} KB without its description"
        return f"{self.quantization} is {size}; {self.comparison}"


@dataclass(frozen=True)
class Chooser:
    """`judge` never holds test windows, so that the choice leaves the test score honest.

    The saved model has learnt from all that `folds` held out. So their models are converted too,
    and show what a form loses on new wearers.
    """

    child: Child
    run: Run
    judge: Sample
    recurrent: bool
    unroll: bool
    micro: bool = False
    folds: Sequence[Run] = ()

    def make(self, quantization: str) -> Candidate:
        if self.micro and quantization == "float16":
            raise ConversionFailed("TFLite Micro has no float16")
        log.info("Converting to %s", quantization)
        unroll = self._unrolls(quantization)
        samples = self.run.inputs.window_samples
        if unroll and samples > _MOST_UNROLLED_SAMPLES:
            raise ConversionFailed(
                f"it needs the recurrence unrolled, which takes windows of at most "
                f"{_MOST_UNROLLED_SAMPLES} samples, and these have {samples}"
            )
        content = flatbuffer.finish(self.child.convert(quantization, unroll))
        return Candidate(quantization, content, self.compare(content, quantization, self.judge))

    def _unrolls(self, quantization: str) -> bool:
        # The converter crashes when it quantizes a WHILE loop, and TFLite Micro hangs in one.
        return self.recurrent and (self.unroll or self.micro or quantization.startswith("int"))

    def _on_folds(self, candidate: Candidate) -> Candidate:
        if not self.folds:
            return candidate
        form, files, samples, outputs = candidate.quantization, [], [], []
        for number, fold in enumerate(self.folds, 1):
            advance(f"Converting the folds to {form}", number, len(self.folds))
            with self.child.on(fold) as child:
                samples.append(sample_of(fold, child, ("test",))[0])
                content = flatbuffer.finish(child.convert(form, self._unrolls(form)))
            files.append(FoldFile(fold, content))
            outputs.append(Session(content).run(samples[-1].windows))
        windows = np.concatenate([sample.windows for sample in samples])
        codes = np.concatenate([sample.codes for sample in samples])
        strange = np.hstack([sample.strange for sample in samples])
        sample = Sample("held-out", windows, codes, _joined([s.outputs for s in samples]), strange)
        comparison = task_of(self.run).compare(_joined(outputs), sample, self.run.inputs.labels)
        return replace(candidate, comparison=comparison, folds=files)

    def compare(self, content: bytes, quantization: str, sample: Sample) -> Comparison:
        outputs = verified_outputs(content, quantization, sample)
        return task_of(self.run).compare(outputs, sample, self.run.inputs.labels)

    def exactly(self, quantization: str) -> tuple[Candidate, str]:
        try:
            return self._on_folds(self.make(quantization)), f"{quantization} was asked for."
        except ConversionFailed as error:
            refusal = f"Cannot export this model as {quantization}: {error}."
        for other in ("float16", "float32"):
            if other != quantization:
                try:
                    self.make(other)
                except ConversionFailed:
                    continue
                raise InputError(f"{refusal} {arg('quantize', other)} works.")
        raise InputError(f"{refusal} No floating-point export works either.")

    def smallest(self) -> tuple[Candidate, str]:
        best, notes = None, {}
        for quantization, weight_bytes in FORMS.items():
            floor = self.run.metrics.parameters * weight_bytes
            if best and (len(best.content) <= floor or FORMS[best.quantization] == weight_bytes):
                continue
            if best and best.quantization == "float16":
                break
            try:
                candidate = self.make(quantization)
                is_smaller = best is None or len(candidate.content) < len(best.content)
                if is_smaller:
                    candidate = self._on_folds(candidate)
            except ConversionFailed as error:
                notes[quantization] = f"{quantization} failed: {error}."
                continue
            holds = candidate.comparison.holds or quantization == "float32"
            notes[quantization] = f"{candidate}{'' if holds else ', which loses too much'}."
            if holds and is_smaller:
                best = candidate
        if best is None:
            raise InputError("Cannot export this model. " + " ".join(notes.values()))
        lead = f"{best.quantization} is the smallest file that holds accuracy."
        return best, " ".join([lead, *notes.values()])


def sample_of(run: Run, child: Child, parts: tuple[str, ...]) -> tuple[Sample, bool]:
    """The first of `parts` that has windows, and whether the model is recurrent."""
    for part in parts:
        windows, codes = run.load_windows(part)
        if len(windows):
            break
    outputs, recurrent = child.reference(windows)
    if run.config.description.glimpse_moments:
        # Between cells that are about as good, rounding tips the choice. The answers must hold.
        del outputs["glimpses"]
    labeller = Labeller(run.inputs.labels, unknown=task_of(run).unknown_rule(run))
    return Sample(part, windows, codes, outputs, labeller.are_strange(windows)), recurrent


def _joined(outputs: Sequence[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    return {name: np.concatenate([each[name] for each in outputs]) for name in outputs[0]}
