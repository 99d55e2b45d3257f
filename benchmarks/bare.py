"""The least that FastAPI, Celery and Redis can do for a job: queue it, run nothing, and answer."""

import contextlib
import os
import subprocess
import sys
import tempfile
from http.client import HTTPConnection
from pathlib import Path

from celery import Celery
from fastapi import FastAPI

from hydrascope_worker import embedded
from launch import ROOT, free_port, until

_STORE = f"redis+socket://{os.environ.get('BARE_SOCKET')}"
queue, api = Celery("bare", broker=_STORE, backend=_STORE), FastAPI()


@queue.task(name="echo")
def echo(request):
    return request


@api.post("/v1/analyses/sweep")
def submit(request: dict):
    return {"status": "succeeded", "cached": False, "result": echo.delay(request).get(timeout=60)}


def _answers(port):
    with contextlib.suppress(OSError):
        connection = HTTPConnection("127.0.0.1", port)
        connection.request("GET", "/openapi.json")
        return connection.getresponse().status == 200


@contextlib.contextmanager
def running():
    """Its port. Its store syncs each write, as the service's does."""
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
        port, socket, python = free_port(), Path(folder, "store.sock"), [sys.executable, "-m"]
        env = os.environ | embedded.ENVIRONMENT | {"BARE_SOCKET": str(socket), "C_FORCE_ROOT": "1"}
        quiet = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
        for command in (
            embedded.valkey_command(embedded.program_for(None), Path(folder), socket),
            [*python, "celery", f"--app={__name__}:queue", "worker", "--concurrency=2", *quiet],
            [*python, "uvicorn", f"{__name__}:api", f"--port={port}", "--log-level=error"],
        ):
            silent = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            process = stack.enter_context(subprocess.Popen(command, cwd=ROOT, env=env, **silent))
            stack.callback(process.terminate)
        until(lambda: _answers(port))
        yield port
