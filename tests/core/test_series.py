"""The Taylor integrator, against mpmath's series and SciPy, and where its series mislead."""

import ctypes
import math

import mpmath
import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import hydrascope
from hydrascope.algebra.graph import exp, log, maximum, symbols
from hydrascope.dynamics.numerics.newton import eigenvalues
from hydrascope.kernels.jit import REGISTER
from hydrascope.kernels.routine import Field
from hydrascope.kernels.taylor import LONGEST
from models import equations, sweep

X, Y, RATE = symbols("x", 3)
FIELDS = {
    "products": lambda x, y, rate, _: [rate * x * (1 - x) - x * y, y * (x - 0.3)],
    "quotients": lambda x, y, rate, _: [x / (rate + y), 1 / (1 + x * x) - y / rate],
    "exp and log": lambda x, y, rate, own: [-rate * x * own[1](x), own[0](-x * y) - own[0](y)],
    "a constant rate": lambda x, y, rate, _: [rate + 0 * x, x * x * x],
}


def terms_by_derivatives(field, start, count):
    """Of the slopes along the orbit: Picard's iteration on polynomials, in 40 digits."""
    with mpmath.workdps(40):
        orbit = [[mpmath.mpf(each)] for each in start[:2]]
        for order in range(count):

            def slope(row, time, orbit=orbit):
                x, y = (mpmath.polyval(own, time, asc=True) for own in orbit)
                return field(x, y, start[2], (mpmath.exp, mpmath.log))[row]

            slopes = [mpmath.taylor(lambda t, i=i: slope(i, t), 0, order) for i in (0, 1)]
            orbit = [
                [own[0], *(c / k for k, c in enumerate(new, 1))]
                for own, new in zip(orbit, slopes, strict=True)
            ]
        return np.array(slopes, float)


@pytest.mark.parametrize("name", FIELDS)
def test_the_terms_of_a_series(name):
    field, start, unit, count = (
        Field([X, Y, RATE], FIELDS[name](X, Y, RATE, (exp, log))),
        (0.4, 0.7, 1.3),
        0.5,
        9,
    )
    source, target = np.zeros((4, count * field.width)), np.zeros((2, count * field.width))
    source[:] = np.array([*start, unit])[:, None]
    routine = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 2, *[ctypes.c_int64] * 4)(field.address)
    routine(source.ctypes.data, target.ctypes.data, source.shape[1], 0, field.width, count - 1)
    expected = terms_by_derivatives(FIELDS[name], start, count) * unit ** np.arange(count)
    assert target[:, :: field.width] == approx(expected, rel=1e-11, abs=1e-16)


def test_a_kink_in_the_state_has_no_series_but_one_in_a_parameter_has():
    assert not Field([X, RATE], [maximum(X, RATE)]).has_series
    assert Field([X, RATE], [X * maximum(RATE, 0)]).has_series


@pytest.mark.parametrize("pace", [30, 3000])
def test_no_brief_bloom_of_a_rare_population_is_stepped_over(pace):
    """x is e^(pace (sin t - 1)) without crowding: between its peaks, no term of y shows it."""
    rules = {"x": f"{pace}*u*x", "y": "x", "u": "-v", "v": "u"}
    start = {"x": 1, "y": 0, "u": 0, "v": 1}
    result = hydrascope.run(
        "trajectory",
        {"model": equations("continuous", start, {}, rules), "duration": 6 * math.pi, "points": 2},
    )
    exact = 6 * math.pi * float(mpmath.besseli(0, pace) * mpmath.exp(-pace))
    assert result.series["y"][-1] == approx(exact, rel=1e-6)


@pytest.mark.parametrize("unit", [1e-25, 1, 1e25])
def test_the_unit_of_time_changes_nothing(unit):
    rules = {"x": "r*(x*(1-x) - x*y/(0.3+x))", "y": "r*y*(x/(0.3+x) - 0.3)"}
    model = equations("continuous", {"x": 0.5, "y": 0.2}, {"r": unit}, rules)
    result = hydrascope.run("trajectory", {"model": model, "duration": 60 / unit, "points": 2})

    def field(_, z):
        eaten = z[0] * z[1] / (0.3 + z[0])
        return [z[0] * (1 - z[0]) - eaten, eaten - 0.3 * z[1]]

    exact = solve_ivp(field, (0, 60), [0.5, 0.2], "DOP853", rtol=1e-13, atol=1e-16).y[:, -1]
    assert [result.series[name][-1] for name in "xy"] == approx(exact, rel=1e-8)


@pytest.mark.parametrize("radius", [1e-3, 1])
def test_the_extremes_of_a_cycle_that_long_steps_would_span(radius):
    rules = {"x": "(x-3)*g - (y-3)", "y": "(y-3)*g + (x-3)"}
    growth = f"a*(1 - ((x-3)^2 + (y-3)^2)/{radius**2})"
    model = equations("continuous", {"x": 3 + radius / 2, "y": 3}, {"a": 0}, rules, g=growth)
    (track,) = sweep(model, "a", 0.3).tracks
    own = track.series["x"]
    assert [own.min[0], own.max[0]] == approx([3 - radius, 3 + radius], abs=1e-8 * radius + 1e-10)
    assert track.period == approx([2 * math.pi], rel=1e-7)


def test_the_eigenvalues_of_two_by_two_matrices_however_unlike():
    random = np.random.default_rng(0)
    matrices = random.standard_normal((200, 2, 2)) * 10.0 ** random.integers(-6, 6, (200, 2, 1))
    matrices[:20, 0, 1] = 0
    with mpmath.workdps(50):
        exact = [mpmath.eig(mpmath.matrix(each.tolist()), right=False) for each in matrices]
    exact = np.array([[complex(value) for value in pair] for pair in exact])
    found = eigenvalues(matrices)
    errors = [np.abs(found[:, ::way] / exact - 1).max(axis=1) for way in (1, -1)]
    assert np.minimum(*errors).max() < 1e-10


@pytest.mark.parametrize("name", FIELDS)
def test_optimising_a_field_changes_no_bit(name):
    """When that happens depends on the clock, and a result must not."""
    field = Field([X, Y, RATE], FIELDS[name](X, Y, RATE, (exp, log)))
    inputs = np.zeros((4, LONGEST + 1, REGISTER))
    inputs[:, 0] = np.random.default_rng(0).uniform(0.1, 2, (4, REGISTER))

    def series():
        terms = np.zeros_like(inputs)
        call = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 2, *[ctypes.c_int64] * 4)(field.address)
        call(inputs.ctypes.data, terms.ctypes.data, inputs[0].size, 0, REGISTER, 12)
        return terms

    plain, address = series(), field.address
    field.spend(60)
    assert field.address != address and plain[1, 3].all()
    assert np.array_equal(series(), plain)
