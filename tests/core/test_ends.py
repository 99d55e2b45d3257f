"""Where an attractor ends and where its stock goes, against closed forms and simulation."""

import math

import numpy as np
import pytest
from pytest import approx

from models import axis, effects, effects_of_text, equations


def test_an_empty_patch_is_no_loss_of_the_population():
    growth = {"g1": "3*a/(1 + a/500)", "g2": "3*b/(1 + b/500)", "yield": "u*(0.3*g1 + 0.7*g2)"}
    rules = {"a": "0.7*g1 + 0.3*g2", "b": "(1-u)*(0.3*g1 + 0.7*g2)"}
    model = equations("discrete", {"a": 500, "b": 500}, {"u": 0}, rules, **growth)
    assert effects(model, axis("u")).max_yield.lost_at is None


def test_no_state_below_zero_is_an_attractor_of_a_population():
    rule = {"x": "x + 0.4*x*(1 - x/500) - floor(h*x)"}
    result = effects(equations("discrete", {"x": 400}, {"h": 0}, rule), axis("h", 0, 0.6))
    assert min(low for each in result.attractors for low in each.min["x"]) >= 0
    assert not result.hydra


def test_a_conserved_total_sets_no_time_scale():
    """Algae, coral and turf on a reef (Mumby et al. 2007). Either of the first two can invade the
    other's state at a grazing that has a closed form."""
    rules = {
        "M": "0.1*M*C - g*M/(M+T) + 0.8*M*T",
        "C": "T*C - 0.44*C - 0.1*M*C",
        "T": "g*M/(M+T) - 0.8*M*T - T*C + 0.44*C",
    }
    model = equations("continuous", {"M": 0.1, "C": 0.6, "T": 0.3}, {"g": 0.3}, rules)
    result = effects(model, axis("g", 0.01, 0.8))
    low, high = 0.44 * (0.1 * 0.56 + 0.8 * 0.44), 0.8 * 0.54 / 1.1
    (both,) = result.bistability
    assert both.hysteresis and both.interval == approx((low, high))
    assert {each.lost[0]: each.interval for each in result.extinction} == {
        "C": approx((0.01, low)),
        "M": approx((high, 0.8)),
    }


def test_the_mean_of_neutral_cycles_rises_to_their_very_end():
    rules = {"x": "(0.55 - e - 0.028*y)*x", "y": "(0.026*x - 0.84 - e)*y"}
    result = effects(equations("continuous", {"x": 30, "y": 4}, {"e": 0}, rules), axis("e", 0, 0.8))
    (rise,) = result.hydra
    assert rise.interval == approx((0, 0.55)) and rise.means[1] == approx(1.39 / 0.026, rel=1e-3)


@pytest.mark.slow
def test_a_gentle_flip_is_no_jump():
    """Hastings & Powell's chain. A cycle doubles at 0.00061, and its chaos is lost between 0.00067
    and 0.00069, where simulation has the mean of z fall from 9.44 to 9.14."""
    rules = {"x": "x*(1-x) - f*y", "y": "f*y - g*z - 0.4*y", "z": "g*z - 0.01*z - E*z"}
    feeding = {"f": "5*x/(1 + 3*x)", "g": "0.1*y/(1 + 2*y)"}
    model = equations("continuous", {"x": 0.8, "y": 0.2, "z": 9}, {"E": 0}, rules, **feeding)
    jumps = effects(model, axis("E", 0, 0.01)).jumps
    (jump,) = (each for each in jumps if each.direction == "up" and each.value < 0.001)
    assert 0.00066 < jump.value < 0.00069
    assert (jump.before["z"], jump.after["z"]) == approx((9.44, 9.14), abs=0.02)


@pytest.mark.slow
def test_chaos_between_two_flips_that_the_grid_misses():
    """Nicholson's blowflies. The exponent is about 0.003 for c from 0.22 to 0.25, with windows."""
    rule = {"N": "8*lag(N,15)*exp(-lag(N,15)/600) - (0.175 + c)*N"}
    result = effects(equations("continuous", {"N": 100}, {"c": 0}, rule), axis("c", 0, 9))
    (course,) = result.attractors
    chaos = [c for c, regime in zip(course.values, course.regime, strict=True) if regime == "chaos"]
    assert chaos and min(chaos) > 0.21 and max(chaos) < 0.28
    assert "quasiperiodic" not in course.regime


@pytest.mark.parametrize(
    "left", ["min(S, goal)", "S - max(0, S - goal)", "goal if S > goal else S"]
)
def test_a_lower_escapement_is_more_harvest_where_fewer_spawners_leave_more_young(left):
    rule, outputs = {"S": "left*exp(1.9 - left/1000)"}, {"left": left, "catch": "S - left"}
    model = equations("discrete", {"S": 3000}, {"goal": 1000}, rule, **outputs)
    result = effects(model, axis("goal", 1000, 1800))
    (rise,) = result.hydra
    assert result.request.more_harvest == "down" and rise.series == "S"
    assert rise.means == approx((1800 * math.exp(0.1), 1000 * math.exp(0.9)))


@pytest.mark.parametrize(
    ("text", "high", "threshold"),
    [
        ("dN/dt = 0.6*N*N/(50+N) - (0.2+h)*N; h=0; N(0)=500", 0.6, 0.4),
        ("dN/dt = 0.6*N*N/(50+N) - (0.2+h)*N; h=0; N(0)=5", 0.6, 0.4),
        ("N[t+1] = 1.3*(1-h)*N - 60*N/(100+N); h=0; N(0)=2000", 0.4, 0.3 / 1.3),
    ],
)
def test_a_population_that_explodes_has_not_died_out(text, high, threshold):
    result = effects_of_text(text, "h", 0, high)
    (loss,) = result.extinction
    assert loss.interval == approx((threshold, high), abs=high / 64)
    assert any("without bound" in warning for warning in result.warnings)


def test_a_pole_does_not_dwarf_a_collapse():
    """A host that only its disease holds in check (Anderson & May 1979): X is 100(1 + h)."""
    text = """dX/dt = X + 1.2*Y - (0.3+h)*X - 0.01*X*Y
    dY/dt = 0.01*X*Y - (1+h)*Y
    h=0; X(0)=100; Y(0)=10"""
    kinds = {each.lost[0]: each.kind for each in effects_of_text(text, "h", 0, 1).extinction}
    assert kinds == {"X": "collapse", "Y": "gradual"}


def test_a_stock_dies_out_by_the_slope_on_its_own_side_of_zero():
    text = "B[t+1] = B + 0.4*B*(1-B/1e4) - yield; yield = min(0.1*E*B^0.5, 0.95*B); E=0; B(0)=9000"
    result = effects_of_text(text, "E", 0, 250)
    assert result.max_yield.yield_ == approx(1000) and not result.warnings
    assert result.extinction[0].interval == approx((800 / 27**0.5, 250))


def test_an_output_that_is_rounding_makes_no_orbit_a_stray():
    text = """dB/dt = 0.7*B*(1-B/1e5) - 1e-4*E*B
    dE/dt = 1e-4*E*(1e-4*p*B - 2000)
    profit = 1e-4*p*E*B - 2000*E
    p=100; B(0)=5e4; E(0)=500"""
    assert not any("no listed" in each for each in effects_of_text(text, "p", 100, 2000).warnings)


def test_a_loss_between_two_values_of_the_grid_is_not_told_as_a_threshold():
    """The catch drains a closed system, so Z is lost at every F above 0."""
    text = """dN/dt = -0.01*N*P + 0.1*P + 0.05*Z
    dP/dt = 0.01*N*P - 0.1*P - 0.02*P*Z
    dZ/dt = 0.02*P*Z - 0.05*Z - F*Z
    F=0; N(0)=80; P(0)=10; Z(0)=10"""
    result = effects_of_text(text, "F", 0, 1)
    assert [end.last_held for end in result.extinction] == [0]
    assert result.findings[0].startswith("Z is lost between F = 0 and")


def test_a_total_that_falls_is_told_beside_the_part_that_rises():
    text = """dS/dt = 0.5*(S+I) - (0.2+c)*S - 0.001*S*I
    dI/dt = 0.001*S*I - (1.2+c)*I
    N = S+I; yield = c*N; c=0; S(0)=1000; I(0)=50"""
    result = effects_of_text(text, "c", 0, 0.5)
    assert [(each.series, each.falling) for each in result.hydra] == [("S", ["N"])]
    assert result.findings[-1].endswith("Meanwhile the mean of N falls.")


def test_a_grid_value_on_the_end_of_neutral_cycles_makes_no_peak():
    text = """dN/dt = (0.6 - 0.02*P - E)*N; dP/dt = (0.0004*N - 0.4 - E)*P
    yield = E*(N+P); E=0; N(0)=1200; P(0)=25"""
    result = effects_of_text(text, "E", 0, 0.8)
    assert result.hydra[0].interval == approx((0, 0.6))
    assert (result.max_yield.yield_, result.max_yield.margin) == approx((1500, 0), rel=1e-3)


def test_a_rare_parasitoid_of_the_negative_binomial_still_finds_hosts():
    """May's (1978) model, in which the parasitoid falls below 1e-16 on its way to rest."""
    text = """H[t+1] = (1-h)*3*H*(1 + 0.02*P)^(-0.5)
    P[t+1] = (1-h)*H*(1 - (1 + 0.02*P)^(-0.5))
    h=0; H(0)=500; P(0)=100"""
    assert not effects_of_text(text, "h", 0.6, 0.66).warnings


def test_births_are_no_count_of_two_sexes():
    text = """B = 1.2*F*M/(M + 0.1*F)/(1 + (F+M)/5000); F[t+1] = 0.8*(1 - 0.1*h)*F + 0.5*B
    M[t+1] = 0.8*(1-h)*M + 0.5*B; yield = h*M + 0.1*h*F; h=0; F(0)=3000; M(0)=3000"""
    assert effects_of_text(text, "h", 0, 1).interpretation.harvested == ["F", "M"]


def test_healthy_and_sick_hosts_are_taken_for_parts_of_one_stock():
    text = """dS/dt = 0.5*(S+I)*(1 - (S+I)/1e4) - 0.0005*S*I - F*S; dI/dt = 0.0005*S*I - (1+F)*I
    yield = F*(S+I); F=0; S(0)=8000; I(0)=10"""
    assert "parts of one stock" in effects_of_text(text, "F", 0, 0.6).warnings[0]
    assert not effects_of_text(f"{text}; N = S+I", "F", 0, 0.6).warnings


def test_a_loss_that_borders_on_unbounded_growth_is_bracketed():
    text = "B = 1.2*F*M/(F+M); F[t+1] = 0.8*F + 0.5*B; M[t+1] = 0.8*(1-h)*M + 0.5*B"
    (loss,) = effects_of_text(f"{text}; h=0; F(0)=1000; M(0)=1000", "h", 0, 1).extinction
    assert loss.last_held <= 0.25 <= loss.interval[0]


def test_a_state_that_collapses_beside_another_is_told():
    """With one patch full and one empty, simulation survives at 0.75 and dies out at 0.76."""
    text = """X' = X*(X/200 - 1)*(1 - X/1000) + 0.05*(Y-X) - h*X
    Y' = Y*(Y/200 - 1)*(1 - Y/1000) + 0.05*(X-Y); yield = h*X; X(0)=1000; Y(0)=1000; h=0"""
    (both,) = effects_of_text(text, "h", 0, 1.5).bistability
    assert both.collapses == [approx(0.755, abs=0.005)]


def test_a_predator_that_a_quota_takes_through_zero_is_said_to_collapse():
    """At rest the catch is P (0.6 N/(900+N) - 0.45), which is greatest at N = 3850."""
    text = """N' = 0.8*N*(1 - N/5000) - 12*N*P/(900+N); P' = 0.6*N*P/(900+N) - 0.45*P - h
    yield = h; h=0; N(0)=2700; P(0)=110"""
    result = effects_of_text(text, "h", 0, 6)
    assert (result.max_yield.yield_, result.max_yield.margin) == approx((2.645, 0))
    assert "collapses at h = 2.645" in result.findings[0]


def test_the_end_of_the_axis_is_the_number_that_was_given():
    """0.7 + (2.9 - 0.7) falls short of 2.9."""
    result = effects_of_text("N[t+1] = N*exp(r*(1 - N/100)); N(0)=50", "r", 0.7, 2.9)
    assert result.oscillations[0].interval[1] == result.attractors[0].values[-1] == 2.9
    assert any(each.endswith("at 2.900, the end of the axis.") for each in result.findings)


def test_a_profit_that_is_zero_on_the_grid_makes_no_second_attractor():
    text = """dB/dt = r*B*(1-B/K) - q*E*B; yield = q*E*B; profit = p*q*E*B - c*E
    r=0.5; K=1e6; q=1e-4; p=2000; c=50000; B(0)=8e5"""
    result = effects_of_text(text, "E", 0, 6000)
    assert len(result.attractors) == 1 and not (result.jumps or result.bistability)


def test_an_output_that_is_zero_at_rest_parts_no_equilibria():
    text = """g = 1.7*x*(1-x) - 0.835*x*y/(0.255 + x^2/0.255); x' = g; profit = 1e4*g
    y' = 0.491*x*y/(0.255 + x^2/0.255) - (0.1183 + E)*y; x(0)=0.735; y(0)=0.0915"""
    with_it, without = (
        effects_of_text(each, "E", 0, 0.25) for each in (text, text.replace("; profit = 1e4*g", ""))
    )
    assert with_it.findings == without.findings


@pytest.mark.parametrize(
    "rule", ["max(0.8*Q, min(1.2*Q, u*B))", "min(max(u*B, 0.8*Q), 1.2*Q)"], ids=["max", "min"]
)
def test_a_state_at_a_corner_is_judged_by_the_piece_that_a_few_would_follow(rule):
    """A quota that may grow by a fifth a year does not stay near 0 beside a full stock."""
    text = f"B[t+1] = B + 0.5*B*(1 - B/1e6) - min(Q, 0.9*B); Q[t+1] = {rule}; B(0)=6e5; Q(0)=1e5"
    result = effects_of_text(text, "u", 0.01, 0.6)
    assert not result.bistability
    assert [(end.lost, end.interval) for end in result.extinction] == [
        (["B", "Q"], approx((0.5, 0.6)))
    ]


def test_a_parasitoid_that_underflows_does_not_let_its_host_explode():
    text = """H[t+1] = 2*(1-h)*H*(1 + 0.05*P/0.6)^(-0.6)
    P[t+1] = 2*(1-h)*H*(1 - (1 + 0.05*P/0.6)^(-0.6)); H(0)=20; P(0)=10"""
    assert not effects_of_text(text, "h", 0, 0.8).warnings


def test_a_rise_to_a_pole_is_given_no_last_figure():
    text = "P' = P*(1 - P + a*A); A' = A*(1 - A + 0.5*P); P(0)=1; A(0)=1"
    result = effects_of_text(text, "a", 0, 3)
    assert [(each.unbounded, each.interval) for each in result.rises] == [
        (True, approx((0, 2), abs=1e-4))
    ] * 2
    assert "rises without bound" in result.findings[0]


def test_an_oscillation_that_neither_begins_nor_calms_is_told():
    """Of two brood lines that harm each other more than themselves, one dies out."""
    text = "R[t+1] = (1-u)*R[t-1]*exp(1.5 - (1-u)*(R[t-1] + 1.5*R[t])/1e7); R(0)=5e6"
    findings = effects_of_text(text, "u", 0, 0.9).findings
    assert "For u from 0 to 0.7769, the long-run state oscillates." in findings


def test_the_patch_that_gains_most_is_told_beside_that_which_gains_the_greatest_share():
    text = """RA = (1-u)*A*exp(1.9 - (1-u)*A/5e5); RB = (1-u)*B*exp(0.6 - (1-u)*B/2e4)
    A[t+1] = 0.97*RA + 0.03*RB; B[t+1] = 0.03*RA + 0.97*RB; A(0)=9e5; B(0)=12000"""
    findings = effects_of_text(text, "u", 0, 0.95).findings
    assert any("the mean of A rises from 934,934 to 1,193,309" in each for each in findings)


def test_each_jump_among_three_states_is_told():
    text = "dx/dt = x*(4.5 - h - (x-1)*(x-2)*(x-3)*(x-4)*(x-5)); yield = h*x; h = 0"
    product = np.polynomial.Polynomial.fromroots(range(1, 6))
    told = " ".join(effects_of_text(text, "h", 0, 10).findings)
    assert all(f"At {4.5 - fold:.4g}, going" in told for fold in product(product.deriv().roots()))
