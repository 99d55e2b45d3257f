import math

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

import hydrascope
from models import clark, cycle, effects_of_text, harvest, quota, rosenzweig, stages, sweep


def risk(model, values, noise, parameter="harvest.rate", **more):
    vary = {"parameter": parameter, "values": values}
    return hydrascope.run("risk", {"model": model, "vary": vary, "noise": noise, **more})


def test_without_noise_it_agrees_with_sweep():
    for model, parameter, values in (
        (clark(4, 0.55), "harvest.rate", [0.1, 0.4, 0.9]),
        (quota(), "harvest.quota", [0.2, 1.3, 1.5]),
        (clark(8), "harvest.rate", [0]),
    ):
        noisy, calm = (
            risk(model, values, {"breeding": {"sigma": 0}}, parameter, years=1000),
            sweep(model, parameter, *values).tracks[0],
        )
        for name, series in noisy.series.items():
            for i, mean in enumerate(series.mean):
                assert mean == approx(
                    calm.series[name].mean[i], rel=0.01 if calm.regime[i] == "chaos" else 1e-9
                )


@pytest.mark.parametrize("r", [1.5, 3.5, 8])
def test_a_noisy_ricker_stock_keeps_its_mean_after_harvest(r):
    """At r = 8 a bust lasts for centuries, hence the long burn-in."""
    rates = [0, 0.3, 0.6]
    series = risk(
        clark(r, K=500), rates, {"breeding": {"sigma": 0.4}}, years=400, burn_in=3000
    ).series["harvest"]
    for rate, mean, error in zip(rates, series.mean, series.mean_error, strict=True):
        assert mean == approx(500 * (1 + math.log(1 - rate) / r), abs=4 * error)
        assert error < 0.01 * mean


def constant_recruits():
    return cycle(harvest(rate=0), {"name": "breeding", "type": "hockey_stick", "r": 1e9, "K": 100})


def test_every_statistic_of_a_lognormal_stock():
    result = risk(
        constant_recruits(),
        [0.2, 0.5, 0.8],
        {"breeding": {"sigma": 0.5}},
        years=10,
        replicates=20_000,
        limit=12,
    )
    for i, rate in enumerate(result.values):
        yearly = norm.cdf(math.log(12 / (100 * (1 - rate))) / 0.5)
        assert result.probability_below_limit[i] == approx(
            1 - (1 - yearly) ** 10, abs=4 * result.probability_below_limit_error[i]
        )
        assert result.largest_yearly_probability[i] == approx(
            yearly, abs=5 * result.largest_yearly_probability_error[i]
        )
        catch = result.series["yield"]
        assert catch.mean[i] == approx(100 * rate * math.exp(0.125), abs=4 * catch.mean_error[i])
        assert [catch.quantiles[q][i] for q in ("0.05", "0.5")] == approx(
            100 * rate * np.exp(0.5 * norm.ppf([0.05, 0.5])), rel=0.01
        )
        assert result.relative_catch_change[i] == approx(2 * math.erf(0.25), rel=0.01)
    assert (result.advice.value, result.request.limit_series) == (0.5, "harvest")
    # The levels share their random numbers.
    assert result.series["breeding"].mean[0] == result.series["breeding"].mean[2]


def test_autocorrelation_and_bias_correction():
    noise = {"breeding": {"sigma": 0.5, "autocorrelation": 0.75, "bias_correction": True}}
    result = risk(constant_recruits(), [0.5], noise, replicates=5000)
    assert result.series["breeding"].mean[0] == approx(100, rel=0.01)
    assert result.relative_catch_change[0] == approx(
        2 * math.erf(0.25 * math.sqrt(1 - 0.75)), rel=0.01
    )


def test_quantiles_are_exactly_those_of_the_replicates():
    result = risk(
        constant_recruits(),
        [0.5],
        {"breeding": {"sigma": 2}},
        years=7,
        burn_in=0,
        replicates=501,
        seed=5,
        quantiles=[0, 0.123, 0.5, 1],
    )
    drawn = 100 * np.exp(2 * np.random.default_rng([5, 1]).standard_normal((7, 501)))
    assert [q[0] for q in result.series["breeding"].quantiles.values()] == approx(
        np.quantile(drawn, [0, 0.123, 0.5, 1]), rel=1e-12
    )


def test_noise_on_a_harvest_perturbs_a_catch_that_never_exceeds_the_stock():
    model = cycle(
        harvest(rate=0),
        {"name": "breeding", "type": "piecewise_linear", "points": [[0, 100], [1, 100]]},
    )
    series = risk(model, [0.6], {"harvest": {"sigma": 1}}, quantiles=[0, 0.5, 1]).series
    assert [q[0] for q in series["yield"].quantiles.values()][1:] == approx([60, 100], rel=0.02)
    assert series["harvest"].quantiles["0.0"] == [0]
    assert series["yield"].mean[0] + series["harvest"].mean[0] == approx(100)


def test_one_seed_gives_the_same_numbers_however_the_job_is_split():
    values, noise = np.linspace(0.4, 0.7, 30).tolist(), {"breeding": {"sigma": 0.3}}
    whole, alone = (
        risk(clark(1.5), levels, noise, replicates=5000, limit=0.3, start=1)
        for levels in (values, values[-1:])
    )
    assert whole.series["yield"].mean[-1] == alone.series["yield"].mean[0]
    assert whole.probability_below_limit[-1] == alone.probability_below_limit[0]


def test_draws_give_each_replicate_its_own_parameters():
    result = risk(clark(1.5), [0], {}, draws={"breeding.K": [1, 3]}, limit=2)
    assert (result.series["breeding"].mean[0], result.probability_below_limit[0]) == approx(
        (2, 0.5)
    )


def test_whether_the_hydra_effect_survives():
    levels, noise = np.linspace(0, 0.8, 17).tolist(), {"breeding": {"sigma": 0.3}}
    assert risk(clark(3), levels, noise).hydra_survives is True
    assert risk(clark(0.9), levels, noise).hydra_survives is None
    assert risk(stages(), levels, {"J": {"sigma": 0.3}}, "h").hydra_survives is True


@pytest.mark.parametrize(
    ("model", "parameter", "noise", "words"),
    [
        (rosenzweig(), "pike.effort", {"prey.k": {"sigma": 1}}, "Did you mean 'prey.K'"),
        (clark(), "harvest.rate", {"breding": {"sigma": 1}}, "Did you mean 'breeding'"),
    ],
)
def test_refusals(model, parameter, noise, words):
    with pytest.raises(hydrascope.InvalidRequest, match=words):
        risk(model, [0.1], noise, parameter)


def test_the_default_limit_does_not_move_with_the_axis():
    assert [
        risk(clark(1.5, K=10), levels, {}).request.limit for levels in ([0, 0.5], [0.5, 0.6])
    ] == [2, 2]


def test_a_stock_without_bound_gets_no_advice():
    model = cycle(harvest(rate=0), {"type": "custom", "expression": "3*x"})
    result = risk(model, [0, 0.5], {}, limit=0.1)
    assert result.advice is None and "without bound" in result.warnings[0]
    with pytest.raises(hydrascope.InvalidRequest, match="Give a limit"):
        risk(model, [0, 0.5], {})


def slow(survival=0.95):
    breeding = {"name": "breeding", "type": "beverton_holt", "r": 1.2, "adult_survival": survival}
    return cycle(harvest(rate=0), breeding)


@pytest.mark.parametrize("survival", [0.95, 0.995, 0.9995])
def test_risk_does_not_fall_where_a_slow_stock_is_doomed(survival):
    """It dies out above the rate 1 - 1/(1 + 0.2 (1 - survival)), half-way along this axis."""
    rates = np.linspace(0, 0.4 * (1 - survival), 11).tolist()
    result = risk(slow(survival), rates, {"breeding.recruits": {"sigma": 0.3}})
    chances = result.probability_below_limit
    assert chances == sorted(chances) and chances[0] == 0 and chances[5:] == [1] * 6
    assert (result.advice.value, result.hydra) == (rates[2], [])


def test_no_doomed_level_is_advised_from_a_large_start():
    result = risk(slow(), [0.004, 0.02], {}, start=1, burn_in=0, years=10, limit=0.04)
    assert (result.probability_below_limit, result.advice.value) == ([0, 0], 0.004)
    assert "only because the run is short" in result.warnings[0]


def test_one_wild_draw_does_not_set_the_advice():
    draws = {"breeding.r": [1.5] * 199 + [0.3], "breeding.K": [1] * 199 + [1e6]}
    rates = np.linspace(0, 0.7, 15).tolist()
    tame, wild = (risk(clark(1.5), rates, {}, limit=0.01, draws=each) for each in (None, draws))
    assert wild.advice.value == tame.advice.value
    assert wild.advice.yield_ == approx(tame.advice.yield_)
    assert "a few replicates set the means" in wild.warnings[0]


def test_noise_on_the_recruits_spares_the_surviving_adults():
    breeding = {"name": "breeding", "type": "hockey_stick", "r": 1e9, "K": 1, "adult_survival": 0.6}
    noise = {"breeding.recruits": {"sigma": 0.5}}
    series = risk(
        cycle(harvest(rate=0), breeding), [0], noise, years=1, burn_in=0, replicates=20_000
    )
    assert series.series["breeding"].quantiles["0.05"][0] == approx(
        0.6 + 0.4 * math.exp(0.5 * norm.ppf(0.05)), rel=0.005
    )


def test_an_ode_without_noise_keeps_the_means_of_its_cycle():
    noisy = risk(rosenzweig(), [0.2], {}, "pike.effort", years=300, replicates=240)
    calm = sweep(rosenzweig(), "pike.effort", 0.2).tracks[0]
    assert noisy.series["pike"].mean[0] == approx(calm.series["pike"].mean[0], rel=0.02)


@pytest.mark.parametrize(("watched", "warned"), [(None, True), ("N", True), ("P", False)])
def test_a_limit_on_the_prey_is_said_not_to_guard_a_harvested_predator(watched, warned):
    text = """dN/dt = N*(1 - N/10) - 0.5*N*P; dP/dt = 0.15*N*P - 0.2*P - h*P
    yield = h*P; h = 0; N(0) = 5; P(0) = 1"""
    noise = {"P": {"sigma": 0.1}}
    result = risk({"text": text}, [0, 0.5], noise, "h", limit_series=watched, replicates=50)
    assert any("set 'limit_series' to 'P'" in each for each in result.warnings) == warned


WILD_AND_HATCHERY = """W[t+1] = 3*(1 - h)*W/(1 + 0.001*(1 - h)*(W + H)); H[t+1] = R + 0.7*(1 - h)*H
yield = h*(W + H); R = 700; h = 0; W(0) = 1000; H(0) = 500"""


def wild_risk(values, text=WILD_AND_HATCHERY, **more):
    return risk({"text": text}, values, {"W": {"sigma": 0.6}}, "h", replicates=100, **more)


def test_a_stock_that_is_absent_when_unfished_has_a_default_limit_above_0():
    kept = 1 - np.linspace(0, 0.5, 9)
    wild = (3 * kept - 1) / (0.001 * kept) - 700 / (1 - 0.7 * kept)
    result = wild_risk([0, 0.45, 0.5])
    assert wild[0] < 0 and result.request.limit == approx(wild.max() / 5, rel=1e-4)
    assert result.probability_below_limit[1] > 0.9 and result.advice is None


def test_advice_under_a_limit_of_0_is_said_to_guard_nothing():
    assert any("The limit is 0" in each for each in wild_risk([0.3, 0.45], limit=0).warnings)


@pytest.mark.parametrize(("watched", "other"), [("H", "W"), ("W", "H"), ("total", None)])
def test_a_limit_on_one_harvested_stock_is_said_not_to_guard_another(watched, other):
    result = wild_risk([0.3], f"{WILD_AND_HATCHERY}; total = W + H", limit_series=watched)
    said = [each.split("'")[-2] for each in result.warnings if "'limit_series'" in each]
    assert said == [other] * bool(other)


def test_a_predator_that_the_advised_harvest_of_its_prey_starves_is_named():
    text = """dN/dt = N*(1 - N/100) - 0.02*N*P - h*N; dP/dt = 0.005*N*P - 0.3*P
    yield = h*N; h = 0; N(0) = 60; P(0) = 10"""
    result = risk({"text": text}, [0, 0.5], {"N": {"sigma": 0.05}}, "h", replicates=100)
    assert result.advice.value == 0.5  # The prey's 50 is under the 60 that its predator needs.
    assert any("P dies out even without noise" in each for each in result.warnings)


def test_a_limit_on_a_stage_that_no_harvest_reaches_has_a_warning():
    text = "J[t+1] = 100; A[t+1] = 0.5*J + 0.8*(1 - h)*A; yield = h*A; h = 0; J(0) = 9; A(0) = 9"
    result = risk({"text": text}, [0, 1], {"A": {"sigma": 0.1}}, "h", replicates=100)
    assert any("set 'limit_series' to 'A'" in each for each in result.warnings)


FOUNDERS = """A[t+1] = (1-h)*3*A/(1 + 0.01*A + 0.02*B); B[t+1] = 2.5*B/(1 + 0.012*B + 0.015*A)
yield = h*A; h = 0; A(0) = {}; B(0) = {}"""
"""Either competitor can exclude the other. Alone, A settles at 200 - 300 h."""


def founders_risk(typed, **more):
    model, noise = {"text": FOUNDERS.format(*typed)}, {"A": {"sigma": 0.01}}
    return risk(model, [0, 0.1, 0.2], noise, "h", replicates=100, **more)


@pytest.mark.parametrize("more", [{}, {"start": {"A": 150, "B": 20}}])
def test_a_competitor_that_could_exclude_the_stock_does_not_doom_it(more):
    result = founders_risk((150, 20), **more)
    assert result.series["A"].mean == approx([200, 170, 140], rel=0.01)
    assert (result.request.limit, result.advice.value, result.warnings) == (40, 0.2, [])


def test_a_typed_start_that_loses_the_stock_has_a_warning():
    result = founders_risk((30, 60))
    assert result.series["A"].mean == approx([200, 170, 140], rel=0.01)
    assert any("own start does not reach" in each for each in result.warnings)


def test_no_level_is_advised_at_which_the_given_start_loses_the_stock_after_the_run():
    """Without noise, A wins from this start at h = 0 and 0.1, but not at 0.2."""
    a, b, rates = np.full(3, 100.0), np.full(3, 50.0), np.array([0, 0.1, 0.2])
    for _ in range(2000):
        a, b = (
            (1 - rates) * 3 * a / (1 + 0.01 * a + 0.02 * b),
            2.5 * b / (1 + 0.012 * b + 0.015 * a),
        )
    assert (a > 1).tolist() == [True, True, False]
    result = founders_risk((150, 20), start={"A": 100, "B": 50}, years=3, burn_in=0)
    assert result.probability_below_limit == [0, 0, 0] and result.advice.value == 0.1


REEF = """dC/dt = (.01 + .3*C)*(1-C-M)*(1 - .5*M) - .1*C; dM/dt = (.01 + .8*M)*(1-C-M) - H*M/(1+M)
dH/dt = H*(.7*(1 - H/(.2 + 1.1*C)) - f); yield = f*H; f = 0; C(0) = 0.6; M(0) = 0.05; H(0) = 0.6"""
"""Coral, algae and grazers. A reef that algae have taken over has few grazers, but is stable."""


@pytest.mark.parametrize("more", [{}, {"start": {"C": 0.6, "M": 0.05, "H": 0.6}}])
def test_every_level_starts_on_the_state_that_the_typed_start_reaches(more):
    rates, noise = np.array([0, 0.1, 0.2, 0.3]), {"H": {"sigma": 0.01}}
    asked = {"limit_series": "H", "replicates": 100, **more}
    result = risk({"text": REEF}, rates.tolist(), noise, "f", **asked)
    # With next to no algae, the coral's cover is that at which (.01 + .3 C)(1 - C) = .1 C.
    grazers = (0.2 + 1.1 * np.roots([-0.3, 0.19, 0.01]).max()) * (1 - rates / 0.7)
    assert result.series["H"].mean == approx(grazers, rel=0.02)
    assert result.request.limit == approx(grazers[0] / 5, rel=0.02)
    assert (result.hydra, result.hydra_survives) == ([], None)


def test_a_cover_that_only_an_impossible_start_takes_below_0_is_not_signed():
    result = effects_of_text(REEF, "f", 0, 0.8)
    assert not result.interpretation.signed and not result.hydra
    assert all(min(each.min["M"]) >= 0 and max(each.max["C"]) <= 1 for each in result.attractors)


def test_a_stock_that_dies_out_unless_it_is_fished_has_a_default_limit():
    """Unfished, the predator's swings take its prey below an Allee threshold."""
    text = """dN/dt = N*(N/20 - 1)*(1 - N/100) - 0.02*N*P; dP/dt = 0.01*N*P - (0.1 + h)*P
    yield = h*P; h = 0; N(0) = 70; P(0) = 30"""
    result = risk({"text": text}, [0, 0.6, 0.7], {"N": {"sigma": 0.01}}, "h", replicates=100)
    assert result.request.limit == approx(0.2 * (0.1 + 0.7) / 0.01)


def test_a_short_run_from_a_given_start_is_not_called_the_long_run():
    """For good, the stock is under its limit from h = 0.08; in 20 years, only far beyond that."""
    text = "dS/dt = 0.1*S*(1 - S/4000) - h*S; yield = h*S; h = 0; S(0) = 3000"
    levels, noise = np.linspace(0, 0.2, 9).tolist(), {"S": {"sigma": 0.05}}
    short = {"start": {"S": 3000}, "burn_in": 0, "years": 20, "replicates": 100}
    result = risk({"text": text}, levels, noise, "h", **short)
    said = " ".join(result.findings)
    assert "In the 20 years that are kept" in said and "long run" not in said
    # The stock is doomed at h = 0.1, though not within these years.
    assert result.mean_yearly_probability[4] < result.request.max_risk and "Prob1" not in said
    result = risk({"text": text}, [0, 0.09], noise, "h", **short)
    assert any("without noise is 400.0, which is below the limit" in w for w in result.warnings)


def test_a_bank_balance_is_not_harvested():
    text = """B[t+1] = B*exp(0.8*(1 - B/500))*(1 - u); Bank[t+1] = 0.9*Bank + 2*u*B - 250*u - 20
    yield = u*B*exp(0.8*(1 - B/500)); u = 0; B(0) = 400; Bank(0) = 100"""
    result = effects_of_text(text, "u", 0, 0.7)
    assert result.interpretation.harvested == ["B"] and not result.hydra
    asked = {"limit_series": "Bank", "replicates": 100}
    warnings = risk({"text": text}, [0, 0.2], {"B": {"sigma": 0.1}}, "u", **asked).warnings
    assert any("Bank is below 0 even without noise" in each for each in warnings)


@pytest.mark.parametrize("target", ["P", "g"])
def test_noise_that_breaks_a_conserved_total_has_a_warning(target):
    text = """dN/dt = -g*N*P + (0.1 + h)*P; dP/dt = g*N*P - (0.1 + h)*P
    yield = h*P; g = 0.5; h = 0; N(0) = 3; P(0) = 1"""
    result = risk({"text": text}, [0, 0.2], {target: {"sigma": 0.1}}, "h", replicates=100)
    total = np.add(result.series["N"].mean, result.series["P"].mean)
    assert (total == approx(4, rel=1e-4)) == (target == "g")
    assert any("conserve a total" in each for each in result.warnings) == (target == "P")


def test_levels_without_numbers_are_not_said_to_be_unsafe():
    """Noise takes the unfished stock above 1, where the root is undefined."""
    text = "x[t+1] = (1 - h)*(x + 0.3*x*sqrt(1 - x)); yield = h*x; h = 0; x(0) = 0.5"
    asked = {"limit": 0.3, "replicates": 100}
    result = risk({"text": text}, [0.05, 0.5], {"x": {"sigma": 0.1}}, "h", **asked)
    assert result.probability_below_limit == [None, 1]
    assert result.findings[0].startswith("No level that has numbers keeps")
