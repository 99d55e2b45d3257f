"""Outputs that no equation uses change no verdict, and count only what they do count."""

import math

import pytest
from pytest import approx

from models import axis, effects, effects_of_text, equations

COMPETITORS = """dS/dt = 0.6*S*(1 - (S + 1.5*A)/100) - F*S; dA/dt = A*(1 - (A + 1.1*S)/80)
yield = F*S; F = 0; S(0) = 90; A(0) = 5"""


@pytest.mark.parametrize("output", ["S/A", "log(A)", "1/S", "S/(A + 1e-9)"])
def test_an_output_without_a_limit_at_0_changes_no_verdict(output):
    plain, other = (
        effects_of_text(text, "F", 0, 0.7) for text in (COMPETITORS, f"{COMPETITORS}; z = {output}")
    )
    assert (other.findings, other.warnings) == (plain.findings, plain.warnings)
    assert other.max_yield.lost_at == approx(0.6 * (1 - 80 / 110))


@pytest.mark.parametrize("output", ["log(B)", "2000/B"])
def test_an_output_that_grows_as_the_stock_dwindles_is_no_growth_without_bound(output):
    text = f"dB/dt = 0.4*B*(1 - B/1e3) - F*B; yield = F*B; z = {output}; F = 0; B(0) = 500"
    result = effects_of_text(text, "F", 0, 0.6)
    assert result.max_yield.lost_at == approx(0.4) and not result.warnings


def test_an_undefined_output_spoils_no_other_yearly_mean():
    rule = {"x": "x*(1 - x) - E*open*x"}
    model = equations("continuous", {"x": 1}, {"E": 0}, rule, z="log(x)")
    model |= {"year": 1, "seasons": {"open": {"start": 0, "length": 0.5}}}
    (end,) = effects(model, axis("E", 0, 3)).extinction
    assert (end.kind, end.interval) == ("gradual", approx((2, 3)))


def test_an_output_with_a_pole_on_the_orbit_makes_no_second_attractor():
    text = """dx/dt = x*(1 + 0.3*u - x) - E*x; z = x/v; E = 0; x(0) = 1; u(0) = -1; v(0) = 0
    du/dt = u*(1 - u^2 - v^2) - v; dv/dt = v*(1 - u^2 - v^2) + u"""
    result = effects_of_text(text, "E", 0, 0.8)
    assert len(result.attractors) == 1 and not result.jumps


def test_a_percentage_is_no_count():
    text = """H[t+1] = H*exp(1 - H/100)*escape; P[t+1] = (1 - k)*H*(1 - escape); k = 0
    escape = exp(-0.04*P); parasitism = 100*(1 - escape); H(0) = 50; P(0) = 10"""
    assert effects_of_text(text, "k", 0, 0.9).interpretation.harvested == ["P"]


def test_the_catches_of_two_fleets_are_offered_as_the_yield():
    text = "dB/dt = B*(1 - B) - catch_a - catch_b; catch_a = F*B; catch_b = 0.1*B; F = 0; B(0) = 1"
    assert "'yield = catch_a + catch_b'" in effects_of_text(text, "F", 0, 1).warnings[0]


@pytest.mark.parametrize(
    ("text", "value", "most"),
    [
        ("dx/dt = 0.4*(1 - exp(x)/1.5) - F; yield = F*exp(x)", 0.2, 0.15),
        ("dx/dt = 0.4*(1 - 10^x/1.5) - F; yield = F*10^x", 0.2, 0.15),
        ("x[t+1] = 0.1 + 0.7*x - F; yield = F*exp(x)", 0.3, 0.3 * math.exp(-2 / 3)),
    ],
)
def test_a_stock_in_logarithms_lives_on_below_0(text, value, most):
    result = effects_of_text(f"{text}; F = 0; x(0) = 0.3", "F", 0, 0.39)
    assert (result.max_yield.value, result.max_yield.yield_) == approx((value, most))
    assert not result.fatal_start and "logarithm" in result.warnings[0]


def test_a_logarithm_that_falls_without_end_is_not_said_to_last():
    text = """x[t+1] = x + log(1 - u) + 1.8*(1 - (1 - u)*exp(x)/1000); catch = u*exp(x)
    u = 0; x(0) = 6"""
    result = effects_of_text(text, "u", 0, 0.9)
    assert result.max_yield.lost_at == approx(1 - math.exp(-1.8), abs=0.01)
    assert "followed only as far as" in result.findings[0]
