"""Harvest rules as people type them: thresholds, ramps, and rates or quotas with a memory."""

import math

import pytest
from pytest import approx

from models import axis, effects, effects_of_text

RICKER = "R[t+1] = (R - yield)*exp(1.8*(1 - (R - yield)/2000)); R(0) = 1500; h = 0; yield = "
FEEDBACK = """B[t+1] = B*exp(0.8*(1 - B/1000) - F); F[t+1] = F*(B/goal)^0.3
yield = B*(1 - exp(-F)); goal = 500; B(0) = 800; F(0) = 0.1"""


@pytest.mark.parametrize(
    ("typed", "catch"),
    [
        ("h*max(0, R - 1200)", lambda r: 0.3 * (r - 1200)),
        ("h*(R - 1200) if R > 1200 else 0", lambda r: 0.3 * (r - 1200)),
        ("h*R*min(1, max(0, (R - 1200)/600))", lambda r: 0.3 * r),
        ("h*R/(1 + exp((1700 - R)/20))", lambda r: 0.3 * r),
    ],
)
def test_a_rate_above_the_peak_of_the_curve_is_a_harvest(typed, catch):
    """Wherever it takes any fish, it raises next year's stock."""
    result = effects_of_text(RICKER + typed, "h", 0, 0.3)
    stock = 2000
    for _ in range(500):
        stock = (left := stock - catch(stock)) * math.exp(1.8 * (1 - left / 2000))
    assert (result.interpretation.parameter, result.request.more_harvest) == ("harvest", "up")
    assert [each.means for each in result.hydra] == [approx((2000, stock), rel=1e-5)]
    assert not result.warnings


def test_a_ceiling_on_the_stock_is_no_harvest():
    text = "x[t+1] = 0.8*min(2*x, K); yield = 0.2*min(2*x, K); K = 10; x(0) = 3"
    assert effects_of_text(text, "K", 5, 20).interpretation.parameter == "other"


def test_the_goal_of_a_feedback_is_no_mortality_of_the_rate():
    result = effects_of_text(FEEDBACK, "goal", 300, 900)
    assert result.interpretation.parameter == "other" and not result.hydra
    assert [(each.series, each.means) for each in result.rises] == [("B", approx((300, 900)))]


def test_a_stock_that_recovers_under_a_higher_goal_has_no_hydra_effect():
    result = effects({"text": FEEDBACK, "harvested": ["B"]}, axis("goal", 300, 900))
    assert result.request.more_harvest == "down" and not result.hydra


def test_the_cost_of_fishing_is_no_mortality():
    text = """dB/dt = B*(1 - B/100) - 0.01*E*B; dE/dt = 0.1*E*(0.01*B - c)
    yield = 0.01*E*B; c = 0.3; B(0) = 80; E(0) = 10"""
    assert effects_of_text(text, "c", 0.1, 0.9).interpretation.parameter == "other"


def test_a_stock_is_gone_while_its_quota_only_fades():
    text = """B[t+1] = max(0, B + 0.5*B*(1 - B/1000) - Q); Q[t+1] = min(1.15*Q, max(0.85*Q, F*B))
    yield = min(Q, B); F = 0.1; B(0) = 800; Q(0) = 50"""
    result = effects_of_text(text, "F", 0, 0.6)
    assert (result.max_yield.value, result.max_yield.yield_) == approx((0.25, 125))
    assert [end.interval for end in result.extinction] == [approx((0.5, 0.6))]
    assert not result.warnings


def test_an_effort_that_chases_a_quota_collapses_the_stock():
    text = """dB/dt = 0.5*B*(1 - B/1000) - 0.01*E*B; dE/dt = 0.02*(Q - 0.01*E*B)
    yield = 0.01*E*B; Q = 50; B(0) = 900; E(0) = 1"""
    result = effects_of_text(text, "Q", 0, 200)
    assert (result.max_yield.yield_, result.max_yield.lost_at) == approx((125, 125))
    assert "collapses at Q = 125.0" in result.findings[0]


def test_a_margin_to_another_state_gives_its_yield():
    text = """u = 0 if B < 300 else 0.5*F if B < 600 else F; yield = u*B
    B[t+1] = (1 - u)*B*exp(1 - (1 - u)*B/1000); F = 0.1; B(0) = 900"""
    result = effects_of_text(text, "F", 0, 1)
    rate, stock, catches = result.max_yield.lost_at + 1e-5, 900, []
    for _ in range(3000):
        catches.append(stock * (0 if stock < 300 else rate / 2 if stock < 600 else rate))
        stock = (left := stock - catches[-1]) * math.exp(1 - left / 1000)
    (told,) = (each for each in result.findings if "takes its place yields" in each)
    assert float(told.split()[-1].rstrip(".")) == approx(sum(catches[-840:]) / 840, rel=1e-3)


def test_an_escapement_goal_is_known_by_an_output_named_harvest():
    text = """R[t+1] = (R - harvest)*exp(1.8*(1 - (R - harvest)/1000))
    harvest = max(R - G, 0); G = 500; R(0) = 800"""
    (hydra,) = effects_of_text(text, "G", 100, 1500).hydra
    assert hydra.means == approx((1000, 1000 / 1.8 * math.exp(0.8)))


def test_cycles_between_the_fished_and_the_unfished_state_are_told():
    """The stock is fished every year while T is below its recruits, and never above K."""
    text = "R = 3*x/(1 + x/50); yield = 0.4*R if R > T else 0; x[t+1] = R - yield; T=50; x(0)=40"
    findings = effects_of_text(text, "T", 10, 200).findings
    assert any("a steady population oscillates for T from 100.0 to 66.67" in s for s in findings)


@pytest.mark.parametrize(("stock", "told"), [("Y", "below a tenth"), ("X", "without dwindling")])
def test_a_weak_stock_under_a_shared_quota_has_its_warning(stock, told):
    text = """X[t+1] = (1-u)*X*exp(1.6*(1-(1-u)*X/1500)); Y[t+1] = (1-u)*Y*exp(0.6*(1-(1-u)*Y/800))
    u = min(0.95, Q/(X+Y+0.001)); yield = u*(X+Y); Q=0; X(0)=1500; Y(0)=800"""
    findings = effects_of_text(text, "Q", 0, 1600).findings
    assert any(each.startswith(stock) and told in each for each in findings)
