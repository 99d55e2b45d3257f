"""The verdicts, against the papers' intervals and theorems."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import brentq

from models import (
    allee_prey,
    axis,
    clark,
    cycle,
    effects,
    equations,
    harvest,
    holling3,
    limiter,
    lotka,
    quota,
    rosenzweig,
    seasonal,
    seno,
    stages,
    two_predators,
)

RATE, SEASON, QUOTA = axis("harvest.rate"), axis("season.rate"), axis("harvest.quota", 0, 1.7)


def ends(entries):
    return [end for entry in entries for end in entry.interval]


def smooth(result, series):
    return [hydra for hydra in result.hydra if (hydra.series, hydra.kind) == (series, "smooth")]


@pytest.mark.parametrize(
    ("model", "vary", "expected"),
    [
        (clark(4), RATE, {"breeding": [0, 0.95021293163], "harvest": []}),
        (clark(3), RATE, {"breeding": [0, 0.86466471676], "average": [0, 0.84140566044]}),
        (clark(4, 0.2), RATE, {"breeding": [0, 0.43442745789, 0.58361870517, 0.93776126173]}),
        (clark(4, 0.4), RATE, {"breeding": [0, 0.91697367404]}),
        (clark(4, 0.55), RATE, {"breeding": [0, 0.88913823093], "harvest": []}),
        (clark(4, 0.6), RATE, {"breeding": [0, 0.87514438849]}),
        (clark(4, 0.85), RATE, {"breeding": [0.22708760791, 0.64248344706]}),
        (quota(1.5, theta=0.9), QUOTA, {"harvest_partial": [0, 0.38142688914]}),
        (quota(1.5, theta=0.66), QUOTA, {"harvest_partial": []}),
        (seasonal(4, 0.75), RATE, {"winter": [0, 0.94448351912], "breeding": [], "harvest": []}),
        (seasonal(4, 1), axis("winter.a", 0.4, 1), {"breeding": [0.4, 0.59744482041]}),
        (stages(), axis("h"), {"A": [0, 0.89085993086], "total": [0, 0.89683765177]}),
        (stages(0.3), axis("h_j", 0.69), {"A": []}),
        (
            rosenzweig(crowding=0.05),
            axis("pike.mortality", 0.25, 0.5),
            {"pike": [0.25, 0.37884090909], "prey": []},
        ),
        (
            rosenzweig(interference=0.1),
            axis("pike.mortality", 0.25, 0.5),
            {"pike": [0.25, 0.35598913029]},
        ),
    ],
)
def test_where_a_mean_rises(model, vary, expected):
    result = effects(model, vary)
    for series, wanted in expected.items():
        assert ends(smooth(result, series)) == approx(wanted, abs=1e-8), series


@pytest.mark.parametrize(
    ("model", "vary"),
    [
        (lotka(), axis("pike.effort")),
        (cycle(harvest(rate=0), {"type": "beverton_holt", "r": 4}), RATE),
        (clark(4, 0.95), RATE),
        (equations("discrete", {"x": 0.5}, {"h": 0}, {"x": "(1 - h)*x*exp(4*(1 - x))"}), axis("h")),
        (equations("discrete", {"x": 0.5}, {"h": 0}, {"x": "(1 - h)*x*exp(6*(1 - x))"}), axis("h")),
    ],
)
def test_no_hydra_effect_is_reported_where_there_is_none(model, vary):
    result = effects(model, vary)
    assert (result.hydra, result.bistability) == ([], [])
    assert [end.kind for end in result.extinction] == ["gradual"]


def test_the_ricker_stock_has_its_greatest_yield_and_a_margin():
    result = effects(clark(4), RATE)
    best = result.max_yield
    assert (best.value, best.yield_, best.margin) == approx(
        (0.95252150898, 4.7774118631, 0.98168436111 - 0.95252150898), abs=1e-8
    )
    (hydra,) = smooth(result, "breeding")
    assert hydra.means[1] == approx(5.0213842308, abs=1e-8)
    assert (hydra.hidden_at, hydra.conditional) == (["harvest"], False)


def test_a_quota():
    result = effects(quota(), QUOTA)
    assert [(end.kind, end.survival_returns) for end in result.extinction] == [
        ("essential", True),
        ("collapse", False),
    ]
    assert ends(result.extinction) == approx(
        [0.3164765078, 0.90532246034, 1.5549263723, 1.7], abs=1e-8
    )
    before = smooth(result, "breeding")[-1]
    assert (before.interval[1], before.means[1]) == approx((1.5203970863, 1.9050124709), abs=1e-8)
    assert before.hidden_at == ["harvest"]
    assert smooth(result, "harvest_partial")[-1].interval[1] == approx(1.4756965522, abs=1e-8)
    jumps = [hydra for hydra in result.hydra if hydra.kind == "jump"]
    assert ends(jumps) == approx([0.90532246034] * 8, abs=1e-8)
    assert (result.max_yield.value, result.max_yield.margin) == approx((1.5549263723, 0), abs=1e-8)
    assert any("1.520 and collapses at 1.555" in finding for finding in result.findings[:2])


@pytest.mark.parametrize("theta", [0.4, 0.5])
def test_half_the_quota_is_not_enough_to_see_the_equilibrium_rise(theta):
    assert max(ends(smooth(effects(quota(theta=theta), QUOTA), "harvest_partial"))) < 1.3642310142


@pytest.mark.parametrize(
    ("law", "peak"),
    [
        ({"type": "logistic", "r": 3.8}, 0.45),
        ({"type": "beverton_holt", "r": 3, "shape": 5}, 1.0610015966),
    ],
)
def test_other_maps_under_a_quota(law, peak):
    result = effects(cycle({**law, "name": "breeding"}, harvest("quota_harvest", quota=0)), QUOTA)
    assert smooth(result, "breeding")[-1].interval[1] == approx(peak, abs=1e-8)


def test_a_lower_threshold_is_more_harvest():
    vary = axis("harvest.threshold", 0, 2.6)
    result = effects(limiter(), vary)
    assert result.request.more_harvest == "down"
    firsts = [smooth(result, name)[0] for name in ("breeding", "average", "harvest")]
    assert ends(firsts) == approx([1 / 3, 1, 0.38619811319, 1, 1, 1.3820644069], abs=1e-8)
    assert [hydra.means[1] for hydra in firsts[:2]] == approx(
        [2.4630186996, 1.4106649365], abs=1e-8
    )
    assert firsts[0].hidden_at == ["harvest"]
    assert smooth(effects(limiter(), vary, more_harvest="up"), "harvest")[0].interval == approx(
        (0, 1), abs=1e-8
    )


def test_bubbles():
    secondary, chaotic = (effects(clark(6, alpha), RATE).bubbles for alpha in (0.73, 0.675))
    assert [(b.kind, b.base_period) for b in secondary] == [("primary", 1), ("secondary", 2)]
    assert ends(secondary) == approx(
        [0.12020250443, 0.92820054219, 0.37792682998, 0.65623655564], abs=1e-8
    )
    assert [(b.kind, b.base_period) for b in chaotic[:3]] == [
        ("chaotic", 1),
        ("chaotic", 2),
        ("chaotic", 4),
    ]
    assert ends(chaotic[:2]) == approx(
        [0.016531251175, 0.94121814339, 0.24595119912, 0.69527170892], abs=1e-8
    )
    (higher,) = effects(clark(4, 0.1), RATE).bubbles
    assert (higher.base_period, *higher.interval) == approx(
        (2, 0.58188314399, 0.70326128026), abs=1e-8
    )
    staged = effects(stages(), axis("h"))
    assert [bubble.opens_by for bubble in staged.bubbles] == [
        "neimark_sacker"
    ] and not staged.bistability


@pytest.mark.parametrize(
    ("timing", "bubble"),
    [(0.1, [0.23616181261, 0.49092246027]), (0.5, []), (0.97, [0.22384241728, 0.49321049168])],
)
def test_the_moment_of_harvest_removes_a_bubble(timing, bubble):
    assert ends(effects(seno(4, timing=timing, adult_survival=0.55), SEASON).bubbles) == approx(
        bubble, abs=1e-8
    )


@pytest.mark.parametrize(
    ("r", "timing", "below", "above"),
    [
        (4, 0, 0.093846480051, 0.91103767924),
        (4, 0.25, 0.08550592064, 0.88233366853),
        (4, 0.5, 0.082395967655, 0.8714487952),
        (4, 0.75, 0.083883690955, 0.89205853119),
        (4.5, 0.25, 0.34789455423, 0.92256334949),
        (4.5, 0.5, 0.30854422521, 0.90879659605),
        (4.5, 0.75, 0.29804800687, 0.92746013541),
        (4.5, 1, 0.42454917696, 0.94189863427),
    ],
)
def test_an_allee_stock_persists_between_two_efforts(r, timing, below, above):
    lost = effects(seno(r, timing=timing, mate_limitation=4), SEASON).extinction
    assert [end.kind for end in lost] == ["essential", "collapse"]
    assert ends(lost) == approx([0, below, above, 1], abs=1e-8)


def test_hysteresis_and_a_conditional_hydra_effect():
    result = effects(seasonal(5, 0.3), RATE)
    (both,) = result.bistability
    assert both.hysteresis and both.interval == approx((0.40523426724, 0.4956780401), abs=1e-8)
    sizes = [side["breeding"] for jump in both.jumps for side in (jump.before, jump.after)]
    assert sizes == approx([9.9125562541, 2.8942376185, 5.2478153475, 10.910070603], abs=1e-7)
    rises = smooth(result, "breeding")[-2:]
    assert ends(rises) == approx(
        [0.30202492747, 0.4956780401, 0.40523426724, 0.5152446741], abs=1e-8
    )
    (jump,) = (h for h in result.hydra if (h.series, h.kind) == ("breeding", "jump"))
    assert all(hydra.conditional for hydra in (*rises, jump))
    assert jump.gain == approx(10.910070603 - 5.2478153475, abs=1e-7)
    drop = effects(seasonal(5, 0.5, order="HMR"), RATE).jumps[-1]
    assert (drop.before["breeding"], drop.after["breeding"]) == approx(
        (9.9275159784, 2.8424165387), abs=1e-7
    )


def test_a_fished_predator():
    result = effects(rosenzweig(), axis("pike.effort", 0, 0.4))
    (hydra,), (end,), best = result.hydra, result.extinction, result.max_yield
    assert (hydra.series, end.lost, end.kind) == ("pike", ["pike"], "gradual")
    assert (*hydra.interval, hydra.means[1], end.interval[0]) == approx(
        (0, 0.30909090909, 0.605, 0.35454545455), abs=1e-8
    )
    assert (best.value, best.yield_, best.lost_at) == approx(
        (0.31836734694, 0.190125, 0.35454545455), abs=1e-8
    )
    (whole,) = effects(rosenzweig(), axis("pike.mortality", 0, 0.5)).hydra
    assert whole.gain == approx(0.405, abs=1e-4)


def test_a_type_three_response_has_two_rises_and_no_jump():
    result = effects(holling3(), axis("pike.mortality", 0.3, 1.1))
    assert ends(result.hydra) == approx(
        [0.56419432361, 0.668491, 0.900379, 0.95809003681], abs=1e-6
    )
    assert [bubble.opens_by for bubble in result.bubbles] == ["hopf"]


def test_allee_prey_dies_with_its_predator_below_the_loop():
    result = effects(allee_prey(), axis("pike.mortality", 0.3, 1.1))
    assert [(end.kind, end.lost) for end in result.extinction] == [
        ("essential", ["prey", "pike"]),
        ("gradual", ["pike"]),
    ]
    (hydra,) = result.hydra
    assert (*hydra.interval, *hydra.means) == approx((0.53841598352, 0.6, 0, 0.16), abs=2e-7)


@pytest.mark.slow
def test_one_of_two_predators_collapses():
    result = effects(two_predators(), axis("z.mortality", 0.15, 0.45))
    assert [(end.kind, end.lost) for end in result.extinction] == [
        ("gradual", ["y"]),
        ("collapse", ["z"]),
    ]
    assert ends(result.extinction) == approx([0.15, 0.22136523425, 0.4, 0.45], abs=1e-7)
    last = max(smooth(result, "z"), key=lambda hydra: hydra.interval[1])
    assert (last.interval[1], last.means[1]) == approx((0.4, 0.5), abs=1e-6)


def test_verdicts_depend_on_neither_the_grid_nor_the_units():
    coarse, fine = (effects(quota(), QUOTA | {"points": points}) for points in (50, 2000))
    assert coarse.model_dump(exclude={"request"}) == fine.model_dump(exclude={"request"})
    large = effects(quota(K=4e7), axis("harvest.quota", 0, 1.7 * 4e7))
    for field in ("extinction", "bubbles"):
        assert np.array(ends(getattr(large, field))) / 4e7 == approx(
            ends(getattr(coarse, field)), abs=1e-8
        )
    assert [(h.series, h.kind) for h in large.hydra] == [(h.series, h.kind) for h in coarse.hydra]


@settings(max_examples=15)
@given(st.floats(1, 7), st.floats(0.3, 0.97))
def test_theorems_one_and_two_of_liz_and_ruiz_herrera(r, alpha):
    def multiplier(rate):
        kept = alpha * (1 - rate)
        return 1 - (1 - kept) * (r - math.log((1 - kept) / ((1 - alpha) * (1 - rate))))

    last = 1 - 1 / (alpha + (1 - alpha) * math.exp(r))
    grid = np.linspace(0, last, 4000)
    unstable = np.array([multiplier(rate) < -1 for rate in grid])
    flips = [
        brentq(lambda rate: multiplier(rate) + 1, grid[i], grid[i + 1])
        for i in np.flatnonzero(np.diff(unstable))
    ]
    result = effects(clark(r, alpha), RATE)
    assert ends(result.extinction) == approx([last, 1], abs=1e-8)
    assert ends(b for b in result.bubbles if b.base_period == 1) == approx(
        flips if len(flips) == 2 else [], abs=1e-8
    )
    assert (len(flips) == 2) == (1 - 2 / r < alpha < 1 / (1 + 2 * math.exp(3 - r)) and r > 3)
    for rate in grid[~unstable][5:-5:50]:
        rises = any(
            low < rate < high
            for low, high in (h.interval for h in smooth(result, "breeding") if not h.conditional)
        )
        assert result.bistability or rises == (multiplier(rate) < 0)


def stock(rate, time="continuous", **more):
    return equations(time, {"x": 1}, {"E": 0}, {"x": rate}, **{"yield": "E*x"}) | more


@pytest.mark.parametrize(
    ("model", "parameter", "kind", "lost_at"),
    [
        (stock("x*(1 - x) - E*x", extinction_threshold=0.6), "E", "collapse", 0.4),
        (stock("x*(1 - x) - E", extinction_threshold=0.001), "E", "collapse", 0.25),
        (stock("0.3*x*(1 - x^0.2) - E*x"), "E", "gradual", 0.3),
        (stock("x + 0.3*x*(1 - sqrt(x)) - E*x", "discrete"), "E", "gradual", 0.3),
        (
            cycle(harvest(rate=0), {"type": "beverton_holt", "r": 4, "shape": 0.5}),
            "harvest.rate",
            "gradual",
            0.75,
        ),
        (
            cycle(harvest(rate=0), {"type": "beverton_holt", "r": 4, "shape": 0.9}),
            "harvest.rate",
            "gradual",
            0.75,
        ),
    ],
)
def test_thresholds_and_roots_of_the_stock(model, parameter, kind, lost_at):
    result = effects(model, axis(parameter))
    assert [end.kind for end in result.extinction] == [kind] and not result.hydra
    assert (*result.extinction[0].interval, result.max_yield.lost_at) == approx(
        (lost_at, 1, lost_at), abs=1e-8
    )


def test_a_predator_is_lost_at_the_extinction_threshold():
    result = effects(lotka() | {"extinction_threshold": 0.1}, axis("pike.effort"))
    assert [(end.kind, end.lost) for end in result.extinction] == [("collapse", ["pike"])]
    assert result.extinction[0].interval == approx((0.8, 1), abs=1e-8) and not result.hydra


def test_a_stock_that_falls_through_zero_is_said_to_collapse():
    result = effects(stock("x*(1 - x) - E"), axis("E", 0, 0.4))
    assert (
        "collapses at E = 0.2500" in result.findings[0]
        and "extinction_threshold" in result.warnings[0]
    )


def test_a_parameter_that_is_no_harvest_gets_a_warning():
    assert "no true hydra effect" in effects(clark(1), axis("breeding.K", 1, 2)).warnings[0]
