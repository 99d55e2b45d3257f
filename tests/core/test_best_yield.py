"""The greatest yield and its margin, against closed forms."""

import math

import pytest
from pytest import approx

from models import effects_of_text


def test_a_pole_is_no_best_yield_and_no_collapse():
    result = effects_of_text("dN/dt = 40 + (0.2-h)*N; yield = h*N; h=0; N(0)=100", "h", 0, 1)
    assert result.max_yield is None and not result.jumps
    assert any("as h nears 0.2," in warning for warning in result.warnings)


def test_stocked_fish_yield_where_the_wild_ones_are_gone():
    text = """W[t+1] = 3*(1-u)*W/(1 + (1-u)*(W+H)/1000)
    H[t+1] = 1000
    yield = u*(W+H)
    u=0; W(0)=1000; H(0)=100"""
    best = effects_of_text(text, "u", 0, 0.9).max_yield
    assert (best.value, best.yield_, best.lost_at) == (0.9, approx(900), None)


@pytest.mark.parametrize(
    "text", ["dB/dt = 0.4*B*(1-B/1e3) - Q", "B[t+1] = max(0, 1.4*B - 4e-4*B^2 - Q)"]
)
def test_a_plain_quota_in_a_text_is_the_yield(text):
    result = effects_of_text(f"{text}; yield = Q; Q=0; B(0)=1000", "Q", 0, 150)
    assert result.interpretation.parameter == "harvest"
    assert (result.max_yield.yield_, result.max_yield.margin) == approx((100, 0))


def test_the_margin_ends_where_a_source_is_lost():
    text = """dS/dt = 0.5*S*(1 - S/1e4) - 0.1*S - F*S; dK/dt = 0.1*S + 0.2*K*(1 - K/3e4) - 0.2*F*K
    yield = F*S + 0.2*F*K; F=0; S(0)=8000; K(0)=0"""
    assert effects_of_text(text, "F", 0, 1.2).max_yield.lost_at == approx(0.4)


def test_a_bycatch_that_grows_with_less_fishing_sets_no_margin():
    text = (
        "dC/dt = 0.6*C*(1 - C/2e5) - F*C; dT/dt = (0.04 - 0.2*F)*T; yield = F*C; C(0)=1e5; T(0)=50"
    )
    best = effects_of_text(f"{text}; F=0", "F", 0, 0.8).max_yield
    assert (best.value, best.lost_at) == approx((0.3, 0.6))


def test_the_best_yield_names_a_bycatch_that_it_has_lost():
    text = "dA/dt = A*(1 - A/100) - h*A; dB/dt = 0.2*B*(1 - B/50) - h*B; yield = h*(A+B); h=0"
    result = effects_of_text(f"{text}; A(0)=50; B(0)=10", "h", 0, 1.2)
    assert result.max_yield.without == ["B"]
    assert any(each.endswith("In it, B is already lost.") for each in result.findings)


def test_of_two_states_with_one_yield_the_best_keeps_its_bycatch():
    text = """dC/dt = 0.6*C*(1 - C/2e5) - 1e-4*E*C
    dS/dt = 0.08*S*(S/1e3 - 1)*(1 - S/1e4) - 5e-5*E*S
    yield = 1e-4*E*C; E=0; C(0)=150000; S(0)=2000"""
    best = effects_of_text(text, "E", 0, 8000).max_yield
    assert (best.value, best.lost_at, best.without) == (approx(3000), approx(3240), [])


def test_a_prey_that_fades_with_less_harvest_sets_no_margin():
    text = """A' = A*(1 - A/1000) - 0.01*A*P; B' = 0.4*B*(1 - B/500) - 0.01*B*P
    P' = 0.001*(A+B)*P - (0.1+h)*P; yield = h*P; A(0)=500; B(0)=200; P(0)=20; h=0"""
    best = effects_of_text(text, "h", 0, 1.6).max_yield
    assert (best.value, best.lost_at) == approx((0.7, 1.4))


@pytest.mark.parametrize("top", [7.5, 8.1, 9])
def test_the_margin_ends_at_a_jump_to_a_cycle_that_the_grid_misses(top):
    """The steady stock is fished only while its recruits, x / (1 - h), exceed the threshold."""
    text = """R = x*exp(2.28*(1 - x/4.5)); yield = 0.702*R if R > T else 0
    x[t+1] = R - yield; T = 4; x(0) = 4"""
    result = effects_of_text(text, "T", 0.225, top)
    recruits = 4.5 * (1 + math.log(0.298) / 2.28) / 0.298
    assert (result.max_yield.yield_, result.max_yield.lost_at) == approx(
        (0.702 * recruits, recruits)
    )
    assert "right where that state ends" in " ".join(result.findings)


@pytest.mark.parametrize(("start", "lost", "end"), [(0.1, "M", 0.3434), (0.98, "C", 0.1693)])
def test_of_two_states_with_one_yield_the_models_own_is_taken(start, lost, end):
    """The grazers P do not feel whether coral or algae cover the reef."""
    text = f"""dM/dt = 0.1*M*C - P*M/(1-C) + 0.8*M*(1-M-C); dC/dt = (1-M-C)*C - 0.44*C - 0.1*M*C
    dP/dt = 0.49*P*(1-P/0.6) - f*P; yield = f*P; f=0; M(0)={start}; C(0)={(1 - start) / 2}
    P(0)=0.3"""
    best = effects_of_text(text, "f", 0, 0.6).max_yield
    assert (best.value, best.without) == (approx(0.245), [lost])
    assert best.lost_at == approx(end, abs=1e-4)


def test_a_crop_that_a_pest_eats_is_no_catch():
    text = "dN/dt = N*(1 - N/100) - c*N; yield = 10 - 0.05*N; c=0; N(0)=30"
    result = effects_of_text(text, "c", 0, 1.2)
    assert result.max_yield is None and "it is no catch" in result.warnings[0]


def test_no_stocking_is_no_loss():
    text = """W[t+1] = 0.6*W*exp(1.6 - 0.0006*(W + 0.5*C)); C[t+1] = H
    yield = 0.4*(W + C); H=0; W(0)=1000; C(0)=100"""
    assert effects_of_text(text, "H", 0, 2000).max_yield.lost_at is None


def test_a_capped_catch_is_level_from_where_it_meets_its_cap():
    text = "x[t+1] = 3*(x - yield)/(1 + x - yield); yield = min(h*x, 0.3); h = 0; x(0) = 1"
    result = effects_of_text(text, "h", 0, 0.5)
    assert (result.max_yield.value, result.max_yield.level_until) == approx((0.3 / 1.8, 0.5))
    assert "at h = 0.1667, and stays so as far as 0.5000." in " ".join(result.findings)


def test_a_peak_of_the_yield_is_not_level():
    best = effects_of_text("dx/dt = x*(1 - x) - h*x; yield = h*x; h = 0", "h", 0, 0.9).max_yield
    assert (best.value, best.level_until) == (approx(0.5), None)
