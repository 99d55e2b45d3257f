"""Branches of limit cycles and their multipliers, against AUTO, closed forms and SciPy."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import hydrascope
from hydrascope.dynamics.numerics.products import cyclic_product, log_multipliers
from models import axis, crowded_predator, equations, food_chain, reactor, sweep


def branches(model, *vary):
    return hydrascope.run("branches", {"model": model, "vary": axis(*vary)})


def values(result, kind, cyclic):
    return [
        point.value
        for point in result.bifurcations
        if point.type == kind and (point.period != 1) == cyclic
    ]


def rings(growth):
    """Circles, whose squared radius s grows at twice this rate for each unit of itself."""
    rules = {"x": "x*g - y", "y": "y*g + x"}
    start, parameters = {"x": 0.1, "y": 0.1}, {"a": 0, "b": 1}
    return equations("continuous", start, parameters, rules, s="x^2 + y^2", g=growth)


def test_the_reactor_to_autos_digits():
    result = branches(reactor(1.55), "D", 0.1, 0.4)
    hopf, folds = [0.204185, 0.229839, 0.259958, 0.346209], [0.211903, 0.213697, 0.224962]
    assert values(result, "hopf", False) == approx(hopf, abs=5e-7)
    assert values(result, "fold", True) == approx(folds, abs=5e-7)
    assert len(result.bifurcations) == 7 and len(result.branches) == 3 and not result.warnings


def test_every_branch_of_the_reactor_runs_from_one_hopf_point_to_another():
    result = branches(reactor(1.57), "D", 0.1, 0.4)
    ends = [branch.values[end] for branch in result.branches[1:] for end in (0, -1)]
    assert sorted(ends) == values(result, "hopf", False) and not result.warnings
    assert np.diff(values(result, "fold", True)).min() > 1e-3


def test_a_food_chain_to_autos_digits():
    result = branches(food_chain(), "q", 0, 0.012)
    expected = {
        ("hopf", False): [0.00618872, 0.0102214],
        ("fold", False): [0.0112542],
        ("flip", True): [0.00213282, 0.00455369, 0.00548897],
        ("fold", True): [0.00478173, 0.005891],
    }
    for kind, known in expected.items():
        for value in known:
            last_digit = 10 ** (math.floor(math.log10(value)) - 5)
            assert values(result, *kind).count(approx(value, abs=last_digit)) == 1
    assert not result.warnings
    # By SciPy's DOP853 on the variational equations, at a tolerance of 1e-13.
    assert approx(0.0045536945, abs=2e-10) in values(result, "flip", True)


def test_a_crowded_predator_to_autos_digits():
    result = branches(crowded_predator(), "q", 0, 2)
    assert values(result, "hopf", False) == approx([0.983516], abs=5e-7)
    assert values(result, "fold", False) == approx([0.90497, 1.02791], abs=5e-6)
    assert not result.warnings


@pytest.mark.parametrize("ends", [(0.5, 1.2), (0.5, 1.21), (0.51, 1.2), (0.7, 1.05)])
def test_a_canard_is_followed_from_its_hopf_point_to_the_relaxation_cycle(ends):
    slow = 0.01
    rules = {"x": "y - x^3/3 + x", "y": f"{slow}*(a - x)"}
    result = branches(equations("continuous", {"x": 0.5, "y": 0.1}, {"a": 0}, rules), "a", *ends)
    (cycle,) = (branch for branch in result.branches if branch.type == "limit_cycle")
    swings = np.subtract(cycle.max["x"], cycle.min["x"])
    assert swings.min() < 1e-3 and swings.max() > 4 and np.abs(np.diff(swings)).max() < 0.2
    # The series of Zvonkin & Shubin 1984.
    explosion = 1 - slow / 8 - 3 * slow**2 / 32 - 173 * slow**3 / 1024
    middle = np.array(cycle.values)[(swings > 1.5) & (swings < 3.5)]
    assert len(middle) > 10 and middle == approx(explosion, abs=2e-8)


def test_a_cycle_that_repels_by_1e80_is_followed():
    result = branches(rings("s - a"), "a", -1, 15)
    (cycle,) = (branch for branch in result.branches if branch.type == "limit_cycle")
    assert max(cycle.values) == 15 and not any(cycle.stable)
    assert not any("followed" in warning for warning in result.warnings)
    assert cycle.series["s"] == approx(cycle.values, rel=1e-6, abs=1e-9)


def test_the_fold_and_the_multipliers_of_bautins_rings():
    model = rings("a + b*s - s^2")
    assert values(branches(model, "a", -1, 1), "fold", True) == approx([-0.25], abs=1e-9)
    (track,) = sweep(model, "a", 0.75, 12, spectrum=True).tracks
    exact = [[0, 2 * s * (1 - 2 * s)] for s in (1.5, 4)]
    assert np.array(track.lyapunov_spectrum) == approx(np.array(exact), abs=1e-7)


def test_the_multiplier_of_a_cycle_that_crosses_a_jump():
    rules = {"x": "x*(1-x) - x*y/(0.3+x)", "y": "y*(x/(0.3+x) - 0.3 - q*(x < 0.3))"}
    model = equations("continuous", {"x": 0.5, "y": 0.2}, {"q": 0}, rules)

    def turn(y):
        """From x = 0.3 on the way down to there again, in two smooth halves."""
        time = 0
        for effort, direction in ((0.4, 1), (0, -1)):

            def field(t, z, effort=effort):
                eaten = z[0] / (0.3 + z[0])
                return [z[0] * (1 - z[0]) - eaten * z[1], z[1] * (eaten - 0.3 - effort)]

            def crossed(t, z):
                return z[0] - 0.3

            crossed.terminal, crossed.direction = True, direction
            half = solve_ivp(
                field, (0, 99), [0.3, y], "DOP853", events=crossed, rtol=1e-12, atol=1e-14
            )
            y, time = half.y[1, -1], time + half.t[-1]
        return y, time

    y = brentq(lambda y: turn(y)[0] - y, 0.45, 0.9, xtol=1e-13)
    period = turn(y)[1]
    multiplier = (turn(y + 1e-4)[0] - turn(y - 1e-4)[0]) / 2e-4
    (track,) = sweep(model, "q", 0.4, spectrum=True).tracks
    assert track.period == approx([period], rel=1e-8)
    assert track.lyapunov_spectrum[0] == approx([0, math.log(multiplier) / period], rel=1e-3)
    result = branches(model, "q", 0, 0.8)
    assert [point.type for point in result.bifurcations] == ["border_collision"]
    assert not result.warnings


def test_branches_go_on_over_the_corners_of_a_sliding_threshold():
    rules = {"x": "x*(1-x) - x*y/(0.3+x)", "y": "y*(x/(0.3+x) - q - 0.2*(y > 0.4))"}
    result = branches(equations("continuous", {"x": 0.5, "y": 0.2}, {"q": 0}, rules), "q", 0.2, 0.8)
    assert [b.type for b in result.branches if not b.lost] == ["equilibrium", *["limit_cycle"] * 2]
    assert values(result, "hopf", False) == approx([0.35 / 0.65 - 0.2])


def test_multipliers_300_decades_apart_are_all_exact():
    random = np.random.default_rng(3)
    frames = [np.linalg.qr(random.standard_normal((3, 3)))[0] for _ in range(100)]
    triangle = np.array([[30, 1, 2], [0, -1.001, 1], [0, 0, 1 / 30]])
    factors = np.array([frames[(i + 1) % 100] @ triangle @ frames[i].T for i in range(100)])
    assert log_multipliers(factors) == approx(100 * np.log([30, 1.001, 1 / 30]), abs=1e-10)
    assert np.sort(np.linalg.eigvals(cyclic_product(factors)).real)[1] == approx(1.001**100)


def around_three(growth, **parameters):
    """Circles around (3, 3), with two outputs that are 0 on some orbits."""
    rules = {"x": "(x-3)*g - (y-3)", "y": "(y-3)*g + (x-3)"}
    start = {"x": 3.3, "y": 3.1}
    return equations("continuous", start, parameters, rules, s="(x-3)^2 + (y-3)^2", g=growth)


def test_an_output_that_vanishes_does_not_hide_that_a_branch_is_closed():
    result = branches(around_three("0.04 - (s-1)^2 - m^2", m=0), "m", -0.5, 0.4)
    assert values(result, "fold", True) == approx([-0.2, 0.2], abs=1e-9)
    assert result.branches[0].series["s"][0] == 0 and not result.warnings


def test_folds_of_cycles_meet_in_a_cusp():
    model = around_three("m + b*(s-1) - (s-1)^3", m=0, b=0)
    axes = {"x": axis("m", -0.2, 0.23, points=4), "y": axis("b", -0.3, 0.5, points=4)}
    result = hydrascope.run("plane", {"model": model, **axes})
    (curve,), (cusp,) = result.curves, result.points
    assert np.abs(curve.x) == approx(2 * (np.maximum(curve.y, 0) / 3) ** 1.5, abs=1e-6)
    assert (cusp.type, cusp.x, cusp.y) == ("cusp", approx(0, abs=1e-7), approx(0, abs=1e-7))


def test_oscillators_that_do_not_feel_each_other_fill_a_torus():
    rules = {
        "x": "x*(1-x) - x*y/(0.3+x)",
        "y": "y*(x/(0.3+x) - h)",
        "u": "1.618*(u*(1-u) - u*v/(0.3+u))",
        "v": "1.618*v*(u/(0.3+u) - 0.45)",
    }
    model = equations("continuous", {"x": 0.5, "y": 0.2, "u": 0.5, "v": 0.2}, {"h": 0}, rules)
    vary = {"parameter": "h", "values": [0.4]}
    (track,) = hydrascope.run("sweep", {"model": model, "vary": vary}).tracks
    assert track.regime == ["quasiperiodic"]


@pytest.mark.parametrize(("slow", "explodes"), [(1, False), (0.01, True)])
def test_a_gentle_onset_is_told_with_the_canard_that_follows_it(slow, explodes):
    rules = {"x": "x*(1-x) - x*y/(0.3+x)", "y": f"{slow}*y*(x/(0.3+x) - 0.1 - h)"}
    model = equations("continuous", {"x": 0.5, "y": 0.2}, {"h": 0.1}, rules)
    result = hydrascope.run("effects", {"model": model, "vary": axis("h", 0.2, 0.8)})
    (onset,) = result.onsets
    assert onset.value == approx(0.35 / 0.65 - 0.1) and onset.criticality == "supercritical"
    assert onset.explodes_at == (approx(0.4355, abs=6e-4) if explodes else None)
    assert any("explode" in finding for finding in result.findings) == explodes


def test_a_jump_that_leaves_the_means_alone_is_told_by_its_swings():
    rules = {"x": "(x-3)*g - (y-3)", "y": "(y-3)*g + (x-3)"}
    growth = "(m + ((x-3)^2 + (y-3)^2) - ((x-3)^2 + (y-3)^2)^2)"
    rules = {name: rule.replace("g", growth) for name, rule in rules.items()}
    model = equations("continuous", {"x": 3.3, "y": 3.1}, {"m": 0}, rules)
    result = hydrascope.run("effects", {"model": model, "vary": axis("m", -0.5, 0.3)})
    assert [jump.swings["x"] for jump in result.jumps] == [approx((2**0.5, 0)), approx((0, 2))]
    assert any("swings in x jumps from 0 to 2.000" in finding for finding in result.findings)


@pytest.mark.parametrize("slope", [2e-3, 1e-2])
def test_an_invasion_is_found_however_slowly_its_multiplier_passes_one(slope):
    """No one step changes the multiplier by more than the noise that is allowed for."""
    rules = {"x": "x*g - y", "y": "y*g + x", "z": f"z*({slope}/6.3*(a - 0.3)*2 - z)"}
    start = {"x": 0.1, "y": 0.1, "z": 1e-3}
    model = equations("continuous", start, {"a": 0}, rules, g="1 - x^2 - y^2")
    assert values(branches(model, "a", -0.2, 0.8), "transcritical", True) == approx([0.3], abs=1e-5)
