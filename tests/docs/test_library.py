"""The examples on the library's page, and in its docstrings, run as written."""

import doctest
import os
import re
import subprocess

import pytest

import overhaul
from overhaul.library import calls, distributions
from tests.support.live import PROGRAM, environment
from tests.support.manual import ROOT, page


@pytest.mark.parametrize("name", ["README.md", "docs/library.md"])
def test_the_python_examples(name, server, monkeypatch):
    monkeypatch.chdir(ROOT)
    text = page(name).replace("http://127.0.0.1:8000", server.url)
    failed, tried = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(text, {}, "page", None, 0)
    )
    assert tried and not failed


@pytest.mark.parametrize("module", [calls, distributions])
def test_the_docstrings(module):
    failed, tried = doctest.testmod(module, extraglobs={"overhaul": overhaul})
    assert tried and not failed


def test_the_commands_beside_a_users_service_module(tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    (tmp_path / "service.py").write_text("raise SystemExit('this is not the package')")
    script = re.search(r"```sh\n(overhaul .*?)```", page("docs/library.md"), re.DOTALL)[1]
    variables = environment() | {"PATH": f"{PROGRAM.parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(["sh", "-ec", script], cwd=tmp_path, env=variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Renew" in done.stdout and (tmp_path / "life.svg").exists()
