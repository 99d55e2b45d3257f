"""Every line of the log is JSON."""

import json
import subprocess
import sys

_FAILING_FINALIZER = """
from hydrascope_worker import logs
from hydrascope_worker.settings import Settings

class Scratch:
    def __del__(self):
        raise KeyboardInterrupt

logs.configure(Settings())
Scratch()
"""


def test_an_exception_in_a_finalizer_is_one_entry():
    command = [sys.executable, "-c", _FAILING_FINALIZER]
    entry = json.loads(subprocess.run(command, capture_output=True, check=True).stderr)
    assert entry["level"] == "WARNING" and "KeyboardInterrupt" in entry["exception"]
