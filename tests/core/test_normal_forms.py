"""Gentle and abrupt onsets, and the points of a plane at which two conditions meet."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import fsolve

import hydrascope
from models import axis, cycle, equations, limiter, ricker

XY = {"x": 0.1, "y": 0.1}
HOPF = equations(
    "continuous", XY, {"a": 0, "b": 0}, {"x": "a*x - y + x^2 + x*y + b*x^3", "y": "x + a*y"}
)
"""Guckenheimer & Holmes's formula 3.4.11 gives the coefficient (6 b + 2) / 16."""
FLIP = equations("discrete", {"x": 0.1}, {"a": 0, "b": 0}, {"x": "-(1 + a)*x + 0.5*x^2 + b*x^3"})
"""Gentle where 0.5^2 + b > 0."""
TURN = equations(
    "discrete",
    XY,
    {"a": 0, "b": 0},
    {"x": "g*(cos(1)*x - sin(1)*y)", "y": "g*(sin(1)*x + cos(1)*y)"},
    g="exp(a + b*(x^2 + y^2) - (x^2 + y^2)^2)",
)


def at(model, b):
    return model | {"parameters": {"a": 0, "b": b}}


def plane(model, x, y):
    return hydrascope.run(
        "plane", {"model": model, "x": axis(*x, points=4), "y": axis(*y, points=4)}
    )


def special(result):
    return [(p.type, approx(p.x, abs=1e-6), approx(p.y, abs=1e-6)) for p in result.points]


@pytest.mark.parametrize(
    ("model", "kind", "expected"),
    [
        (at(HOPF, -0.36), "hopf", "supercritical"),
        (at(HOPF, -0.3), "hopf", "subcritical"),
        (at(FLIP, -0.24), "flip", "supercritical"),
        (at(FLIP, -0.26), "flip", "subcritical"),
        (at(TURN, -0.1), "neimark_sacker", "supercritical"),
        (at(TURN, 0.1), "neimark_sacker", "subcritical"),
        (at(TURN, 0), "neimark_sacker", None),
    ],
)
def test_criticality_by_the_normal_form(model, kind, expected):
    result = hydrascope.run("branches", {"model": model, "vary": axis("a", -0.02, 0.03)})
    (point,) = (p for p in result.bifurcations if p.period == 1 and abs(p.value) < 1e-8)
    assert (point.type, point.criticality) == (kind, expected)


@pytest.mark.parametrize(("b", "word"), [(1, "abruptly"), (-1, "gently")])
def test_effects_tells_how_an_oscillation_begins(b, word):
    rules = {"x": "(x-2)*g - (y-2)", "y": "(y-2)*g + (x-2)"}
    outputs = {"s": "(x-2)^2 + (y-2)^2", "g": "a + b*s - s^2"}
    model = equations("continuous", {"x": 2.1, "y": 2}, {"a": 0, "b": b}, rules, **outputs)
    result = hydrascope.run("effects", {"model": model, "vary": axis("a", -0.5, 0.4)})
    (onset,) = result.onsets
    assert (onset.value, onset.direction, onset.steady) == (approx(0, abs=1e-9), "up", True)
    assert [word in text for text in result.findings if "gives way" in text] == [True]
    assert any(row[:2] == ("onset", onset.criticality) for row in result.table())


def test_where_a_gentle_onset_turns_abrupt():
    assert special(plane(FLIP, ("a", -0.02, 0.03), ("b", -0.5, 0.1))) == [
        ("generalized_flip", 0, -0.25)
    ]
    assert special(plane(TURN, ("a", -0.2, 0.3), ("b", -0.5, 0.6))) == [("chenciner", 0, 0)]


def test_the_folds_of_cycles_end_in_a_generalized_hopf_point():
    rules, outputs = {"x": "x*g - y", "y": "y*g + x"}, {"s": "x^2 + y^2", "g": "a + b*s - s^2"}
    model = equations("continuous", XY, {"a": 0, "b": 0}, rules, **outputs)
    result = plane(model, ("a", -0.5, 0.3), ("b", -1, 1.2))
    assert special(result) == [("generalized_hopf", 0, 0)]
    (folds,) = (curve for curve in result.curves if curve.orbit == "limit_cycle")
    assert folds.type == "fold" and folds.x == approx(-np.square(folds.y) / 4, abs=1e-7)
    assert (min(folds.y), max(folds.y)) == approx((0, 1.2), abs=1e-3)


@pytest.mark.parametrize(("kind", "turning"), [("flip", 0.5), ("neimark_sacker", 0.3)])
def test_flips_and_torus_points_of_a_limit_cycle(kind, turning):
    """A band winds round a circle. Across it (u, v) grows at a - b^2, and turns as it goes."""
    if kind == "flip":
        # A Moebius band: in a frame that makes half a turn the rates are g and -1.
        across = {
            "u": "((g-1)*u + (g+1)*(x*u + y*v))/2 - w*v - u*(u^2+v^2)",
            "v": "((g-1)*v + (g+1)*(y*u - x*v))/2 + w*u - v*(u^2+v^2)",
        }
    else:
        across = {"u": "(g - u^2 - v^2)*u - w*v", "v": "(g - u^2 - v^2)*v + w*u"}
    rules = {"x": "x*(1 - x^2 - y^2) - y", "y": "y*(1 - x^2 - y^2) + x", **across}
    start, parameters = {"x": 1, "y": 0.1, "u": 0.1, "v": 0.1}, {"a": 0, "b": 0, "w": turning}
    result = plane(
        equations("continuous", start, parameters, rules, g="a - b^2"),
        ("a", -0.2, 0.3),
        ("b", 0, 0.5),
    )
    (curve,) = (c for c in result.curves if c.orbit == "limit_cycle" and c.type == kind)
    assert curve.x == approx(np.square(curve.y), abs=1e-7) and np.ptp(curve.y) == approx(0.5)
    assert curve.period == approx(2 * math.pi)


def test_bogdanov_takens_points_of_bazykins_model():
    rules = {"x": "x*(1 - 0.01*x) - x*y/(1+k*x)", "y": "y*(x/(1+k*x) - 1 - c*y)"}
    model = equations("continuous", {"x": 3, "y": 2}, {"k": 0.3, "c": 0.15}, rules)

    def conditions(z):
        x, k, c = z
        y, room = (1 - 0.01 * x) * (1 + k * x), 1 + k * x
        matrix = [[1 - 0.02 * x - y / room**2, -x / room], [y / room**2, -c * y]]
        return x / room - 1 - c * y, np.trace(matrix), np.linalg.det(matrix)

    result = plane(model, ("k", 0.02, 1), ("c", 0.003, 1))
    exact = [fsolve(conditions, z, xtol=1e-12)[1:] for z in ([15, 0.45, 0.18], [40, 0.86, 0.006])]
    found = sorted((p.x, p.y) for p in result.points if p.type == "bogdanov_takens")
    assert np.array(found) == approx(np.array(exact), abs=1e-7)


def test_a_curve_of_border_collisions():
    result = plane(limiter(), ("harvest.threshold", 0.2, 3), ("breeding.r", 1, 3.2))
    (curve,) = (curve for curve in result.curves if curve.type == "border_collision")
    assert curve.x == approx([1] * len(curve.x)) and np.ptp(curve.y) == approx(2.2)
    assert not result.warnings


def test_the_flips_of_rickers_cascade_are_gentle():
    request = {"model": cycle(ricker(2)), "vary": axis("breeding.r", 1.5, 2.68)}
    points = hydrascope.run("branches", request).bifurcations
    assert [(p.period, p.criticality) for p in points] == [(k, "supercritical") for k in (1, 2, 4)]
