"""Growth rates and losses of models that nothing limits, against closed forms."""

import pytest
from pytest import approx

from models import axis, effects, effects_of_text


@pytest.mark.parametrize(
    ("text", "losses"),
    [
        ("dA/dt = (0.4-h)*A; dB/dt = (0.05-h)*B", {"B": 0.05, "A": 0.4}),
        ("A[t+1] = 1.3*(1-h)*A; B[t+1] = 1.1*(1-h)*B", {"B": 1 / 11, "A": 3 / 13}),
        # A source outlasts the patch that it feeds only if it is the faster one.
        ("dA/dt = (0.1-h)*A; dB/dt = 0.2*A + (0.3-h)*B", {"A": 0.1, "B": 0.3}),
        ("dA/dt = (0.3-h)*A; dB/dt = 0.2*A + (0.1-h)*B", {"A B": 0.3}),
    ],
)
def test_each_stock_of_a_linear_model_is_lost_at_its_own_harvest(text, losses):
    result = effects_of_text(f"{text}; h=0; A(0)=100; B(0)=10", "h", 0, 0.5)
    assert {" ".join(end.lost): end.interval[0] for end in result.extinction} == approx(losses)
    parts = {" ".join(part.variables): part.replacement[0] for part in result.growth.parts}
    assert parts == approx(losses if len(losses) > 1 else {})


def test_a_linear_model_that_is_undefined_at_an_end_is_lost_up_to_it():
    result = effects_of_text("N[t+1] = 0.9*N*(1 - exp(-F))/F; F=1; N(0)=100", "F", 0, 1)
    assert [end.interval for end in result.extinction] == [(0, 1)]


def test_the_catch_so_far_is_no_stock_of_a_linear_model():
    text = "N[t+1] = 1.2*(1-h)*N; C[t+1] = C + 1.2*h*N; h=0; N(0)=1000; C(0)=0"
    growth = effects_of_text(text, "h", 0, 0.5).growth
    assert growth.replacement == approx([1 / 6]) and not growth.parts


@pytest.mark.parametrize(
    ("text", "level"), [("N[t+1] = 1.25*(1-h)*N", 0.2), ("N' = (0.3-h)*N", 0.3)]
)
def test_a_threshold_leaves_a_large_stock_its_growth(text, level):
    model = {"text": f"{text}; N(0)=1000", "extinction_threshold": 2}
    result = effects(model, axis("h", 0, 0.5))
    assert result.growth.replacement == approx([level])
    assert [end.interval for end in result.extinction] == [approx((level, 0.5))]
    assert not result.warnings
