"""Verdicts under an extinction threshold, against closed forms and the model without one."""

import math

import pytest
from pytest import approx

import hydrascope
from models import axis, effects
from random_models import generator


def test_a_seasonal_quota_ends_in_extinction_below_a_threshold():
    """The yearly map by SciPy has its fold at 9981.3."""
    model = {
        "text": "dB/dt = 0.4*B*(1 - B/1e5) - 4*Q*open; yield = 4*Q*open; B(0)=90000",
        "extinction_threshold": 100,
        "year": 1,
        "seasons": {"open": {"start": 0, "length": 0.25}},
    }
    result = effects(model, axis("Q", 0, 15_000))
    (loss,) = result.extinction
    assert loss.kind == "collapse" and loss.interval == approx((9981.3, 15_000), rel=1e-5)
    assert not result.warnings


@pytest.mark.parametrize(
    "text",
    [
        "A' = A*(1 - (A + 0.5*B)/1000) - h*A; B' = 0.5*B*(1 - (B + 1.2*A)/800)",
        "A' = A*(1 - (A + 1.5*B)/1000) - h*A; B' = 0.5*B*(1 - (B + 1.2*A)/800)",
        "A' = A*(1 - A/1000) - 0.01*A*B - h*A; B' = 0.002*A*B - 0.3*B - 0.5*h*B",
        "A[t+1] = (1-h)*3*A/(1 + (A + 0.5*B)/500); B[t+1] = 2*B/(1 + (B + 0.9*A)/800)",
    ],
    ids=["coexistence", "founder control", "predator", "map"],
)
def test_a_tiny_threshold_makes_no_attractor_of_a_state_that_can_be_invaded(text):
    model = {"text": f"{text}; yield = h*A; A(0)=850; B(0)=28"}
    plain, floored = (
        effects(model | more, axis("h", 0, 0.9)) for more in ({}, {"extinction_threshold": 0.001})
    )
    for field in ("extinction", "bistability"):
        spans = ([each.interval for each in getattr(r, field)] for r in (floored, plain))
        assert next(spans) == [approx(each, abs=1e-3) for each in next(spans)]
    assert floored.max_yield.yield_ == approx(plain.max_yield.yield_, rel=1e-3)
    assert not floored.warnings


@pytest.mark.parametrize(
    ("text", "fold"),
    [
        ("A' = A*(1 - (A + 0.5*B)/1000) - h; B' = 0.5*B*(1 - (B + 0.6*A)/800)", 0.36 / 0.0028),
        ("B' = B*(1 - B/1000) - 0.001*A*B; A' = 0.001*A*B - 0.2*A - h", 160),
    ],
)
def test_a_quota_is_not_taken_from_a_stock_that_is_gone_beside_another(text, fold):
    model = {"text": f"{text}; yield = h; A(0)=600; B(0)=280", "extinction_threshold": 0.001}
    result = effects(model, axis("h", 0, 200))
    assert (result.max_yield.yield_, result.max_yield.margin) == approx((fold, 0))
    assert [(end.lost, end.interval) for end in result.extinction] == [(["A"], approx((fold, 200)))]


@pytest.mark.parametrize("seed", [5085, 5204, 5229, 5329])
def test_a_tiny_threshold_adds_no_jump_and_no_loss(seed):
    model = generator.model(seed)
    request = model.request()
    plain = hydrascope.run("effects", request)
    request["model"]["extinction_threshold"] = 1e-9 * float(min(model.sizes))
    floored = hydrascope.run("effects", request)
    for field in ("jumps", "bistability", "extinction", "fatal_start", "warnings"):
        assert len(getattr(floored, field)) == len(getattr(plain, field)), field
    assert floored.max_yield.yield_ == approx(plain.max_yield.yield_, rel=1e-3)


def test_a_threshold_that_cuts_off_a_clock_is_warned_of():
    text = "x' = x*(1 + c/2 - x - E); c' = -s; s' = c; x(0)=1; c(0)=-1; s(0)=0"
    result = effects({"text": text, "extinction_threshold": 1e-6}, axis("E"))
    assert result.warnings[0].startswith("'extinction_threshold' also cuts off c at 0")


def test_a_stock_that_dwindles_to_a_threshold_of_a_few_does_not_collapse():
    model = {"text": "N' = 0.3*N*(1 - N/1000) - h*N; N(0)=500", "extinction_threshold": 10}
    (loss,) = effects(model, axis("h", 0, 0.5)).extinction
    assert (loss.kind, loss.interval[0]) == ("gradual", approx(0.297))


def test_the_removal_of_a_competitors_last_few_is_no_jump_and_sets_no_margin():
    text = """A' = 0.8*A*(1 - (A + 0.5*B)/1000) - h*A; B' = 0.3*B*(1 - (B + 0.4*A)/800) - 0.7*h*B
    yield = h*A + 0.7*h*B; A(0)=500; B(0)=300"""
    result = effects({"text": text, "extinction_threshold": 1}, axis("h"))
    assert not (result.jumps or result.bistability)
    assert all(each.interval[1] - each.interval[0] > 0.1 for each in result.hydra)
    assert (result.max_yield.value, result.max_yield.lost_at) == approx((0.4, 0.7992))


def test_a_steep_fall_beside_a_narrow_window_is_told():
    """Once the parasitoid can last, it takes the host from about 198 to 83."""
    text = """H[t+1] = (1-h)*H*exp(1.5*(1 - H/400) - 0.02*P); P[t+1] = H*(1 - exp(-0.02*P))
    yield = h*H; H(0)=50; P(0)=10"""
    result = effects({"text": text, "extinction_threshold": 1}, axis("h", 0, 0.9))
    assert any("going up, the mean of H jumps from 19" in each for each in result.findings)


def test_a_catch_is_no_measure_of_how_far_a_stock_has_dwindled():
    text = "G = N*exp(3.5*(1 - N/1000)); N[t+1] = (1-h)*G; yield = h*G; N(0)=800"
    loss = effects({"text": text, "extinction_threshold": 20}, axis("h")).extinction[-1]
    assert (loss.kind, loss.interval[0]) == ("gradual", approx(1 - math.exp(-3.5 * 0.98)))


def test_a_threshold_above_a_rate_is_warned_of():
    text = "B[t+1] = B + 0.4*B*(1 - B/1e5) - F*B; F[t+1] = (F + goal)/2; B(0)=8e4; F(0)=0.1"
    result = effects({"text": text, "extinction_threshold": 1}, axis("goal", 0, 0.6))
    assert "is above the start of F" in result.warnings[0]
