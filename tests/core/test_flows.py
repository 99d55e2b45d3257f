"""Sieber & Hilker's communities, and ODEs with known solutions."""

import math

import numpy as np
import pytest
from pytest import approx

import hydrascope
from hydrascope.analyses.shared.effort import lanes_at
from hydrascope.dynamics.attractors.motions import flow_motion
from hydrascope.model.family import Family
from hydrascope.spec.models.equations import Equations
from models import allee_prey, axis, equations, holling3, lotka, rosenzweig, sweep, two_predators

CYCLES = [
    (
        rosenzweig(),
        0.405,
        36.213553837,
        0.47618092343,
        0.55138850165,
        -0.64531429701,
        0.69365275983,
    ),
    (rosenzweig(), 0.39, 58.869475468, 0.63357013458, 0.33311805947, -1.7710093755, 0.95159550493),
    (rosenzweig(), 0.3, 53.873108091, 0.53924631387, 0.23037684306, -4.8044240007, 0.98944745124),
    (rosenzweig(), 0.2, 63.449642832, 0.36152607457, 0.21282464181, -9.8417108635, 0.99398156056),
    (rosenzweig(), 0.1, 109.91032316, 0.18075853435, 0.20481036641, -24.440501542, 0.99591715344),
    (rosenzweig(), 0.03, 341.13946866, 0.054191669303, 0.20123581504, -92.127142608, 0.9967285475),
    (
        rosenzweig(),
        0.002,
        4995.3178271,
        0.0036116645372,
        0.20007797901,
        -1444.9054045,
        0.99698153197,
    ),
    (holling3(), 0.6, 11.193645578, 0.16703357531, 0.21424740339, -1.3395456265, 0.33279991871),
    (holling3(), 0.7, 13.993867404, 0.31758404305, 0.23360907908, -1.4248086321, 0.65551452925),
    (holling3(), 0.9, 27.26560934, 0.57127291804, 0.19239243706, -1.0719314814, 0.86410130518),
    (allee_prey(), 0.57, 26.104760276, 0.57, 0.12150394655, -0.46987434902, 0.87902509823),
    (allee_prey(), 0.59, 21.791596837, 0.59, 0.14780254271, -0.34858500133, 0.75837406778),
    (
        rosenzweig(crowding=0.05),
        0.3,
        46.809512095,
        0.5313355594,
        0.27201674765,
        -3.5585357833,
        0.97653460781,
    ),
    (
        rosenzweig(interference=0.1),
        0.3,
        35.615711808,
        0.44676972093,
        0.43910086044,
        -1.9307902884,
        0.90121439959,
    ),
]


def living(result):
    return [track for track in result.tracks if set(track.regime) - {"extinct", None}]


def means(track, i=0):
    return [track.series[name].mean[i] for name in ("prey", "y", "z")]


@pytest.mark.parametrize("case", CYCLES)
def test_limit_cycles(case):
    model, mortality, *expected = case
    (track,) = living(sweep(model, "pike.mortality", mortality))
    prey = track.series["prey"]
    assert track.regime == ["cycle"]
    assert [
        track.period[0],
        prey.mean[0],
        track.series["pike"].mean[0],
        prey.log10_min[0],
        prey.max[0],
    ] == approx(expected, rel=1e-7)
    assert sorted(prey.orbit[0]) == approx([prey.min[0], prey.max[0]], rel=1e-6)


def test_low_mortality():
    (track,) = sweep(rosenzweig(), "pike.mortality", 0.01, 0.002, 0.0005).tracks
    assert track.series["pike"].mean == approx(
        [0.20039593139, 0.20007797901, 0.20001943925], abs=1e-8
    )


def typed_rosenzweig(**outputs):
    rules = {"N": "N*(1 - N) - a*N*P/(h + N)", "P": "delta*(a*N*P/(h + N) - m*P)"}
    return equations(
        "continuous",
        {"N": 0.5, "P": 0.2},
        {"a": 0.5, "h": 0.1, "m": 0.3, "delta": 1},
        rules,
        **outputs,
    )


def test_gause_identities_and_a_slow_predator():
    model = typed_rosenzweig(nullcline="(1 - N)*(h + N)/a", intake="a*N/(h + N)")
    (track,) = sweep(model, "delta", 1, 0.01).tracks
    assert track.series["P"].mean == approx([0.23037684, 0.20653406392], abs=1e-7)
    assert track.series["nullcline"].mean == approx(track.series["P"].mean, abs=1e-7)
    assert track.series["intake"].mean == approx([0.3, 0.3], abs=1e-7)


def test_a_built_in_model_agrees_with_its_equations():
    (built,), (typed,) = (
        hydrascope.run("sweep", {"model": model, "vary": axis(name, 0.002, 0.5, points=40)}).tracks
        for model, name in ((rosenzweig(), "pike.mortality"), (typed_rosenzweig(), "m"))
    )
    assert built.regime == typed.regime
    assert built.period == approx(typed.period, rel=1e-7)
    assert built.series["pike"].mean == approx(typed.series["P"].mean, rel=1e-7)
    assert built.lost[-1] == ["pike"]


def test_lotka_volterra():
    (track,) = sweep(lotka(), "pike.mortality", 0.1, 0.4, 0.8).tracks
    assert track.series["pike"].mean == approx([0.9, 0.6, 0.2], abs=1e-10)


def test_a_cycle_near_its_heteroclinic_loop():
    loop = 0.53841598352
    result = sweep(
        allee_prey(), "pike.mortality", loop - 1e-4, loop + 1e-6, loop + 1e-4, loop + 0.01
    )
    (track,) = living(result)
    assert track.regime[0] is None
    assert track.period[1:] == approx([135.3, 85.442, 36.896], rel=0.001)
    assert track.series["pike"].mean[1:] == approx([0.022946, 0.036337, 0.08458], rel=0.001)


def test_cycles_of_two_predators():
    values = 0.24, 0.26, 0.28, 0.35, 0.39, 0.399, 0.41
    (track,) = sweep(
        two_predators(), "z.mortality", *values, starts=[{"prey": 0.5, "y": 0.1, "z": 0.1}]
    ).tracks
    assert track.regime == ["cycle"] * 6 + ["equilibrium"]
    assert track.series["prey"].mean == approx([0.4] * 7, abs=1e-7)
    assert track.series["y"].mean == approx(
        [0.0365374, 0.0693169, 0.0940109, 0.1506211, 0.1021086, 0.1000279, 0.6], abs=1e-6
    )
    assert track.series["z"].mean == approx(
        [0.2167164, 0.2211179, 0.2299951, 0.299586, 0.4526285, 0.4950219, 0], abs=1e-6
    )
    (slow,) = sweep(two_predators(0.25), "z.mortality", 0.0875).tracks
    assert means(slow) == approx([0.4, 0.1506211, 0.299586], abs=1e-6)


def test_chaos_of_two_predators_and_the_cycle_beside_it():
    (track,) = sweep(
        two_predators(), "z.mortality", 0.33, starts=[{"prey": 0.5, "y": 0.1, "z": 0.1}]
    ).tracks
    assert track.regime == ["chaos"]
    assert [*means(track), track.lyapunov[0]] == approx([0.4, 0.125, 0.279, 0.014], abs=0.004)
    starts = [
        {"prey": 0.2179, "y": 0.0002736, "z": 0.01903},
        {"prey": 0.1543, "y": 0.2117, "z": 0.439},
    ]
    periodic, chaotic = sweep(two_predators(), "z.mortality", 0.3305, starts=starts).tracks
    assert periodic.regime + chaotic.regime == ["cycle", "chaos"]
    assert [*means(periodic), periodic.lyapunov[0]] == approx([0.4, 0.13225, 0.27596, 0], abs=1e-4)
    assert [*means(chaotic), chaotic.lyapunov[0]] == approx([0.4, 0.126, 0.28, 0.015], abs=0.002)


@pytest.mark.slow
def test_a_lost_species_is_tried_again():
    (track,) = sweep(two_predators(), "z.mortality", 0.15, 0.21, 0.23, 0.24, follow="up").tracks
    assert track.lost == [["y"], ["y"], [], []]
    assert track.series["y"].mean[-1] == approx(0.0365374, abs=1e-6)


def test_an_absent_species_stays_absent_with_a_warning():
    result = sweep(rosenzweig(), "pike.mortality", 0.3, starts=[{"pike": 0}])
    assert result.tracks[0].series["prey"].mean == approx([1])
    assert "would grow" in result.warnings[0]


def test_an_extinction_threshold_ends_a_deep_cycle():
    (track,) = sweep(
        {**rosenzweig(), "extinction_threshold": 1e-6}, "pike.mortality", 0.2, 0.39, starts=[{}]
    ).tracks
    assert track.regime == ["extinct", "cycle"]


def oscillator():
    return equations("continuous", {"x": 1, "v": 0}, {"w": 1}, {"x": "v", "v": "-w^2*x"})


@pytest.mark.parametrize(
    ("force", "tolerances", "order"),
    [
        pytest.param("max(x, -9)", (1e-7, 1e-9, 1e-11, 1e-13), 8, id="Dormand and Prince"),
        pytest.param("x", (1e-5, 1e-6, 1e-7, 1e-8), 12, id="Taylor, coarse"),
        pytest.param("x", (1e-9, 1e-10, 1e-11, 1e-12), 15, id="Taylor, fine"),
    ],
)
def test_the_order_of_each_explicit_integrator(force, tolerances, order):
    """A field with a kink has no series, even where the orbit never meets it."""
    model = equations("continuous", {"x": 1, "v": 0}, {}, {"x": "v", "v": f"-{force}"})
    family = Family(Equations(**model))
    stepper, lanes = flow_motion(family.system, False).stepper, lanes_at(family)
    counts, errors = [], []
    for tolerance in tolerances:
        run = stepper.run(
            lanes._replace(size=lanes.size * 1e8), np.array([300.0]), tolerance, 10**6
        )
        counts.append(run.steps[0])
        errors.append(np.hypot(*(run.rows[0] - [math.cos(300), -math.sin(300)])))
    assert -np.polyfit(np.log(counts), np.log(errors), 1)[0] == approx(order, rel=0.06)


def test_a_trajectory_follows_the_exact_solution():
    model = equations("continuous", {"N": 0.01}, {"r": 0.7}, {"N": "r*N*(1 - N)"})
    result = hydrascope.run("trajectory", {"model": model, "duration": 30})
    assert result.series["N"] == approx(
        1 / (1 + 99 * np.exp(-0.7 * np.array(result.time))), rel=1e-9
    )


def test_a_centre_is_reported_once_and_with_a_warning():
    result = sweep(oscillator(), "w", 2)
    cycles = [track for track in result.tracks if track.regime == ["cycle"]]
    assert [track.period[0] for track in cycles] == approx([math.pi])
    assert "neither attracts" in result.warnings[0]


def test_a_blow_up_has_diverged():
    model = equations("continuous", {"x": 2}, {"c": 1}, {"x": "x^2 + c"})
    assert sweep(model, "c", 1, starts=[2]).tracks[0].regime == ["diverged"]


@pytest.mark.parametrize(("pace", "K"), [(1e-3, 4e7), (1e3, 1e-4)])
def test_units_of_time_and_size_do_not_matter(pace, K):
    model = rosenzweig()
    model["prey"] |= {"r": pace, "K": K}
    model["predators"][0] |= {"a": 0.5 * pace, "h": 0.1 * K}
    (track,) = sweep(model, "pike.mortality", 0.3 * pace).tracks
    assert (track.period[0] * pace, track.series["pike"].mean[0] / K) == approx(
        (53.873108091, 0.23037684306), rel=1e-7
    )


def test_a_stock_that_fades_ever_more_slowly_makes_no_cycle_of_the_rest():
    """Uncoupled logistic stocks cannot cycle. The grid hits the cod's threshold."""
    text = """cod' = 0.5*cod*(1 - cod/2e5) - 1e-4*E*cod; had' = 0.8*had*(1 - had/1e5) - 1e-4*E*had
    ray' = 0.08*ray*(1 - ray/5e3) - 5e-5*E*ray; cod(0)=1e5; had(0)=5e4; ray(0)=1000"""
    request = {"model": {"text": text}, "vary": axis("E", 0, 10_000, points=11)}
    tracks = hydrascope.run("sweep", request).tracks
    assert not any("cycle" in track.regime for track in tracks)
