"""Loads the kernels, compiling them on a new machine, so that no first job waits for them."""

import importlib

import numpy as np

from hydrascope.kernels.products import carry_frame, choose_nodes
from hydrascope.spec.kinds import KINDS
from hydrascope.work import run

_STOCK = [{"type": "proportional_harvest", "rate": 0}, {"type": "ricker", "r": 3}]
_PIKE = {"response": "holling2", "a": 0.5, "h": 0.1, "mortality": 0.3}
_SWEEPS = [
    ({"type": "annual_cycle", "events": _STOCK}, "proportional_harvest.rate"),
    ({"type": "predator_prey", "prey": {"r": 1}, "predators": [_PIKE]}, "predator.effort"),
]
_STIFF = {
    "type": "equations",
    "time": "continuous",
    "variables": {"x": 2},
    "equations": {"x": "1e9*(1 - x)"},
}


def warm_up() -> None:
    for kind in KINDS:
        importlib.import_module(f"hydrascope.analyses.{kind}")
    importlib.import_module("hydrascope.figures")
    for model, parameter in _SWEEPS:
        vary = {"parameter": parameter, "min": 0, "max": 0.7, "points": 16}
        run("sweep", {"model": model, "vary": vary, "samples": 4096}, threads=1)
    run("trajectory", {"model": _STIFF, "duration": 1, "points": 2})
    run("trajectory", {"model": _STIFF | {"year": 1}, "duration": 1})
    # Continuation calls these only for some models.
    carry_frame(np.ones((1, 1, 1)), np.ones((1, 1)))
    choose_nodes(np.ones((1, 1, 1)), np.ones((1, 1)), 1.0, 1.0, 0.0)
    stock, rate = _SWEEPS[0]
    noise = {"ricker": {"sigma": 0.1}}
    run(
        "risk",
        {
            "model": stock,
            "vary": {"parameter": rate, "values": [0.5]},
            "noise": noise,
            "replicates": 8,
        },
        threads=1,
    )
