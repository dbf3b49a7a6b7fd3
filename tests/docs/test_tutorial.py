import os
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).parents[2]
STEP = re.compile(r"```sh\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)


def cells(text, number=float):
    def value(cell):
        return number(cell) if re.fullmatch(r"[\d.]+", cell) else cell

    return [value(cell) for line in text.splitlines() for cell in line.split(",")]


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
def test_the_commands_give_the_answers_shown(server, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for command, shown in STEP.findall((ROOT / "docs/tutorial.md").read_text(encoding="utf-8")):
        printed = subprocess.check_output(
            ["sh", "-ec", command.replace("http://127.0.0.1:8000", server.url)],
            cwd=tmp_path,
            env=os.environ | {"no_proxy": "127.0.0.1"},
            text=True,
        )
        assert cells(printed) == cells(shown, lambda cell: pytest.approx(float(cell), rel=5e-4)), command
    for chart in ("fit.svg", "plan.svg", "due.svg"):
        assert ElementTree.parse(tmp_path / chart).getroot().tag.endswith("svg")
