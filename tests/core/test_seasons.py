"""ODEs with a year, against SciPy's integration from one edge to the next."""

from itertools import pairwise

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import hydrascope
from hydrascope.export import export
from launch import real_cases
from models import axis, cycle, harvest, ricker


def periodic(equations, parameters, variables=None, **more):
    start = variables or dict.fromkeys(equations, 0.5)
    fields = {"variables": start, "parameters": parameters, "equations": equations}
    return {"type": "equations", "time": "continuous", "year": 1, **fields, **more}


def fishery(start=0.2, length=0.3, effort=2.0):
    return periodic(
        {"x": "2*x*(1-x) - E*open*x"},
        {"E": effort},
        seasons={"open": {"start": start, "length": length}},
        outputs={"yield": "E*open*x"},
    )


def culled(at=0.5, share=0.3):
    cull = {"name": "cull", "at": at, "set": {"x": "(1-h)*x"}, "yield": "h*x"}
    return periodic({"x": "2*x*(1-x)"}, {"h": share}, pulses=[cull])


def at(model, parameter, *values):
    return hydrascope.run(
        "sweep", {"model": model, "vary": {"parameter": parameter, "values": values}}
    )


STAGES = periodic(
    {
        "J": "-(0.004 + 1e-6*J*dry)*J - 0.002*J*(t > 300)",
        "A": "0.002*J*(t > 300) - (0.001*(1 + cos(2*pi*t/365)) + E*open)*A",
    },
    {"E": 0.004, "b": 5},
    {"J": 0, "A": 2000},
    year=365,
    seasons={"open": {"start": 330, "length": 95}, "dry": {"start": 150, "length": 60}},
    pulses=[
        {"name": "birth", "at": 100, "set": {"J": "J + b*A/(1 + A/5000)"}},
        {"name": "cull", "at": 100, "set": {"J": "0.9*J", "A": "A - 0.01*J"}, "yield": "0.1*J"},
    ],
    outputs={"yield": "E*open*A", "all": "J + A"},
)


def stages_by_scipy(years, birth=100):
    state, rows, edges = (
        np.array([0, 2000.0]),
        [],
        sorted({0, 60, 100, birth, 150, 210, 300, 330, 365}),
    )
    for _ in range(years):
        sums, row = np.zeros(3), {}
        for low, high in pairwise(edges):
            if low == birth:
                state[0] += 5 * state[1] / (1 + state[1] / 5000)
                row["birth.J"] = state[0]
            if low == 100:
                state, sums[2] = (
                    np.array([0.9 * state[0], state[1] - 0.01 * state[0]]),
                    sums[2] + 0.1 * state[0],
                )
                row["cull.A"] = state[1]

            def rates(t, y, low=low):
                ripe, caught = 0.002 * y[0] * (low >= 300), 0.004 * y[1] * (low < 60 or low >= 330)
                deaths = (
                    (0.004 + 1e-6 * y[0] * (low == 150)) * y[0],
                    0.001 * (1 + np.cos(2 * np.pi * t / 365)) * y[1],
                )
                return [-deaths[0] - ripe, ripe - deaths[1] - caught, y[0], y[1], caught]

            end = solve_ivp(rates, (low, high), [*state, *sums], "DOP853", rtol=1e-12, atol=1e-9).y[
                :, -1
            ]
            state, sums = end[:2], end[2:]
        rows.append(row | dict(zip(("J", "A", "yield"), sums / 365, strict=True)))
    return rows


def test_the_years_are_those_of_scipy():
    result = hydrascope.run("trajectory", {"model": STAGES, "duration": 6})
    for year, row in enumerate(stages_by_scipy(6)):
        assert {name: result.series[name][year] for name in row} == approx(row, rel=1e-8)
    course = result.within_year
    place = course.time.index(2 * 365 + 100)
    assert course.series["A"][place] == approx(result.series["cull.A"][2])
    assert course.series["J"][place] > 2 * course.series["J"][place - 1]


def test_a_pulse_may_move_past_the_others():
    (track,) = at(STAGES, "birth.at", 30, 100, 310).tracks
    for i, birth in enumerate((30, 100, 310)):
        row = stages_by_scipy(80, birth)[-1]
        assert {name: track.series[name].mean[i] for name in row} == approx(row, 1e-6, 1e-4)


def test_a_season_shrunk_toward_an_instant_converges_to_the_pulse():
    pulse = at(culled(0.2, 0.3), "h", 0.3).tracks[0].series
    errors = []
    for length in (1e-1, 1e-2, 1e-3, 1e-4):
        effort = -np.log(0.7) / length
        season = at(fishery(0.2, length, effort), "E", effort).tracks[0].series
        errors.append(abs(season["yield"].mean[0] / pulse["yield"].mean[0] - 1))
    assert errors[-1] < 1e-5 and (np.diff(np.log10(errors)) < -0.9).all()


def test_a_seasons_length_is_a_harvest_with_an_exact_threshold():
    result = hydrascope.run("effects", {"model": fishery(0.8, 0.3, 4), "vary": axis("open.length")})
    assert result.interpretation.parameter == "harvest"
    assert result.extinction[0].interval[0] == approx(0.5, abs=1e-8)


def test_the_cases_pass_through_the_general_analyses():
    for case in real_cases("seasons"):
        request, name = {"model": case["model"], "vary": case["vary"]}, case["vary"]["parameter"]
        means = [
            {k: t.series[k].mean[0] for k in case["means"]}
            for t in at(case["model"], name, case["at"]).tracks
        ]
        assert approx(case["means"], rel=case.get("means_tolerance", 1e-6)) in means
        found = hydrascope.run("branches", request).bifurcations
        for kind in case.keys() & {"transcritical", "flip", "hopf", "neimark_sacker"}:
            for value in case[kind]:
                assert approx(value, rel=1e-6) in [b.value for b in found if b.type == kind]
        if case.keys() & {"max_yield", "hydra_ends", "hydra"}:
            effects = hydrascope.run("effects", request)
            best, ends = effects.max_yield, [(h.series, h.interval[1]) for h in effects.hydra]
            assert case.get("max_yield") in (None, approx([best.value, best.yield_], rel=1e-6))
            assert all(
                (k, approx(v, rel=1e-6)) in ends for k, v in case.get("hydra_ends", {}).items()
            )
            assert not ("hydra" in case and ends)


def test_a_seasonal_epidemic_keeps_its_total():
    model = periodic(
        {
            "S": "w*R - beta*(1 + 0.2*winter)*S*I",
            "I": "beta*(1 + 0.2*winter)*S*I - 4*I",
            "R": "4*I - w*R",
        },
        {"beta": 8, "w": 3},
        {"S": 0.9, "I": 0.1, "R": 0},
        seasons={"winter": {"start": 0.75, "length": 0.5}},
    )
    result = hydrascope.run("effects", {"model": model, "vary": axis("beta", 1, 8)})
    assert result.extinction[0].interval == approx((1, 4 / 1.1), rel=1e-6)
    for course in result.attractors:
        assert np.sum([course.mean[name] for name in "SIR"], axis=0) == approx(1, rel=1e-6)


def test_a_threshold_within_the_season_is_slid_along():
    model = fishery(0, 0.5) | {
        "equations": {"x": "2*x*(1-x) - yield"},
        "outputs": {"yield": "E*open*x*(x > 0.6)"},
    }
    result = hydrascope.run(
        "trajectory", {"model": model | {"parameters": {"E": 20}}, "duration": 3}
    )
    x, time = np.array(result.within_year.series["x"]), np.array(result.within_year.time) % 1
    assert x[(time > 0.2) & (time < 0.5)] == approx(0.6, rel=1e-5)


def test_a_predators_season_is_the_same_as_its_equations():
    pike = {"name": "y", "response": "holling2", "a": 2, "h": 0.8, "mortality": 0.3, "effort": 1}
    season = {"start": 0.5, "length": 0.3}
    built = {"type": "predator_prey", "prey": {"r": 3}, "predators": [pike], "season": season}
    rates = {"x": "3*x*(1-x) - 2*x*y/(0.8+x)", "y": "y*(2*x/(0.8+x) - 0.3 - E*open)"}
    typed = periodic(rates, {"E": 1}, seasons={"open": season}, outputs={"yield": "E*open*y"})
    one, two = (at(*pair, 1.5).tracks[0].series for pair in ((built, "y.effort"), (typed, "E")))
    assert [one[name].mean[0] for name in ("y", "yield")] == approx(
        [two[name].mean[0] for name in ("y", "yield")]
    )


def test_timing_compares_dates_and_lengths_at_equal_effort():
    birth = {"name": "birth", "at": 0, "set": {"x": "x + 6*x/(1 + x)"}}
    model = fishery(0.25, 0.25) | {"equations": {"x": "-(0.6 + E*open)*x"}, "pulses": [birth]}
    result = hydrascope.run(
        "timing", {"model": model, "vary": axis("E", 0, 7), "moments": [0, 0.75]}
    )
    assert [(s.start, s.length) for s in result.schedules][:3] == [
        (0, 0.25),
        (0.75, 0.25),
        (0.25, 0.125),
    ]
    for schedule in result.schedules:
        assert schedule.effects.extinction[0].interval[0] == approx(4 * (np.log(7) - 0.6), rel=1e-7)
    # Fish that are taken at once have not yet died, and those left till late are counted longest.
    leaders = {
        lead.criterion: lead.best
        for lead in result.leads
        if lead.interval[0] < 2 < lead.interval[1]
    }
    assert (leaders["yield"], leaders["stock"]) == ([0], [1])
    assert export(result, "png") and export(result, "csv")


def test_timing_says_where_a_cull_backfires():
    birth = {"name": "birth", "at": 0.5, "set": {"x": "6*x*exp(-x)"}}
    model = culled() | {"equations": {"x": "-0.1*x"}}
    model["pulses"] = [*model["pulses"], birth]
    result = hydrascope.run(
        "timing", {"model": model, "vary": axis("h", 0, 0.7), "moments": [0.45, 0.55]}
    )
    (told,) = (each for each in result.findings if "backfires" in each)
    assert "with cull at 0.45, from" in told and "No such rise was found with cull at 0.55" in told


def test_risk_takes_an_ode_with_noise_on_a_parameter():
    model = {
        k: v for k, v in periodic({"x": "r*x*(1-x) - E*x"}, {"r": 1, "E": 0}).items() if k != "year"
    }
    noise, vary = {"r": {"sigma": 0.6}}, {"parameter": "E", "values": [0.6]}
    asked = {
        "model": model | {"outputs": {"yield": "E*x"}},
        "vary": vary,
        "noise": noise,
        "limit": 0.25,
    }
    result = hydrascope.run("risk", asked | {"years": 40, "burn_in": 30})
    random, x, means = np.random.default_rng(1), np.full(4000, 0.4), []
    for _ in range(70):
        r = random.lognormal(0, 0.6, 4000)
        swell = 1 + r * x * np.expm1(r - 0.6) / (r - 0.6)
        x, means = x * np.exp(r - 0.6) / swell, [*means, np.log(swell) / r]
    assert result.series["x"].mean[0] == approx(np.mean(means[30:]), rel=0.015)
    assert result.mean_yearly_probability[0] == approx(
        np.mean(np.array(means[30:]) < 0.25), abs=0.01
    )


def test_a_noisy_share_of_a_map_stays_a_share():
    asked = {
        "vary": axis("breeding.r", 1, 2, points=2),
        "noise": {"harvest.rate": {"sigma": 1}},
        "limit": 0.1,
    }
    result = hydrascope.run(
        "risk",
        {"model": cycle(harvest(rate=0.5), ricker(2)), **asked, "quantiles": [0], "burn_in": 0},
    )
    assert result.series["harvest"].quantiles["0.0"] == [0, 0]


@pytest.mark.parametrize(
    ("kind", "more"),
    [
        ("trajectory", {"duration": 8}),
        ("sweep", {"vary": axis("E", 0, 8, points=9), "spectrum": True}),
        ("effects", {"vary": axis("E", 0, 8)}),
        ("plane", {"x": axis("E", 0, 8, points=5), "y": axis("open.length", 0.1, 1, points=4)}),
        ("basins", {}),
        (
            "risk",
            {"vary": axis("E", 0, 4, points=3), "noise": {"x": {"sigma": 0.2}}, "replicates": 400},
        ),
    ],
)
def test_every_analysis_and_figure_takes_a_year(kind, more):
    result = hydrascope.run(kind, {"model": fishery(), **more})
    assert not result.warnings and export(result, "png").startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("model", "place", "cure"),
    [
        (fishery(length=1.2), "model.seasons.open.length", "longer than the year"),
        (culled(at=1.5), "model.pulses[0].at", "outside the year"),
        (fishery() | {"year": None}, "model.year", "year's length"),
        (fishery() | {"time": "discrete"}, "model.year", "Only an ODE"),
        (
            culled() | {"pulses": [{"name": "a", "at": 0, "set": {"y": "1"}}]},
            "model.pulses[0].set.y",
            "mean 'x'",
        ),
        (
            culled() | {"pulses": [{"name": "a", "at": 0, "yield": "q*x"}]},
            "model.pulses[0].yield",
            "'q' is unknown",
        ),
    ],
)
def test_a_bad_year_is_refused_with_the_cure(model, place, cure):
    with pytest.raises(hydrascope.InvalidRequest) as refusal:
        hydrascope.run("trajectory", {"model": model, "duration": 1})
    assert [(f.field, cure in f.message) for f in refusal.value.faults] == [(place, True)]


def test_a_stage_that_is_empty_at_new_year_is_not_lost():
    hatch = {"name": "hatch", "at": 0.3, "set": {"A": "eggs", "eggs": "0"}}
    lay = {"name": "lay", "at": 0.8, "set": {"eggs": "9*A/(1 + A)", "A": "0"}}
    model = periodic(
        {"eggs": "-0.2*eggs", "A": "-(1 + k)*A"}, {"k": 0}, {"eggs": 1, "A": 0}, pulses=[hatch, lay]
    )
    (loss,) = hydrascope.run("effects", {"model": model, "vary": axis("k", 0, 5)}).extinction
    assert (loss.lost, loss.interval[0]) == (["eggs", "A"], approx(2 * (np.log(9) - 0.6), rel=1e-7))
    assert at(model, "k", 1).tracks[0].lost == [[]]


def test_dates_that_only_shift_the_phase_do_not_differ():
    result = hydrascope.run("timing", {"model": culled(), "vary": axis("h", 0, 0.8)})
    assert {len(lead.best) for lead in result.leads} == {4} and not result.swaps
