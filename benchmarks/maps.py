"""The adult-survival Ricker sweep: 4096 rates by 20,000 steps, on one core."""

import ctypes
import subprocess
import tempfile
from pathlib import Path

import numba
import numpy as np
from pynamicalsys import DiscreteDynamicalSystem

import hydrascope
from benchmarks.timer import cores, race, show
from models import axis, clark

R, ALPHA, START, TRANSIENT, SAMPLES = 4.0, 0.55, 0.5, 2080, 17_920
RATES = np.linspace(0, 0.9, 4096)
DEFAULT = {"model": clark(R, ALPHA), "vary": axis("harvest.rate", 0, 0.9, points=len(RATES))}
EVERY_STEP = DEFAULT | {
    "starts": [START],
    "transient": TRANSIENT,
    "samples": SAMPLES,
    "early_exit": False,
    "orbit_points": 0,
}


@numba.njit(fastmath={"contract"}, inline="always")
def _add(tally, value):
    return tally[0] + value, tally[1] + value * value, min(tally[2], value), max(tally[3], value)


@numba.njit(fastmath={"contract"})
def plain_loop(rates):
    """Sum, squares and extremes of all four series, and the exponent with one log in 32 steps."""
    out = np.empty((len(rates), 17))
    for i, rate in enumerate(rates):
        x, slope, stretch = START, 1.0, 0.0
        for _ in range(TRANSIENT):
            x *= 1 - rate
            x *= ALPHA + (1 - ALPHA) * np.exp(R * (1 - x))
        a = b = c = d = (0.0, 0.0, np.inf, -np.inf)
        for step in range(SAMPLES):
            left, catch = (1 - rate) * x, rate * x
            born = (1 - ALPHA) * np.exp(R * (1 - left))
            x = left * (ALPHA + born)
            slope *= (1 - rate) * (ALPHA + born * (1 - R * left))
            if step % 32 == 31:
                stretch, slope = stretch + np.log(abs(slope)), 1.0
            a, b, c, d = _add(a, x), _add(b, left), _add(c, (x + left) / 2), _add(d, catch)
        out[i] = (*a, *b, *c, *d, stretch)
    return out[:, 0] / SAMPLES


def in_c():
    """The same loop by gcc, with all of this processor's instructions and libmvec."""
    with tempfile.TemporaryDirectory() as folder:
        source, flags = Path(__file__).with_name("limit.c"), ["-Ofast", "-march=native", "-shared"]
        subprocess.run(
            ["gcc", *flags, "-fPIC", "-nostartfiles", source, "-o", f"{folder}/limit.so", "-lm"],
            check=True,
        )
        sweep = ctypes.CDLL(f"{folder}/limit.so").sweep
    array, whole, real = np.ctypeslib.ndpointer(float), ctypes.c_long, ctypes.c_double
    sweep.argtypes = [array, whole, real, real, real, whole, whole, array]

    def means():
        out = np.empty((len(RATES), 17))
        sweep(RATES, len(RATES), R, ALPHA, START, TRANSIENT, SAMPLES, out)
        return out[:, 0] / SAMPLES

    return means


def over_the_axis():
    x, total, left = np.full(len(RATES), START), np.zeros(len(RATES)), 1 - RATES
    factor, scale = np.empty(len(RATES)), (1 - ALPHA) * np.exp(R)
    for step in range(TRANSIENT + SAMPLES):
        x *= left
        np.exp(np.multiply(x, -R, out=factor), out=factor)
        factor *= scale
        factor += ALPHA
        x *= factor
        if step >= TRANSIENT:
            total += x
    return total / SAMPLES


@numba.njit
def _mapping(u, parameters):
    left = (1 - parameters[0]) * u[0]
    return np.array([left * (ALPHA + (1 - ALPHA) * np.exp(R * (1 - left)))])


def with_pynamicalsys(system):
    _, orbits = system.bifurcation_diagram(
        [START], 0, RATES, TRANSIENT + SAMPLES, transient_time=TRANSIENT
    )
    return orbits.mean(axis=1)


def main():
    system = DiscreteDynamicalSystem(mapping=_mapping, system_dimension=1, number_of_parameters=1)

    def ours(request):
        return hydrascope.run("sweep", request).tracks[0].series["breeding"].mean

    with cores(1):
        times, means = race(
            {
                "ours": lambda: ours(EVERY_STEP),
                "loop": lambda: plain_loop(RATES),
                "default": lambda: ours(DEFAULT),
                "numpy": over_the_axis,
                "c": in_c(),
            },
            7,
        )
        slow, more = race(
            {"ours": lambda: ours(EVERY_STEP), "pynamicalsys": lambda: with_pynamicalsys(system)}, 2
        )
    for other in (*means.values(), more["pynamicalsys"]):
        # The peers' plain averages are still converging beside the two flips.
        gaps = np.abs(np.subtract(other, means["ours"]))
        assert np.median(gaps) < 1e-11 and gaps.max() < 1e-3
    each = {
        name: f"{1e9 * t / len(RATES) / (TRANSIENT + SAMPLES):.2f} ns a step"
        for name, t in (slow | times).items()
    }
    show(
        "every step, against a plain numba loop",
        times["loop"] / times["ours"],
        f"{each['ours']} against {each['loop']}",
    )
    show("every step, against C with vector maths", times["c"] / times["ours"], each["c"])
    show("every step, against NumPy with means only", times["numpy"] / times["ours"], each["numpy"])
    show(
        "every step, against pynamicalsys",
        slow["pynamicalsys"] / slow["ours"],
        each["pynamicalsys"],
    )
    show(
        "default settings, against that loop",
        times["loop"] / times["default"],
        f"{times['default']:.3f} s",
    )
