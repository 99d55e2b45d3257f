"""Lags, against characteristic equations and the method of steps."""

from itertools import pairwise

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import hydrascope
from hydrascope.export import export
from models import axis


def delayed(equations, parameters, time="continuous", start=0.5, **more):
    fields = {"variables": dict.fromkeys(equations, start), "parameters": parameters}
    return {"type": "equations", "time": time, **fields, "equations": equations, **more}


def by_steps(rate, start, delay, count):
    """The solution over each delay in turn."""
    pieces = [lambda t: [start]]
    for k in range(count):
        past = pieces[-1]
        run = solve_ivp(
            lambda t, x, past=past: rate(x, past(t - delay)[0]),
            (k * delay, (k + 1) * delay),
            past(k * delay),
            "DOP853",
            dense_output=True,
            rtol=1e-11,
            atol=1e-13,
        )
        pieces.append(run.sol)
    return lambda t: pieces[1 + min(int(t / delay), count - 1)](t)[0]


HUTCHINSON = delayed({"x": "r*x*(1 - lag(x, tau))"}, {"r": 1, "tau": 1.8})


def test_hutchinsons_hopf_point_along_a_delay_from_0():
    result = hydrascope.run("branches", {"model": HUTCHINSON, "vary": axis("tau", 0, 2)})
    assert [(b.type, b.value) for b in result.bifurcations] == [
        ("hopf", approx(np.pi / 2, rel=1e-8))
    ]
    assert {name for branch in result.branches for name in (*branch.series, *branch.lost)} == {"x"}


def test_a_trajectory_is_that_of_the_method_of_steps():
    result = hydrascope.run("trajectory", {"model": HUTCHINSON, "duration": 18, "points": 37})
    exact = by_steps(lambda x, before: x * (1 - before), 0.5, 1.8, 10)
    assert result.series["x"] == approx(list(map(exact, result.time)), abs=2e-4)
    assert list(result.series) == ["x"] and export(result, "png")


def test_sharp_cycles_get_more_points():
    flies = delayed({"x": "p*lag(x, tau)*exp(-lag(x, tau)) - x"}, {"p": 12, "tau": 4}, start=2)
    mild, sharp = (
        hydrascope.run("sweep", {"model": flies, "vary": {"parameter": "p", "values": [p]}})
        for p in (5, 13)
    )
    assert mild.request.model.lag_points < sharp.request.model.lag_points and not sharp.warnings
    exact = by_steps(lambda x, before: 13 * before * np.exp(-before) - x, 2, 4, 120)
    (track,) = sharp.tracks
    late = [exact(t) for t in np.linspace(470 - track.period[0], 470, 2000, endpoint=False)]
    assert (track.series["x"].mean[0], track.series["x"].max[0]) == approx(
        (np.mean(late), max(late)), rel=1e-4
    )


def test_a_past_that_jumps_is_warned_of():
    model = HUTCHINSON | {"year": 1, "parameters": {"r": 1, "tau": 0.7}}
    model["pulses"] = [{"name": "cull", "at": 0.6, "set": {"x": "x/2"}}]
    assert "too rough" in hydrascope.run("trajectory", {"model": model, "duration": 5}).warnings[0]


def test_a_maps_lags_are_those_of_a_plain_loop():
    rules = {"x": "0.5*x + lag(young, 2)", "y": "0.3*lag(lag(y, 1) + x, d)"}
    model = delayed(rules, {"d": 2, "r": 2}, "discrete", outputs={"young": "r*x*exp(-x - y)"})
    x, y = [0.5] * 4, [0.5] * 4
    for _ in range(12):
        new = 0.5 * x[-1] + 2 * x[-3] * np.exp(-x[-3] - y[-3]), 0.3 * (y[-4] + x[-3])
        x, y = [*x, new[0]], [*y, new[1]]
    result = hydrascope.run("trajectory", {"model": model, "duration": 12})
    assert (result.series["x"], result.series["y"]) == (approx(x[3:]), approx(y[3:]))


def test_a_maps_delay_can_be_swept_over_whole_numbers():
    model = delayed({"x": "x*exp(0.55*(1 - lag(x, d)))"}, {"d": 1}, "discrete")
    (track,) = hydrascope.run(
        "sweep", {"model": model, "vary": {"parameter": "d", "values": [0, 2, 3]}}
    ).tracks
    # Levin & May 1976: stable while r < 2 cos(d pi / (2 d + 1)).
    assert [each == "equilibrium" for each in track.regime] == [True, True, False]
    with pytest.raises(hydrascope.InvalidRequest, match="cannot vary smoothly"):
        hydrascope.run("effects", {"model": model, "vary": axis("d", 0, 3)})


@pytest.mark.parametrize("time", ["discrete", "continuous"])
def test_basins_are_those_of_constant_pasts(time):
    births = "3*lag(x, 1)^2/(1 + lag(x, 1)^2)"
    model = delayed({"x": births + " - x" * (time == "continuous")}, {}, time, 2)
    result = hydrascope.run("basins", {"model": model, "region": [0, 1]})
    (dead,) = (each for each in result.attractors if each.regime == "extinct")
    assert dead.share == approx((3 - 5**0.5) / 2, abs=0.01) and dead.lost == list(dead.states) == [
        "x"
    ]
    assert export(result, "png")


@pytest.mark.parametrize(
    ("text", "time", "cure"),
    [
        ("lag(x, -1)", "continuous", "at least 0"),
        ("lag(x, 1.5)", "discrete", "not whole"),
        ("lag(x, 1 + x)", "continuous", "cannot depend on the state"),
        ("lag(x*t, 1)", "continuous", "have no lag"),
        ("lag(x)", "discrete", "Give it 2"),
    ],
)
def test_a_bad_delay_is_refused_with_the_cure(text, time, cure):
    with pytest.raises(hydrascope.InvalidRequest) as refusal:
        hydrascope.run("trajectory", {"model": delayed({"x": text}, {}, time), "duration": 1})
    assert [(f.field, cure in f.message) for f in refusal.value.faults] == [
        ("model.equations.x", True)
    ]


@pytest.mark.parametrize("seed", range(4))
def test_random_delayed_stocks_have_the_hopf_points_of_their_characteristic_equation(seed):
    tau, unit, gain = 10 ** np.random.default_rng(seed).uniform([-2, -3, 1.4], [2, 6, 1.6])
    rules = {"x": "p*lag(x, tau)*exp(-lag(x, tau)/K) - (d + h)*x"}
    model = delayed(
        rules, {"p": gain / tau, "d": 0.1 / tau, "K": unit, "tau": tau, "h": 0}, start=unit
    )

    def beyond(h):
        """Hayes 1950, for x' = -m x - b lag(x, 1)."""
        m = 0.1 + h * tau
        b = m * (np.log(gain / m) - 1)
        return np.sqrt(b * b - m * m) - np.arccos(-m / b) if b > m else -np.pi

    grid = np.linspace(0, 6 / tau, 200)
    exact = [
        brentq(beyond, a, b, xtol=1e-14) for a, b in pairwise(grid) if beyond(a) * beyond(b) < 0
    ]
    found = hydrascope.run("branches", {"model": model, "vary": axis("h", 0, 6 / tau)}).bifurcations
    assert exact and [b.value for b in found if b.type == "hopf"] == approx(exact, rel=1e-6)


def test_a_lag_of_whole_years_in_a_pulse_is_exact():
    birth = {"name": "birth", "at": 0.25, "set": {"x": "x + 5*lag(x, 2)*exp(-lag(x, 2))"}}
    result = hydrascope.run(
        "trajectory", {"model": delayed({"x": "-x"}, {}, year=1, pulses=[birth]), "duration": 15}
    )
    before, after = [0.5, 0.5, 0.5 * np.exp(-0.25)], []
    for _ in range(16):
        after.append(before[-1] + 5 * before[-3] * np.exp(-before[-3]))
        before.append(after[-1] / np.e)
    assert result.series["birth.x"] == approx(after, rel=1e-8) and not result.warnings
