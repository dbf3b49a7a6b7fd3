"""The commands that compute."""

import io
import json
import shlex
import sys

import pytest
from pytest import approx

import overhaul
from overhaul import cli
from overhaul.api.openapi import examples
from overhaul.cli import progress
from overhaul.operations.registry import OPERATIONS
from tests.support.manual import ROOT

PLAN = ROOT / "examples/plan/pump-stations.json"


@pytest.fixture
def run(capfdbinary, monkeypatch):
    """Runs the command in this process, and gives what it wrote."""
    monkeypatch.setattr(cli, "_THREAD_COUNTS", [])
    monkeypatch.delenv("OVERHAUL_URL", raising=False)

    def command(*arguments, stdin=b""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        cli.main(list(map(str, arguments)))
        return capfdbinary.readouterr().out.decode()

    return command


def refusal(run, *arguments, **keywords):
    with pytest.raises(SystemExit) as caught:
        run(*arguments, **keywords)
    assert isinstance(caught.value.code, str)
    return caught.value.code


@pytest.mark.parametrize("route", OPERATIONS)
def test_every_operation_is_a_command_with_help(route, run, capfdbinary):
    body = next(iter(examples(route).values()))
    assert len(run(route, "-", stdin=json.dumps(body).encode("utf-16")).split()) > 3
    with pytest.raises(SystemExit, match="0"):
        run(route, "--help")
    assert b"--format" in capfdbinary.readouterr().out


def test_the_formats(run, tmp_path):
    answer = overhaul.plan(json.loads(PLAN.read_bytes()))
    assert answer.summary in " ".join(run("plan", PLAN).split())
    assert json.loads(run("plan", PLAN, "--format", "json")) == answer.to_dict()
    assert run("plan", PLAN, "--format", "CSV") == answer.to_csv()
    assert run("plan", PLAN, "--output", tmp_path / "plan.svg") == ""
    assert (tmp_path / "plan.svg").read_text(encoding="utf-8") == answer.to_svg()


def test_file_options_are_flags_here_and_on_a_server(run, server):
    flags = shlex.split("fit - --time run --families exponential --time-unit km --format json")
    for where in ([], ["--url", server.url]):
        answer = json.loads(run(*flags, *where, stdin=b"run\n100\n200\n600\n"))
        assert (answer["best"]["lifetime"]["rate"], answer["time_unit"]) == (approx(1 / 300), "km")


def test_bad_input_is_a_message(run, tmp_path):
    assert "/costs: Add `costs`" in refusal(run, "plan", "-", stdin=b'{"system": {}}')
    assert "not valid JSON" in refusal(run, "plan", "-", stdin=b"{")
    assert "No such file" in refusal(run, "plan", tmp_path / "absent.json")
    assert "http://HOST:PORT" in refusal(run, "plan", PLAN, "--url", "nowhere")
    assert "no svg form" in refusal(run, "signature", PLAN, "--output", tmp_path / "out.svg")
    (own := tmp_path / "own.json").write_bytes(PLAN.read_bytes())
    assert "overwrite the input" in refusal(run, "plan", own, "--output", own)


def test_a_users_text_cannot_steer_the_terminal(run):
    system = {"structure": {"type": "series", "n": 2, "names": ["\x1b[2J", "b"]}}
    assert "\x1b" not in run("signature", "-", stdin=json.dumps({"system": system}).encode())


def test_the_bar_shows_on_a_terminal_alone(monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", -1)
    monkeypatch.setattr(sys, "stderr", screen := io.StringIO())
    with progress.progress_bar() as draw:
        assert draw is None
    screen.isatty = lambda: True
    with progress.progress_bar() as draw:
        draw(0.5)
    assert " 50%" in screen.getvalue() and screen.getvalue().endswith("\r")
