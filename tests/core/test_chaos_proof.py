"""Certificates are checked here in mpmath's interval arithmetic, which the product does not use."""

import math

import pytest
from mpmath import iv
from pytest import approx

import hydrascope
from models import clark, cycle, equations, harvest, limiter, quota, ricker, tent


def prove(model, **more):
    return hydrascope.run("chaos_proof", {"model": model, **more})


def iterate(point, rate, steps):
    x, alpha = iv.mpf(point), iv.mpf(0.02)
    for _ in range(steps):
        x *= 1 - iv.mpf(rate)
        x *= alpha + (1 - alpha) * iv.exp(4 * (1 - x))
    return x


@pytest.mark.parametrize("rate", [0.45, 0.55])
def test_the_certificate_holds(rate):
    result = prove(clark(4, 0.02, rate))
    (a, b), (c, d) = result.intervals
    assert result.proved and a < b < c < d
    assert (result.iterate, result.entropy_bound) == approx((2, math.log(2) / 2))
    for ends in result.intervals:
        images = [iterate(end, rate, result.iterate) for end in ends]
        assert min(image.b for image in images) < a and max(image.a for image in images) > d
    for witness in result.witnesses:
        exact = iterate(witness.point, rate, 2)
        assert witness.image[0] <= exact.b and exact.a <= witness.image[1]


def test_a_chaotic_set_need_not_attract():
    result = prove(clark(4, 0.02, 0.55))
    assert [attractor.period for attractor in result.attractors] == [15]
    assert "need not attract" in result.warnings[0]


@pytest.mark.parametrize(
    ("rate", "points", "images"),
    [
        (0.45, [1.53, 2.45, 2.5, 4.25], [1.4748645834, 4.790677092, 4.6951503443, 1.4945698205]),
        (0.55, [1.53, 2.45, 2.5, 4.25], [0.83406430963, 4.7114910802, 4.8023228572, 1.7912776906]),
        (0.55, [1.75, 2.45, 2.5, 4.35], [1.6690909847, 4.7114910802, 4.8023228572, 1.6828149666]),
    ],
)
def test_the_points_of_appendix_b(rate, points, images):
    paths = [
        hydrascope.run("trajectory", {"model": clark(4, 0.02, rate), "duration": 1, "start": x})
        for x in points
    ]
    assert [path.series["breeding"][1] for path in paths] == approx(images, abs=1e-8)


def typed(rule):
    return equations("discrete", {"x": 0.3}, {}, {"x": rule})


@pytest.mark.parametrize(
    "model",
    [
        clark(2.5),
        clark(2.69),
        cycle({"type": "beverton_holt", "r": 5}),
        clark(4, 0.9),
        limiter(3, 1.5),
        typed("1/(x - 1) + x/2"),
    ],
)
def test_nothing_is_proved_without_a_continuous_horseshoe(model):
    result = prove(model, max_iterate=1 if model["type"] == "equations" else 16)
    assert (result.proved, result.iterate, result.intervals) == (False, None, None)
    assert "No certificate was found" in result.findings[0]


def test_jumps_are_not_taken_for_stretching():
    """An exchange of intervals has no entropy, though the ends of its pieces overshoot."""
    assert not prove(typed("x + 0.618 if x < 0.382 else x - 0.382")).proved


@pytest.mark.parametrize(
    "model",
    [
        tent(True),
        quota(amount=0.6),
        clark(4, K=4e7),
        clark(6, 0.675, 0.48),
        cycle({"type": "hassell", "r": 200, "shape": 8.5}),
        cycle(harvest(rate=0.66, every=2), ricker(3)),
        typed("1 - 1.9*x^2"),
    ],
)
def test_other_maps(model):
    assert prove(model).proved
