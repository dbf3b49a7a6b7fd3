"""The command line: what keeps it from starting is one line."""

import subprocess

import pytest
from pydantic import ValidationError

from overhaul.runtime import embedded
from overhaul.settings import Settings, our_variables
from tests.support.live import PROGRAM, Service, end, environment, eventually, launch
from tests.support.samples import plan


def refusal(*arguments, **settings):
    done = subprocess.run(
        [PROGRAM, *map(str, arguments)],
        env=environment(**settings),
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert (done.returncode, done.stdout) == (1, "")
    (line,) = done.stderr.splitlines()
    return line


def test_a_busy_port(server, tmp_path):
    port = server.url.rpartition(":")[2]
    assert f"Port {port} is already in use" in refusal("serve", "--port", port, data_dir=tmp_path)


def test_a_data_folder_in_use_or_unusable(server):
    assert "in use by another" in refusal("serve", "--port", 0, "--data-dir", server.data_dir)
    assert "cannot be used" in refusal("serve", "--port", 0, "--data-dir", server.log)
    assert server.http.get("/ready").status_code == 200


@pytest.mark.parametrize(
    ("flags", "settings", "named"),
    [
        (["--port", "http"], {}, "--port"),
        ([], {"max_components": 0}, "OVERHAUL_MAX_COMPONENTS"),
        ([], {"redis_url": "redis://:secret@localhost?ssl=true"}, "rediss://"),
    ],
)
def test_a_bad_setting_is_named_but_not_shown(flags, settings, named):
    line = refusal("serve", *flags, **settings)
    assert named in line and "secret" not in line


@pytest.mark.parametrize(
    ("url", "cure"),
    [
        ("secret@localhost", "Write it as"),
        ("redis://:secret/1@localhost", "Write it as"),
        ("redis://:secret@localhost?ssl_cert_reqs=none", "For TLS"),
        ("redis://:secret@localhost?pool=3", "'pool' is not known"),
        ("redis://:secret@localhost?decode_responses=true", "Remove the option"),
    ],
)
def test_a_redis_url_that_cannot_work_is_refused(url, cure):
    with pytest.raises(ValidationError) as caught:
        Settings(redis_url=url)
    assert cure in (message := caught.value.errors()[0]["msg"]) and "secret" not in message


def test_the_variables_that_kubernetes_sets_for_a_service_are_no_settings(monkeypatch):
    links = {
        "OVERHAUL_PORT": "tcp://10.0.0.11:80",
        "OVERHAUL_PORT_80_TCP": "tcp://10.0.0.11:80",
        "OVERHAUL_PORT_80_TCP_PROTO": "tcp",
        "OVERHAUL_SERVICE_HOST": "10.0.0.11",
        "OVERHAUL_SERVICE_PORT_HTTP": "80",
        "OVERHAUL_REDIS_PORT": "tcp://10.0.0.12:6379",
        "OVERHAUL_REDIS_SERVICE_PORT": "6379",
    }
    monkeypatch.setenv("OVERHAUL_PORT", links["OVERHAUL_PORT"])
    assert Settings().port == 8000
    assert our_variables(links | {"OVERHAUL_REDIS_PROT": "1", "HOME": "/"}) == ["OVERHAUL_REDIS_PROT"]


def test_a_long_data_folder_with_a_server_left_in_it(tmp_path):
    data_dir = tmp_path / ("é 100% long " * 12).strip()
    data_dir.mkdir()
    leftover = launch(embedded.command(data_dir), tmp_path / "leftover.log")
    try:
        eventually(lambda: embedded.listening(data_dir))
        with Service(tmp_path, data_dir=data_dir, workers=1) as service:
            assert service.start().ended(service.submit("plan", plan()))["status"] == "succeeded"
            assert leftover.wait(60) == 0
    finally:
        end(leftover)
