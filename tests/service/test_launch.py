"""Starting and stopping: the launcher, and the commands of the Compose file."""

import contextlib
import json
import re
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from urllib.parse import quote, unquote

import httpx
import pytest

import hydrascope
from hydrascope.spec.models.annual_cycle import MAX_EVENTS
from hydrascope.spec.reading import MAX_NESTING
from hydrascope_api.commands.startup import load_settings, warn_of_misspelt_settings
from hydrascope_worker.embedded import program_for, valkey_command
from hydrascope_worker.settings import Settings
from launch import HYDRASCOPE, ROOT, Server, environment, free_port, gone, large, small, tool, until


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


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("retention_seconds", "1e12"),
        ("retention_seconds", "inf"),
        ("lease_seconds", "inf"),
        ("part_seconds", "nan"),
        ("max_queue", str(2**70)),
        ("embedded_memory", "20"),
        ("embedded_memory", "1.5gb"),
        ("redis_url", "redis://localhost:port"),
        ("redis_url", "redis://localhost/first"),
        ("redis_url", "redis://:se/cret@localhost"),
        ("redis_url", "redis://localhost?pasword=secret"),
        ("redis_url", "unix://"),
        ("api_keys", "schlüssel"),
        ("allowed_hosts", "https://advice.example"),
        ("cors_origins", "https://advice.example/"),
        ("root_path", "https://advice.example/tools"),
        ("start_method", "thread"),
    ],
)
def test_each_setting_is_checked(monkeypatch, name, value):
    monkeypatch.setenv(f"HYDRASCOPE_{name.upper()}", value)
    with pytest.raises(SystemExit, match=f"^hydrascope: HYDRASCOPE_{name.upper()}: ") as refusal:
        load_settings()
    assert "cret" not in str(refusal.value) and "schl" not in str(refusal.value)


def test_a_misspelt_setting_is_warned_of(monkeypatch, caplog):
    monkeypatch.setenv("HYDRASCOPE_RETENTION", "5")
    warn_of_misspelt_settings()
    assert "Did you mean HYDRASCOPE_RETENTION_SECONDS?" in caplog.text


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_jobs_run_however_a_process_is_started(tmp_path, method):
    with Server(tmp_path, workers=1, start_method=method) as server:
        (child,) = server.computing()
        assert (child.cmdline() == server.child("worker").cmdline()) == (method == "fork")
        child.kill()
        job = server.post(large(2), Prefer="wait=100").json()
        assert job["result"] == hydrascope.run("sweep", large(2)).model_dump(mode="json")
    lines = server.log.read_text().splitlines()
    assert all(line.startswith(("Hydrascope", "{")) for line in lines), lines


@pytest.mark.parametrize("form", ["unix://:{}@{}?db=2", "unix://{1}?password={0}&db=2"])
def test_a_socket_with_a_password(form):
    password = "p@ss/db=w#rd"
    with tempfile.TemporaryDirectory() as folder:
        command = valkey_command(program_for(None), Path(folder), Path(folder, "s"))
        with subprocess.Popen([*command, "--requirepass", password]) as store:
            try:
                url = form.format(quote(password, safe=""), f"{folder}/s")
                with Server(Path(folder, "service"), workers=1, redis_url=url) as server:
                    assert server.post(small(), Prefer="wait=60").json()["status"] == "succeeded"
                    assert list(server.redis().info("keyspace")) == ["db2"]
                assert "ss/db" not in unquote(server.log.read_text())
            finally:
                store.terminate()


def composed(**settings):
    """The services, as Compose reads them."""
    command = [tool("docker-compose"), "config", "--format=json"]
    return json.loads(subprocess.check_output(command, cwd=ROOT, env=environment(**settings)))[
        "services"
    ]


def test_compose_forwards_every_setting_and_keeps_redis_private():
    services = composed(**{name: f"own {name}" for name in Settings.model_fields})
    expected = {f"HYDRASCOPE_{name.upper()}": f"own {name}" for name in Settings.model_fields}
    assert services["api"]["environment"] == services["worker"]["environment"] == expected
    assert "own embedded_memory" in services["redis"]["command"]
    assert [name for name, service in services.items() if "ports" in service] == ["api"]


def test_the_images_default_command_says_what_it_needs(tmp_path):
    words = json.loads(re.findall(r"^CMD (.*)", (ROOT / "Dockerfile").read_text(), re.M)[-1])
    run = subprocess.run(
        [HYDRASCOPE, *words[1:]], cwd=tmp_path, env=environment(), capture_output=True, text=True
    )
    assert run.returncode == 1 and "Set HYDRASCOPE_API_KEYS, or" in run.stderr


def test_the_compose_commands_make_a_service(tmp_path):
    """Only the addresses change: there is no container network here, so all is on loopback."""
    services, redis_port, port = composed(), str(free_port()), str(free_port())
    local = {
        "valkey-server": program_for(None),
        "hydrascope": HYDRASCOPE,
        "8000": port,
        "0.0.0.0": "127.0.0.1",
    }
    services["redis"]["command"] += ["--port", redis_port, "--bind", "127.0.0.1"]

    def start(service, words):
        env = {
            name: value.replace("redis:6379", f"127.0.0.1:{redis_port}")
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


def test_the_supervisor_loads_nothing_of_the_core_and_agrees_with_its_limits():
    check = "import sys, hydrascope_api.cli, hydrascope_api.commands.serve; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", check], text=True).split()
    assert not {"hydrascope", "fastapi", "numpy"} & set(loaded)
    assert Settings(max_events=MAX_EVENTS).max_nesting == MAX_NESTING
    with pytest.raises(ValueError, match="max_events"):
        Settings(max_events=MAX_EVENTS + 1)


def test_a_new_machine_answers_before_its_kernels_are_all_compiled(tmp_path):
    server = Server(tmp_path / "data", workers=1)
    server.env["NUMBA_CACHE_DIR"] = str(tmp_path / "cache")
    with server:
        assert server.ended(server.submit(small()))["status"] == "succeeded"
        (compiler,) = (c for c in server.computing() if "hydrascope.warmup" in c.cmdline())
        assert compiler.nice() > server.process.nice()
    until(lambda: gone(compiler))
