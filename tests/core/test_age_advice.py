"""Risk, advice and catch options for stocks with ages."""

import numpy as np
import pytest
from pytest import approx

import hydrascope
from hydrascope.export import export
from hydrascope.summary import summarise
from launch import real_cases, real_series
from models import axis
from stocks import Plain, assessed, stock

ERROR = {"sigma": 0.24, "autocorrelation": 0.42, "innovation": True}


def life_of(model):
    return {name: value for name, value in model.items() if name not in ("type", "recruitment")}


def counts(seed=0, years=40):
    random = np.random.default_rng(seed)
    ssb = np.geomspace(6e4, 6e5, years)[random.permutation(years)]
    recruits = 1.2 * np.minimum(ssb, 1.3e5) * random.lognormal(0, 0.4, years)
    return {"stock": list(ssb), "recruits": list(recruits), "recruit_age": 3}


def test_risk_is_that_of_a_plain_monte_carlo():
    model = assessed() | {"control_rule": {"trigger": 3e5}}
    noise = {"recruitment": {"sigma": 0.5, "truncate": 1.5}, "F": ERROR}
    asked = {"years": 20, "burn_in": 25, "limit": 1.6e5, "replicates": 4000, "noise": noise}
    result = hydrascope.run(
        "risk", {"model": model, "vary": {"parameter": "F", "values": [0.6]}, **asked}
    )
    random, past, count = (
        np.random.default_rng(5),
        {k: np.array(v) for k, v in model["by_year"].items()},
        4000,
    )
    n, earlier, rows = np.tile(model["numbers"], (count, 1)), [np.full(count, 2e5)] * 2, []
    error = random.normal(0, 0.24 / np.sqrt(1 - 0.42**2), count)
    for _ in range(45):
        biology, fishery = random.integers(10, size=(2, count))
        ssb = (n * past["stock_weight"][biology] * model["maturity"]).sum(axis=1)
        pattern = past["selectivity"][fishery]
        f = (0.6 * np.exp(error) * np.minimum(ssb / 3e5, 1) / pattern[:, :4].mean(1))[
            :, None
        ] * pattern
        left = n * np.exp(-f - 0.2)
        rows.append((ssb, ((n - left) * f / (f + 0.2) * past["catch_weight"][fishery]).sum(axis=1)))
        *earlier, parents = ssb, *earlier
        luck = np.exp(0.5 * random.standard_normal(count).clip(-1.5, 1.5))
        n = np.column_stack([1.5 * parents * np.exp(-4e-6 * parents) * luck, left[:, :-1]])
        n[:, -1] += left[:, -1]
        error = 0.42 * error + random.normal(0, 0.24, count)
    ssb, catch = np.array(rows[25:]).swapaxes(0, 1)
    assert 0.02 < (ssb < 1.6e5).mean() == approx(result.mean_yearly_probability[0], abs=0.01)
    assert (ssb < 1.6e5).any(0).mean() == approx(result.probability_below_limit[0], abs=0.04)
    assert catch.mean() == approx(result.series["yield"].mean[0], rel=0.01)
    assert np.quantile(catch, 0.05) == approx(result.series["yield"].quantiles["0.05"][0], rel=0.02)


def test_control_rules_share_their_random_numbers():
    rules = [{"trigger": 1e-9}, {"limit": 5e4, "trigger": 3e5}]
    asked = {
        "vary": axis("F", 0, 1.5, points=6),
        "noise": {"recruitment": {"sigma": 0.5}},
        "limit": 1e5,
        "replicates": 200,
    }
    result = hydrascope.run("risk", {"model": assessed(), **asked, "control_rules": rules})
    alone = hydrascope.run("risk", {"model": assessed() | {"control_rule": rules[1]}, **asked})
    idle, firm = result.control_rules
    assert idle.series["yield"].mean[:3] == approx(result.series["yield"].mean[:3], rel=1e-6)
    assert firm.series == alone.series and firm.advice == alone.advice
    assert firm.mean_yearly_probability[3] < result.mean_yearly_probability[3]
    assert b"control_rule_trigger" in export(result, "csv") and export(result, "png")


def test_a_fit_with_ages_gives_points_in_f():
    result = hydrascope.run(
        "fit", counts() | {"life_history": life_of(assessed()), "bootstrap": 200}
    )
    assert result.request.curves == ["ricker", "beverton_holt", "hockey_stick"]
    for fit in result.fits:
        points = hydrascope.run("reference_points", {"model": fit.model}).points
        assert fit.reference_points.rate_msy.value == approx(points["msy"].F, rel=1e-6)
        assert fit.reference_points.collapse_rate.value == approx(points["crash"].F, rel=1e-6)
    assert sum(result.shares.values()) == approx(1) and result.shares["hockey_stick"] > 0.4


def test_each_resample_keeps_the_curve_that_least_squares_would():
    data = counts(1) | {"life_history": life_of(assessed()), "curves": ["ricker", "hockey_stick"]}
    drawn = hydrascope.run("fit", data | {"bootstrap": 100}).recruitments.draws
    weights = np.random.default_rng([0, 7]).multinomial(40, np.full(40, 1 / 40), 100)
    for curve, own in zip(drawn, weights, strict=True):
        s, r = (np.repeat(data[name], own) for name in ("stock", "recruits"))
        bends = np.geomspace(s.min(), s.max(), 3000)[:, None]
        hockey = np.log(r / np.minimum(s, bends)).var(axis=1).min()
        ricker = np.polyfit(s, np.log(r / s), 1, full=True)[1][0] / 40
        assert curve.sigma**2 * 38 / 40 == approx(min(hockey, ricker), rel=2e-4)


def test_advice_agrees_with_risk_on_the_same_curves():
    data = counts() | {"life_history": life_of(assessed()), "bootstrap": 400}
    fit = hydrascope.run("fit", data)
    errors = {"assessment_sigma": 0.24, "assessment_autocorrelation": 0.42}
    advice = hydrascope.run(
        "advice", data | errors | {"limit": 1e5, "replicates": 500, "start": None}
    )
    asked = {"noise": {"F": ERROR}, "recruitments": fit.recruitments, "years": 50, "burn_in": 150}
    risk = hydrascope.run(
        "risk",
        {"model": fit.fits[0].model, "vary": axis("F", 0, 0.8, points=41), "limit": 1e5, **asked},
    )
    assert advice.at_max_risk.mean == approx(risk.at_max_risk.mean, rel=0.04)
    assert advice.greatest_median_yield.yield_ == approx(
        risk.greatest_median_yield.yield_, rel=0.03
    )
    assert advice.rate <= advice.at_max_risk.mean and f"F = {advice.rate:g}" in advice.findings[0]
    assert advice.rate in [option.F for option in advice.catch_options.options]
    assert export(advice, "png")


@pytest.mark.parametrize("trigger", [1e4, 1e6])
def test_the_marked_catch_option_is_that_which_the_control_rule_allows(trigger):
    data = counts() | {"life_history": life_of(assessed()), "bootstrap": 100, "replicates": 100}
    advice = hydrascope.run("advice", data | {"limit": 1e3, "rates": [0.2], "trigger": trigger})
    table = next(table for table in summarise(advice).tables if table.name == "catch-options")
    options = advice.catch_options.options
    ssb = options[0].years[0].ssb
    assert 1e4 < ssb < 1e6
    assert approx(0.2 * min(ssb / trigger, 1)) == options[table.marked].F


def test_saithe_has_the_f05_of_eqsim():
    case = real_cases("stocks")["long_run_risk"]
    files = {name: real_series(f"stocks/{name[:-4]}").read_bytes() for name in case["files"]}
    errors = {"assessment_sigma": 0.24, "assessment_autocorrelation": 0.42}
    options = {"fbar": "3-6", "curves": ["ricker", "hockey_stick"], "limit": 106_000, **errors}
    result = hydrascope.run("advice", hydrascope.read_files("advice", files, **options))
    assert result.at_max_risk.mean == approx(case["published"]["F05"], rel=0.03)
    peak, known = result.greatest_median_yield, case["recomputed"]
    assert peak.value == approx(known["Fmsy_of_median_catch"], rel=0.06)
    assert peak.range == approx((known["Fmsy_lower"], known["Fmsy_upper"]), rel=0.06)


def test_catch_options_are_those_of_plain_loops():
    model = assessed() | {"recent_F": 0.5, "earlier_ssb": [3e5, 1e5, 2e5]}
    result = hydrascope.run(
        "catch_options", {"model": model, "F": [0.2], "catches": [4e4], "years": 3}
    )
    plain = Plain(model)
    first = plain.run(model["numbers"], [3e5, 1e5], 0.5, 1)
    numbers = plain.year(np.array(model["numbers"]), 0.5)[0]
    numbers[0] = plain.recruits(1e5)
    later = plain.run(numbers, [first["ssb"][0], 3e5], 0.2, 4)
    assert (result.interim[0].year, result.interim[0].catch) == (2021, approx(first["catch"][0]))
    fixed, quota = result.options
    assert [year.catch for year in fixed.years] == approx(later["catch"][:3])
    assert [year.next_ssb for year in fixed.years] == approx(later["ssb"][1:])
    assert quota.years[0].catch == approx(4e4, rel=1e-10)
    with pytest.raises(hydrascope.InvalidRequest, match=r"catches\[0\]: No F can take"):
        hydrascope.run("catch_options", {"model": model, "catches": [1e9]})


def test_plaice_has_the_catch_options_of_flr_to_the_tonne():
    case = real_cases("stocks")["catch_options"]
    data = real_series(f"stocks/{case['file'][:-4]}").read_bytes()
    result = hydrascope.run(
        "catch_options",
        hydrascope.read_files("catch_options", data, fbar="2-6", recruitment=900_369.94),
    )
    for times, place in (("0", 0), ("0.4", 2), ("1", 5), ("2", 10)):
        for year in (*result.interim, *result.options[place].years):
            assert round(year.catch) == case["published"][f"x{times}.catch{year.year}"]
            assert round(year.ssb) == case["published"].get(
                f"x{times}.ssb{year.year}", round(year.ssb)
            )


@pytest.mark.parametrize(
    ("fields", "place"),
    [
        ({"spawners_per_recruit": 3}, "spawners_per_recruit"),
        ({"recruit_age": 1}, "recruit_age"),
        ({"recruits": [1e3 * each for each in counts()["recruits"]]}, "life_history.stock_weight"),
        ({"life_history": life_of(stock(8, 3, numbers=[1e9] * 8))}, "life_history.numbers"),
        ({"harvest_error": 0.2}, "harvest_error"),
        ({"shape": "fox"}, "shape"),
    ],
)
def test_what_does_not_go_with_the_ages_is_refused(fields, place):
    with pytest.raises(hydrascope.InvalidRequest) as refusal:
        hydrascope.run(
            "advice", counts() | {"life_history": life_of(assessed()), "limit": 1e5} | fields
        )
    assert refusal.value.faults[0].field == place
