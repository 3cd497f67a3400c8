"""From a run folder to a verified export folder."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from wearattn._caller import arg, option
from wearattn._errors import InputError, unknown
from wearattn._notices import collected, report, warn
from wearattn._settings import check_number
from wearattn._version import __version__
from wearattn.checks.people import marks_of
from wearattn.checks.unlike.summary import summarise_training
from wearattn.converter.child import Child, ConversionFailed
from wearattn.converter.choose import FORMS, Candidate, Chooser, sample_of
from wearattn.converter.flatbuffer import finish
from wearattn.converter.stream_export import make_stream
from wearattn.converter.targets import c_library
from wearattn.converter.targets.android import asset_path
from wearattn.converter.targets.c_header import make_header
from wearattn.data import resample
from wearattn.data.channels import unit_of
from wearattn.firmware.prefix import DEFAULT_PREFIX, check_prefix, renamed
from wearattn.metrics import headline
from wearattn.run.folder import Run
from wearattn.run.results import FOLDS, THIS_MODEL, ExportResult
from wearattn.runtime.description import Description, FileScores, Golden
from wearattn.runtime.exported import ExportedModel, FileModel
from wearattn.runtime.flatbuffer import operators
from wearattn.runtime.interpreter import Session
from wearattn.runtime.labelling import Labeller
from wearattn.saving.outputs import Outputs
from wearattn.saving.ownership import export_files
from wearattn.saving.records import Warned, json_bytes, read_json
from wearattn.tasks import task_of
from wearattn.tasks.comparison import Comparison
from wearattn.tasks.windows.steadiness import steady_rule

# Integer kernels round differently from one runtime to the next.
_GOLDEN_TOLERANCE = {"float32": 1e-3, "float16": 1e-3, "int16": 0.02, "int8": 0.1}


@dataclass(frozen=True)
class ExportConfig:
    """`on_folds` also converts the models of the folds, which give the score and the threshold."""

    quantize: str = "auto"
    unroll: bool = False
    streaming: bool = False
    hop_s: float | None = None
    c_header: bool = False
    c_library: bool = False
    android: Path | None = None
    unknown_below: float | str = 0
    no_unknown: bool = False
    steady: bool = False
    false_per_hour: float | None = None
    on_folds: bool = True
    c_prefix: str = DEFAULT_PREFIX

    def __post_init__(self) -> None:
        if self.quantize not in ("auto", *FORMS):
            raise unknown(f"{arg('quantize')} mode", self.quantize, ["auto", *FORMS])
        if self.hop_s is not None:
            check_number(option("hop_s"), self.hop_s, 0.001, 3600)
        if self.false_per_hour is not None:
            check_number(option("false_per_hour"), self.false_per_hour, 0.001, 10_000)
        check_prefix(self.c_prefix)
        if self.c_prefix != DEFAULT_PREFIX and not self.c_library:
            raise InputError(
                f"{option('c_prefix')} names the C library, which was not asked for. Add "
                f"{arg('c_library', True)}, or leave it out."
            )

    @property
    def files(self) -> list[str]:
        names = ["model.tflite", "model.json"]
        if self.streaming:
            names += ["model.stream.tflite", "stream.json"]
        if self.c_header:
            names.append("model.h")
        if self.c_library:
            names += [renamed(name, self.c_prefix) for name in c_library.FILES]
        return names


def export_run(run: Run, out: Path, config: ExportConfig, force: bool = False) -> ExportResult:
    """Nothing is replaced until everything that was asked for has passed its checks."""
    if config.c_library:
        c_library.check_suits(run, config.quantize)
    if config.steady:
        _check_steadies(run)
    with Outputs(force, run.files) as outputs:
        outputs.lock_folder(out)
        draft = outputs.folder(out, export_files, config.files)
        if (earlier := export_files(out)) and not force:
            raise InputError(
                f"{out / earlier[0]} exists. Choose another place, or add {arg('force', True)} to "
                "replace it."
            )
        asset = asset_draft = None
        if config.android:
            asset = asset_path(config.android, run)
            asset_draft = outputs.file(asset)
        try:
            result = _convert(run, config, draft, out, asset)
        except ConversionFailed as error:
            advice = (
                "the default model" if config.quantize == "float32" else arg("quantize", "float32")
            )
            raise InputError(f"Cannot export {run.path}: {error}. Try {advice}.") from None
        if asset_draft:
            shipped = "model.stream.tflite" if config.streaming else "model.tflite"
            asset_draft.write_bytes((draft / shipped).read_bytes())
        run.check_unchanged()
    return result


def _convert(
    run: Run, config: ExportConfig, draft: Path, out: Path, asset: Path | None
) -> ExportResult:
    """Writes the files into `draft`. The result names them as they will be in `out`."""
    task, inputs, threshold = task_of(run), run.inputs, _threshold(run, config.unknown_below)
    if config.false_per_hour is not None:
        task.check_supports("false_per_hour", run.path)
    hop = task.hop_samples(run, config.hop_s) if config.hop_s else inputs.hop_samples
    with Child(run) as child:
        if config.streaming:
            child.check_streams()
        judge, recurrent = sample_of(run, child, ("val", "train"))
        folds = task.folds_to_convert(run) if config.on_folds else []
        chooser = Chooser(child, run, judge, recurrent, config.unroll, config.c_header, folds)
        if config.quantize == "auto" and config.c_library:
            chosen, reason = chooser.exactly("int8")[0], "The C library is made from the int8 file."
        elif config.quantize == "auto":
            chosen, reason = chooser.smallest()
        else:
            chosen, reason = chooser.exactly(config.quantize)
        held_out, _ = sample_of(run, child, ("test", "val", "train"))
        check = chooser.compare(chosen.content, chosen.quantization, held_out)
        description = _describe(run, chosen, check, hop, threshold)
        description = _steadied(description, run) if config.steady else description
        if not config.no_unknown:
            description = description.model_copy(update={"unknown": task.unknown_rule(run)})
        report(description.warnings)
        session = Session(chosen.content)
        description, calibration, of_folds = task.judge_file(
            run, session, description, chosen.folds, config.false_per_hour
        )
        model = FileModel(session, description)
        if run.metrics.scores_of == FOLDS:
            test = run.metrics.unpicked(of_folds or task.score_file(run, model, chosen.comparison))
        else:
            test = task.score_file(run, model, check)
        description = _with_scores(description, test)
        content = _write_model(
            draft / "model.tflite", draft / "model.json", chosen.content, description
        )
        unseen = held_out.part != "train" and not run.metrics.refit_all
        cost = chosen.comparison if chosen.folds and not unseen else check
        if not cost.holds:
            closer = f"{arg('quantize', 'float16')} stays closer."
            warn("quantization-loses", f"{chosen.quantization}: only {cost}. {closer}")
        stream = None
        if config.streaming:
            streamed = make_stream(child, chosen.content, description, held_out, recurrent, unseen)
            stream = _write_stream(run, draft, out, *streamed)

    arena_bytes = library = None
    if config.c_header:
        header, arena_bytes = make_header(content, description, held_out.windows)
        (draft / "model.h").write_text(header, "ascii")
        if description.events:
            text = f"model.h gives only probabilities. {arg('c_library', True)} also fires events."
            warn("header-fires-nothing", text)
        if description.steady:
            text = f"model.h labels each window alone. {arg('c_library', True)} also steadies them."
            warn("header-is-not-steady", text)
    if config.c_library:
        library = c_library.write_library(
            run, draft, out, content, description, held_out, config.c_prefix
        )
        library["test"] = _with_interval(run, library["test"])
    # `explain` shows them. They come last, so the .tflite's own copy lacks them.
    notes = read_json(draft / "model.json") | Warned(warnings=collected()).model_dump()
    (draft / "model.json").write_bytes(json_bytes(notes, indent=2) + b"\n")
    return ExportResult(
        tflite=out / "model.tflite",
        size_bytes=len(content),
        quantization=chosen.quantization,
        reason=reason,
        agreement=check.agreement,
        verified_on={"part": check.part, "windows": check.windows},
        test=_with_interval(run, test),
        events=calibration,
        operators=operators(content),
        stream=stream,
        c_header=out / "model.h" if config.c_header else None,
        arena_bytes=arena_bytes,
        android=asset,
        unknown_below=threshold,
        unknown=_none_of_these(description),
        steady=_steady_facts(run) if config.steady else None,
        c_library=library,
        scores_of=FOLDS if run.metrics.scores_of == FOLDS else THIS_MODEL,
        loss=_loss(cost) if unseen or chosen.folds else None,
    )


def _check_steadies(run: Run) -> None:
    task_of(run).check_supports("steady", run.path)
    if run.metrics.bouts_s is None:
        raise InputError(
            f"{option('steady')}: expected a run that knows how long each class lasts; {run.path} "
            "is from an earlier release. Train it again."
        )


def _steadied(about: Description, run: Run) -> Description:
    assert run.metrics.bouts_s
    rule = steady_rule(run.metrics.bouts_s, about.window_samples, about.hop_samples, about.rate_hz)
    return about.model_copy(update={"steady": rule})


def _steady_facts(run: Run) -> dict[str, float | None]:
    """What training measured on its held-out answers, if it had any."""
    scores: Any = run.metrics.test or run.metrics.val or {}
    facts = scores.get("steady") or dict.fromkeys(("macro_f1", "gain", "added_delay_s"))
    if (facts["gain"] or 0) < 0:
        warn("steady-loses", f"{arg('steady', True)} did harm on the held-out data. Leave it out.")
    return {**facts, "hop_s": run.inputs.hop_samples / run.inputs.rate_hz}


def _none_of_these(description: Description) -> str | None:
    labeller = Labeller.of(description)
    return (
        labeller.names[labeller.none_of_these]
        if description.unknown and not description.locating
        else None
    )


def _loss(cost: Comparison) -> dict[str, float]:
    return {"windows": cost.windows, "points": 100 * cost.loss, "agreement": cost.agreement}


def _with_scores(description: Description, test: dict[str, Any] | None) -> Description:
    stored = {"tflite": test and headline(test), "events": test and test.get("events")}
    scores = description.scores.model_copy(update=stored)
    return description.model_copy(update={"scores": scores})


def _write_stream(
    run: Run, draft: Path, out: Path, content: bytes, description: Description
) -> dict[str, Any]:
    name = "model.stream.tflite"
    if description.steady:  # Its hop may be another.
        description = _steadied(description, run)
    test = task_of(run).score_file(run, FileModel(Session(content), description), None)
    description = _with_scores(description, test)
    content = _write_model(draft / name, draft / "stream.json", content, description)
    assert description.scores.stream
    facts = {
        "tflite": out / name,
        "size_bytes": len(content),
        "hop_samples": description.hop_samples,
    }
    if description.events:
        facts["events"] = description.scores.events
    return facts | description.scores.stream.model_dump()


def _with_interval(run: Run, scores: dict[str, Any] | None) -> dict[str, Any] | None:
    """A file's scores are from the run's test data, so their interval is the run's, moved."""
    keras: Any = run.metrics.test
    if scores and run.metrics.model_labelled:
        scores = {**scores, "model_labelled": True}
    if not (scores and keras and "interval" in keras):
        return scores
    name = task_of(run).headline
    interval = np.clip(np.add(keras["interval"], scores[name] - keras[name]), 0, 1).tolist()
    return {**scores, "wearers": keras["wearers"], "interval": interval}


def _threshold(run: Run, asked: float | str) -> float:
    if asked != "auto":
        asked = check_number(option("unknown_below"), asked, 0, 1)
    if asked:
        task_of(run).check_supports("unknown_below")
    if asked != "auto":
        return float(asked)
    if not run.metrics.calibration:
        raise InputError(
            f"{arg('unknown_below', 'auto')}: expected a calibrated run; "
            f"{run.path} is not. Give a number, such as 0.6."
        )
    return run.metrics.calibration.unknown_below


def _write_model(path: Path, beside: Path, content: bytes, description: Description) -> bytes:
    content = finish(content, description.as_json())
    path.write_bytes(content)
    # The checksum and the self-test, on the very bytes that ship.
    ExportedModel(path).description.write(beside)
    return content


def _describe(
    run: Run, chosen: Candidate, check: Comparison, hop: int, threshold: float
) -> Description:
    inputs, config, metrics = run.inputs, run.config, run.metrics
    description = Description(
        **dict(config.description),
        wearattn=__version__,
        model=metrics.model,
        kind=run.kind,
        labels=list(inputs.labels),
        background=config.options.background,
        channels=list(inputs.channels),
        units=[unit_of(name) for name in inputs.channels],
        sensors=config.sensors,
        rate_hz=inputs.rate_hz,
        window_samples=inputs.window_samples,
        hop_samples=hop,
        resampler=resample.VERSION,
        placement=config.options.placement,
        quantization=chosen.quantization,
        scores=FileScores(
            split_by=metrics.split_by,
            scores_of=metrics.scores_of,
            keras=headline(metrics.test) if metrics.test else None,
            tflite=None,
            model_labelled=metrics.model_labelled,
            agreement=check.agreement,
        ),
        golden=Golden(
            center=[float(f"{value:.3g}") for value in inputs.mean],
            scale=[float(f"{value:.2g}") for value in inputs.scale],
            tolerance=_GOLDEN_TOLERANCE[chosen.quantization],
            outputs={},
        ),
        unknown_below=threshold,
        axes=config.data.axes,
        learnt_from=marks_of(metrics.seen_subjects, config.data.fingerprint),
        training=summarise_training(
            run.load_windows("train")[0],
            inputs.channels,
            inputs.rate_hz,
            any_way_round=config.any_way_round,
        ),
    )
    outputs = Session(chosen.content).run(description.golden_window()[None])
    # Later tokens follow from choices that rounding may flip, so only the first row is compared.
    name = next(name for name in ("probabilities", "frames", "tokens") if name in outputs)
    return description.expecting(name, outputs[name].reshape(-1, outputs[name].shape[-1])[0])
