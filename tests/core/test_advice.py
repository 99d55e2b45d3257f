"""Advice against closed forms, plain simulation, and stocks whose truth is known."""

import numpy as np
import pytest
from pytest import approx

import hydrascope
from honesty import Stock, trial
from launch import ROOT, real_series

SALMON = (ROOT / "docs/salmon.csv").read_bytes()
QUICK = {"bootstrap": 200, "replicates": 1000}


def advise(data=SALMON, **options):
    options = {"spawners_per_recruit": 1, "limit": 12_000, **QUICK, **options}
    return hydrascope.run("advice", hydrascope.read_counts(data, **options))


def known(stock, years=3000, **options):
    """So many years, at stocks set by chance, that the parameters are all but certain."""
    random, recruits, z = np.random.default_rng(3), [], [0.0]
    spawners = random.uniform(50, 1500, years)
    for parents in np.roll(spawners, stock.lag):
        born, _, luck = next(stock.run(random, [parents] * stock.lag, z[-1], [0]))
        recruits.append(born)
        z.append(luck)
    request = {
        "stock": spawners.tolist(),
        "recruits": recruits,
        "lag": stock.lag,
        "spawners_per_recruit": stock.factor,
        "adult_survival": stock.survival,
        "curves": ["ricker" if stock.ricker else "beverton_holt"],
        "bootstrap": 200,
        "limit": 200,
    }
    return hydrascope.run("advice", request | options), spawners, z


@pytest.mark.parametrize(
    "stock", [Stock(True, 5, 0, 1, 1, 0.4, 0.5), Stock(True, 6, 0.8, 3, 4, 0.5, 0.5)]
)
def test_the_table_agrees_with_a_simulation_of_the_truth(stock):
    rates = [0.15, 0.25] if stock.survival else [0.45, 0.6]
    result, spawners, z = known(stock, rates=rates, replicates=6000, horizon=12, limit=300)
    assert result.start == spawners[-1]
    for option in result.options:
        run = stock.run(
            np.random.default_rng(1),
            spawners[-stock.lag :],
            np.full(20_000, z[-1]),
            [option.rate] * 12,
        )
        sizes = np.array([size for _, size, _ in run])
        assert option.risk_by_year == approx((sizes < 300).mean(axis=1), abs=0.04)
        assert option.ever_risk == approx((sizes < 300).any(axis=0).mean(), abs=0.06)
        catch = sizes * option.rate / (1 - option.rate)
        levels = list(map(float, option.yield_quantiles))
        assert list(option.yield_quantiles.values()) == approx(np.quantile(catch, levels), rel=0.08)


def test_a_slow_stock_is_not_run_down_behind_the_horizon():
    stock = Stock(False, 2, 0.97, 1, 1, 0.02, 0)
    result, *_ = known(stock, start=3000, limit=1, horizon=10)
    assert result.rate == approx(1 - 1 / (0.97 + 0.03 * np.sqrt(2)), abs=0.001)
    assert max(result.options, key=lambda option: option.yield_).rate > 2 * result.rate


@pytest.mark.slow
@pytest.mark.parametrize("long_lived", [False, True])
def test_the_true_risk_averages_no_more_than_about_the_bound(long_lived):
    """A stock's true risk varies with its data; the mean of 40 has an error of about 1%."""
    rate, stated, true = np.array(
        [trial(seed, long_lived, bootstrap=100, replicates=500) for seed in range(40)]
    ).T
    assert np.isfinite(rate).sum() >= 30 and np.nanmax(stated) <= 0.05
    assert 0.005 < np.nanmean(true) < 0.065


def test_the_table_mixes_the_curves_by_their_weights():
    rates = {"rates": [0.3, 0.6, 0.7]}
    whole = advise(**rates)
    used = [curve for curve in whole.by_curve if curve.weight]
    alone = [advise(curves=[curve.curve], **rates) for curve in used]
    assert [curve.rate for curve in used] == [each.rate for each in alone]
    for i, option in enumerate(whole.options):
        parts = [each.options[i] for each in alone]
        mixed = np.dot([curve.weight for curve in used], [part.ever_risk for part in parts])
        assert option.ever_risk == approx(mixed)
        assert min(p.yield_ for p in parts) <= option.yield_ <= max(p.yield_ for p in parts)


def test_the_headline_states_both_risks():
    result = advise(years=20)
    option = result.advised()
    assert option.yearly_risk <= 0.05 < option.ever_risk and len(option.risk_by_year) == 20
    for text in (f"rate {result.rate:g}", f"{option.yearly_risk:.1%}", f"{option.ever_risk:.1%}"):
        assert text in result.findings[0]
    stricter = advise(years=20, risk_measure="ever")
    assert stricter.rate < result.rate and stricter.advised().ever_risk <= 0.05
    assert advise(years=20, harvest_error=0.2).rate < result.rate


def test_a_stock_below_the_limit_must_first_rebuild():
    result = advise(start=4000)
    assert result.rate is None and "already below the limit" in " ".join(result.findings)
    years = int(result.findings[1].partition("'rebuilding_years' to ")[2].split()[0])
    assert advise(start=4000, rebuilding_years=years).rate is not None
    assert advise(start=4000, rebuilding_years=years - 1).rate is None


def test_a_declining_stock_or_one_without_density_dependence_gets_no_rate():
    declining = advise((ROOT / "tests/files/declining.csv").read_bytes(), limit=1, horizon=2)
    assert declining.rate is None and declining.options[0].yearly_risk == 0
    stock = np.arange(1.0, 13)
    counts = {"stock": stock.tolist(), "recruits": (stock**1.2).tolist(), "curves": ["ricker"]}
    result = hydrascope.run("advice", counts | {"limit": 1, "spawners_per_recruit": 1, "years": 5})
    assert (result.rate, result.options, result.request.horizon) == (None, [], 5)


def missing(data, **options):
    with pytest.raises(hydrascope.InvalidRequest) as refusal:
        hydrascope.run("advice", hydrascope.read_counts(data, **options))
    return [fault.field for fault in refusal.value.faults]


def test_all_that_is_missing_is_named():
    assert missing(SALMON) == ["spawners_per_recruit", "limit"]
    data = (ROOT / "tests/files/long_lived.csv").read_bytes()
    assert missing(data, limit=1) == ["spawners_per_recruit", "adult_survival"]


def test_wrong_units_and_a_stale_count_are_refused():
    assert missing(SALMON, spawners_per_recruit=1000, limit=1) == ["spawners_per_recruit"]
    stale = SALMON + b"".join(b"%d,NA,500\n" % year for year in range(2022, 2026))
    assert missing(stale, spawners_per_recruit=1, limit=1) == ["start"]


def test_flagged_broods_still_give_todays_stock():
    lines = [b"year,spawners,recruits,useflag", *(x + b",1" for x in SALMON.splitlines()[2:])]
    data = b"\n".join([*lines, b"2022,900,100,0", b"2023,400,100,0", b"2024,300,100,0"])
    result = advise(data)
    assert (result.start, result.rate, result.fit.pairs) == (300, None, 20)
    assert "rows up to 2024" in " ".join(advise(data, where="useflag=1").warnings)


def test_cod_gets_no_rate_until_its_life_history_is_given():
    data = real_series("CodNorthSeaICES").read_bytes()
    fitted = hydrascope.run("fit", hydrascope.read_counts(data, bootstrap=100))
    for result in (fitted, hydrascope.run("fit", fitted.request.model_dump(mode="json"))):
        assert {(fit.reference_points, fit.model, fit.draws) for fit in result.fits} == {
            (None,) * 3
        }
    assert missing(data) == ["spawners_per_recruit", "adult_survival"]
    assert missing(data, spawners_per_recruit=2) == ["adult_survival"]
    result = advise(data, spawners_per_recruit=5, adult_survival=0.75, limit=None)
    assert (result.request.limit, result.request.lag, result.start) == (69_841, 1, 54_148)
    assert "The rates and yields are likely too high" in result.warnings[0]


def test_the_curves_disagree_on_coghill_and_no_wild_draw_sets_a_yield():
    data = real_series("SockeyeCoghill").read_bytes()
    assert "The curves disagree" in advise(data, limit=10_000).findings[0]
    counts = hydrascope.read_counts(data, curves=["beverton_holt"], spawners_per_recruit=1)
    (fit,) = hydrascope.run("fit", counts).fits
    request = {
        "model": fit.model,
        "draws": fit.draws,
        "vary": {"parameter": "harvest.rate", "min": 0, "max": 0.9, "points": 19},
        "noise": {"breeding": {"sigma": fit.sigma}},
        "limit": 7000,
        "risk_measure": "yearly",
    }
    result = hydrascope.run("risk", request)
    typical = result.series["yield"].quantiles["0.5"][result.values.index(result.advice.value)]
    assert typical < result.advice.yield_ < 2 * typical
