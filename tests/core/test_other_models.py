"""Small models from outside the papers, each with a trap, against closed forms and simulation."""

import json
import math
from pathlib import Path
from unittest.mock import ANY

import numpy as np
import pytest
from pytest import approx

import hydrascope
from models import axis, equations

CASES = json.loads((Path(__file__).parents[1] / "files" / "models.json").read_text())


def run(name):
    return hydrascope.run(CASES[name]["kind"], CASES[name]["request"])


def said(result):
    return " ".join(result.findings)


def curve(result, series, value):
    (course,) = result.attractors
    return np.interp(value, course.values, course.mean[series])


def points(result):
    return [(point.type, approx(point.value, abs=1e-6)) for point in result.bifurcations]


@pytest.mark.parametrize(
    "name", ["survival-rate-read-as-harvest", "equations-parameter-read-as-more-harvest"]
)
def test_a_smaller_value_can_be_more_mortality(name):
    result = run(name)
    assert result.request.more_harvest == "down" and not result.hydra


def test_money_is_no_population():
    result = run("output-taken-for-a-population")
    assert result.interpretation.catches == ["yield", "revenue"]
    assert not result.hydra and not result.releases


@pytest.mark.parametrize(
    ("name", "lost_at"),
    [
        ("one-equilibrium-counted-twice-when-fold-is-on-grid", 0.5),
        ("one-equilibrium-counted-twice-with-a-signed-variable", 0.9),
        ("alternating-approach-taken-for-a-cycle", 0),
        ("extinction-missed-in-seasonally-forced-ode", 0.5),
        ("hydra-and-hysteresis-from-rounding-noise-of-extinct-stock", 0.5),
        ("ratio-dependent-extinction-left-out", 0.4),
        ("rises-until-gone-names-wrong-species", 1 - math.exp(-0.75)),
        ("conserved-total-drifts", 0.35),
    ],
)
def test_one_attractor_and_one_extinction(name, lost_at):
    result = run(name)
    assert len(result.attractors) == 1
    assert not (result.bistability or result.jumps or result.hydra or result.warnings)
    assert [end.interval[0] for end in result.extinction] == approx([lost_at], abs=1e-4)
    assert "rises until" not in said(result)


def test_an_alternating_approach_ends_on_an_equilibrium():
    (course,) = run("alternating-approach-taken-for-a-cycle").attractors
    assert set(course.regime) == {"equilibrium"}


@pytest.mark.parametrize(
    ("name", "level", "unfished"),
    [
        ("exponential-growth-called-chaos", 1 / 11, 0.45 + math.sqrt(0.45**2 + 0.2)),
        ("growing-stock-said-unable-to-persist", 0.8, math.exp(-0.6 + math.sqrt(0.36 + 0.8))),
    ],
)
def test_a_linear_model_has_a_growth_rate(name, level, unfished):
    result = run(name)
    assert result.growth.replacement == approx([level]) and result.growth.rate[0] == approx(
        unfished
    )
    assert [end.interval for end in result.extinction] == [
        approx((level, result.growth.values[-1]))
    ]
    assert not (result.attractors or result.bistability or result.max_yield)


@pytest.mark.parametrize(
    ("rule", "replacement"), [("0.9*x*(1 - exp(-h))/h", []), ("0.001*x/h", [0.001])]
)
def test_a_linear_model_has_no_growth_rate_where_it_is_undefined(rule, replacement):
    model = {"type": "equations", "time": "discrete", "variables": {"x": 1}}
    model |= {"parameters": {"h": 1}, "equations": {"x": rule}}
    vary = {"parameter": "h", "values": [0, 2.56]}
    result = hydrascope.run("effects", {"model": model, "vary": vary})
    assert result.growth.rate[0] is None and result.growth.replacement == approx(replacement)
    assert "Over h from 0.01000 to 2.560 the factor" in result.findings[0]


def test_a_total_is_conserved():
    result = run("conserved-total-drifts")
    assert curve(result, "P", [0.1, 0.45]) == approx([0.4, 0.9], abs=1e-6)
    result = run("conserved-total")
    assert points(result) == [("transcritical", 0.2)]
    endemic = result.branches[0]
    assert endemic.series["S"] == approx(0.2 / np.array(endemic.values), abs=1e-6)


def test_neutral_cycles_keep_volterras_principle():
    result = run("neutral-cycles-called-hysteresis")
    assert curve(result, "x", [0.1, 0.4]) == approx([5, 8], rel=1e-4)
    assert not (result.bistability or result.jumps or result.hydra)
    assert "family of orbits" in result.warnings[0]


def test_a_canard_is_no_loop():
    result = run("canard-called-homoclinic-with-invented-means")
    assert curve(result, "p", [0.0517, 0.05175]) == approx([0.1297, 0.1315], abs=5e-4)
    assert not result.jumps and result.max_yield.lost_at == approx(0.060909, abs=1e-6)
    assert points(run("false-homoclinic")) == [
        ("fold", 0.121083),
        ("hopf", 0.1251126),
        ("hopf", 1.5891731),
        ("fold", 1.5932026),
    ]


def test_an_oscillation_that_does_not_end_is_told():
    result = run("stable-again-said-although-it-oscillates-again")
    last = result.oscillations[-1]
    assert last.interval == approx((0.755, 1), abs=1e-3) and last.begins and not last.calms
    assert result.bubbles[0].stable_until == last.interval[0]
    assert "begins to oscillate at m = 0.7550" in said(result)


def test_a_stock_slides_along_its_threshold():
    result = run("sliding-at-ode-harvest-threshold")
    assert (result.max_yield.value, result.max_yield.yield_) == approx((0.5, 0.25), rel=1e-4)
    assert result.request.more_harvest == "down" and not result.hydra


def test_a_heteroclinic_cycle_is_no_torus():
    result = run("heteroclinic-cycle-called-quasiperiodic")
    assert result.tracks[0].regime == ["unresolved"] and "saddle" in result.warnings[0]


def test_equilibria_are_claimed_only_where_they_exist():
    (end,) = run("although-equilibria-exist-where-none-do").extinction
    assert end.equilibria[1] == approx(0.1 * (4 / 15) / (1 + 8 / 15) - 0.01, abs=1e-5)


def test_a_competitors_gain_is_a_release():
    result = run("release-of-unharvested-species-called-hydra")
    assert not result.hydra and {gain.series for gain in result.releases} == {"y"}
    assert result.interpretation.populations == [["x"], ["y"]]


def test_degenerate_ends_of_an_axis():
    (branch,) = run("stable-branch-called-unstable").branches
    assert all(branch.stable)
    assert points(run("slow-when-axis-starts-at-zero")) == [("hopf", math.sqrt(2))]


def test_signed_variables():
    assert points(run("hopf-point-at-the-origin-missed")) == [("hopf", 0)]
    assert [b.share for b in run("lopsided-default-basin-region").attractors] == approx([0.5, 0.5])


@pytest.mark.parametrize(
    ("name", "exponent"), [("chaos-called-stiff", 0.0716), ("no-mod-or-floor", math.log(2.5))]
)
def test_chaos_and_its_exponent(name, exponent):
    (track,) = run(name).tracks
    assert track.regime == ["chaos"] and track.lyapunov[0] == approx(exponent, abs=3e-3)


def test_equations_as_people_type_them():
    exact = 10 - 1.5 * (math.sin(20) - math.cos(20)) - 1.5 * math.exp(-20)
    assert run("no-time-in-equations").series == {"N": [approx(10), *[ANY] * 999, approx(exact)]}
    assert points(run("outputs-not-usable-in-equations")) == [("transcritical", 1.5)]
    (track,) = run("pasted-notation-unhelpful-refusal").tracks
    assert track.series["N"].mean == approx([100 * math.log(4)])


def test_both_exponents_of_a_map_with_a_constant_determinant():
    (exponents,) = run("no-lyapunov-spectrum").tracks[0].lyapunov_spectrum
    assert exponents == approx([0.302, -1.688], abs=3e-3)
    assert sum(exponents) == approx(math.log(0.25), abs=1e-9)


def test_the_cusp_of_the_spruce_budworm():
    (cusp,) = run("no-codimension-two-points").points
    assert (cusp.type, cusp.x, cusp.y) == ("cusp", approx(27**0.5 / 8), approx(27**0.5))


def test_three_equal_competitors_share_the_cube():
    result = run("no-basins-in-three-variables")
    assert [basin.share for basin in result.attractors] == approx([1 / 3] * 3, abs=0.01)
    winners = np.argmax(list(result.sample.starts.values()), axis=0)
    for label, winner in zip(result.sample.labels, winners, strict=True):
        assert "ABC"[winner] not in result.attractors[label].lost
    assert len(list(result.table())) == 1 + result.request.samples


def test_what_dies_at_the_very_end_of_the_axis_does_not_die_beside_it():
    """Without mortality the predator eats all the prey. With any, there is a cycle."""
    text = "dN/dt = N(1 - N/4) - N P/(1 + N); dP/dt = 0.6 N P/(1 + N) - m P"
    result = hydrascope.run(
        "effects", {"model": text, "vary": {"parameter": "m", "min": 0, "max": 1}}
    )
    assert [(end.lost, end.interval[0]) for end in result.extinction] == [
        (["P"], pytest.approx(0.48))
    ]
    assert [s.series for s in result.stretches if s and s.topic == "extinction"] == [["P"]]


def test_what_runs_away_at_the_very_end_of_the_axis_does_not_beside_it():
    """With any crowding at all, the prey stays below 1/c."""
    text = "dN/dt = N(1 - c N) - N P/(1 + N); dP/dt = 0.6 N P/(1 + N) - 0.2 P"
    vary = {"parameter": "c", "min": 0, "max": 1}
    assert not hydrascope.run("effects", {"model": text, "vary": vary}).jumps


def test_a_rise_from_nothing_begins_where_the_species_can_invade():
    text = "N[t+1] = N exp(2(1-N) - P); P[t+1] = c N (1 - exp(-P))"
    vary = {"parameter": "c", "min": 0, "max": 3}
    said = hydrascope.run("effects", {"model": text, "vary": vary}).findings
    assert any("P rises from 0" in text and "c from 1.000 to" in text for text in said)


def test_equilibria_are_said_to_exist_right_up_to_a_singular_origin():
    rules = {"N": "N*(1 - N) - 1.3*N*P/(N+P)", "P": "0.8*N*P/(N+P) - (0.1 + h)*P"}
    model = equations("continuous", {"N": 0.5, "P": 0.2}, {"h": 0}, rules)
    result = hydrascope.run("effects", {"model": model, "vary": axis("h", 0, 0.8)})
    firsts = [each.equilibria[0] for each in result.extinction if each.equilibria]
    assert firsts and firsts == approx([0.8 * 0.3 / 1.3 - 0.1] * len(firsts), abs=1e-6)
