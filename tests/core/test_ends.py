"""Where an attractor ends and where its stock goes, against closed forms and simulation."""

import math

import pytest
from pytest import approx

import hydrascope
from models import axis, equations
from random_models import generator


def effects(model, vary):
    return hydrascope.run("effects", {"model": model, "vary": vary})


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


def typed(text, parameter, low, high):
    return effects({"text": text}, axis(parameter, low, high))


@pytest.mark.parametrize(
    ("text", "high", "threshold"),
    [
        ("dN/dt = 0.6*N*N/(50+N) - (0.2+h)*N; h=0; N(0)=500", 0.6, 0.4),
        ("dN/dt = 0.6*N*N/(50+N) - (0.2+h)*N; h=0; N(0)=5", 0.6, 0.4),
        ("N[t+1] = 1.3*(1-h)*N - 60*N/(100+N); h=0; N(0)=2000", 0.4, 0.3 / 1.3),
    ],
)
def test_a_population_that_explodes_has_not_died_out(text, high, threshold):
    result = typed(text, "h", 0, high)
    (loss,) = result.extinction
    assert loss.interval == approx((threshold, high), abs=high / 64)
    assert any("without bound" in warning for warning in result.warnings)


def test_a_pole_is_no_best_yield_and_no_collapse():
    result = typed("dN/dt = 40 + (0.2-h)*N; yield = h*N; h=0; N(0)=100", "h", 0, 1)
    assert result.max_yield is None and not result.jumps
    assert any("as h nears 0.2," in warning for warning in result.warnings)


def test_a_pole_does_not_dwarf_a_collapse():
    """A host that only its disease holds in check (Anderson & May 1979): X is 100(1 + h)."""
    text = """dX/dt = X + 1.2*Y - (0.3+h)*X - 0.01*X*Y
    dY/dt = 0.01*X*Y - (1+h)*Y
    h=0; X(0)=100; Y(0)=10"""
    kinds = {each.lost[0]: each.kind for each in typed(text, "h", 0, 1).extinction}
    assert kinds == {"X": "collapse", "Y": "gradual"}


def test_a_stock_dies_out_by_the_slope_on_its_own_side_of_zero():
    text = "B[t+1] = B + 0.4*B*(1-B/1e4) - yield; yield = min(0.1*E*B^0.5, 0.95*B); E=0; B(0)=9000"
    result = typed(text, "E", 0, 250)
    assert result.max_yield.yield_ == approx(1000) and not result.warnings
    assert result.extinction[0].interval == approx((800 / 27**0.5, 250))


def test_an_output_that_is_rounding_makes_no_orbit_a_stray():
    text = """dB/dt = 0.7*B*(1-B/1e5) - 1e-4*E*B
    dE/dt = 1e-4*E*(1e-4*p*B - 2000)
    profit = 1e-4*p*E*B - 2000*E
    p=100; B(0)=5e4; E(0)=500"""
    assert not any("no listed" in each for each in typed(text, "p", 100, 2000).warnings)


def test_stocked_fish_yield_where_the_wild_ones_are_gone():
    text = """W[t+1] = 3*(1-u)*W/(1 + (1-u)*(W+H)/1000)
    H[t+1] = 1000
    yield = u*(W+H)
    u=0; W(0)=1000; H(0)=100"""
    best = typed(text, "u", 0, 0.9).max_yield
    assert (best.value, best.yield_, best.lost_at) == (0.9, approx(900), None)


@pytest.mark.parametrize(
    "text", ["dB/dt = 0.4*B*(1-B/1e3) - Q", "B[t+1] = max(0, 1.4*B - 4e-4*B^2 - Q)"]
)
def test_a_plain_quota_in_a_text_is_the_yield(text):
    result = typed(f"{text}; yield = Q; Q=0; B(0)=1000", "Q", 0, 150)
    assert result.interpretation.parameter == "harvest"
    assert (result.max_yield.yield_, result.max_yield.margin) == approx((100, 0))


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
    result = typed(f"{text}; h=0; A(0)=100; B(0)=10", "h", 0, 0.5)
    assert {" ".join(end.lost): end.interval[0] for end in result.extinction} == approx(losses)
    parts = {" ".join(part.variables): part.replacement[0] for part in result.growth.parts}
    assert parts == approx(losses if len(losses) > 1 else {})


def test_a_linear_model_that_is_undefined_at_an_end_is_lost_up_to_it():
    result = typed("N[t+1] = 0.9*N*(1 - exp(-F))/F; F=1; N(0)=100", "F", 0, 1)
    assert [end.interval for end in result.extinction] == [(0, 1)]


def test_a_loss_between_two_values_of_the_grid_is_not_told_as_a_threshold():
    """The catch drains a closed system, so Z is lost at every F above 0."""
    text = """dN/dt = -0.01*N*P + 0.1*P + 0.05*Z
    dP/dt = 0.01*N*P - 0.1*P - 0.02*P*Z
    dZ/dt = 0.02*P*Z - 0.05*Z - F*Z
    F=0; N(0)=80; P(0)=10; Z(0)=10"""
    result = typed(text, "F", 0, 1)
    assert [end.last_held for end in result.extinction] == [0]
    assert result.findings[0].startswith("Z is lost between F = 0 and")


def test_a_total_that_falls_is_told_beside_the_part_that_rises():
    text = """dS/dt = 0.5*(S+I) - (0.2+c)*S - 0.001*S*I
    dI/dt = 0.001*S*I - (1.2+c)*I
    N = S+I; yield = c*N; c=0; S(0)=1000; I(0)=50"""
    result = typed(text, "c", 0, 0.5)
    assert [(each.series, each.falling) for each in result.hydra] == [("S", ["N"])]
    assert result.findings[-1].endswith("Meanwhile the mean of N falls.")


def test_a_grid_value_on_the_end_of_neutral_cycles_makes_no_peak():
    text = """dN/dt = (0.6 - 0.02*P - E)*N; dP/dt = (0.0004*N - 0.4 - E)*P
    yield = E*(N+P); E=0; N(0)=1200; P(0)=25"""
    result = typed(text, "E", 0, 0.8)
    assert result.hydra[0].interval == approx((0, 0.6))
    assert (result.max_yield.yield_, result.max_yield.margin) == approx((1500, 0), rel=1e-3)


@pytest.mark.parametrize("rule", ["0.4*B*(1-B/1e3) - Q", "0.4*B*(1-B/1e3) - (Q if B > 1 else Q*B)"])
def test_a_start_that_a_quota_ends_before_the_fold_is_told(rule):
    """A stock of 200 gains 64 a year, and the most that any gains is 100."""
    result = typed(f"dB/dt = {rule}; yield = Q; Q=0; B(0)=200", "Q", 0, 150)
    assert [each.interval for each in result.fatal_start] == [approx((64, 100), rel=1e-4)]
    assert "own start" in result.findings[0]
    assert not typed(f"dB/dt = {rule}; yield = Q; Q=0; B(0)=900", "Q", 0, 150).fatal_start


def test_a_rare_parasitoid_of_the_negative_binomial_still_finds_hosts():
    """May's (1978) model, in which the parasitoid falls below 1e-16 on its way to rest."""
    text = """H[t+1] = (1-h)*3*H*(1 + 0.02*P)^(-0.5)
    P[t+1] = (1-h)*H*(1 - (1 + 0.02*P)^(-0.5))
    h=0; H(0)=500; P(0)=100"""
    assert not typed(text, "h", 0.6, 0.66).warnings


def test_a_start_may_lose_one_stock_and_keep_another():
    """At a fifth of its capacity, X gains 1 * (0.2 - 0.15) * 0.8 for each of its own."""
    text = """dX/dt = X*(X/1000 - 0.15)*(1 - X/1000) - F*X; dY/dt = Y*(1 - Y/500) - F*Y
    yield = F*(X+Y); F=0; X(0)=200; Y(0)=100"""
    (fatal,) = typed(text, "F", 0, 0.4).fatal_start
    assert fatal.lost == ["X"] and fatal.interval == approx((0.04, 0.425**2), rel=1e-3)


def test_a_quota_ends_a_start_that_nothing_else_limits():
    (fatal,) = typed("N[t+1] = max(1.08*N - Q, 0); Q=0; N(0)=5000", "Q", 0, 1000).fatal_start
    assert fatal.interval == approx((400, 1000), rel=1e-3)


def test_the_margin_ends_where_a_source_is_lost():
    text = """dS/dt = 0.5*S*(1 - S/1e4) - 0.1*S - F*S; dK/dt = 0.1*S + 0.2*K*(1 - K/3e4) - 0.2*F*K
    yield = F*S + 0.2*F*K; F=0; S(0)=8000; K(0)=0"""
    assert typed(text, "F", 0, 1.2).max_yield.lost_at == approx(0.4)


def test_a_bycatch_that_grows_with_less_fishing_sets_no_margin():
    text = (
        "dC/dt = 0.6*C*(1 - C/2e5) - F*C; dT/dt = (0.04 - 0.2*F)*T; yield = F*C; C(0)=1e5; T(0)=50"
    )
    best = typed(f"{text}; F=0", "F", 0, 0.8).max_yield
    assert (best.value, best.lost_at) == approx((0.3, 0.6))


def test_the_best_yield_names_a_bycatch_that_it_has_lost():
    text = "dA/dt = A*(1 - A/100) - h*A; dB/dt = 0.2*B*(1 - B/50) - h*B; yield = h*(A+B); h=0"
    result = typed(f"{text}; A(0)=50; B(0)=10", "h", 0, 1.2)
    assert result.max_yield.without == ["B"]
    assert any(each.endswith("In it, B is already lost.") for each in result.findings)


def test_births_are_no_count_of_two_sexes():
    text = """B = 1.2*F*M/(M + 0.1*F)/(1 + (F+M)/5000); F[t+1] = 0.8*(1 - 0.1*h)*F + 0.5*B
    M[t+1] = 0.8*(1-h)*M + 0.5*B; yield = h*M + 0.1*h*F; h=0; F(0)=3000; M(0)=3000"""
    assert typed(text, "h", 0, 1).interpretation.harvested == ["F", "M"]


def test_healthy_and_sick_hosts_are_taken_for_parts_of_one_stock():
    text = """dS/dt = 0.5*(S+I)*(1 - (S+I)/1e4) - 0.0005*S*I - F*S; dI/dt = 0.0005*S*I - (1+F)*I
    yield = F*(S+I); F=0; S(0)=8000; I(0)=10"""
    assert "parts of one stock" in typed(text, "F", 0, 0.6).warnings[0]
    assert not typed(f"{text}; N = S+I", "F", 0, 0.6).warnings


def test_the_catch_so_far_is_no_stock_of_a_linear_model():
    text = "N[t+1] = 1.2*(1-h)*N; C[t+1] = C + 1.2*h*N; h=0; N(0)=1000; C(0)=0"
    growth = typed(text, "h", 0, 0.5).growth
    assert growth.replacement == approx([1 / 6]) and not growth.parts


def test_a_loss_that_borders_on_unbounded_growth_is_bracketed():
    text = "B = 1.2*F*M/(F+M); F[t+1] = 0.8*F + 0.5*B; M[t+1] = 0.8*(1-h)*M + 0.5*B"
    (loss,) = typed(f"{text}; h=0; F(0)=1000; M(0)=1000", "h", 0, 1).extinction
    assert loss.last_held <= 0.25 <= loss.interval[0]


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


def test_of_two_states_with_one_yield_the_best_keeps_its_bycatch():
    text = """dC/dt = 0.6*C*(1 - C/2e5) - 1e-4*E*C
    dS/dt = 0.08*S*(S/1e3 - 1)*(1 - S/1e4) - 5e-5*E*S
    yield = 1e-4*E*C; E=0; C(0)=150000; S(0)=2000"""
    best = typed(text, "E", 0, 8000).max_yield
    assert (best.value, best.lost_at, best.without) == (approx(3000), approx(3240), [])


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


def test_a_prey_that_fades_with_less_harvest_sets_no_margin():
    text = """A' = A*(1 - A/1000) - 0.01*A*P; B' = 0.4*B*(1 - B/500) - 0.01*B*P
    P' = 0.001*(A+B)*P - (0.1+h)*P; yield = h*P; A(0)=500; B(0)=200; P(0)=20; h=0"""
    best = typed(text, "h", 0, 1.6).max_yield
    assert (best.value, best.lost_at) == approx((0.7, 1.4))


def test_a_state_that_collapses_beside_another_is_told():
    """With one patch full and one empty, simulation survives at 0.75 and dies out at 0.76."""
    text = """X' = X*(X/200 - 1)*(1 - X/1000) + 0.05*(Y-X) - h*X
    Y' = Y*(Y/200 - 1)*(1 - Y/1000) + 0.05*(X-Y); yield = h*X; X(0)=1000; Y(0)=1000; h=0"""
    (both,) = typed(text, "h", 0, 1.5).bistability
    assert both.collapses == [approx(0.755, abs=0.005)]


def test_a_predator_that_a_quota_takes_through_zero_is_said_to_collapse():
    """At rest the catch is P (0.6 N/(900+N) - 0.45), which is greatest at N = 3850."""
    text = """N' = 0.8*N*(1 - N/5000) - 12*N*P/(900+N); P' = 0.6*N*P/(900+N) - 0.45*P - h
    yield = h; h=0; N(0)=2700; P(0)=110"""
    result = typed(text, "h", 0, 6)
    assert (result.max_yield.yield_, result.max_yield.margin) == approx((2.645, 0))
    assert "collapses at h = 2.645" in result.findings[0]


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


def test_a_prey_that_lasts_only_without_its_predator_is_said_to():
    text = (
        "N' = N*(1 - N/5000) - f; P' = 0.03*f - (0.15+h)*P; f = 20*N*P/(1000+N); N(0)=2000; P(0)=50"
    )
    result = effects({"text": text, "extinction_threshold": 2}, axis("h", 0, 0.5))
    assert result.fatal_start[0].only_without == ["P"]
    assert result.findings[0].endswith("only without P.")


def test_a_steep_fall_beside_a_narrow_window_is_told():
    """Once the parasitoid can last, it takes the host from about 198 to 83."""
    text = """H[t+1] = (1-h)*H*exp(1.5*(1 - H/400) - 0.02*P); P[t+1] = H*(1 - exp(-0.02*P))
    yield = h*H; H(0)=50; P(0)=10"""
    result = effects({"text": text, "extinction_threshold": 1}, axis("h", 0, 0.9))
    assert any("going up, the mean of H jumps from 19" in each for each in result.findings)
