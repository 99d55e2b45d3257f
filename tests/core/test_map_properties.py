"""Identities that hold for any parameters, and plain loops as oracles."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import hydrascope
from models import axis, clark, cycle, harvest, quota, ricker, seasonal, sweep


def means(result, census):
    found = [t.series[census] for t in result.tracks if t.regime[0]]
    return sorted((series.mean[0], series.mean_error[0]) for series in found)


@given(st.floats(1, 5), st.floats(0.1, 1), st.floats(0, 0.9))
def test_rotating_the_events_changes_no_census(r, a, rate):
    results = [
        sweep(seasonal(r, a, order=order), "harvest.rate", rate, samples=50_000)
        for order in ("MHR", "HRM", "RMH")
    ]
    for census in ("winter", "harvest", "breeding", "yield"):
        first, *others = (means(result, census) for result in results)
        for other in others:
            for (mean, error), (theirs, their_error) in zip(first, other, strict=True):
                assert mean == approx(theirs, abs=6 * (error + their_error) + 1e-9)


@pytest.mark.parametrize("K", [4e7, 3e-6])
def test_units_do_not_matter(K):
    for model, parameter, top in (
        (lambda k: clark(4, 0.02, K=k), "harvest.rate", 0),
        (lambda k: quota(K=k), "harvest.quota", 1.7),
    ):
        one, many = (
            hydrascope.run(
                "sweep",
                {
                    "model": model(k),
                    "vary": axis(parameter, 0, top * k or 1, points=60),
                    "samples": 50_000,
                },
            )
            for k in (1, K)
        )
        for a, b in zip(one.tracks, many.tracks, strict=True):
            assert (a.regime, a.period) == (b.regime, b.period)
            small, large = a.series["breeding"], b.series["breeding"]
            for mean, error, scaled in zip(small.mean, small.mean_error, large.mean, strict=True):
                assert mean is None or scaled / K == approx(mean, abs=8 * error + 1e-9)


@given(st.floats(0.5, 9), st.floats(0, 0.3))
def test_a_ricker_mean_after_harvest_is_its_equilibrium(r, rate):
    for mean, error in means(sweep(clark(r), "harvest.rate", rate, samples=100_000), "harvest"):
        assert mean == approx(1 + math.log(1 - rate) / r, abs=5 * error + 1e-10)


def test_underflow_is_not_extinction():
    (track,) = sweep(clark(8), "harvest.rate", 0).tracks
    assert track.regime == ["chaos"]
    assert track.series["harvest"].mean[0] == approx(1, abs=1e-3)
    stock = hydrascope.run(
        "trajectory", {"model": clark(8), "duration": 2000, "start": 0.125}
    ).series["breeding"]
    assert min(stock) == 0 and max(stock[1000:]) > 1


def test_the_user_may_choose_an_extinction_threshold():
    (track,) = sweep({**clark(8), "extinction_threshold": 1e-9}, "harvest.rate", 0).tracks
    assert track.regime == ["extinct"]


@given(st.sampled_from([3, 4, 6]), st.floats(0.02, 0.7), st.floats(0, 0.7))
def test_the_mean_is_never_below_the_equilibrium(r, alpha, rate):
    left = 1 - rate
    equilibrium = (1 - math.log((1 - alpha * left) / ((1 - alpha) * left)) / r) / left
    for mean, error in means(
        sweep(clark(r, alpha), "harvest.rate", rate, samples=50_000), "breeding"
    ):
        assert mean > equilibrium - 5 * error - 1e-9


def test_a_stable_equilibrium_draws_in_every_start():
    result = hydrascope.run(
        "sweep",
        {
            "model": clark(2, 0.3),
            "vary": axis("harvest.rate", 0, 0.8, points=9),
            "starts": [0.001, 0.3, 2, 30],
        },
    )
    for track in result.tracks:
        assert track.regime == ["equilibrium"] * 9
        assert track.series["breeding"].mean == approx(
            result.tracks[0].series["breeding"].mean, abs=1e-10
        )


EVENTS = [
    ({"type": "logistic", "r": 2.5, "K": 3}, lambda x: 2.5 * x * (1 - x / 3)),
    (
        {"type": "beverton_holt", "r": 3, "scale": 2, "shape": 2.5},
        lambda x: 3 * x / (1 + (x / 2) ** 2.5),
    ),
    ({"type": "hassell", "r": 3, "scale": 2, "shape": 1.5}, lambda x: 3 * x / (1 + x / 2) ** 1.5),
    ({"type": "hockey_stick", "r": 1.5, "K": 2}, lambda x: min(1.5 * x, 2)),
    (
        {"type": "piecewise_linear", "points": [[1, 2], [1.5, 3], [2.5, 0.5]]},
        lambda x: np.interp(x, [1, 1.5, 2.5], [2, 3, 0.5]),
    ),
    (
        ricker(1, mate_limitation=9, adult_survival=0.2),
        lambda x: 0.2 * x + 0.8 * x * math.exp(1 - x) * 9 * x / (1 + 9 * x),
    ),
    ({"type": "survival", "rate": 0.8}, lambda x: 0.8 * x),
    (harvest("threshold_harvest", threshold=0.5, rate=0.4), lambda x: x - 0.4 * max(x - 0.5, 0)),
    (
        harvest("control_rule", rate=0.5, limit=0.3, trigger=0.6),
        lambda x: x * (1 - np.interp(x, [0.3, 0.6], [0, 0.5])),
    ),
    (
        {"type": "custom", "expression": "x - q*x^2/(1 + x)", "parameters": {"q": 0.3}},
        lambda x: x - 0.3 * x * x / (1 + x),
    ),
]


@pytest.mark.parametrize(("event", "formula"), EVENTS)
def test_each_event_is_its_formula(event, formula):
    result = hydrascope.run(
        "trajectory", {"model": cycle({**event, "name": "e"}), "duration": 5, "start": 0.7}
    )
    stock = 0.7
    for counted in result.series["e"]:
        stock = formula(stock)
        assert counted == approx(stock, rel=1e-12)


def test_a_periodic_harvest_is_taken_only_when_due():
    model = cycle(harvest(rate=0.5, every=3), ricker(1))
    catch = hydrascope.run("trajectory", {"model": model, "duration": 6, "start": 1}).series[
        "yield"
    ]
    assert [amount > 0 for amount in catch] == [True, False, False, True, False, False, True]
    (track,) = sweep(model, "harvest.rate", 0, 0.5).tracks
    assert (track.regime, track.period) == (["equilibrium", "cycle"], [1, 3])


def test_census_weights():
    (track,) = sweep(
        {**clark(1.5), "census_weights": {"harvest": 3, "breeding": 1}}, "harvest.rate", 0.2
    ).tracks
    mean = {name: series.mean[0] for name, series in track.series.items()}
    assert mean["average"] == approx((3 * mean["harvest"] + mean["breeding"]) / 4)


def test_divergence_is_a_result():
    model = cycle({"type": "custom", "expression": "g*x", "parameters": {"g": 2}})
    result = sweep(model, "custom.g", 0.5, 3)
    assert result.tracks[0].regime == ["extinct", "diverged"]
    assert "without bound" in result.warnings[0]
    path = hydrascope.run("trajectory", {"model": model, "duration": 2000})
    assert path.series["custom"][-1] is None and path.warnings


def test_the_result_does_not_depend_on_threads_and_repeats_from_its_own_request():
    request = {
        "model": clark(4, 0.02),
        "vary": axis("harvest.rate", points=150),
        "samples": 1_000_000,
    }
    one = hydrascope.run("sweep", request, threads=1)
    assert (
        one.model_dump_json() == hydrascope.run("sweep", one.request, threads=3).model_dump_json()
    )


def test_sampled_statistics_are_those_of_the_orbit():
    result = sweep(seasonal(5, 0.3), "harvest.rate", 0.02, orbit_points=10_000)
    for series in result.tracks[0].series.values():
        orbit = np.array(series.orbit[0])
        assert (series.mean[0], series.cv[0]) == approx(
            (orbit.mean(), orbit.std() / orbit.mean()), rel=0.03
        )
        assert (series.min[0], series.max[0]) == approx((orbit.min(), orbit.max()), rel=1e-3)
