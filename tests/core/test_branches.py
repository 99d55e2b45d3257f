"""Every threshold of the papers, from the model and the axis alone."""

import math

import numpy as np
import pytest
from pytest import approx

import hydrascope
from models import (
    allee_prey,
    axis,
    beetles,
    clark,
    cycle,
    equations,
    harvest,
    holling3,
    limiter,
    pp2,
    quota,
    ricker,
    rosenzweig,
    seasonal,
    seno,
    stages,
)

RATE, SEASON, QUOTA = axis("harvest.rate"), axis("season.rate"), axis("harvest.quota", 0, 1.7)
MORTALITY = axis("pike.mortality", 0.25, 0.5)
BEETLES_1995 = {"b": 11.6772, "c_el": 0.0093, "c_ea": 0.011, "c_pa": 0.0178, "mu_l": 0.5129}


def branches(model, vary, **more):
    return hydrascope.run("branches", {"model": model, "vary": vary, **more})


def values(result, kind, period=1):
    return [
        point.value for point in result.bifurcations if (point.type, point.period) == (kind, period)
    ]


def under_quota(law):
    return cycle(law, harvest("quota_harvest", quota=0))


def target(level):
    return cycle(harvest("target_control", target=level, effort=0), ricker(3))


@pytest.mark.parametrize(
    ("model", "vary", "expected"),
    [
        (quota(), QUOTA, {"flip": [1.3642310141], "fold": [1.5549263723]}),
        (
            under_quota({"type": "logistic", "r": 3.8}),
            QUOTA,
            {"flip": [0.25263157895], "fold": [0.51578947368]},
        ),
        (
            under_quota({"type": "beverton_holt", "r": 3, "shape": 5}),
            QUOTA,
            {"flip": [0.93751918275], "fold": [1.1011283599]},
        ),
        (clark(3), RATE, {"flip": [0.63212055883], "transcritical": [0.95021293163]}),
        (clark(4), RATE, {"flip": [0.86466471676], "transcritical": [0.98168436111]}),
        (
            clark(4, 0.55),
            RATE,
            {"flip": [0.21073268893, 0.57662755977], "transcritical": [0.96018976348]},
        ),
        (seno(3, timing=0.25), SEASON, {"flip": [0.55581579987], "transcritical": [0.95021293163]}),
        (seno(3, timing=0.5), SEASON, {"flip": [0.50947753662], "transcritical": [0.95021293163]}),
        (seno(3, timing=0.75), SEASON, {"flip": [0.5172261628], "transcritical": [0.95021293163]}),
        (
            seasonal(5, 0.3),
            RATE,
            {
                "flip": [0.30202492747],
                "fold": [0.40523426724, 0.4956780401],
                "transcritical": [0.993262053],
            },
        ),
        (
            seasonal(5, 0.37),
            RATE,
            {"flip": [0.09977236213, 0.50147464969, 0.89786951626], "fold": [0.30764459554]},
        ),
        (
            seasonal(5, 0.5, order="HMR"),
            RATE,
            {
                "flip": [0.19659390163, 0.74548392509, 0.86105070486],
                "fold": [0.13720604373, 0.39734245516],
            },
        ),
        (target(0.5), axis("harvest.effort"), {"flip": [0.59056019292]}),
        (target(1), axis("harvest.effort"), {"flip": [0.5]}),
        (target(2), axis("harvest.effort"), {"flip": [0.34686906786]}),
        (
            stages(),
            axis("h"),
            {
                "neimark_sacker": [0.062426728701, 0.69318021519],
                "transcritical": [0.96116504854],
                "flip": [],
                "crisis": [],
            },
        ),
        (stages(0.3), axis("h_j"), {"neimark_sacker": [0.68240533266], "transcritical": [0.972]}),
        (
            beetles(**BEETLES_1995),
            axis("mu_a", 0.001),
            {"flip": [0.011518351913, 0.35828641231], "neimark_sacker": [0.75495053566]},
        ),
        (
            beetles(),
            axis("mu_a", 0.001),
            {"flip": [0.25284876734, 0.4099263612], "neimark_sacker": []},
        ),
        (rosenzweig(), MORTALITY, {"hopf": [0.40909090909], "transcritical": [0.45454545455]}),
        (
            rosenzweig(crowding=0.05),
            MORTALITY,
            {"hopf": [0.3756918212], "transcritical": [0.45454545455]},
        ),
        (rosenzweig(interference=0.1), MORTALITY, {"hopf": [0.34815403167]}),
        (
            holling3(),
            axis("pike.mortality", 0.3, 1.1),
            {"hopf": [0.56419432361, 0.95809003681], "transcritical": [0.9900990099]},
        ),
        (
            allee_prey(),
            axis("pike.mortality", 0.1, 1.1),
            {"hopf": [0.6], "transcritical": [0.2, 1]},
        ),
    ],
)
def test_bifurcations_of_equilibria(model, vary, expected):
    result = branches(model, vary, max_period=1)
    for kind, wanted in expected.items():
        assert values(result, kind, None if kind == "crisis" else 1) == approx(wanted, abs=1e-8), (
            kind
        )


@pytest.mark.parametrize(
    ("r", "alpha", "period", "flips"),
    [
        (6, 0.73, 2, [0.37792682998, 0.65623655564]),
        (6, 0.675, 4, [0.35214866121, 0.60330813469]),
        (4, 0.08, 2, [0.52246445452, 0.72468099357]),
        (4, 0.1, 2, [0.58188314399, 0.70326128026]),
    ],
)
def test_branches_are_switched_at_flips(r, alpha, period, flips):
    assert values(branches(clark(r, alpha), RATE, max_period=4), "flip", period) == approx(
        flips, abs=1e-8
    )


def test_an_isola_of_period_five():
    result = branches(clark(4, 0.02), RATE, max_period=5)
    assert values(result, "fold", 5) == approx([0.48617313311, 0.60571888864], abs=1e-8)
    assert values(result, "flip", 5) == approx([0.52603180257, 0.59469242059], abs=1e-8)
    (isola,) = (branch for branch in result.branches if branch.period == 5)
    assert isola.values[0] == approx(isola.values[-1]) and 0 < np.mean(isola.stable) < 0.6


def test_an_isola_of_equilibria_that_never_attracts():
    rules = {"x": "(x - 2)^2 + (p - 0.5)^2 - 0.01", "y": "y - 1"}
    result = branches(equations("continuous", {"x": 1, "y": 1.5}, {"p": 0}, rules), axis("p"))
    assert values(result, "fold") == approx([0.4, 0.6], abs=1e-8)
    assert not any(stable for branch in result.branches for stable in branch.stable)


def test_a_bubble_narrower_than_a_step():
    flips = values(branches(clark(4, 0.576116), RATE, max_period=1), "flip")
    assert len(flips) == 2 and 0 < flips[1] - flips[0] < 0.004


def test_unstable_equilibria_and_their_sizes():
    result = branches(seasonal(5, 0.3), RATE, max_period=1)
    sizes = [point.series["breeding"] for point in result.bifurcations]
    assert sizes == approx([2.2134136829, 9.9125562541, 5.2478153475, 0], abs=1e-7)
    branch = result.branches[0]
    for rate, stock, stable in zip(
        branch.values, branch.series["breeding"], branch.stable, strict=True
    ):
        left = (1 - rate) * stock * math.exp(-0.3 * stock)
        assert left * math.exp(5 * (1 - left)) == approx(stock, abs=1e-9)
        assert not (stable and 5.25 < stock < 9.9 and rate < 0.5)


def test_crises():
    result = branches(quota(), QUOTA, max_period=1)
    assert values(result, "crisis", None) == approx([0.3164765078, 0.90532246034], abs=1e-8)
    fold, flip = (
        next(p for p in result.bifurcations if p.type == kind) for kind in ("fold", "flip")
    )
    assert (fold.series["harvest"], flip.series["harvest_partial"]) == approx(
        (0.31912133433, 1.4405392075), abs=1e-8
    )


def test_a_kink_gives_a_border_collision():
    result = branches(limiter(), axis("harvest.threshold", 0, 2.6), max_period=2)
    assert values(result, "border_collision") == approx([1], abs=1e-8)
    assert values(result, "border_collision", 2) == approx([1.8585596366], abs=1e-8)
    assert not values(result, "flip")


@pytest.mark.parametrize(
    ("every", "stable", "extinct"),
    [(2, 0.97633720324, 0.99752124782), (3, 0.99880525846, 0.9998765902)],
)
def test_periodic_harvest(every, stable, extinct):
    result = branches(cycle(harvest(rate=0, every=every), ricker(3)), RATE, max_period=1)
    assert values(result, "flip", every)[-1] == approx(stable, abs=1e-8)
    assert values(result, "transcritical") == approx([extinct], abs=1e-8)


def test_a_heteroclinic_loop():
    result = branches(allee_prey(), axis("pike.mortality", 0.1, 1.1))
    assert values(result, "heteroclinic", None) == approx([0.53841598352], abs=2e-7)


def test_a_homoclinic_loop():
    """Sandstede's example has its loop at exactly p = 0."""
    rules = {"x": "-x + 2*y + x^2", "y": "(2 - p)*x - y - 3*x^2 + 1.5*x*y"}
    result = branches(
        equations("continuous", {"x": 0.6, "y": -0.05}, {"p": 0}, rules), axis("p", -0.1, 0.4)
    )
    assert values(result, "homoclinic", None) == approx([0], abs=1e-5)


def test_a_limit_cycle_is_born_at_the_hopf_point():
    result = branches(rosenzweig(), MORTALITY)
    (born,) = (branch for branch in result.branches if branch.type == "limit_cycle")
    assert (born.values[0], born.period) == approx((0.40909090909, 31.064899579), rel=1e-4)
    assert all(born.stable) and min(born.values) == 0.25


def test_a_model_from_outside_the_papers():
    result = branches(pp2(), axis("q"))
    assert values(result, "transcritical") == approx([0.6, 0.821904], abs=1e-6)
    assert values(result, "hopf") + values(result, "fold") == approx([0.671594, 0.832929], abs=1e-6)
