"""Maps of several variables."""

import math

from pytest import approx

from models import beetles, equations, stages, sweep


def test_juveniles_and_adults():
    (track,) = sweep(stages(), "h", 0, 0.3, 0.85, 0.97).tracks
    assert track.regime == ["equilibrium", "quasiperiodic", "equilibrium", "extinct"]
    assert track.series["J"].mean[::2] == approx([2.302585093, 17.053047405], abs=1e-8)
    assert track.series["A"].mean[::2] == approx([4.605170186, 9.6073506508], abs=1e-8)
    assert abs(track.lyapunov[1]) < 1e-4


def test_flour_beetles_are_chaotic():
    (track,) = sweep(beetles(), "c_pa", 0.35, starts=[{"L": 250, "P": 5, "A": 100}]).tracks
    assert track.regime == ["chaos"]
    assert track.lyapunov[0] == approx(0.103, abs=0.01)
    assert [track.series[name].mean[0] for name in "LPA"] == approx([50.69, 40.27, 14.81], rel=0.02)


def test_flour_beetles_at_equilibrium():
    (track,) = sweep(beetles(), "mu_a", 0.007629).tracks
    assert [track.series[name].mean[0] for name in "LPA"] == approx(
        [22.608088243, 17.962126109, 385.18098442], rel=1e-9
    )


def test_the_henon_map_has_its_known_exponent():
    model = equations(
        "discrete", {"x": -0.1, "y": 0.1}, {"a": 1.4}, {"x": "1 - a*x^2 + y", "y": "0.3*x"}
    )
    (track,) = sweep(model, "a", 1.4).tracks
    assert track.lyapunov[0] == approx(0.41922, abs=0.003)


def test_twelve_variables():
    names = [f"n{age}" for age in range(12)]
    rules = {"n0": "b*n11*exp(-n11)"} | {names[i + 1]: f"0.9*{names[i]}" for i in range(10)}
    rules["n11"] = "0.9*n10 + 0.5*n11"
    (track,) = sweep(equations("discrete", dict.fromkeys(names, 1), {"b": 4}, rules), "b", 4).tracks
    assert track.series["n11"].mean[0] == approx(math.log(4 * 0.9**11 / 0.5), abs=1e-10)


def test_a_deep_bust_of_two_competitors_is_survived():
    rules = {"x": "x*exp(r*(1 - x - 0.1*y))", "y": "y*exp(1 - y - 0.1*x/(1 + x))"}
    (track,) = sweep(
        equations("discrete", {"x": 0.3, "y": 1}, {"r": 9}, rules), "r", 9, starts=[{}]
    ).tracks
    assert track.lost == [[]]
    assert track.series["x"].mean[0] + 0.1 * track.series["y"].mean[0] == approx(1, abs=0.01)


def test_the_cycle_of_a_predator_whose_stages_all_become_rare_is_one_and_exact():
    """While the prey rests at K, the states of a loop differ only in numbers near 1e-15."""
    rules = {
        "N": "N*(1 - N/25) - N*A/(1+N)",
        "J": "0.8*N*A/(1+N) - 0.6*J",
        "A": "0.5*J - 0.2*A - h*A",
    }
    model = equations("continuous", {"N": 1, "J": 1, "A": 1}, {"h": 0}, rules)
    # By SciPy's DOP853 in logarithms, at a tolerance of 1e-11.
    for starts in ({}, {"starts": [{"N": n, "J": 1, "A": 2} for n in (1, 5, 20)]}):
        tracks = sweep(model, "h", 0.2, **starts).tracks
        assert len(tracks) == len(starts.get("starts", [0]))
        for track in tracks:
            assert track.period == approx([228.846898], abs=1e-5)
            assert track.series["A"].mean == approx([0.71322164], abs=3e-8)
