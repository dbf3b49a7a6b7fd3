import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.support.manual import ROOT, page

STEP = re.compile(r"```sh\n((?:overhaul|head) .*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)


def words(text, number=float):
    pieces = re.findall(r"\d[\d,]*(?:\.\d+)?|[^\s\d]+", text)
    return [number(piece.replace(",", "")) if piece[0].isdigit() else piece for piece in pieces]


def test_the_commands_give_the_answers_shown(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    steps = STEP.findall(page("docs/tutorial.md"))
    for command, shown in steps:
        printed = subprocess.check_output(
            ["sh", "-ec", command], cwd=tmp_path, env=os.environ | {"PATH": path}, text=True
        )
        # The last digit that is shown may round either way.
        expected = words(shown, lambda figure: pytest.approx(float(figure), rel=5e-3))
        assert words(printed)[: len(expected)] == expected, command
    assert len(steps) > 6
    assert (tmp_path / "tasks.csv").read_text().startswith("component,task,")
    for chart in ("fit.svg", "schedule.svg"):
        assert ElementTree.parse(tmp_path / chart).getroot().tag.endswith("svg")
