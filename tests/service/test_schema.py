"""A seeded run of Schemathesis, on a service of its own."""

import subprocess
import sys
from pathlib import Path

from launch import Server

CHECKS = "not_a_server_error,status_code_conformance"
CHECKS += ",content_type_conformance,response_schema_conformance"


def test_no_request_gets_a_server_error_or_an_undocumented_answer(tmp_path):
    with Server(tmp_path, workers=1, max_work=2e7, max_wait_seconds=2, part_seconds=2) as server:
        options = [
            "--seed=1",
            "--max-examples=12",
            "--phases=fuzzing",
            f"--checks={CHECKS}",
            "--suppress-health-check=all",
            "--generation-database=none",
        ]
        command = [
            Path(sys.executable).with_name("schemathesis"),
            "run",
            f"{server.url}/openapi.json",
            *options,
        ]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert run.returncode == 0, run.stdout[-5000:]
        assert '"level": "ERROR"' not in server.log.read_text()
