"""Starting and stopping: the launcher, and the commands of the Compose file."""

import contextlib
import signal
import subprocess
import sys

import httpx
import pytest
import yaml

from hydrascope_worker.embedded import program_for
from launch import HYDRASCOPE, ROOT, Server, environment, free_port, gone, small, until


def test_the_script_serves_and_a_result_outlives_a_restart(tmp_path):
    server = Server(
        tmp_path / "a folder with spaces", workers=1, command=[str(ROOT / "scripts/serve")]
    )
    with server:
        job = server.post(small(), Prefer="wait=60").json()
        family = server.process.children(recursive=True)
        assert server.stop(signal.SIGINT) == 0
        until(lambda: all(map(gone, family)), 5)
    assert f"{server.url}/docs" in server.log.read_text()
    assert "Traceback" not in server.log.read_text()
    with server:
        assert server.http.get(job["links"]["result"]).json() == job["result"]


@pytest.mark.parametrize(
    ("options", "settings", "words"),
    [
        (lambda server: [f"--port={server.port}"], {}, "is in use"),
        (lambda server: [f"--data-dir={server.folder}"], {}, "is in use"),
        (lambda server: ["--host=0.0.0.0"], {}, "HYDRASCOPE_API_KEYS"),
        (lambda server: [], {"max_queue": "many"}, "HYDRASCOPE_MAX_QUEUE"),
    ],
)
def test_a_failure_to_start_is_one_line(server, tmp_path, options, settings, words):
    command = [HYDRASCOPE, "serve", "--port=0", f"--data-dir={tmp_path}", *options(server)]
    run = subprocess.run(
        command, capture_output=True, text=True, env=environment(**settings), timeout=60
    )
    assert run.returncode == 1 and len(run.stderr.splitlines()) == 1 and words in run.stderr


def test_the_compose_file_is_valid_and_keeps_redis_private():
    path = ROOT / "docker-compose.yml"
    check = [
        sys.executable,
        "-m",
        "check_jsonschema",
        "--builtin-schema",
        "vendor.compose-spec",
        path,
    ]
    assert subprocess.run(check, capture_output=True).returncode == 0
    services = yaml.safe_load(path.read_text())["services"]
    assert [name for name, service in services.items() if "ports" in service] == ["api"]


def test_the_compose_commands_make_a_service(tmp_path):
    """Only the addresses change: there is no container network here, so all is on loopback."""
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    redis_port, port = str(free_port()), str(free_port())
    local = {
        "valkey-server": program_for(None),
        "hydrascope": HYDRASCOPE,
        "8000": port,
        "0.0.0.0": "127.0.0.1",
    }
    services["redis"]["command"] += ["--port", redis_port, "--bind", "127.0.0.1"]

    def start(service, words):
        env = {
            name: value.replace("redis:6379", f"127.0.0.1:{redis_port}").replace(
                "${HYDRASCOPE_API_KEYS:-}", ""
            )
            for name, value in service.get("environment", {}).items()
        }
        command = [local.get(word, word) for word in words]
        return subprocess.Popen(
            command, env=environment() | env, cwd=tmp_path, stdout=subprocess.DEVNULL
        )

    with contextlib.ExitStack() as stack:
        for name in ("redis", "api", "worker", "worker"):
            stack.callback(
                stack.enter_context(start(services[name], services[name]["command"])).terminate
            )
        for service in (services["api"], services["worker"]):
            until(
                lambda service=service: (
                    start(service, service["healthcheck"]["test"][1:]).wait() == 0
                )
            )
        http = stack.enter_context(
            httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=70, trust_env=False)
        )
        until(lambda: http.get("/readyz").json().get("workers") == 2)
        answer = http.post("/v1/analyses/sweep", json=small(), headers={"Prefer": "wait=60"})
        assert answer.json()["status"] == "succeeded"
