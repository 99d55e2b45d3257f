"""The expression language, its derivatives and the compiled arithmetic."""

import math

import mpmath
import numpy as np
import pytest
from pytest import approx

import hydrascope
from hydrascope.algebra.calculus import jacobian
from hydrascope.algebra.graph import symbol
from hydrascope.algebra.parser import parse
from hydrascope.kernels.routine import Routine
from models import equations

X = symbol("x")


def compiled(text, points):
    node = parse(text, {"x": X})
    return Routine([X], [node, jacobian([node], [X])[0][0]])(np.array(points, float)).T


@pytest.mark.parametrize(
    ("text", "exact"),
    [
        ("-x^2 + 2**-x**2", lambda x: -(x**2) + 2 ** -(x**2)),
        ("x^x / sqrt(x) - abs(1 - 2*x)", lambda x: x**x / mpmath.sqrt(x) - abs(1 - 2 * x)),
        (
            "sin(x)*cos(x) + tan(x) - tanh(x)",
            lambda x: mpmath.sin(2 * x) / 2 + mpmath.tan(x) - mpmath.tanh(x),
        ),
        ("asin(x) + 2*acos(x) + atan(x)", lambda x: mpmath.pi - mpmath.asin(x) + mpmath.atan(x)),
        (
            "log10(x) + ln(x) + sinh(x) + cosh(x)",
            lambda x: mpmath.log10(x) + mpmath.log(x) + mpmath.exp(x),
        ),
        ("x if 0.2 < x <= 0.5 else 3*x", lambda x: x if 0.2 < x <= 0.5 else 3 * x),
        ("min(x, 0.5, 1 - x) + max(x, 0.4)", lambda x: min(x, 0.5, 1 - x) + max(x, 0.4)),
    ],
)
def test_values_and_slopes(text, exact):
    points = [0.1, 0.3, 0.9]
    values, slopes = compiled(text, points)
    assert values == approx([float(exact(mpmath.mpf(x))) for x in points], rel=1e-13)
    assert slopes == approx([float(mpmath.diff(exact, x)) for x in points], rel=1e-11, abs=1e-13)


def test_exp_and_log_are_right_to_the_last_bits():
    points = np.random.default_rng(1).uniform(-700, 700, 5000)
    assert compiled("exp(x)", points)[0] == approx(np.exp(points), rel=5e-16, abs=0)
    assert compiled("log(x)", np.exp(points))[0] == approx(points, rel=5e-16)
    assert compiled("exp(x)", [-1e4, 1e4])[0].tolist() == [0, math.inf]


def test_names_that_other_tools_reserve_are_ordinary():
    names = ["lambda", "gamma", "beta", "E", "I", "S", "α"]
    model = equations("discrete", {"N": 1}, dict.fromkeys(names, 2), {"N": "N*" + "*".join(names)})
    assert hydrascope.run("trajectory", {"model": model, "duration": 1}).series["N"] == [1, 128]


@pytest.mark.parametrize(
    ("text", "position", "words"),
    [
        ("x.real", 2, "'.'"),
        ("2x", 2, "2*x"),
        ("x*rte", 3, "'rate'"),
        ("__import__('os')", 12, "'"),
        ("9**9**9**9", 5, "too large"),
        ("(" * 50 + "x" + ")" * 50, 41, "limit of 40"),
        ("x+" * 4000 + "x", 8001, "limit of 8000"),
        ("exp(x", 6, "')' is missing"),
        ("x[0]", 2, "'['"),
        ("", 1, "missing"),
    ],
)
def test_anything_else_is_refused_with_its_position(text, position, words):
    model = equations("discrete", {"x": 1}, {"rate": 1}, {"x": text})
    with pytest.raises(hydrascope.InvalidRequest) as refusal:
        hydrascope.run("trajectory", {"model": model, "duration": 1})
    (fault,) = refusal.value.faults
    assert (fault.field, fault.position) == ("model.equations.x", position)
    assert words in fault.message
