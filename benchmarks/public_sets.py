"""The default model, untuned, on public sets, each with its own default split.

python -m benchmarks.public_sets PATH...    (archives, folders, stores or names)
"""

import re
import sys
from pathlib import Path

from benchmarks.common import fit, table

if __name__ == "__main__":
    rows = []
    for data in sys.argv[1:]:
        name = re.split(r"[-.@]", Path(data).name)[0]
        result = fit(f"public-{name}", data)
        assert result.test
        subjects = ", ".join(result.subjects["test"])
        rows.append(
            (name, len(result.labels), subjects, result.test["macro_f1"], result.test["accuracy"])
        )
    table(("set", "classes", "test subjects", "macro F1", "accuracy"), rows)
