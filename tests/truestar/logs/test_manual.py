"""The examples in the pages about logs, run as a reader would."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from truestar.marketplace import generate

pytestmark = pytest.mark.slow

DOCS = Path(__file__).parents[3] / "docs"
BLOCK = re.compile(r"^```(sh|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)
STEP = re.compile(r"^\$ ([^\n]*<<'END'\n.*?^END\n|[^\n]*\n)(.*?)(?=^\$ |\Z)", re.MULTILINE | re.DOTALL)


def run(script, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, "timeout": 600}
    return subprocess.run(["sh", "-ec", script], cwd=folder, env=os.environ | {"PATH": path}, **options)


@pytest.mark.parametrize("page", ["getting-started.md", "logs.md"])
def test_examples(page, tmp_path):
    market = generate(ratings=3000, attacked=False)
    market.write(tmp_path)
    (tmp_path / "products.csv").write_text(f"item,released\n{market.log.items[0]},2020-01-01\n")
    blocks = BLOCK.findall((DOCS / page).read_text(encoding="utf-8"))
    assert blocks
    for kind, text in blocks:
        for script, shown in STEP.findall(text) if kind == "console" else [(text, "...\n")]:
            done = run(script, tmp_path)
            assert (done.returncode != 0) == shown.startswith("Error:"), done.stdout
            assert re.fullmatch(".*".join(map(re.escape, shown.split("...\n"))), done.stdout, re.DOTALL), done.stdout
