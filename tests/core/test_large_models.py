"""Models of many variables, and the Lyapunov spectrum."""

import math

import numpy as np
from pytest import approx

import hydrascope
from hydrascope.export import export
from hydrascope.model.family import Family
from hydrascope.spec.models.equations import Equations
from models import axis, chain, equations, sweep


def test_a_chain_of_60_patches_is_lost_at_its_leading_eigenvalue():
    model, matrix = chain(60)
    request, edge = {"model": model, "vary": axis("h", 0, 2.5)}, np.linalg.eigvalsh(matrix)[-1]
    result = hydrascope.run("branches", request)
    assert [(p.type, p.value) for p in result.bifurcations] == [("transcritical", approx(edge))]
    effects = hydrascope.run("effects", request)
    assert [(end.kind, end.interval[0]) for end in effects.extinction] == [
        ("gradual", approx(edge))
    ]
    assert not (result.warnings or effects.warnings or effects.hydra)
    assert export(effects, "png").startswith(b"\x89PNG")


def test_a_patch_that_holds_next_to_nothing_is_not_lost():
    model, matrix = chain(60)
    (track,) = sweep(model, "h", 1.8, 2.2, spectrum=True).tracks
    assert track.lost[0] == [] and 0 < track.series["x0"].mean[0] < 1e-20
    assert track.lyapunov_spectrum[1] == approx(np.linalg.eigvalsh(matrix)[::-1] - 2.2)


def test_200_ages():
    rules = {f"n{i}": f"(0.97 - h)*n{i - 1}" for i in range(1, 200)}
    adults = " + ".join(f"n{i}" for i in range(5, 200))
    rules = {"n0": "2*adults/(1 + adults)", **rules}
    model = equations("discrete", dict.fromkeys(rules, 0.1), {"h": 0}, rules, adults=adults)
    (track,) = sweep(model, "h", 0.05).tracks
    assert track.series["adults"].mean == approx([2 * (0.92 ** np.arange(5, 200)).sum() - 1])


def test_the_populations_of_many_species_with_stages():
    rules = {}
    for i in range(40):
        rules |= {
            f"j{i}": f"3*a{i}*exp(-a{i} - 0.1*a{(i + 1) % 40})",
            f"a{i}": f"0.5*(j{i} + a{i})",
        }
    model = Equations(**equations("discrete", dict.fromkeys(rules, 1), {}, rules))
    assert Family(model).system.populations == tuple((i, i + 1) for i in range(0, 80, 2))


def test_long_equations_are_computed_as_short_ones_are():
    """Their exp, log and pow are called, and not written out."""
    terms = [f"x^1.{k}*exp(-0.{k}*x)*log(1.{k} + x)" for k in range(1, 60)]
    model = equations("discrete", {"x": 0.7}, {}, {"x": f"({' + '.join(terms)})/30"})
    shares = [float(f"0.{k}") for k in range(1, 60)]
    exact = sum(0.7 ** (1 + s) * math.exp(-0.7 * s) * math.log(1.7 + s) for s in shares) / 30
    result = hydrascope.run("trajectory", {"model": model, "duration": 1})
    assert result.series["x"][1] == approx(exact, rel=1e-13)


def test_the_spectrum_of_lorenzs_system():
    rules = {"x": "10*(y - x)", "y": "x*(r - z) - y", "z": "x*y - 8/3*z"}
    model = equations("continuous", {"x": 1, "y": 1, "z": 20}, {"r": 28}, rules)
    result = sweep(model, "r", 28, 160, starts=[{}], spectrum=True)
    (track,) = result.tracks
    # Viswanath 1998.
    misses = np.subtract(track.lyapunov_spectrum[0], [0.90563, 0, -14.57230])
    assert (np.abs(misses) < 4 * np.array(track.lyapunov_spectrum_error[0])).all()
    assert list(map(sum, track.lyapunov_spectrum)) == approx([-41 / 3] * 2)
    assert next(result.table())[-3:] == ("lyapunov_1", "lyapunov_2", "lyapunov_3")


def test_a_conserved_total_has_the_exponent_0_and_an_absent_species_its_growth_when_rare():
    rules = {"S": "-b*S*I + 0.1*R", "I": "b*S*I - I", "R": "I - 0.1*R"}
    model = equations("continuous", {"S": 0.9, "I": 0.1, "R": 0}, {"b": 2}, rules)
    (track,) = sweep(model, "b", 0.5, spectrum=True).tracks
    assert track.lyapunov_spectrum == [approx([0, -0.1, -0.5], abs=1e-12)]
