"""Fits against published values, SciPy and simulated truth."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import least_squares
from scipy.signal import lfilter
from scipy.special import lambertw
from scipy.stats import linregress

import hydrascope
from hydrascope.export import export
from launch import real_series
from models import sweep


def fitted(name, **options):
    result = hydrascope.run(
        "fit", hydrascope.read_counts(real_series(name).read_bytes(), **options)
    )
    return result, {fit.curve: fit for fit in result.fits}


@pytest.mark.parametrize(
    ("name", "options", "pairs", "a", "b", "sigma"),
    [
        ("PSalmonAK", {}, 30, 2.84925, 5.51667e-5, 0.61078),
        ("CodNorwegian", {}, 24, 5.919256, 0.01836117, 0.58658),
        ("WalleyeEL", {"stock": "age5"}, 39, 26.52817, 0.001088534, 1.0354),
        ("ChinookKR", {}, 22, 8.527721, 2.517053e-5, 0.9005),
        ("SockeyeSR", {}, 28, 3.014339, 6.171581e-4, 0.49519),
        ("SockeyeSR", {"exclude": [1951]}, 27, 3.755431, 9.163313e-4, None),
        ("TPrawnsEG", {}, 14, 4.509746, 0.07567361, 0.36899),
    ],
)
def test_real_series(name, options, pairs, a, b, sigma):
    result, fits = fitted(name, curves=["ricker"], **options)
    assert result.pairs == pairs
    assert fits["ricker"].parameters == approx({"a": a, "b": b}, rel=2e-6)
    assert sigma is None or fits["ricker"].sigma == approx(sigma, abs=5e-5)
    doubted = (
        linregress(result.stock, np.log(np.divide(result.recruits, result.stock))).pvalue > 0.05
    )
    assert any("do not establish density dependence" in w for w in result.warnings) == doubted
    assert doubted or name != "PSalmonAK"


def test_what_real_series_do_not_identify():
    both = {"curves": ["beverton_holt", "ricker"]}
    cod, prawn = (
        fitted(name, **both)[1]["beverton_holt"] for name in ("CodNorwegian", "TPrawnsEG")
    )
    assert (*cod.parameters.values(), cod.sigma) == approx((37.33, 0.4876, 0.7486), rel=1e-4)
    assert "ridge" in cod.warnings[0] and cod.intervals["a"][1] is None
    assert prawn.parameters == approx({"a": 6.83323, "b": 0.249695}, rel=2e-6)
    for name, options in (("WalleyeEL", {"stock": "age5"}), ("ChinookKR", {})):
        ricker, runaway = fitted(name, **both, **options)[0].fits
        assert (runaway.identified, runaway.parameters, runaway.model, ricker.weight) == (
            False,
            {},
            None,
            1,
        )
        assert "infinity" in runaway.warnings[0]
    points = ricker.reference_points, ricker.reference_points_bias_corrected
    assert [each.stock_msy.value for each in points] == approx([29_852, 32_662], abs=1)


TRUTHS = {
    "ricker": (lambda s, a, b: a * s * np.exp(-b * s), [6, 0.02]),
    "beverton_holt": (lambda s, a, b: a * s / (1 + b * s), [6, 0.05]),
    "shepherd": (lambda s, a, b, c: a * s / (1 + (b * s) ** c), [6, 0.03, 2.5]),
    "hockey_stick": (lambda s, a, b: a * np.minimum(s, b), [4, 30]),
    "ricker_allee": (
        lambda s, a, b, m: a * s * np.exp(-b * s) * m * s / (1 + m * s),
        [12, 0.02, 0.1],
    ),
}


def simulated(curve, seed, sigma=0.25, **more):
    random = np.random.default_rng(seed)
    stock, (formula, truth) = np.geomspace(2, 150, 30), TRUTHS[curve]
    recruits = formula(stock, *truth) * np.exp(sigma * random.standard_normal(30))
    return hydrascope.run(
        "fit",
        {
            "stock": stock.tolist(),
            "recruits": recruits.tolist(),
            "curves": [curve],
            "seed": seed,
            **more,
        },
    )


@pytest.mark.parametrize("curve", TRUTHS)
def test_each_curve_agrees_with_scipy_and_its_model_with_its_reference_points(curve):
    result, (formula, truth) = simulated(curve, 1, spawners_per_recruit=0.8), TRUTHS[curve]
    (fit,), stock = result.fits, np.array(result.stock)
    peer = least_squares(
        lambda p: np.log(result.recruits / formula(stock, *np.exp(p))),
        np.log(truth),
        xtol=1e-14,
        ftol=1e-14,
    )
    assert list(fit.parameters.values()) == approx(np.exp(peer.x), rel=1e-5)
    assert fit.residuals == approx(peer.fun, abs=1e-5)
    points = fit.reference_points
    found = hydrascope.run(
        "effects", {"model": fit.model, "vary": {"parameter": "harvest.rate", "min": 0, "max": 1}}
    )
    assert (found.max_yield.value, found.max_yield.yield_) == approx(
        (points.rate_msy.value, points.msy.value), rel=1e-5
    )
    assert found.extinction[-1].interval[0] == approx(points.collapse_rate.value, rel=1e-5)
    assert (points.hydra_probability > 0.5) == any(
        hydra.series == "breeding" for hydra in found.hydra
    )


@pytest.mark.parametrize("curve", ["ricker", "beverton_holt"])
@pytest.mark.slow
def test_intervals_cover_as_they_claim(curve):
    """Of 200 intervals at 90%, 180 should cover, with a standard deviation of 4.2."""
    fits = [simulated(curve, seed, bootstrap=120, confidence=0.9).fits[0] for seed in range(200)]
    a, b = TRUTHS[curve][1]
    best = (1 - lambertw(np.e / a).real) / b if curve == "ricker" else (np.sqrt(a) - 1) / b
    for truth, pick in (
        (a, lambda fit: fit.intervals["a"]),
        (b, lambda fit: fit.intervals["b"]),
        (0.25, lambda fit: fit.sigma_interval),
        (best, lambda fit: fit.reference_points.stock_msy.interval),
    ):
        assert sum(low <= truth <= high for low, high in map(pick, fits)) == approx(180, abs=11)


def test_a_lag_pairs_recruits_with_their_parents_by_year():
    years = [2005, 2000, 2001, 2002, 2003, 2006, 2007, 2008, 2009, 2010]
    request = {
        "years": years,
        "stock": [y - 1990 for y in years],
        "recruits": [y - 1900 for y in years],
        "lag": 2,
    }
    result = hydrascope.run("fit", request | {"curves": ["ricker"], "exclude": [2001]})
    assert result.years == [2000, 2003, 2005, 2006, 2007, 2008]
    assert np.subtract(result.recruits, result.stock).tolist() == [92] * 6
    assert (result.skipped, result.excluded) == (3, 1)
    assert "'spawners_per_recruit' was not given" in result.warnings[0]


def test_without_density_dependence_there_is_no_model():
    stock = np.arange(1.0, 13)
    result = hydrascope.run("fit", {"stock": stock.tolist(), "recruits": (stock**1.2).tolist()})
    assert [fit.model for fit in result.fits if fit.curve != "ricker_allee"] == [None] * 4


def test_the_model_is_ready_for_a_sweep():
    (fit,) = simulated("ricker", 2).fits
    a, b = fit.parameters.values()
    assert sweep(fit.model, "harvest.rate", 0.5).tracks[0].series["harvest"].mean == approx(
        [np.log(a / 2) / b]
    )


@pytest.mark.parametrize("lag", [1, 2, 5])
def test_a_long_lived_model_is_the_delay_equation_and_has_its_reference_points(lag):
    result = simulated("ricker", 3, spawners_per_recruit=0.9, adult_survival=0.7, recruit_age=lag)
    (fit,), spawners = result.fits, [10.0] * (lag - 1)
    a, b = fit.parameters.values()
    stock = [10.0]
    for _ in range(25):
        spawners.append(0.8 * stock[-1])
        stock.append(0.7 * spawners[-1] + 0.3 * 0.9 * TRUTHS["ricker"][0](spawners[-lag], a, b))
    request = {"model": fit.model.with_value("harvest.rate", 0.2), "start": 10, "duration": 24}
    assert hydrascope.run("trajectory", request).series["breeding"] == approx(stock[1:], rel=1e-9)
    vary, points = {"parameter": "harvest.rate", "min": 0, "max": 1}, fit.reference_points
    found = hydrascope.run("effects", {"model": fit.model, "vary": vary})
    assert (
        found.max_yield.value,
        found.max_yield.yield_,
        found.extinction[0].interval[0],
    ) == approx((points.rate_msy.value, points.msy.value, points.collapse_rate.value), rel=1e-5)


def test_a_fits_cautions_reach_every_later_result_and_figure():
    (fit,) = simulated("ricker", 2).fits
    result = sweep(fit.model, "harvest.rate", 0.5)
    assert result.warnings[0] == fit.model.notes[0]
    assert b"'spawners_per_recruit' was not given" in export(result, "svg")


@pytest.mark.parametrize("seed", range(12))
def test_no_dense_search_beats_a_fit(seed):
    random = np.random.default_rng(seed)
    stock = np.exp(random.standard_normal(25))
    rates = 1 - np.log1p(stock ** random.uniform(0.5, 4)) + random.standard_normal(25)
    request = {"stock": stock.tolist(), "recruits": (stock * np.exp(rates)).tolist()}
    fits = hydrascope.run(
        "fit", request | {"curves": ["shepherd", "hockey_stick"], "bootstrap": 100}
    )
    b = np.geomspace(stock.min(), stock.max(), 2000)[:, None, None]
    c = np.geomspace(0.05, 30, 100)[:, None]
    shapes = {
        "shepherd": -np.log1p((stock / b) ** c),
        "hockey_stick": np.log(np.minimum(b / stock, 1)),
    }
    for fit in fits.fits:
        assert np.var(fit.residuals) <= (rates - shapes[fit.curve]).var(axis=-1).min() * (1 + 1e-6)


@pytest.mark.slow
def test_intervals_cover_when_bad_years_come_in_runs():
    """At 0.7, intervals that took the years as independent would cover the median about 60%."""
    covered = 0
    for seed in range(200):
        random = np.random.default_rng(seed)
        stock, z = (
            random.uniform(20, 80, 40),
            lfilter([0.51**0.5], [1, -0.7], random.standard_normal(90)),
        )
        recruits = TRUTHS["ricker"][0](stock, 6, 0.02) * np.exp(0.4 * z[50:])
        request = {"stock": stock.tolist(), "recruits": recruits.tolist(), "curves": ["ricker"]}
        band = hydrascope.run("fit", request | {"bootstrap": 200, "confidence": 0.9}).fits[0].band
        truth = TRUTHS["ricker"][0](band.stock[36], 6, 0.02)
        covered += band.low[36] <= truth <= band.high[36]
    assert covered == approx(180, abs=11)


def test_the_yield_profile_agrees_with_the_closed_form():
    (fit,) = simulated("ricker", 4, sigma=0.6).fits
    r, capacity = (np.array(fit.draws[f"breeding.{name}"])[:, None] for name in "rK")

    def surplus(stock):
        return stock * np.expm1(r * (1 - stock / capacity))

    most = surplus(capacity / r * (1 - lambertw(np.exp(1 - r)).real))
    profile = fit.yield_profile
    chances = (surplus(np.array(profile.escapement)) >= 0.9 * most).mean(axis=0)
    assert profile.probability == approx(chances, abs=0.002) and max(chances) > 0.9


def test_incomplete_broods_without_ages_are_called_outliers():
    request = simulated("ricker", 5).request.model_dump() | {"years": list(range(1991, 2021))}
    request |= {name: np.roll(request[name], 10).tolist() for name in ("stock", "recruits")}
    request["recruits"][-2:] = [count / 8 for count in request["recruits"][-2:]]
    warnings = " ".join(hydrascope.run("fit", request).warnings)
    assert "the recruits of 2019 and 2020. The latest broods may be incomplete" in warnings
    assert hydrascope.run("fit", request | {"exclude": ["2019-2030"]}).excluded == 2
