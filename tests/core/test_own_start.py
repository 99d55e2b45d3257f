"""Where the user's own start loses a population that could last."""

import pytest
from pytest import approx

from models import axis, effects, effects_of_text


@pytest.mark.parametrize("rule", ["0.4*B*(1-B/1e3) - Q", "0.4*B*(1-B/1e3) - (Q if B > 1 else Q*B)"])
def test_a_start_that_a_quota_ends_before_the_fold_is_told(rule):
    """A stock of 200 gains 64 a year, and the most that any gains is 100."""
    result = effects_of_text(f"dB/dt = {rule}; yield = Q; Q=0; B(0)=200", "Q", 0, 150)
    assert [each.interval for each in result.fatal_start] == [approx((64, 100), rel=1e-4)]
    assert "own start" in result.findings[0]
    assert not effects_of_text(f"dB/dt = {rule}; yield = Q; Q=0; B(0)=900", "Q", 0, 150).fatal_start


def test_a_start_may_lose_one_stock_and_keep_another():
    """At a fifth of its capacity, X gains 1 * (0.2 - 0.15) * 0.8 for each of its own."""
    text = """dX/dt = X*(X/1000 - 0.15)*(1 - X/1000) - F*X; dY/dt = Y*(1 - Y/500) - F*Y
    yield = F*(X+Y); F=0; X(0)=200; Y(0)=100"""
    (fatal,) = effects_of_text(text, "F", 0, 0.4).fatal_start
    assert fatal.lost == ["X"] and fatal.interval == approx((0.04, 0.425**2), rel=1e-3)


def test_a_quota_ends_a_start_that_nothing_else_limits():
    (fatal,) = effects_of_text(
        "N[t+1] = max(1.08*N - Q, 0); Q=0; N(0)=5000", "Q", 0, 1000
    ).fatal_start
    assert fatal.interval == approx((400, 1000), rel=1e-3)


def test_a_prey_that_lasts_only_without_its_predator_is_said_to():
    text = (
        "N' = N*(1 - N/5000) - f; P' = 0.03*f - (0.15+h)*P; f = 20*N*P/(1000+N); N(0)=2000; P(0)=50"
    )
    result = effects({"text": text, "extinction_threshold": 2}, axis("h", 0, 0.5))
    assert result.fatal_start[0].only_without == ["P"]
    assert result.findings[0].endswith("but only without P.")


def test_a_start_that_a_floor_puts_on_zero_is_told_though_zero_repels():
    def lasts(rate):
        stock = [8e4] * 4
        while len(stock) < 200 and stock[-1] > 0:
            stock.append(stock[-1] * (1.4 - 4e-6 * stock[-1]) - rate * stock[-4])
        return stock[-1] > 0

    text = "B[t+1] = max(B + 0.4*B*(1 - B/1e5) - u*lag(B, 3), 0); B(0)=8e4"
    (fatal,) = effects_of_text(text, "u", 0, 0.33).fatal_start
    first, last = fatal.interval
    assert lasts(first - 1e-4) and not lasts(first + 1e-4) and last == 0.33


def test_a_start_that_one_step_takes_below_zero_is_fatal():
    """The first step leaves 130 (1 - 0.54 - h)."""
    text = "N[t+1] = N + 1.8*N*(1 - N/100) - h*N; yield = h*N; h = 0; N(0) = 130"
    (fatal,) = effects_of_text(text, "h", 0, 1).fatal_start
    assert (fatal.lost, fatal.interval) == (["N"], approx((0.46, 1), abs=1e-4))


@pytest.mark.parametrize(
    "rules",
    [
        "dX/dt = X*gx - h*X; dY/dt = Y*gy; dZ/dt = Z*gz",
        "X[t+1] = X*exp(gx - h); Y[t+1] = Y*exp(gy); Z[t+1] = Z*exp(gz)",
    ],
)
def test_of_three_founders_the_one_that_invades_takes_over(rules):
    """Y can invade X once that is down to 100/1.4, at h = 2/7. Z cannot until 100/1.5."""
    text = f"""{rules}
    gx = 1 - (X + 1.3*Y + 1.1*Z)/100; gy = 0.5*(1 - (Y + 1.3*Z + 1.4*X)/100)
    gz = 1.5*(1 - (Z + 1.5*X + 1.2*Y)/100); yield = h*X; h=0; X(0)=60; Y(0)=20; Z(0)=10"""
    result = effects_of_text(text, "h", 0, 1.1)
    (jump,) = result.jumps
    assert [jump.value, jump.after["Y"], jump.after["Z"]] == approx([2 / 7, 100, 0])
    assert result.findings[0].startswith("From the model's own start, X is lost")
    assert "further losses" in result.findings[2]
