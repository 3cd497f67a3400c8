"""The default model's int8 file against the baselines: 128 samples × 6 channels, one thread."""

import wearattn
from benchmarks.common import Targets, exported, fit, table

# Latency does not depend on the weights, so the baselines train only briefly here.
BRIEF = {"epochs": 1, "hop_s": 2.56, "val_subjects": "none"}

if __name__ == "__main__":
    ours = fit("sample-attn-conv-0", seed=0, test_subjects="9,10").run
    deep, tinier, lstm = (
        fit(f"brief-{model}", model=model, **BRIEF).run
        for model in ("deepconvlstm", "tinierhar", "attn-lstm")
    )
    files = {
        "attn-conv int8": exported(ours, "int8"),
        "attn-conv float32": exported(ours, "float32"),
        "attn-lstm float32": exported(lstm, "float32"),
        "deepconvlstm float32": exported(deep, "float32"),
        "tinierhar float32": exported(tinier, "float32"),
        "tinierhar float32, unrolled": exported(tinier, "float32", unroll=True),
        "tinierhar float16, unrolled": exported(tinier, "float16", unroll=True),
        "tinierhar int8, unrolled": exported(tinier, "int8"),
    }
    timings = dict(zip(files, wearattn.bench(list(files.values()), seconds=2).models, strict=True))
    p50 = {name: timing.latency_us["p50"] for name, timing in timings.items()}
    ratios = {name: value / p50["attn-conv int8"] for name, value in p50.items()}
    table(
        ("file", "KB", "p50 µs", "times the default's"),
        [
            (name, f"{timing.size_bytes / 1024:.0f}", f"{p50[name]:.1f}", f"{ratios[name]:.1f}")
            for name, timing in timings.items()
        ],
    )
    targets = Targets()
    targets.at_least("times as fast as deepconvlstm", ratios["deepconvlstm float32"], 150)
    fastest = min(ratio for name, ratio in ratios.items() if name.startswith("tinierhar"))
    targets.at_least("times as fast as tinierhar's fastest export", fastest, 3)
    targets.report()
