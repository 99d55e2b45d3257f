"""Production models, against SciPy's global search and published fits."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import differential_evolution

import hydrascope
from hydrascope.export import export
from launch import real_cases, real_series

QUICK = {"bootstrap": 100, "retrospective": 0}


def biomass(catch, r, size, p=1.0, first=1.0):
    sizes = [first * size]
    for taken in catch:
        b = sizes[-1]
        sizes.append(
            max(b + r * b * ((1 - (b / size) ** p) / p if p else np.log(size / b)) - taken, 1e-9)
        )
    return np.array(sizes)


def fishery(seed, r=0.4, p=1.0, years=30, sigma=0.15, one_way=False):
    """Fished down, and unless `one_way` let up again."""
    random, catch = np.random.default_rng(seed), []
    effort = (
        np.linspace(0.2, 1.7, years) if one_way else 1.9 * np.sin(np.linspace(0.1, 2.9, years)) ** 2
    )
    for rate in effort * r / (1 + p):
        catch.append(rate * biomass(catch, r, 1000, p)[-1])
    index = 0.01 * biomass(catch, r, 1000, p)[:-1] * random.lognormal(0, sigma, years)
    return {"catch": catch, "index": list(index)}


@pytest.mark.parametrize("seed", range(6))
def test_no_global_search_finds_a_better_fit(seed):
    shape, free = ("schaefer", "fox", "free")[seed % 3], seed > 2
    data = fishery(seed, r=[0.1, 0.4, 0.9][seed // 2], sigma=0.25, one_way=seed % 2)
    result = hydrascope.run(
        "production", data | QUICK | {"shape": shape, "depletion": "free" if free else 1}
    )

    def nll(x):
        sizes = biomass(data["catch"], np.exp(x[0]), np.exp(x[1]), x[2], x[3])
        spread = np.log(data["index"] / sizes[:-1]).var()
        return 15 * (np.log(2 * np.pi * spread) + 1) + 1e3 * (sizes.min() < 1e-8)

    shapes = {"schaefer": (1, 1), "fox": (0, 0), "free": (0, 10)}[shape]
    bounds = [(np.log(1e-3), np.log(2)), (4, 11), shapes, (0.01, 3) if free else (1, 1)]
    best, own = differential_evolution(nll, bounds, rng=0, maxiter=120), result.parameters
    said = [np.log(own["r"]), np.log(own["K"]), own["shape"], own["depletion"]]
    assert nll(said) == approx(result.negative_log_likelihood, abs=1e-5)
    assert result.negative_log_likelihood < best.fun + 1e-4


def test_intervals_cover_the_truth():
    hits = []
    for seed in range(20):
        low, high = hydrascope.run(
            "production", fishery(seed) | QUICK | {"confidence": 0.8}
        ).reference_points.msy.interval
        hits.append(low < 100 < high)
    assert 0.6 < np.mean(hits) < 0.97


def test_several_indices_each_have_their_own_q_and_sigma():
    exact, rough = fishery(1, sigma=0.06), fishery(2, sigma=0.4)
    index = {"survey": [None] * 12 + exact["index"][12:], "cpue": [300 * x for x in rough["index"]]}
    result = hydrascope.run("production", exact | {"index": index, "bootstrap": 100})
    assert [each.q for each in result.indices] == approx([0.01, 3], rel=0.25)
    assert result.indices[0].sigma < 0.1 < 0.3 < result.indices[1].sigma
    assert not result.one_way_trip and len(result.retrospective.peels) == 5
    assert export(result, "png") and export(result, "csv").count(b"\n") > 90


@pytest.mark.parametrize("shape", ["schaefer", "fox", "free"])
def test_the_model_has_the_fits_reference_points(shape):
    result = hydrascope.run("production", fishery(3) | QUICK | {"shape": shape})
    best, points = (
        hydrascope.run("reference_points", {"model": result.model}).points["msy"],
        result.reference_points,
    )
    said = points.rate_msy.value, points.msy.value, points.stock_msy.value
    assert (best.F, best.yield_, best.biomass) == approx(said, rel=1e-6)
    vary = {"parameter": "harvest.rate", "values": [best.F]}
    risk = hydrascope.run(
        "risk", {"model": result.model, "vary": vary, "noise": {}, "draws": result.draws}
    )
    assert risk.series["yield"].median[0] == approx(best.yield_, rel=0.05)


def test_a_retrospective_peel_is_the_fit_to_fewer_years():
    data = fishery(4)
    peel = hydrascope.run("production", data | {"bootstrap": 100}).retrospective.peels[2]
    short = hydrascope.run("production", {name: x[:-3] for name, x in data.items()} | QUICK)
    assert peel.biomass == approx(short.biomass)


def test_an_index_that_ignores_the_catches_gives_no_model_and_no_advice():
    data = fishery(0) | {"index": list(np.linspace(1, 3, 30))}
    result = hydrascope.run("advice", data | {"bootstrap": 100})
    assert result.rate is None and result.production.model is None
    assert "lies at a limit" in result.warnings[0] and export(result, "png")


def test_advice_from_catches_and_an_index():
    result = hydrascope.run(
        "advice", fishery(5, sigma=0.08) | {"bootstrap": 200, "replicates": 400}
    )
    assert result.rate == approx(0.2, rel=0.25) and result.limit == approx(150, rel=0.25)
    assert result.fit is None and "0.3 Bmsy" in " ".join(result.assumptions)
    strict = hydrascope.run(
        "advice", result.request.model_copy(update={"limit": 450.0, "rates": None})
    )
    assert strict.rate < 0.8 * result.rate


def test_published_fits():
    for case in real_cases("stocks")["production"]:
        data = real_series(f"stocks/{case['file'][:-4]}").read_bytes()
        request = hydrascope.read_files(
            "production",
            data,
            shape=case["shape"],
            depletion=case["depletion"],
            bootstrap=200,
            retrospective=0,
        )
        result = hydrascope.run("production", request)
        said = result.parameters | {"sigma": result.sigma, "nll": result.negative_log_likelihood}
        said["MSY"] = result.reference_points.msy.value
        assert {name: said[name] for name in case["values"]} == approx(case["values"], rel=1e-3)
    assert "r" in result.poorly_identified and result.one_way_trip
    assert "ridge" in result.warnings[0] and result.model.notes == result.warnings


@pytest.mark.parametrize(
    ("change", "place", "cure"),
    [
        (lambda d: d["index"].pop(), "index", "one for each year"),
        (lambda d: d["catch"].__setitem__(4, None), "catch[4]", "give an estimate"),
        (lambda d: d["catch"].__setitem__(9, 1e5), "catch[9]", "no stock"),
        (lambda d: d["index"].__setitem__(2, 0), "index[2]", "no logarithm"),
        (lambda d: d.update(years=[*range(10), *range(11, 31)]), "years[10]", "every year"),
        (lambda d: d.update(index=[1, 2, 3] + [None] * 27), "index", "too few"),
    ],
)
@pytest.mark.parametrize("kind", ["production", "advice"])
def test_bad_data_are_refused_with_the_cure(kind, change, place, cure):
    change(data := fishery(0))
    with pytest.raises(hydrascope.InvalidRequest) as refusal:
        hydrascope.run(kind, data)
    assert [(f.field, cure in f.message) for f in refusal.value.faults] == [(place, True)]
