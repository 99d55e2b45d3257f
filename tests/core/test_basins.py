import math

import numpy as np
from pytest import approx

import hydrascope
from models import allee_prey, clark, cycle, equations, quota, seasonal, sweep


def basins(model, **more):
    return hydrascope.run("basins", {"model": model, **more})


def test_basins_interleave_at_the_preimages_of_the_unstable_equilibrium():
    upper, lower = basins(seasonal(5, 0.3, 0.45), region=[0.05, 25]).attractors
    assert [basin.series["breeding"].mean for basin in (upper, lower)] == approx(
        [10.782798165, 3.4386050454], abs=1e-8
    )
    assert np.ravel(upper.intervals) == approx(
        [0.14949458645, 1.0016158759, 7.8753662935, 15.653449211], abs=1e-8
    )
    assert upper.share + lower.share == approx(1)
    assert (upper.tipping.loss, upper.tipping.to) == approx(
        (10.782798165 - 7.8753662935, 1), abs=1e-8
    )
    assert lower.tipping.share == approx(1 - 1.0016158759 / 3.4386050454, abs=1e-8)


def test_every_interval_holds_against_plain_iteration():
    result = basins(seasonal(5, 0.3, 0.45))
    for basin in result.attractors:
        for low, high in basin.intervals:
            x = low + 0.37 * (high - low)
            for _ in range(500):
                x *= 0.55 * math.exp(-0.3 * x)
                x *= math.exp(5 * (1 - x))
            assert low == 0 or x == approx(basin.series["breeding"].mean)
    assert "without end" in result.warnings[0]


def test_a_large_stock_dies_under_a_quota():
    for events, shift in (
        (quota(amount=1.2)["events"], 0),
        (quota(amount=1.2)["events"][::-1], 1.2),
    ):
        alive, dead = basins(cycle(*events)).attractors
        assert dead.regime == "extinct" and len(dead.intervals) == 2
        assert np.ravel(alive.intervals) - shift == approx([0.14625307387, 0.7996526827], abs=1e-8)


def test_one_attractor_takes_everything():
    (only,) = basins(clark(1.5)).attractors
    assert (only.share, only.tipping, only.intervals[0][0]) == (1, None, 0)


def test_an_allee_threshold_in_continuous_time():
    alive, dead = basins(
        equations("continuous", {"N": 0.7}, {}, {"N": "N*(1 - N)*(N - 0.3)"}), region=[0, 2]
    ).attractors
    assert (*dead.intervals[0], alive.share, alive.tipping.loss) == approx(
        (0, 0.3, 0.85, 0.7), abs=1e-8
    )


def test_a_grid_of_two_competitors():
    rules = {"x": "x*(1 - x - 2*y)", "y": "y*(1 - y - 2*x)"}
    result = basins(
        equations("continuous", {"x": 0.6, "y": 0.3}, {}, rules),
        region={"x": [0, 1], "y": [0.001, 1.001]},
        points=10,
    )
    winner = np.array([basin.lost == ["y"] for basin in result.attractors])[result.grid.labels]
    assert (winner == np.greater(*np.meshgrid(result.grid.x, result.grid.y))).all()
    assert sorted(basin.share for basin in result.attractors) == approx([0.45, 0.55])


def test_too_many_predators_end_allee_prey():
    model = allee_prey(mortality=0.7)
    alive, dead = basins(model, points=16).attractors
    assert (alive.regime, dead.regime, alive.tipping.variable, alive.tipping.to) == (
        "equilibrium",
        "extinct",
        "prey",
        1,
    )
    starts = [
        {"prey": 0.7 * (1 - alive.tipping.share + shift), "pike": 0.15} for shift in (2e-4, -2e-4)
    ]
    assert [t.regime[0] for t in sweep(model, "pike.effort", 0, starts=starts).tracks] == [
        "equilibrium",
        "extinct",
    ]
