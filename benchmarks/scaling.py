"""How time and memory grow with the work and shrink with the cores; and the time to compile."""

import subprocess
import sys
import time

import numpy as np

import hydrascope
from benchmarks.timer import cores, race, show
from honesty import Stock
from models import (
    axis,
    chain,
    clark,
    cycle,
    equations,
    harvest,
    holling3,
    quota,
    rosenzweig,
    seasonal,
    sweep,
)
from stocks import stock

_PEAK = """
import sys, json, time, hydrascope
from hydrascope.warmup import warm_up
def megabytes(): return int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]) / 1024
warm_up()
before, began = megabytes(), time.perf_counter()
hydrascope.run(sys.argv[1], json.loads(sys.argv[2]), threads=1)
print(time.perf_counter() - began, megabytes() - before, megabytes())
"""


def plane(points, r=4):
    return {
        "model": clark(r),
        "x": axis("harvest.rate", points=points),
        "y": axis("breeding.adult_survival", points=points),
    }


def alone(kind, request):
    """Seconds, added megabytes and all megabytes, in a process of its own."""
    text = hydrascope.spec.kinds.KINDS[kind].request(**request).model_dump_json()
    return [
        float(word)
        for word in subprocess.check_output([sys.executable, "-c", _PEAK, kind, text]).split()
    ]


def on(count, kind, request):
    with cores(count):
        return hydrascope.run(kind, request)


def _large_and_stiff():
    def patches(count):
        return alone("branches", {"model": chain(count)[0], "vary": axis("h", 0, 2.5)})

    def prey(pace):
        rules = {"x": f"{pace}*(x*(1-x) - x*y/(0.3+x))", "y": "y*(x/(0.3+x) - h)"}
        model = equations("continuous", {"x": 0.5, "y": 0.2}, {"h": 0}, rules)
        return on(1, "sweep", {"model": model, "vary": axis("h", 0.56, 0.76)})

    show("branches of 60 patches, with compiling: seconds", patches(60)[0])
    seconds, _, memory = patches(200)
    show("of 200 patches: megabytes", memory, f"{seconds:.1f} s")
    times, _ = race({pace: lambda pace=pace: prey(pace) for pace in (1, 1e7)}, 3)
    show("rates 1e7 apart, against equal ones: time", times[1e7] / times[1])


def _tenfold():
    """Sweeps in processes of their own, so compiling counts."""
    for noun, (few, many), request in (
        (
            "variables",
            (20, 200),
            lambda count: {"model": chain(count)[0], "vary": axis("h", 0, 2.5)},
        ),
        ("ages", (10, 100), lambda count: {"model": stock(count), "vary": axis("F", 0, 1.5)}),
    ):
        small, large = (alone("sweep", request(count)) for count in (few, many))
        show(f"{many} {noun} against {few}: time", large[0] / small[0], f"{large[0]:.1f} s")
        show("the same: added memory", large[1] / small[1], f"{large[1]:.0f} MB")


def main():
    def sized(points, samples):
        return {
            "model": clark(4, 0.02),
            "vary": axis("harvest.rate", points=points),
            "samples": samples,
            "orbit_points": 8,
        }

    usual, wide, long = (
        alone("sweep", sized(*size))
        for size in ((10_000, 100_000), (100_000, 100_000), (10_000, 1_000_000))
    )
    show("ten times the values: time", wide[0] / usual[0], f"{usual[0]:.1f} s to {wide[0]:.1f} s")
    show(
        "ten times the values: added memory",
        wide[1] / usual[1],
        f"{usual[1]:.0f} to {wide[1]:.0f} MB",
    )
    show("ten times the steps: added memory", long[1] / usual[1])
    seconds, _, memory = alone("plane", plane(500))
    show("a 500 x 500 plane: megabytes", memory, f"{seconds:.1f} s on one core")
    times, _ = race(
        {count: lambda count=count: on(count, "plane", plane(500)) for count in (1, 2)}, 2
    )
    show("that plane on two cores, against one", times[1] / times[2], f"{times[2]:.1f} s")

    cases = {
        "a bubble": (clark(4, 0.55), axis("harvest.rate"), 1),
        "a quota, with chaos and two crises": (quota(), axis("harvest.quota", 0, 1.7), 1),
        "hysteresis": (seasonal(5, 0.3), axis("harvest.rate"), 1),
        "Rosenzweig-MacArthur": (rosenzweig(), axis("pike.effort", 0, 0.4), 3),
        "a type III response": (holling3(), axis("pike.mortality", 0.3, 1.1), 3),
    }
    times, _ = race(
        {
            name: lambda case=case: on(1, "effects", {"model": case[0], "vary": case[1]})
            for name, case in cases.items()
        },
        3,
    )
    for name in cases:
        show(f"effects, seconds: {name}", times[name])
    recruits, spawners, _ = Stock(True, 5, 0, 1, 1, 0.5, 0.3).history(np.random.default_rng(0), 60)
    counts = {"stock": spawners.tolist(), "recruits": recruits.tolist()}
    counts |= {"spawners_per_recruit": 1, "limit": 150}
    times, _ = race({"advice": lambda: on(1, "advice", counts)}, 3)
    show("advice on 60 years, seconds", times["advice"])
    _large_and_stiff()
    _tenfold()
    began = time.perf_counter()
    sweep(
        cycle(
            harvest("control_rule", rate=0, limit=0.1, trigger=1),
            {"type": "hassell", "r": 90, "shape": 7},
        ),
        "harvest.rate",
        0.1,
        0.9,
        samples=2000,
    )
    show("a model not seen before, seconds", time.perf_counter() - began)
