import re
import subprocess
import sys

import pytest

from tests.api import public
from tests.helpers import ROOT
from wearattn._arguments import ReadArguments, descriptions_of


@pytest.mark.slow
def test_the_manual_builds_strictly_and_has_every_public_name(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    pages = "".join(path.read_text("utf-8") for path in tmp_path.glob("reference/*.html"))
    headings = set(re.findall(r'<h\d id="([\w.]+)"', pages))
    assert {*public.names(), *public.records(), *public.methods(public.names())} <= headings
    readers = [each for each in public.names().values() if "skip_bad:" in each.__doc__]
    assert pages.count(descriptions_of(ReadArguments)["input_rate_hz"]) == len(readers)
    assert not re.search(r'<(script|link|img)\b[^>]*(src|href)="(https?:)?//', pages)
