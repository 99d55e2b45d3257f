"""A predator and its prey with a fishing season, over 256 efforts, on one core."""

import numpy as np
from scipy.integrate import solve_ivp

import hydrascope
from benchmarks.timer import cores, race, show
from hydrascope_api.examples import EXAMPLES
from models import axis

EFFORTS, TIMED, SETTLED = np.linspace(2.5, 3.5, 256), slice(None, None, 51), 1e-8
REQUEST = {
    "model": EXAMPLES["closed-season"].request["model"],
    "vary": axis("pike.effort", 2.5, 3.5, points=len(EFFORTS)),
    "orbit_points": 0,
}


def _rates(t, state, effort):
    x, y, _ = state
    eaten = 2 * x * y / (0.25 + x)
    return 3 * x * (1 - x) - eaten, eaten - (0.5 + effort) * y, y


def _mean(effort):
    """Year after year, until one is within `SETTLED` of the one before."""
    state, last = np.array([0.5, 0.2, 0.0]), np.inf
    while abs(state[2] - last) > SETTLED * state[2]:
        last, state[2] = state[2], 0
        for span, own in (((0, 0.5), 0), ((0.5, 0.8), effort), ((0.8, 1), 0)):
            state = solve_ivp(_rates, span, state, "DOP853", args=(own,), rtol=1e-8, atol=1e-10).y[
                :, -1
            ]
    return state[2]


def main():
    calls = {
        "ours": lambda: hydrascope.run("sweep", REQUEST).tracks[0].series["pike"].mean,
        "scipy": lambda: list(map(_mean, EFFORTS[TIMED])),
    }
    examples = ("birth-pulse", "closed-season", "blowflies")
    calls |= {n: lambda n=n: hydrascope.run("effects", EXAMPLES[n].request) for n in examples}
    with cores(1):
        times, answers = race(calls, 2)
    np.testing.assert_allclose(answers["ours"][TIMED], answers["scipy"], rtol=1e-5)
    ours, theirs = times["ours"] / len(EFFORTS), times["scipy"] / len(EFFORTS[TIMED])
    detail = f"{1e3 * ours:.2f} against {1e3 * theirs:.0f} ms a value"
    show("a seasonal sweep against solve_ivp", theirs / ours, detail)
    for name in examples:
        show(f"effects on {name}, s", times[name])
