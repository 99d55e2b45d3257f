"""The Rosenzweig-MacArthur sweep over 256 mortalities, on one core. Peers integrate logarithms."""

import math

import heyoka
import numpy as np
from scipy.integrate import solve_ivp

import hydrascope
from benchmarks.timer import cores, race, show
from models import axis, rosenzweig

MORTALITIES, SPAN, TOLERANCE = np.linspace(0.01, 0.45, 256), 4000.0, 1e-9
EVERY = 16
"""LSODA is timed on this share of the values, and compared per value."""
REQUEST = {"model": rosenzweig(), "vary": axis("pike.mortality", 0.01, 0.45, points=256)}
START = [math.log(0.5), math.log(0.24), 0.0]


def _field(_, state, mortality):
    x, y = math.exp(min(state[0], 50)), math.exp(min(state[1], 50))
    return 1 - x - 0.5 * y / (0.1 + x), 0.5 * x / (0.1 + x) - mortality, y


def with_lsoda():
    options = {"method": "LSODA", "t_eval": [SPAN / 2, SPAN], "rtol": TOLERANCE, "atol": TOLERANCE}
    sums = [
        solve_ivp(_field, (0, SPAN), START, args=(m,), **options).y[2] for m in MORTALITIES[::EVERY]
    ]
    return np.diff(sums)[:, 0] / (SPAN / 2)


def taylor(batch, tolerance):
    u, v, total = heyoka.make_vars("u", "v", "total")
    x, y = heyoka.exp(u), heyoka.exp(v)
    share = 0.5 / (0.1 + x)
    system = [(u, 1 - x - share * y), (v, share * x - heyoka.par[0]), (total, y)]
    return heyoka.taylor_adaptive_batch(system, np.zeros((3, batch)), tol=tolerance, fast_math=True)


def with_heyoka(integrator):
    means = []
    for mortalities in MORTALITIES.reshape(-1, integrator.batch_size):
        integrator.set_time(0.0)
        integrator.state[:], integrator.pars[0] = np.array(START)[:, None], mortalities
        integrator.propagate_until(SPAN / 2)
        integrator.state[2] = 0
        integrator.propagate_until(SPAN)
        means.append(integrator.state[2] / (SPAN / 2))
    return np.concatenate(means)


def exact_means():
    """Over the last whole period of a long and tight run; at an equilibrium, the closed form."""

    def prey_peaks(time, state, mortality):
        return _field(time, state, mortality)[0]

    prey_peaks.direction, means = -1, []
    for m in MORTALITIES[::EVERY]:
        run = solve_ivp(
            _field, (0, SPAN), START, "DOP853", args=(m,), events=prey_peaks, rtol=1e-12, atol=1e-12
        )
        x = 0.1 * m / (0.5 - m)
        cyclic = x < 0.45
        means.append(
            np.diff(run.y_events[0][-2:, 2])[0] / np.diff(run.t_events[0][-2:])[0]
            if cyclic
            else 2 * (1 - x) * (0.1 + x)
        )
    return np.array(means)


def main():
    batches = {f"heyoka {size}": taylor(size, TOLERANCE) for size in (4, 8, 16)}
    calls = {name: lambda each=each: with_heyoka(each) for name, each in batches.items()}
    with cores(1):
        times, means = race(
            {
                "ours": lambda: hydrascope.run("sweep", REQUEST).tracks[0].series["pike"].mean,
                "lsoda": with_lsoda,
                **calls,
            }
        )
    best, exact = min(batches, key=times.get), exact_means()
    errors = {
        name: np.abs(np.array(each)[:: len(each) // len(exact)] - exact).max()
        for name, each in means.items()
    }
    assert errors["ours"] <= min(errors.values()) and max(errors.values()) < 0.1
    detail = (
        f"{1e3 * times['ours'] / 256:.2f} against {1e3 * times['lsoda'] / len(exact):.0f} ms a"
        " value"
    )
    show(
        "against SciPy's LSODA",
        times["lsoda"] * EVERY / times["ours"],
        f"{detail}; errors {errors['ours']:.0e}, {errors['lsoda']:.0e}",
    )
    show(
        "against heyoka at its best batch size",
        times[best] / times["ours"],
        f"{1e3 * times[best] / 256:.2f} ms a value; error {errors[best]:.0e}",
    )
