"""Guards against dividing by 0, thresholds at 0 and starts at 0, as people type them."""

import pytest
from pytest import approx

from models import axis, effects, effects_of_text, sweep

LOGISTIC = "dB/dt = 0.5*B*(1 - B/1000) - catch; catch = 0.01*E*B; E = 0; B(0) = 1000"
DISEASE = """N = S + I; cases = 3*S*I/max(N, 1e-9); c = 0; S(0) = 600; I(0) = 5
dS/dt = 0.6*N*(1 - N/1000) - 0.2*S - cases; dI/dt = cases - (1.2 + c)*I"""


@pytest.mark.parametrize("catch", ["h*x if x > T else 0", "h*x if x > 0 else 0", "h*max(x - T, 0)"])
@pytest.mark.parametrize(
    ("rule", "lost"),
    [
        ("dx/dt = 0.5*x*(1 - x/2) - yield", 0.5),
        ("x[t+1] = 3*(x - yield)/(1 + x - yield)", 2 / 3),
        ("dj/dt = 2*x/(1 + x) - j; dx/dt = 0.5*j - 0.2*x - yield; j(0) = 1", 0.8),
    ],
)
def test_a_threshold_of_0_spares_no_stock(rule, catch, lost):
    result = effects_of_text(f"{rule}; yield = {catch}; T = 0; h = 0; x(0) = 1", "h", 0, 0.9)
    assert [(each.kind, each.interval) for each in result.extinction] == [
        ("gradual", approx((lost, 0.9)))
    ]
    assert not result.warnings


def test_a_stock_that_any_threshold_above_0_saves_does_not_collapse():
    text = "x[t+1] = 2*(x - yield)/(1 + x - yield); yield = 0.7*x if x > T else 0; T = 0; x(0) = 1"
    assert not effects_of_text(text, "T", 0, 1).extinction


def test_a_stock_that_underflows_is_still_above_a_threshold_of_0():
    text = "dx/dt = 0.5*x*(1 - x/2) - yield; yield = 0.8*x if x > T else 0; T = 0; x(0) = 1"
    assert sweep({"text": text}, "T", 0, 1).tracks[0].regime[0] == "extinct"


@pytest.mark.parametrize("guard", ["{}", "({} if N > 0 else 0)", "(0 if N == 0 else {})"])
@pytest.mark.parametrize(
    ("text", "ratio", "lost"),
    [
        pytest.param(
            "dN/dt = N*(0.5 - N/200 - 0.02*P - h); dP/dt = 0.2*P*(1 - 5*{}); N(0) = 50; P(0) = 5",
            "P/N",
            {"N": 0.5, "P": 0.5},
            id="Leslie and Gower",
        ),
        pytest.param(
            """N = F + M; B = 0.8*{}*(1 - N/1000); F(0) = 200; M(0) = 200
            dF/dt = B - 0.15*F; dM/dt = B - (0.15 + h)*M""",
            "F*M/N",
            {"F": 0.5, "M": 0.5},
            id="two sexes",
        ),
        pytest.param(
            """N = S + I + R; cases = 2*S*{}; S(0) = 2000; I(0) = 5; R(0) = 0
            dS/dt = 0.8*N/(1 + N/1000) - (0.2 + h)*S - cases
            dI/dt = cases - (1.5 + h)*I; dR/dt = 0.6*I - (0.2 + h)*R""",
            "I/N",
            {"S": 0.6, "I": 0.5, "R": 0.5},
            id="an epidemic",
        ),
    ],
)
def test_a_guard_against_0_over_0_hides_no_extinction(text, ratio, lost, guard):
    result = effects_of_text(text.format(guard.format(ratio)) + "; h = 0", "h", 0, 0.8)
    found = [(name, each.interval) for each in result.extinction for name in each.lost]
    assert sorted(found) == [(name, approx((lost[name], 0.8), rel=1e-4)) for name in sorted(lost)]


@pytest.mark.parametrize("cpue", ["catch/E if E > 0 else 0", "catch/max(E, 1e-9)"])
def test_a_guard_value_at_no_effort_begins_no_hydra_effect(cpue):
    result = effects_of_text(f"{LOGISTIC}; cpue = {cpue}", "E", 0, 60)
    assert not result.hydra and "nowhere in this range" in result.findings[-1]


def test_a_host_that_only_a_floor_holds_is_warned_of():
    """It grows when rare above c = 14/11."""
    result = effects_of_text(DISEASE, "c", 0, 2.5)
    assert any("c from 0 to 1.27" in each and "billionth" in each for each in result.warnings)
    assert min(each.interval[1] for each in result.hydra + result.releases) > 14 / 11
    cured = effects({"text": DISEASE, "extinction_threshold": 1e-6}, axis("c", 0, 2.5))
    assert cured.extinction[0].interval == approx((0, 14 / 11), abs=1e-3)


def test_new_cases_are_no_count_of_the_sick():
    assert effects_of_text(DISEASE, "c", 1.3, 2.5).interpretation.harvested == ["I"]


@pytest.mark.parametrize(("start", "warned"), [(0, True), (1, False)])
def test_a_population_that_starts_at_0_is_said_to_be_allowed_for(start, warned):
    text = f"""dN/dt = N*(1 - N/100 - 0.1*P - h); dP/dt = P*(0.01*N - 0.2)
    yield = h*N; h = 0; N(0) = 50; P(0) = {start}"""
    warnings = effects_of_text(text, "h", 0, 1.2).warnings
    assert any(each.startswith("P starts at 0") for each in warnings) == warned
