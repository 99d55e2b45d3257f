"""Stocks with ages, against plain loops and the values of FLR and ASAP."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq, minimize_scalar

import hydrascope
from hydrascope.export import export
from launch import real_cases
from models import axis, cycle, harvest, ricker
from stocks import Plain, stock

DISCARDS = {
    "discard_selectivity": [0.5, 0.3, 0.1, 0, 0, 0, 0, 0],
    "discard_weight": 0.1,
    "catch_weight": list(np.linspace(0.4, 5, 8)),
    "price": list(np.linspace(1, 3, 8)),
    "fbar": [2, 5],
}
EARLY = {"m_before_spawning": 0.3, "f_before_spawning": [0.4] * 8}
STOCKS = {
    "plain": stock(),
    "age 0": stock(8, 0, **EARLY),
    "age 0 and one more": stock(
        2, 0, maturity=[0, 1], recruitment={"curve": "beverton_holt", "a": 3, "b": 1e-5}
    ),
    "age 4, no plus group": stock(8, 4, plus_group=False),
    "one age": stock(1, 2, maturity=1, plus_group=False, f_before_spawning=1, stock_weight=4),
    "discards": stock(**DISCARDS, **EARLY),
    "logistic": stock(selectivity={"age50": 3.2, "age95": 4.5}, fbar=[3, 6]),
    "steep ricker": stock(**EARLY, recruitment={"curve": "ricker", "steepness": 1.3, "R0": 1e4}),
    "steep": stock(8, 2, recruitment={"curve": "beverton_holt", "steepness": 0.7, "R0": 1e9}),
    "shepherd": stock(recruitment={"curve": "shepherd", "a": 1, "b": 1e-3, "c": 1.7}),
    "allee": stock(recruitment={"curve": "ricker_allee", "a": 1.5, "b": 1e-3, "s": 0.02}),
    "hockey": stock(recruitment={"curve": "hockey_stick", "a": 2, "b": 1e-3}),
}


def points_of(model, **more):
    return hydrascope.run("reference_points", {"model": model, **more})


def settled(plain, level):
    """The largest equilibrium, from one recruit's life."""
    each = plain.per_recruit(level)
    sizes = np.geomspace(1e-9, 1e13, 900)
    excess = lambda ssb: plain.recruits(ssb) * each["ssb"] / ssb - 1  # noqa: E731
    growing = [i for i, ssb in enumerate(sizes) if excess(ssb) > 0]
    ssb = brentq(excess, *sizes[growing[-1] :][:2], xtol=1e-300) if growing else 0
    return {name: value * ssb / each["ssb"] for name, value in each.items()}


@pytest.mark.parametrize("name", STOCKS)
@pytest.mark.parametrize("ruled", [False, True])
def test_a_trajectory_is_that_of_plain_loops(name, ruled):
    model = STOCKS[name]
    numbers = Plain(model).recruits(500) * 0.6 ** np.arange(len(model["ages"]))
    ssb = Plain(model).spawners(numbers, 0)
    earlier = [1.1 * ssb, 0.7 * ssb, 1.3 * ssb]
    model = model | {"F": 0.4, "numbers": list(numbers), "earlier_ssb": earlier}
    model |= {"control_rule": {"limit": 0.2 * ssb, "trigger": 3 * ssb}} if ruled else {}
    result = hydrascope.run("trajectory", {"model": model, "duration": 25})
    for series, values in Plain(model).run(numbers, earlier, 0.4, 25).items():
        assert result.series.get(series, [0] * 25)[:25] == approx(values, rel=1e-10), series


@pytest.mark.parametrize("name", STOCKS)
def test_reference_points_meet_their_definitions(name):
    plain = Plain(STOCKS[name])
    result = points_of(STOCKS[name])
    points, unfished = result.points, plain.per_recruit(0)["ssb"]
    for key, point in points.items():
        assert (point is None) == (key in result.reasons)
        if point and key != "crash":
            own = settled(plain, point.F * (1 - 1e-9))
            said = point.model_dump()
            for field in ("yield", "ssb", "recruits", "biomass"):
                assert said[field] == approx(own[field], rel=1e-6), (key, field)
    best = points["msy"]
    for level in (0.999 * best.F, 1.001 * best.F):
        assert settled(plain, level)["yield"] < best.yield_
    assert points["msy_lower"].yield_ == approx(0.95 * best.yield_, rel=1e-9)
    assert plain.per_recruit(points["spr30"].F)["ssb"] == approx(0.3 * unfished, rel=1e-9)
    slopes = [
        plain.per_recruit(level + 1e-6)["yield"] - plain.per_recruit(level - 1e-6)["yield"]
        for level in (0, points["f0.1"].F)
    ]
    assert slopes[1] == approx(0.1 * slopes[0], rel=1e-6)
    if crash := points["crash"]:
        assert settled(plain, 0.999 * crash.F)["ssb"] > 0 == settled(plain, 1.001 * crash.F)["ssb"]


def test_mey_is_the_greatest_profit():
    plain, cost = Plain(STOCKS["discards"]), 2e5
    best = minimize_scalar(lambda f: cost * f - settled(plain, f)["revenue"], bounds=(0, 1))
    assert approx(best.x, abs=1e-4) == points_of(STOCKS["discards"], cost=cost).points["mey"].F
    assert "no fishing pays" in points_of(STOCKS["discards"], cost=1e12).reasons["mey"]


def test_points_that_do_not_exist_have_reasons():
    flat = points_of(stock(stock_weight=1, recruitment={"curve": "constant", "R0": 5}))
    assert flat.points["fmax"] is flat.points["msy"] is flat.points["crash"] is None
    assert "no peak" in flat.reasons["fmax"] and flat.points["spr40"].recruits == 5
    barren = points_of(stock(recruitment={"curve": "ricker", "a": 0.01, "b": 1}))
    assert barren.points["unfished"] is barren.points["msy"] is None
    assert "cannot replace itself" in barren.findings[0]
    cliff = points_of(stock(recruitment={"curve": "hockey_stick", "a": 0.2, "b": 10}))
    assert approx(cliff.points["crash"].F) == cliff.points["msy"].F
    assert cliff.points["msy_upper"] is None and "edge of collapse" in " ".join(cliff.warnings)


def test_stability_is_that_of_simulation_and_of_branches():
    model = stock(6, 4, natural_mortality=0.4, recruitment={"curve": "ricker", "a": 12, "b": 1e-3})
    result = points_of(model)
    ((low, high),) = result.unstable
    found = hydrascope.run("branches", {"model": model, "vary": axis("F", 0, 1.5 * high)})
    assert [b.value for b in found.bifurcations if b.type == "neimark_sacker"][-1] == approx(
        high, 1e-5
    )
    for level in (0.5 * (low + high), 1.3 * high):
        ssb = Plain(model).run(np.full(6, 500), [900] * 3, level, 6000)["ssb"][-100:]
        assert (np.ptp(ssb) > 1e-3 * ssb.mean()) == (level < high)
    assert not result.points["unfished"].stable and "not stable" in result.warnings[0]


def test_an_annual_cycle_has_the_points_of_its_formula():
    r = 2.5
    result = points_of(cycle(harvest(rate=0), ricker(r)))
    escapement = brentq(lambda s: np.exp(r * (1 - s)) * (1 - r * s) - 1, 0, 1)
    returns, best = escapement * np.exp(r * (1 - escapement)), result.points["msy"]
    assert (best.F, best.ssb) == approx((1 - escapement / returns, escapement), rel=1e-6)
    assert best.yield_ == approx(returns - escapement, rel=1e-10)
    assert approx(1 - np.exp(-r), rel=1e-9) == result.points["crash"].F
    assert approx(0.7, rel=1e-9) == result.points["spr30"].F
    assert result.unstable == [approx((0, 1 - np.exp(2 - r)), abs=1e-6)]


def test_a_cycle_with_a_fold_a_lag_and_crowded_adults():
    law = ricker(1.5) | {"mate_limitation": 8, "adult_survival": 0.5, "lag": 3}
    model = cycle(harvest(rate=0), law, {"type": "ricker_mortality", "a": 0.1})
    result, effects = (
        points_of(model),
        hydrascope.run("effects", {"model": model, "vary": axis("harvest.rate")}),
    )
    assert approx(effects.extinction[0].interval[0], rel=1e-6) == result.points["crash"].F
    assert approx(effects.max_yield.value, rel=1e-5) == result.points["msy"].F
    assert result.points["crash"].ssb > 0 and "not its own" in result.reasons["fmax"]


def test_published_reference_points_and_hydra_ends():
    for case in real_cases("stocks")["reference_points"]:
        said = points_of(case["model"], cost=3e7).model_dump()["points"]
        for name, point in case["points"].items():
            assert {field: said[name][field] for field in point} == approx(point, rel=1e-6)
        if "hydra_ends" not in case:
            continue
        request = {"model": case["model"], "vary": axis("F", 0, 1.5)}
        ends = {each.series: each.interval[1] for each in hydrascope.run("effects", request).hydra}
        assert {name: ends.get(name) for name in case["hydra_ends"]} == approx(case["hydra_ends"])
        found = hydrascope.run("branches", request).bifurcations
        assert [b.value for b in found if b.type == "neimark_sacker"] == approx(
            case["neimark_sacker"]
        )
        assert said["unfished"]["stable"] == case["unfished_is_stable"]


def test_effects_tell_the_whole_stock_and_not_each_age():
    result = hydrascope.run("effects", {"model": stock(12), "vary": axis("F", 0, 1)})
    told = " ".join(result.findings)
    assert "the number of recruits rises" in told and "Meanwhile the spawning biomass" in told
    assert "at age" not in told and "age_2" in {each.series for each in result.hydra}
    later = {
        "model": STOCKS["logistic"] | {"F": 1, "fbar": None},
        "vary": axis("selectivity.age50", 1, 4),
    }
    assert hydrascope.run("effects", later).request.more_harvest == "down"


@pytest.mark.parametrize(
    ("kind", "more"),
    [
        ("trajectory", {"duration": 20}),
        ("sweep", {"vary": axis("F", points=5)}),
        ("branches", {"vary": axis("F")}),
        ("plane", {"x": axis("F", points=4), "y": axis("selectivity.age50", 1, 4, points=3)}),
        ("basins", {}),
        ("risk", {"vary": axis("F", points=4), "noise": {"recruitment": {"sigma": 0.3}}}),
        ("reference_points", {}),
        ("catch_options", {}),
    ],
)
@pytest.mark.parametrize("count", [1, 8])
def test_every_analysis_and_figure_takes_ages(kind, more, count):
    model = stock(
        count,
        maturity=1,
        selectivity={"age50": 2, "width": 1},
        F=0.3,
        plus_group=count > 1,
        stock_weight=2,
        numbers=[1e5] * count,
    )
    result = hydrascope.run(kind, {"model": model, **more})
    assert export(result, "png").startswith(b"\x89PNG") and export(result, "csv").count(b"\n") > 1


@pytest.mark.parametrize(
    ("fields", "place", "cure"),
    [
        ({"maturity": [0, 1]}, "model.maturity", "2 of these and 8 ages"),
        ({"ages": [1, 2, 3, 4, 6, 7, 8, 9]}, "model.ages[4]", "without gaps"),
        ({"maturity": [0, 0, 0, 1, 1, 1, 1, 50]}, "model.maturity[7]", "[0, 1]"),
        ({"maturity": 1.5}, "model.maturity", "[0, 1]"),
        ({"natural_mortality": [0.2] * 7 + [0]}, "model.natural_mortality", "never dies"),
        ({"maturity": 0}, "model.maturity", "No age spawns"),
        ({"fbar": [3, 12]}, "model.fbar", "from 1 to 8"),
        ({"selectivity": {"age50": 3, "age95": 2}}, "model.selectivity.age95", "width"),
        ({"recruitment": {"curve": "ricker", "a": 2}}, "model.recruitment.b", "missing"),
        ({"recruitment": {"curve": "constant", "a": 2}}, "model.recruitment.a", "takes R0"),
        ({"control_rule": {"limit": 5, "trigger": 2}}, "model.control_rule.trigger", "exceed"),
        ({"ages": list(range(8)), "maturity": 1}, "model.maturity", "age 0"),
    ],
)
def test_bad_ages_are_refused_with_the_cure(fields, place, cure):
    with pytest.raises(hydrascope.InvalidRequest) as refusal:
        points_of(stock(**fields))
    assert [(f.field, cure in f.message) for f in refusal.value.faults] == [(place, True)]


@pytest.mark.parametrize("c", [2, 4])
def test_a_stock_that_falls_as_a_root_still_dwindles(c):
    model = stock(recruitment={"curve": "shepherd", "a": 1, "b": 1e-5, "c": c})
    crash = points_of(model).points["crash"]
    (loss,) = hydrascope.run("effects", {"model": model, "vary": axis("F", 0, 2)}).extinction
    assert (crash.ssb, loss.kind, loss.interval[0]) == (0, "gradual", approx(crash.F, rel=1e-4))


def test_a_curve_that_moves_with_natural_mortality_is_warned_of():
    model = {
        "type": "age_structured",
        "F": 0.3,
        "ages": [1, 2, 3],
        "natural_mortality": 0.2,
        "maturity": [0, 0.5, 1],
        "stock_weight": [0.1, 0.4, 0.9],
        "selectivity": [0.2, 1, 1],
        "recruitment": {"curve": "beverton_holt", "steepness": 0.7, "R0": 1000},
    }
    for parameter, warned in (("natural_mortality", True), ("F", False)):
        vary = {"parameter": parameter, "min": 0.1, "max": 0.5}
        warnings = hydrascope.run("effects", {"model": model, "vary": vary}).warnings
        assert any("drawn afresh" in each for each in warnings) == warned
