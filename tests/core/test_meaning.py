"""What typed equations are taken to mean, and the structure that is read off them."""

import numpy as np
import pytest
from pytest import approx

import hydrascope
from hydrascope.analyses import effects as analysis
from hydrascope.analyses.verdicts import hazards
from models import axis, equations, sweep


def effects(model, vary, **more):
    return hydrascope.run("effects", {"model": model, "vary": vary, **more})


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
