"""Cycles, means, exponents and fates of the papers' one-stock maps."""

import math

import numpy as np
import pytest
from pytest import approx

import hydrascope
from models import axis, clark, cycle, harvest, limiter, quota, ricker, seasonal, seno, sweep, tent


def living(result, i=0):
    return [track for track in result.tracks if track.regime[i] not in (None, "extinct")]


def multiplier(track, i=0):
    return math.exp(track.lyapunov[i] * track.period[i])


@pytest.mark.parametrize(
    ("model", "parameter", "value", "census", "points", "slope"),
    [
        (quota(), "harvest.quota", 1.3, "harvest", [0.38982572293, 0.60483923962], 0.10589288335),
        (clark(4, 0.55), "harvest.rate", 0.7, "breeding", [1.8148692113], 0.81849894975),
        (
            clark(4, 0.55),
            "harvest.rate",
            0.4,
            "breeding",
            [0.99880863284, 1.6691570459],
            0.73603565935,
        ),
        (
            clark(4, 0.02),
            "harvest.rate",
            0,
            "breeding",
            [0.056548614638, 2.4143179213],
            0.31808799677,
        ),
        (
            seasonal(5, 0.3),
            "harvest.rate",
            0.2,
            "breeding",
            [1.1244713102, 3.8452708912],
            0.86655151608,
        ),
        (seasonal(5, 0.3), "harvest.rate", 0.6, "breeding", [10.782050278], 0.33721641063),
        (seno(3, 0.7), "season.timing", 0, "season", [1.995585773], 0.79602719567),
        (seno(3, 0.7), "season.timing", 0.25, "season", [1.6866130064], 0.55181422643),
        (seno(3, 0.7), "season.timing", 0.5, "season", [1.2961719469], 0.33447213044),
        (seno(3, 0.7), "season.timing", 0.75, "season", [0.88305258978], 0.38734129839),
        (seno(3, 0.7), "season.timing", 1, "season", [0.59867573189], 0.79602719567),
    ],
)
def test_a_lone_cycle(model, parameter, value, census, points, slope):
    (track,) = living(sweep(model, parameter, value))
    series = track.series[census]
    assert track.period == [len(points)]
    assert sorted(series.orbit[0]) == approx(points, abs=1e-8)
    assert (series.mean[0], series.min[0], series.max[0]) == approx(
        (np.mean(points), points[0], points[-1]), abs=1e-8
    )
    assert series.cv[0] == approx(np.std(points) / np.mean(points), abs=1e-8)
    assert multiplier(track) == approx(slope, abs=1e-8)


def test_coexisting_cycles_are_found_unprompted_and_from_their_starts():
    for more in ({}, {"starts": [0.7, 0.5]}):
        tracks = sweep(clark(4, 0.02), "harvest.rate", 0.341, **more).tracks
        found = [(t.series["breeding"].mean[0], multiplier(t), t.period[0]) for t in tracks]
        expected = [(1.615943606, 0.72950062746, 4), (1.8136104468, 0.63392944305, 4)]
        assert np.array(found if more else sorted(found)) == approx(np.array(expected), abs=1e-8)


def test_limiter_cycles():
    (track,) = sweep(limiter(), "harvest.threshold", 0.5, 1.2, 1.5, 1.9, 2.2).tracks
    assert track.period == [1, 2, 2, 4, 10]
    assert track.series["harvest"].mean == approx(
        [0.5, 0.92928698166, 0.91734762011, 0.9903338691, 0.99659189109], abs=1e-8
    )
    assert track.series["breeding"].mean == approx(
        [2.2408445352, 1.246378955, 1.398846719, 1.0487534789, 1.0202755279], abs=1e-8
    )
    assert track.lyapunov == [None] * 5


def test_essential_extinction_holds_right_up_to_the_ends_of_its_window():
    low, high = 0.3164765078, 0.90532246034
    result = sweep(quota(), "harvest.quota", low - 1e-7, low + 1e-7, 0.5, high - 1e-7, high + 1e-7)
    assert [len(living(result, i)) for i in range(5)] == [1, 0, 0, 0, 1]
    started = sweep(quota(), "harvest.quota", low + 1e-9, high - 1e-9, starts=[0.5])
    assert started.tracks[0].regime == ["extinct"] * 2


def test_a_large_stock_dies_under_a_quota_and_the_census_only_shifts_the_rest():
    tracks = sweep(quota(), "harvest.quota", 1.2, starts=[0.14, 0.15, 0.79, 0.81]).tracks
    assert [track.regime[0] == "extinct" for track in tracks] == [True, False, False, True]
    series = tracks[1].series
    assert series["harvest_partial"].mean[0] - series["harvest"].mean[0] == approx(0.84)
    assert 0.31805177 < series["harvest"].min[0] < series["harvest"].max[0] < 0.70501248


@pytest.mark.parametrize(
    ("control_first", "outside", "fate"), [(True, 1.2, 0), (False, 0.9, 1 / 3)]
)
def test_the_tent_map_stays_chaotic(control_first, outside, fate):
    census = "breeding" if control_first else "harvest"
    inside, beyond = sweep(tent(control_first), "harvest.target", 0.5, starts=[0.4, outside]).tracks
    assert inside.regime == ["chaos"]
    assert inside.lyapunov[0] == approx(math.log(2), abs=1e-6)
    assert inside.series[census].mean[0] == approx(0.5, abs=0.01)
    assert beyond.series[census].mean[0] == approx(fate, abs=1e-10)
    assert "chaos" in [
        t.regime[0] for t in sweep(tent(control_first), "harvest.target", 0.5).tracks
    ]
    path = hydrascope.run(
        "trajectory", {"model": tent(control_first), "duration": 500, "start": 0.41}
    )
    assert np.std(path.series[census][300:]) > 0.05


@pytest.mark.parametrize(
    ("model", "rate", "census", "mean", "exponent", "tolerances"),
    [
        (clark(4), 0.3, "breeding", 1.30118752, 0.407, (0.001, 0.01)),
        (clark(6, 0.675), 0.48, "breeding", 1.99, 0.127, (0.01, 0.01)),
        (seasonal(5, 0.3), 0, "breeding", 3.878, 0.283, (0.02, 0.02)),
        (
            cycle(harvest(rate=0, every=2), ricker(3)),
            0.66,
            "harvest",
            0.82019838977,
            0.22,
            (0.001, 0.02),
        ),
    ],
)
def test_chaos(model, rate, census, mean, exponent, tolerances):
    (track,) = sweep(model, "harvest.rate", rate).tracks
    assert (track.regime, track.period) == (["chaos"], [None])
    assert track.series[census].mean[0] == approx(mean, abs=tolerances[0])
    assert track.lyapunov[0] == approx(exponent, abs=tolerances[1])
    assert 0 < track.series[census].mean_error[0] < tolerances[0]


def test_a_long_cycle_within_chaos():
    (track,) = sweep(clark(4, 0.02), "harvest.rate", 0.55).tracks
    assert track.period == [15]
    assert (track.series["breeding"].mean[0], track.lyapunov[0]) == approx(
        (1.8910363002, -0.11349557738), abs=1e-8
    )


def test_means_on_two_cycles():
    (track,) = sweep(clark(4, 0.05), "harvest.rate", 0, 0.1, 0.2, 0.3, starts=[0.5]).tracks
    assert track.series["breeding"].mean == approx(
        [2.5081298661, 2.4005977586, 2.0711949529, 1.68048906], abs=1e-8
    )


def test_every_census_of_a_seasonal_stock():
    (track,) = sweep(seasonal(4, 0.75), "harvest.rate", 0, 0.4, 0.8).tracks
    expected = {
        "breeding": [4.5212788149, 3.9750313313, 2.8253133463],
        "winter": [0.15226022221, 0.21162536574, 0.33947134733],
        "harvest": [0.15226022221, 0.12697521945, 0.067894269466],
    }
    expected["average"] = np.mean(list(expected.values()), axis=0)
    expected["yield"] = np.subtract(expected["winter"], expected["harvest"])
    for name, means in expected.items():
        assert track.series[name].mean == approx(means, abs=1e-8)


def test_seasonal_bistability():
    means = sorted(
        t.series["breeding"].mean[0] for t in sweep(seasonal(5, 0.37), "harvest.rate", 0).tracks
    )
    assert means == approx([2.0306834391, 10.911812389], abs=1e-8)
    tracks = sweep(
        seasonal(5, 0.3), "harvest.rate", 0.45, starts=[0.1, 0.3, 0.5, 1, 3, 8, 12, 16, 25]
    ).tracks
    low, high = 3.4386050454, 10.782798165
    assert [t.series["breeding"].mean[0] for t in tracks] == approx(
        [low, high, high, high, low, high, high, low, low], abs=1e-8
    )


@pytest.mark.parametrize(
    ("r", "rate", "means"),
    [
        (1, 0, [0.99471209673, 0.95070020306, 0.87217272099, 0.65904606841]),
        (3, 0.9, [2.0208639591, 1.4035137032, 1.0262315662, 0.59871371473]),
    ],
)
def test_equilibrium_against_mortality(r, rate, means):
    (track,) = sweep(seasonal(r, 1, rate), "winter.a", 0.1, 0.3, 0.5, 1).tracks
    assert track.series["breeding"].mean == approx(means, abs=1e-8)


def test_target_control_restocks():
    model = cycle(harvest("target_control", target=1, effort=0.8), ricker(3))
    (track,) = sweep(model, "harvest.target", 0.5, 1, 2).tracks
    assert track.series["breeding"].mean == approx([1.6441196901, 1, 0.23629711206], abs=1e-8)
    assert track.series["yield"].mean[2] < 0


def test_the_moment_of_harvest_stabilises_rescues_or_kills():
    assert sweep(seno(3, 0.55), "season.timing", 0, 0.5, 1).tracks[0].period == [2, 1, 2]
    for rate, survives in ((0.36, [False, True, False]), (0.92, [True, False, True])):
        result = sweep(seno(4.5, rate, mate_limitation=4), "season.timing", 0, 0.5, 1)
        assert [bool(living(result, i)) for i in range(3)] == survives
    rescue = sweep(seno(4.5, 0.36, mate_limitation=4), "season.timing", 0, 0.5, 1, starts=[0.5])
    assert [regime != "extinct" for regime in rescue.tracks[0].regime] == [False, True, False]


def test_a_bubble_is_not_widened_by_slow_convergence():
    low, high = 0.21073268893, 0.57662755977
    for more in ({}, {"starts": [0.5]}, {"starts": [0.5], "early_exit": False}):
        result = sweep(
            clark(4, 0.55), "harvest.rate", low - 1e-7, low + 1e-7, high - 1e-7, high + 1e-7, **more
        )
        assert [track.period for track in result.tracks] == [[1, 2, 2, 1]]


def test_extinction_is_sharp():
    edge = 0.96018976348
    (track,) = sweep(clark(4, 0.55), "harvest.rate", edge - 1e-6, edge + 1e-6, 1).tracks
    assert track.regime == ["equilibrium", "extinct", "extinct"]


def test_follow_shows_hysteresis():
    request = {"model": seasonal(5, 0.3), "vary": axis("harvest.rate", 0.35, 0.55, points=201)}
    for direction, fold in (("up", 0.4956780401), ("down", 0.40523426724)):
        result = hydrascope.run("sweep", {**request, "follow": direction})
        upper = np.array(result.tracks[0].series["breeding"].mean) > 7
        assert upper.tolist() == [value > fold for value in result.values]


def test_tracks_keep_to_their_attractor():
    result = hydrascope.run(
        "sweep", {"model": seasonal(5, 0.3), "vary": axis("harvest.rate", 0.35, 0.55)}
    )
    lower, upper = ([m for m in t.series["breeding"].mean if m is not None] for t in result.tracks)
    assert max(lower) < 5.25 < 9.9 < min(upper)
    assert (len(lower), len(upper)) == (146, 145)
