"""A default `branches` against AUTO-07p, both with compiling; and `effects` where there is
chaos."""

import gc
import json
import os
import subprocess
import sys

import hydrascope
from benchmarks import auto, release
from benchmarks.timer import cores, race, show
from hydrascope.dynamics.attractors.motions import flow_motion
from hydrascope.warmup import warm_up
from models import axis, crowded_predator, food_chain, reactor, two_predators

CASES = {
    "a stirred reactor": (reactor(1.55), axis("D", 0.1, 0.4), auto.Start(0, [0, 0, 0], 0.1)),
    "a food chain": (
        food_chain(),
        axis("q", 0, 0.012),
        auto.Start(0, [0.9129519235095844, 1 / 18, 11.44969732950241], 0.05, 60),
    ),
    "a crowded predator": (
        crowded_predator(),
        axis("q", 0, 2),
        auto.Start(0, [1.957955735453642, 1.5563063912955686], 0.5, 60),
    ),
}
_TIMED = """
import json, sys, time, hydrascope
for line in sys.stdin:
    began = time.perf_counter()
    hydrascope.run("effects", json.loads(line), threads=1)
    print(time.perf_counter() - began, flush=True)
"""


def afresh(model, vary):
    """With no machine code of this model left from the last round."""
    flow_motion.cache_clear()
    gc.collect(1)
    return hydrascope.run("branches", {"model": model, "vary": vary}, threads=1).bifurcations


def against_auto(title, model, vary, start):
    peer = auto.Peer(model, vary, start)
    times, found = race({"ours": lambda: afresh(model, vary), "auto": peer.bifurcations})
    ours, span = [point.value for point in found["ours"]], vary["max"] - vary["min"]
    shared = [v for v in found["auto"] if min(abs(v - own) for own in ours) < 1e-5 * span]
    assert len(shared) >= len(found["auto"]) - 2  # It follows a branch on into negative sizes.
    detail = (
        f"{times['ours']:.2f} against {times['auto']:.2f} s; {len(ours)} points and {len(shared)}"
    )
    show(f"{title}, against AUTO-07p", times["auto"] / times["ours"], detail)


def chaos():
    request = {"model": two_predators(), "vary": axis("z.mortality", 0.15, 0.45)}
    env, pipes = os.environ | {"PYTHONPATH": release.search_path()}, subprocess.PIPE
    command = [sys.executable, "-P", "-c", _TIMED]
    with subprocess.Popen(command, stdin=pipes, stdout=pipes, env=env, text=True) as old:

        def before():
            print(json.dumps(request), file=old.stdin, flush=True)
            return float(old.stdout.readline())

        times, _ = race({"ours": lambda: hydrascope.run("effects", request), "old": before}, 2)
    detail = f"{times['ours']:.1f} against {times['old']:.1f} s"
    show("effects on two predators, against the release", times["old"] / times["ours"], detail)


def main():
    warm_up()
    with cores(1):
        for title, case in CASES.items():
            against_auto(title, *case)
        chaos()
