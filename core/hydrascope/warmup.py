"""Compiles every kernel ahead of the jobs that need it: `python -m hydrascope.warmup`."""

import contextlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator

import numpy as np

from hydrascope.kernels.cache import mark_of_completion
from hydrascope.kernels.jit import processor
from hydrascope.kernels.products import carry_frame, choose_nodes
from hydrascope.work import run

_EVENTS = [{"type": "proportional_harvest", "rate": 0}, {"type": "ricker", "r": 3}]
_STOCK = {"type": "annual_cycle", "events": _EVENTS}
_RATES = {"parameter": "proportional_harvest.rate", "min": 0, "max": 0.7, "points": 16}
_PIKE = {"response": "holling2", "a": 0.5, "h": 0.1, "mortality": 0.3}
_STIFF = {
    "type": "equations",
    "time": "continuous",
    "variables": {"x": 2},
    "equations": {"x": "1e9*(1 - x)"},
}
_MODESTY = 10
"""Added to the niceness of a process that compiles in the background."""


def warm_up_briefly() -> None:
    """What nearly every analysis uses. The rest loads when it is called."""
    run("sweep", {"model": _STOCK, "vary": _RATES, "samples": 4096}, threads=1)


def warm_up() -> None:
    """The slowest to compile go first, for a worker does the brief part meanwhile."""
    community = {"type": "predator_prey", "prey": {"r": 1}, "predators": [_PIKE]}
    efforts = _RATES | {"parameter": "predator.effort"}
    run("branches", {"model": community, "vary": efforts}, threads=1)
    run("trajectory", {"model": _STIFF, "duration": 1, "points": 2})
    run("trajectory", {"model": _STIFF | {"year": 1}, "duration": 1})
    warm_up_briefly()
    # Continuation calls these only for some models.
    carry_frame(np.ones((1, 1, 1)), np.ones((1, 1)))
    choose_nodes(np.ones((1, 1, 1)), np.ones((1, 1)), 1.0, 1.0, 0.0)
    noise = {"noise": {"ricker": {"sigma": 0.1}}, "replicates": 8}
    run("risk", {"model": _STOCK, "vary": _RATES, **noise}, threads=1)
    growth = {"parameter": "ricker.r", "values": [1, 2]}
    run("plane", {"model": _STOCK, "x": _RATES, "y": growth, "max_period": 0}, threads=1)
    with contextlib.suppress(OSError):
        mark_of_completion(processor()).touch()


def _can_keep_kernels() -> bool:
    try:
        (folder := mark_of_completion(processor()).parent).mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder):
            return True
    except OSError:
        return False


@contextlib.contextmanager
def compiling_the_rest() -> Iterator[None]:
    """On a new machine another process fills the cache meanwhile. Without one, this process
    waits."""
    process = None
    if not mark_of_completion(processor()).exists():
        if _can_keep_kernels():
            process = subprocess.Popen([sys.executable, "-P", "-m", __name__])
            os.setpriority(os.PRIO_PROCESS, process.pid, os.nice(0) + _MODESTY)
        else:
            warm_up()
    try:
        yield
    finally:
        if process:
            process.kill()
            process.wait()


if __name__ == "__main__":
    warm_up()
