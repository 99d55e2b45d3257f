"""ODEs whose rates lie far apart."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import hydrascope
from hydrascope.dynamics.attractors.motions import flow_motion
from hydrascope.kernels import radau
from hydrascope.model.family import Family
from hydrascope.spec.models.equations import Equations
from models import axis, equations, sweep


def test_the_implicit_integrator_is_of_order_nine():
    """Fixed steps round a circle, under a tolerance that refuses none."""
    model = equations("continuous", {"x": 1, "y": 0}, {}, {"x": "-y", "y": "x"})
    stepper = flow_motion(Family(Equations(**model)).system, False).stepper
    errors = []
    for step in (1.0, 0.5):
        rows, flags, ended = np.array([[1.0, 0.0]]), np.zeros(2, bool), np.zeros((3, 1), np.int64)
        routines = stepper.field.routine.address, stepper._derivative.address
        task = np.zeros((1, 0)), np.array([8.0]), flags, flags, np.ones((1, 2)), np.zeros(1)
        limits = 1e-2, 1000, step, np.zeros((1, 0, 5)), np.zeros(1), ended
        radau.integrate(*routines, 0, 2, np.zeros(1, np.int64), rows, *task, *limits)
        errors.append(np.linalg.norm(rows[0] - [math.cos(8), math.sin(8)]))
    assert math.log2(errors[0] / errors[1]) == approx(9, abs=0.3)


def test_robertsons_reactions():
    rules = {"a": "-0.04*a + 1e4*b*c", "b": "0.04*a - 1e4*b*c - 3e7*b^2", "c": "3e7*b^2"}
    model = equations("continuous", {"a": 1, "b": 0, "c": 0}, {}, rules)

    def field(t, z):
        back, on = 1e4 * z[1] * z[2] - 0.04 * z[0], 3e7 * z[1] ** 2
        return [back, -back - on, on]

    for duration in (40, 4e10):
        series = hydrascope.run("trajectory", {"model": model, "duration": duration}).series
        exact = solve_ivp(field, (0, duration), [1, 0, 0], "LSODA", rtol=1e-11, atol=1e-22).y[:, -1]
        assert [series[name][-1] for name in "abc"] == approx(exact, rel=1e-6, abs=0)


def test_van_der_pols_relaxation_cycle():
    model = equations(
        "continuous", {"x": 2, "v": 0}, {"mu": 1}, {"x": "v", "v": "mu*(1 - x^2)*v - x"}
    )
    (track,) = sweep(model, "mu", 1, 1000, 3200, starts=[{}], spectrum=True).tracks
    # Dorodnitsyn's series, whose next term is about -1.3 / mu.
    slow = [
        (3 - math.log(4)) * mu + (7.014322 - 2 / 3 * math.log(mu) / mu ** (2 / 3)) / mu ** (1 / 3)
        for mu in (1000, 3200)
    ]
    assert track.period[0] == approx(6.6632868593, rel=1e-8)
    assert track.period[1:] == approx(slow, abs=2e-3)
    # The mean of the trace, mu (1 - x^2), over the slow branches from 2 to 1.
    limit = -(0.75 + math.log(2)) / (1.5 - math.log(2))
    assert track.lyapunov_spectrum[2] == approx([0, 3200 * limit], rel=1e-3)


@pytest.mark.parametrize("fast", [1e7, 1e9])
def test_a_fast_variable_changes_no_threshold(fast):
    rules = {"x": "x*(1-x) - f*y", "y": "y*(f - q)", "f": f"{fast}*(x/(0.3+x) - f)"}
    model = equations("continuous", {"x": 0.5, "y": 0.2, "f": 0.5}, {"q": 0}, rules)
    result = hydrascope.run("branches", {"model": model, "vary": axis("q", 0.4, 0.9)})
    found = [(p.type, p.value) for p in result.bifurcations if p.attracting]
    assert found == [("hopf", approx(0.35 / 0.65)), ("transcritical", approx(1 / 1.3))]
    assert not result.warnings


def test_fast_diffusion_does_not_hide_a_slow_decline():
    count = 12
    rules = {
        f"x{i}": f"x{i}*(x{i}-0.2)*(1-x{i}) - h*x{i}"
        f" + 1000*(x{max(i - 1, 0)} + x{min(i + 1, count - 1)} - 2*x{i})"
        for i in range(count)
    }
    model = equations("continuous", dict.fromkeys(rules, 0.9), {"h": 0}, rules)
    result = hydrascope.run("effects", {"model": model, "vary": axis("h", 0, 0.3)})
    (end,) = result.extinction
    assert end.interval == approx((0.16, 0.3)) and not result.warnings
