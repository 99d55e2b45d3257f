"""What typed equations are taken to mean, and the structure that is read off them."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import hydrascope
from hydrascope.analyses import effects as analysis
from hydrascope.analyses.verdicts import hazards
from models import axis, effects, effects_of_text, equations, sweep


def ricker(rule="(1-h)*x*exp(r*(1-(1-h)*x))", **outputs):
    return equations("discrete", {"x": 0.5}, {"h": 0, "r": 1.8}, {"x": rule}, **outputs)


PATCHES = {"a": "a*(1-a) + 0.2*(b-a) - E*a", "b": "b*(1-b) + 0.2*(a-b)"}
CHEMOSTAT = {"R": "1 - R - 3*R*C", "C": "3*R*C - C - E*C"}
PREDATOR = {"x": "x*(1-x) - x*y", "y": "y*(x - 0.2 - E)"}


@pytest.mark.parametrize(
    ("rules", "populations", "harvested", "released"),
    [
        (PATCHES, [["a", "b"]], ["a", "b"], set()),
        (CHEMOSTAT, [["C"]], ["C"], {"R"}),
        (PREDATOR, [["x"], ["y"]], ["y"], {"x"}),
    ],
)
def test_populations_are_inferred(rules, populations, harvested, released):
    model = equations("continuous", dict.fromkeys(rules, 0.5), {"E": 0}, rules)
    result = effects(model, axis("E", 0, 3))
    meant = result.interpretation
    assert (meant.populations, meant.harvested) == (populations, harvested)
    assert {gain.series for gain in result.releases} == released and not result.hydra


def test_harvested_overrides():
    model = equations("continuous", {"x": 0.5, "y": 0.5}, {"E": 0}, PREDATOR)
    result = effects(model | {"harvested": ["x"]}, axis("E"))
    assert [hydra.series for hydra in result.hydra] == ["x"]
    assert "names x, from which E takes nothing" in result.warnings[0]
    assert not effects(model | {"harvested": ["y"]}, axis("E")).warnings
    logistic = equations("continuous", {"x": 1}, {"s": 1}, {"x": "x*(s-x)"}) | {"harvested": ["x"]}
    assert "A smaller s is taken for more harvest" in effects(logistic, axis("s", 1, 2)).warnings[0]
    with pytest.raises(hydrascope.InvalidRequest, match=r"harvested.*Did you mean 'x'"):
        effects(model | {"harvested": ["xx"]}, axis("E"))


def test_a_parameter_that_is_no_harvest_is_spoken_of_by_name():
    model = equations("continuous", {"x": 1}, {"K": 1}, {"x": "x*(1-x/K)"})
    result = effects(model, axis("K", 1, 2))
    assert result.findings == [
        "With a larger K, the mean of x rises from 1.000 to 2.000 over K from 1.000 to 2.000."
    ]
    assert not result.hydra and result.interpretation.parameter == "other"


def test_a_stock_below_zero_is_no_second_state():
    rule = {"x": "x*(x-0.2)*(1-x) - H"}
    model = equations("continuous", {"x": 1}, {"H": 0}, rule, **{"yield": "H"})
    result = effects(model, axis("H", 0, 0.3))
    x = (1.2 + np.sqrt(1.44 - 0.6)) / 3
    assert result.max_yield.yield_ == approx(x * (x - 0.2) * (1 - x)) and not result.bistability


def test_two_sexes_die_out_at_an_origin_without_a_jacobian():
    births = "2*F*M/(F+M)*exp(-F-M)"
    rules = {"F": f"(1-h)*(0.5*F + {births})", "M": f"(1-h)*(0.5*M + {births})"}
    result = effects(
        equations("discrete", {"F": 0.3, "M": 0.2}, {"h": 0}, rules), axis("h", 0, 0.9)
    )
    (end,) = result.extinction
    assert end.interval == approx((1 / 3, 0.9), abs=1e-3) and end.kind == "gradual"


def test_a_map_may_repeat_in_time():
    model = ricker("x*2/(1+x)*(1 - (h if t % 2 == 0 else 0))")
    x, seen = 0.5, []
    for t in range(400):
        x *= 2 / (1 + x) * (1 - 0.3 * (t % 2 == 0))
        seen.append(x)
    (track,) = sweep(model, "h", 0.3).tracks
    assert track.period == [2] and track.series["x"].mean == approx([np.mean(seen[-2:])])


def test_a_trend_in_time_has_a_trajectory_but_no_long_run():
    model = ricker("x + t", now="2*t")
    result = hydrascope.run("trajectory", {"model": model, "duration": 3})
    assert result.series == {"x": [0.5, 0.5, 1.5, 3.5], "now": [0, 2, 4, 6]}
    with pytest.raises(hydrascope.InvalidRequest, match=r"model.equations.*only 'trajectory'"):
        effects(model, axis("h"))


def test_a_parameter_named_t_is_no_time():
    model = equations("discrete", {"x": 1}, {"t": 2}, {"x": "t"})
    assert sweep(model, "t", 3).tracks[0].series["x"].mean == approx([3])


def test_the_audit_withdraws_what_the_curves_do_not_show(monkeypatch):
    gains, bistability = analysis.gains, hazards.bistability

    def inflated(*given):
        return [g.model_copy(update={"means": (g.means[0], 9)}) for g in gains(*given)]

    def invented(*given):
        both = hazards.Bistability(interval=(0.1, 0.2), hysteresis=False, jumps=[])
        return [*bistability(*given), both]

    assert effects(ricker(), axis("h")).hydra
    monkeypatch.setattr(analysis, "gains", inflated)
    monkeypatch.setattr(hazards, "bistability", invented)
    result = effects(ricker(), axis("h"))
    assert not result.hydra and not result.bistability
    assert [w.endswith("with 'sweep'.") and "withdrawn" in w for w in result.warnings] == [True] * 2
    assert "hydra" not in " ".join(result.findings).lower()


def test_a_steady_stock_does_not_step_over_a_pulse():
    rule = {"N": "0.5*N*(1 - N/100) - (5*N if 50 < t < 50.2 else 0)"}
    request = {"model": equations("continuous", {"N": 100}, {}, rule), "duration": 100}
    result = hydrascope.run("trajectory", request | {"points": 501})
    # Within the pulse, N' = -4.5 N - 0.005 N^2.
    after = 4.5 / ((4.5 / 100 + 0.005) * np.exp(0.9) - 0.005)
    later = 100 / (1 + (100 / after - 1) * np.exp(-0.5 * 2.8))
    assert [result.series["N"][i] for i in (251, 265)] == approx([after, later], rel=1e-7)
    assert not result.warnings


def test_an_epidemic_ends_at_its_final_size():
    rules = {"S": "-b*S*I/1000", "I": "b*S*I/1000 - 0.1*I", "R": "0.1*I"}
    model = equations("continuous", {"S": 999, "I": 1, "R": 0}, {"b": 0.5}, rules)
    result = effects(model, axis("b", 0.05, 0.5))
    (course,) = result.attractors
    b, left = np.array(course.values), np.array(course.mean["S"])
    assert left == approx(999 * np.exp(-b / 0.1 * (1 - left / 1000)), rel=1e-3)
    assert [end.interval for end in result.extinction] == [(0.05, 0.5)] and not result.jumps


def test_a_gompertz_stock_is_tiny_but_not_lost():
    model = ricker("(1-h)*x*exp(1 - 0.2*log(x))", catch="h*x*exp(1 - 0.2*log(x))")
    result = effects(model, axis("h"))
    assert not (result.extinction or result.bistability)
    assert (result.max_yield.value, result.max_yield.yield_) == approx(
        (0.2, 0.2 * 0.8**4 * np.e**5)
    )


def test_volterras_fishery_has_one_state():
    rules = {"x": "x*(1-y) - E*x", "y": "y*(x-1) - E*y"}
    result = effects(equations("continuous", {"x": 1, "y": 1}, {"E": 0}, rules), axis("E"))
    (course,) = result.attractors
    assert not result.jumps
    # Each orbit keeps the first integral of its start. Where x is greatest, y is at its mean.
    E, top = np.array(course.values[1:-2]), np.array(course.max["x"][1:-2])
    level = top - (1 + E) * np.log(top) + (1 - E) * (1 - np.log(1 - E))
    assert level == approx(2, abs=2e-3)


def test_growing_oscillations_are_neither_chaos_nor_extinction():
    rules = {"H": "2*(1-h)*H*exp(-0.068*P)", "P": "(1-h)*H*(1 - exp(-0.068*P))"}
    result = effects(equations("discrete", {"H": 25, "P": 10}, {"h": 0}, rules), axis("h", 0, 0.6))
    assert not result.attractors
    assert [end.interval for end in result.extinction] == [approx((0.5, 0.6))]


def test_stages_die_out_beside_a_cycle():
    rules = {
        "x": "x*(1-x) - x*A/(0.5+x) - x*y/(0.2+x)",
        "J": "x*A/(0.5+x) - 1.1*J",
        "A": "J - (0.1+E)*A",
        "y": "x*y/(0.2+x) - 0.4*y",
    }
    model = equations("continuous", dict.fromkeys(rules, 0.3), {"E": 0}, rules)
    result = effects(model, axis("E", 0.6, 1))
    assert [(end.interval, end.lost) for end in result.extinction] == [((0.6, 1), ["J", "A"])]
    assert set(result.attractors[0].regime) == {"cycle"} and not result.hydra


def test_both_sides_of_a_pitchfork_last():
    rules = {"x": "a/(1+y^2) - x", "y": "a/(1+x^2) - y"}
    result = effects(
        equations("continuous", {"x": 1, "y": 0.2}, {"a": 1}, rules), axis("a", 0.5, 5)
    )
    assert [both.interval for both in result.bistability] == [approx((2, 5), abs=1e-5)]
    assert not result.jumps


def test_a_competitor_that_fades_under_chaos_is_lost():
    rules = {"x": "(1-h)*x*exp(2.94*(1 - x - 0.667*y))", "y": "y*exp(2.06*(1 - y - 1.02*x))"}
    model = equations("discrete", {"x": 0.577, "y": 0.392}, {"h": 0}, rules)
    # Alone, x has the mean 1 + log(1-h)/2.94 whatever its orbit, and y invades below 1/1.02.
    invades = 1 - np.exp(2.94 * (1 / 1.02 - 1))
    first = effects(model, axis("h", 0, 0.95)).extinction[0]
    assert first.lost == ["y"] and first.interval == approx((0, invades), abs=0.95 / 256)


def test_a_narrow_cycle_keeps_its_yield_on_a_wide_axis():
    eaten = "0.1461*x*y/(0.01063 + x^2/0.01063)"
    rules = {"x": f"0.9408*x*(1 - x/0.049) - {eaten}", "y": f"2.109*{eaten} - (0.0595 + E)*y"}
    model = equations("continuous", {"x": 0.026, "y": 0.05}, {"E": 0}, rules, **{"yield": "E*y"})
    narrow, wide = (effects(model, axis("E", 0, top)).max_yield for top in (0.01, 0.32))
    assert wide.yield_ == approx(narrow.yield_, rel=1e-3)


def test_a_harvest_rate_that_follows_its_target_is_a_harvest():
    """At rest U is u, and Ricker's run peaks where (1 - u) exp(0.8) is 1."""
    text = "R[t+1] = (1-U)*R*exp(1.8 - (1-U)*R/1e6); U[t+1] = (U + u)/2; yield = U*R"
    result = effects({"text": f"{text}; R(0)=1e6; U(0)=0.2"}, axis("u", 0, 0.95))
    meaning = result.interpretation
    assert (meaning.parameter, meaning.populations, meaning.resources) == ("harvest", [["R"]], [])
    assert [each.interval for each in result.hydra] == [approx((0, 1 - math.exp(-0.8)))]
    assert not (result.releases or result.warnings)


@pytest.mark.parametrize(("parameter", "role"), [("target", "harvest"), ("pace", "other")])
def test_an_effort_that_comes_to_nothing_sets_no_margin(parameter, role):
    text = """B' = 0.5*B*(1 - B/1e6) - F*B; F' = (0.1 + pace)*(target - F); yield = F*B
    pace=0.2; target=0.2; B(0)=6e5; F(0)=0.1"""
    result = effects({"text": text}, axis(parameter, 0, 0.7))
    assert result.interpretation.parameter == role
    assert result.max_yield.lost_at == (approx(0.5) if role == "harvest" else None)


def test_a_stocked_predator_is_no_fishing_effort():
    text = "N' = N*(1 - N - P); P' = s + N*P - P; yield = 0.5*P; N(0)=1; P(0)=1"
    assert effects({"text": text}, axis("s", 0, 0.5)).interpretation.parameter == "other"


@pytest.mark.parametrize(
    ("stock", "quota", "catch"),
    [
        ("max(G - T, 0)", "max(T + 0.05*(B - goal), 0)", "min(T, G)"),
        ("G - T", "T + 0.02*(B - goal)", "T"),
    ],
)
def test_a_higher_goal_for_the_stock_is_less_harvest(stock, quota, catch):
    """At rest the stock is at its goal."""
    text = f"G = B + 0.4*B*(1 - B/1e5); B[t+1] = {stock}; T[t+1] = {quota}; yield = {catch}"
    result = effects({"text": f"{text}; B(0)=8e4; T(0)=5000"}, axis("goal", 6e4, 9e4))
    assert (result.request.more_harvest, result.interpretation.harvested) == ("down", ["B", "G"])
    assert not result.hydra


def test_a_quota_that_may_change_only_so_fast_still_has_its_hydra_effect():
    text = """yield = min(T, 0.9*B); B[t+1] = 6*(B - yield)*exp(-(B - yield)/1e5)
    T[t+1] = min(max(u*B, 0.85*T), 1.15*T); B(0)=1e5; T(0)=1e4"""
    (rise,) = effects({"text": text}, axis("u", 0.05, 0.7)).hydra
    assert rise.interval == approx((0.05, 1 - math.e / 6))


@pytest.mark.parametrize("entry", ["", " + 1"], ids=["closed", "with newcomers"])
def test_a_price_is_no_harvest(entry):
    text = f"""B' = 0.4*B*(1 - B/1e5) - 1e-4*E*B; E' = 1e-4*E*(1e-4*p*B - 3000){entry}
    yield = 1e-4*E*B; B(0)=8e4; E(0)=100"""
    assert effects({"text": text}, axis("p", 100, 3000)).interpretation.parameter == "other"


@pytest.mark.parametrize(
    ("text", "harvested"),
    [
        (
            "H[t+1] = H*exp(1-H-P); yield = h*3*H*(1 - exp(-P)); P[t+1] = (1-h)*3*H*(1 - exp(-P))",
            ["P"],
        ),
        (
            "H' = H*(1 - H - P); yield = h*3*H*P; J' = (1-h)*3*H*P - J; P' = J - P; J(0)=1",
            ["J", "P"],
        ),
    ],
    ids=["parasitoid", "predator with stages"],
)
def test_a_consumer_whose_young_are_caught_is_no_fishing_effort(text, harvested):
    result = effects({"text": f"{text}; H(0)=0.5; P(0)=0.3"}, axis("h", 0, 0.9))
    assert sorted(result.interpretation.harvested) == harvested
    assert ["H"] in result.interpretation.populations


def test_a_quota_for_the_season_and_the_catch_so_far_are_no_fish():
    model = {
        "text": "B' = 0.4*B*(1 - B/1e5) - yield; T' = 0; C' = yield; B(0)=8e4; T(0)=5000; C(0)=0;"
        " yield = 2*B*open if C < T else 0; u=0.1",
        "year": 1,
        "seasons": {"open": {"start": 0.1, "length": 0.5}},
        "pulses": [{"name": "set", "at": 0, "set": {"T": "u*B", "C": "0"}}],
    }
    meaning = effects(model, axis("u", 0.05, 0.25)).interpretation
    assert (meaning.parameter, meaning.populations) == ("harvest", [["B"]])


@pytest.mark.parametrize("divisor", ["N", "(N + 1e-9)"])
def test_a_prevalence_is_no_count(divisor):
    text = f"""N = S + I; dS/dt = N*(1 - N/100) - 0.1*S - 0.05*S*I - c*S
    dI/dt = 0.05*S*I - (1 + c)*I; prevalence = I/{divisor}; c = 0; S(0) = 50; I(0) = 1"""
    result = effects_of_text(text, "c", 0, 0.5)
    assert set(result.interpretation.harvested) == {"S", "I", "N"}
    assert "prevalence" not in " ".join(result.findings)


def test_a_catch_by_another_name_says_how_to_get_its_greatest_value():
    text = "dN/dt = 0.3*N*(1 - N/1000) - cull; cull = h*N; h = 0; N(0) = 500"
    assert "'yield = cull'" in effects_of_text(text, "h", 0, 0.4).warnings[0]
    assert effects_of_text(f"{text}; yield = cull", "h", 0, 0.4).max_yield.yield_ == approx(75)


@pytest.mark.parametrize(
    "text",
    [
        "B[t+1] = B + flow - u*B; flow = 0.5*B*(1 - B/1000); B(0) = 500",
        "B[t+1] = B + flow - u*B; flow = 0.5*B*(1 - B/1000); B(0) = 1",
        "B[t+1] = B*(1.5 - u - B/2000); flow = 0.5*B*(1 - B/1000); B(0) = 500",
        "B[t+1] = 0.9*(1 - u)*B + flow; flow = 0.5*B*exp(-B/300); B(0) = 500",
        "dB/dt = flow - u*B; flow = 0.5*B*(1 - B/1000); B(0) = 1",
    ],
)
def test_a_growth_that_rises_as_the_stock_falls_is_no_hydra_effect(text):
    result = effects_of_text(f"{text}; yield = u*B; u = 0", "u", 0, 0.3)
    assert result.interpretation.harvested == ["B"] and not result.hydra


@pytest.mark.parametrize("rule", ["(1 - u)*count", "(1 - u)*2.8*x*(1 - x)", "count - u*count"])
def test_a_count_that_the_whole_stock_passes_through_can_rise(rule):
    text = f"x[t+1] = {rule}; count = 2.8*x*(1 - x); yield = u*count; u = 0; x(0) = 0.5"
    (rise,) = effects_of_text(text, "u", 0, 0.5).hydra
    assert (rise.series, rise.means) == ("count", approx((1.8 / 2.8, 0.7)))


def test_a_host_whose_parasites_die_with_it_can_die_out():
    """Anderson & May's model: the parasites' toll has no factor of the host."""
    text = """dH/dt = H*(1 - H/100) - 0.02*P - h*H
    dP/dt = 6*P*H/(20 + H) - (1.52 + h)*P - 0.06*P^2/H
    yield = h*H; h = 0; H(0) = 50; P(0) = 100"""
    result = effects_of_text(text, "h", 0, 1.2)
    losses = {each.lost[0]: each.interval[0] for each in result.extinction}
    invades = brentq(lambda h: 6 * (1 - h) / (1.2 - h) - 1.52 - h, 0, 1)
    assert losses == approx({"H": 1, "P": invades}, rel=1e-5) and not result.warnings


def test_a_rise_that_every_attractor_shares_holds_from_every_start():
    text = """dF/dt = 2*F*F/(F + M) - 0.5*F - 0.001*F^2; dM/dt = U - 0.8*M
    U = 0; F(0) = 1500; M(0) = 0"""
    rises = [each for each in effects_of_text(text, "U", 0, 600).rises if each.series == "M"]
    assert len(rises) == 2 and not any(each.conditional for each in rises)


@pytest.mark.parametrize("supply", [0.001, 100, -20])
def test_the_stages_of_a_stocked_population_are_one(supply):
    text = f"""J[t+1] = 8*(1 - h)*A*exp(-(1 - h)*A/1000) + S; A[t+1] = 0.4*J + 0.5*(1 - h)*A
    yield = h*A; S = {supply}; h = 0; J(0) = 2000; A(0) = 1500"""
    result = effects_of_text(text, "h", 0, 0.3)
    young, adults = 2000, 1500
    for _ in range(500):
        young, adults = (
            5.6 * adults * math.exp(-7e-4 * adults) + supply,
            0.4 * young + 0.35 * adults,
        )
    assert result.interpretation.populations == [["J", "A"]] and not result.releases
    assert [each.means[1] for each in result.hydra if each.series == "J"] == [approx(young)]


def test_a_supplied_nutrient_is_no_stage_of_a_stocked_grazer():
    text = """dN/dt = 1 - N - N*P + 0.1*P; dP/dt = 0.01 + 0.8*N*P - 0.2*P - h*P
    yield = h*P; h = 0; N(0) = 1; P(0) = 1"""
    assert effects_of_text(text, "h", 0, 1).interpretation.harvested == ["P"]


@pytest.mark.parametrize(
    ("text", "lost"),
    [("dp/dt = p*(1 - p)*(0.6*p - c)", 0.6), ("p[t+1] = p*(1-c)/(1 - c*p - 0.8*p*(1-p))", 0.8)],
)
def test_a_frequency_has_no_attractor_above_1(text, lost):
    result = effects_of_text(f"{text}; c = 0.1; p(0) = 0.5", "c", 0.05, 0.9)
    assert [each.interval for each in result.extinction] == [approx((lost, 0.9))]
    assert not result.hydra


@pytest.mark.parametrize(
    "text",
    [
        "dN/dt = 100 - (0.2 + h)*N; dx/dt = 0.3*(3/(1 + 0.01*N) - x); x(0) = 1",
        "N[t+1] = 0.8*(1 - h)*N + 100; x[t+1] = x + 0.3*(60 - 0.04*N - x); x(0) = 40",
        """S = (1 - h)*N + 50; x[t+1] = (1 - 50/S)*x*0.6 + 50/S
        N[t+1] = 4*(1 - 0.4*x)*S/(1 + S/500); x(0) = 0.05""",
    ],
    ids=["weight", "length", "hatchery gene"],
)
def test_a_trait_is_no_stage_of_a_stocked_population(text):
    result = effects_of_text(f"{text}; yield = h*N; h = 0; N(0) = 400", "h", 0, 0.9)
    assert "x" not in result.interpretation.harvested and not result.hydra


def test_a_fishery_that_releases_some_of_its_catch_is_a_harvest():
    text = """dV/dt = 0.6*(V + R)*(1 - (V + R)/1000) - E*V + R - 0.1*V
    dR/dt = 0.2*E*V - 1.1*R; yield = 0.8*E*V; E = 0; V(0) = 800; R(0) = 10"""
    result = effects_of_text(text, "E", 0, 2)
    assert (result.interpretation.parameter, result.interpretation.harvested) == ("harvest", ["V"])
    assert not result.hydra and not result.releases


def test_a_yield_that_the_next_state_keeps_needs_no_margin():
    text = """dB/dt = 0.5*B*(1 - B/100) - 0.02*E1*B - 0.01*E2*B
    dE1/dt = 0.1*E1*((10 - tax)*0.02*B - 4); dE2/dt = 0.1*E2*(0.1*B - 4)
    yield = 0.02*E1*B + 0.01*E2*B; tax = 0; B(0) = 80; E1(0) = 5; E2(0) = 5"""
    result = effects_of_text(text, "tax", 0, 9)
    assert result.max_yield.yield_ == approx(0.5 * 40 * 0.6)
    assert not any("no margin" in each for each in result.findings)


@pytest.mark.parametrize(
    "weight",
    [
        "dW/dt = 0.5*(3/(1 + (N/2000)^2) - W)",
        "dW/dt = 0.5*(3/(1 + (N/2000)^2) - W) - 0.05*h*W",
        "dW/dt = 0.5*W*(1 - W*(1 + (N/2000)^2)/3)",
    ],
    ids=["relaxing", "fished selectively", "logistic"],
)
def test_a_weight_in_the_catch_is_no_count_but_the_biomass_is(weight):
    text = f"""dN/dt = 1000 - (0.2 + h)*N; {weight}; B = N*W; yield = h*N*W
    h = 0; N(0) = 3000; W(0) = 1"""
    result = effects_of_text(text, "h", 0, 1)
    h = np.linspace(0, 1, 10001)
    count = 1000 / (0.2 + h)
    biomass = count * 3 / (1 + (count / 2000) ** 2) / (1 + 0.1 * h * ("h*W" in weight))
    assert result.interpretation.harvested == ["N", "B"]
    assert [(each.series, each.means[1]) for each in result.hydra] == [("B", approx(biomass.max()))]


def test_a_condition_that_looks_like_a_stocked_stage_has_a_warning():
    text = """dN/dt = 1000*C - (0.2 + h)*N; dC/dt = 1/(1 + N/1000) - C
    yield = h*N; h = 0; N(0) = 3000; C(0) = 0.3"""
    assert any("include C" in each for each in effects_of_text(text, "h", 0, 1).warnings)


def test_the_rise_of_a_total_is_told_though_it_hides_that_of_a_stage():
    text = """dJ/dt = 1000 - 0.8*J - 0.002*A*J; dA/dt = 0.3*J - (0.2 + h)*A; total = J + A
    yield = h*A; h = 0; J(0) = 500; A(0) = 500"""
    findings = effects_of_text(text, "h", 0, 2).findings
    assert any("total rises from 1014 to 1074" in each for each in findings)
