"""A quick sample of the random models, and proof that their checker notices false claims."""

import copy
import re
from functools import cache

import numpy as np
import pytest

import hydrascope
from random_models import branches, effects, generator, invariance, risk
from random_models.built_in import annual
from random_models.model import Axis, Draw
from random_models.trial import ask, judge, trial


@pytest.mark.parametrize("seed", range(len(generator.NAMES)), ids=generator.NAMES)
def test_no_claim_about_a_random_model_is_false(seed):
    report = trial(seed)
    assert not report.has("FALSE", "CRASH", "CHECKER"), "\n".join(report.lines())
    assert report.inconclusive.total() < report.checked / 4


def test_a_seed_fixes_its_model():
    for seed in range(2 * len(generator.NAMES)):
        assert generator.model(seed).request() == generator.model(seed).request()
        assert generator.model(seed).request() != generator.variant(seed)[0].request()


@cache
def ricker():
    """It cycles, then is steady with a hydra effect, and dwindles away at 1 - exp(-2.4)."""
    draw = Draw(0, variant=False)
    draw.units[0] = 1.0
    events = [
        {"name": "harvest", "type": "proportional_harvest", "rate": 0.0},
        {"name": "breeding", "type": "ricker", "r": 2.4, "K": 1.0},
    ]
    return annual(draw, events, Axis("harvest.rate", 0, 1))


@cache
def truth(kind):
    return ask(kind, risk.request(ricker()) if kind == "risk" else ricker().request())


def false_topics(kind, doctor=lambda result: None):
    model, result = ricker(), copy.deepcopy(truth("effects" if kind == "variant" else kind))
    doctor(result)
    claims = {
        "effects": lambda: effects.claims(model, result),
        "branches": lambda: branches.claims(model, result),
        "risk": lambda: risk.claims(model, risk.request(model), result),
        "variant": lambda: invariance.claims(model, truth("effects"), model, model.axis, result),
    }
    return {claim.topic for claim in judge(model, claims[kind]()).false}


def invented_hydra(result):
    result["hydra"].append({**result["hydra"][0], "series": "harvest"})


def hydra_of_the_yield(result):
    result["hydra"][0]["series"] = "yield"


def no_hydra(result):
    result["hydra"] = []


def shifted_cycle(result):
    curve = result["attractors"][0]
    shifts = np.where(np.array(curve["regime"]) == "cycle", 1.02, 1)
    curve["mean"]["breeding"] = list(shifts * curve["mean"]["breeding"])


def cycle_called_chaos(result):
    curve = result["attractors"][0]
    curve["regime"] = [each.replace("cycle", "chaos") for each in curve["regime"]]


def attractor_twice(result):
    result["attractors"] *= 2


def no_attractor(result):
    result.update(attractors=[], hydra=[], oscillations=[], max_yield=None)


def invented_bistability(result):
    result["bistability"] = [{"interval": [0.5, 0.7], "hysteresis": False, "jumps": []}]


def invented_bubble(result):
    result["bubbles"] = [{"interval": [0.5, 0.7], "base_period": 1}]


def invented_jump(result):
    curve = result["attractors"][0]
    i = np.searchsorted(curve["values"], 0.6)
    before = {name: means[i] for name, means in curve["mean"].items()}
    after, size = ({name: by * mean for name, mean in before.items()} for by in (0.5, -0.5))
    jump = {"value": curve["values"][i], "direction": "up"}
    result["jumps"] = [{**jump, "before": before, "after": after, "size": size}]


def early_extinction(result):
    result["extinction"][0]["interval"][0] = 0.8


def dwindling_called_collapse(result):
    result["extinction"][0]["kind"] = "collapse"


def sudden_end_called_dwindling(result):
    curve = result["attractors"][0]
    kept = [i for i, value in enumerate(curve["values"]) if value < 0.5] + [-1]
    for field in ("mean", "min", "max"):
        curve[field] = {name: [row[i] for i in kept] for name, row in curve[field].items()}
    curve["values"], curve["regime"] = ([curve[f][i] for i in kept] for f in ("values", "regime"))
    curve["values"][-1] = result["extinction"][0]["interval"][0] = 0.52


def low_best_yield(result):
    result["max_yield"]["yield"] *= 0.9


def number_from_nowhere(result):
    result["findings"].append("The stock collapses at harvest.rate = 0.4321.")


def wrong_stability(result):
    branch = next(each for each in result["branches"] if each["type"] == "equilibrium")
    branch["stable"] = [not flag for flag in branch["stable"]]


def wrong_cycle_stability(result):
    branch = next(each for each in result["branches"] if each["type"] == "cycle")
    branch["stable"] = [not flag for flag in branch["stable"]]


def flip_called_fold(result):
    next(each for each in result["bifurcations"] if each["type"] == "flip")["type"] = "fold"


def bifurcation_twice(result):
    result["bifurcations"] *= 2


def reversed_risks(result):
    result["probability_below_limit"].reverse()


def raised_yields(result):
    result["series"]["yield"]["mean"] = [1.1 * each for each in result["series"]["yield"]["mean"]]


DOCTORED = [
    ("effects", invented_hydra, "hydra"),
    ("effects", hydra_of_the_yield, "hydra"),
    ("effects", no_hydra, "missed hydra"),
    ("effects", shifted_cycle, "attractor"),
    ("effects", cycle_called_chaos, "attractor"),
    ("effects", attractor_twice, "distinct"),
    ("effects", no_attractor, "own start"),
    ("effects", invented_bistability, "bistability"),
    ("effects", invented_bubble, "bubble"),
    ("effects", invented_jump, "jump"),
    ("effects", early_extinction, "extinction"),
    ("effects", dwindling_called_collapse, "extinction kind"),
    ("effects", sudden_end_called_dwindling, "extinction kind"),
    ("effects", low_best_yield, "max_yield"),
    ("effects", number_from_nowhere, "finding"),
    ("branches", wrong_stability, "stability"),
    ("branches", wrong_cycle_stability, "cycle"),
    ("branches", flip_called_fold, "bifurcation"),
    ("branches", bifurcation_twice, "duplicate"),
    ("risk", reversed_risks, "probability_below_limit"),
    ("risk", raised_yields, "the mean yield"),
    ("variant", no_hydra, "invariance"),
]


@pytest.mark.parametrize("kind", ["effects", "branches", "risk", "variant"])
def test_a_true_result_passes(kind):
    assert not false_topics(kind)


@pytest.mark.parametrize(("kind", "doctor", "topic"), DOCTORED)
def test_a_doctored_result_is_caught(kind, doctor, topic):
    assert topic in false_topics(kind, doctor)


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(400053, id="an arc that ends beside a value of the grid"),
        pytest.param(400095, id="a limit cycle that closes on a fold"),
        pytest.param(400423, id="a rise through windows in chaos"),
        pytest.param(400819, id="a rise from a level stretch of chaos"),
        pytest.param(500184, id="a rise that ends in a canard's fall"),
        pytest.param(500246, id="chaos that ends in long transients"),
        pytest.param(500934, id="an output that is 0/0 where the stock ends"),
        pytest.param(600083, id="a saw of cycles under a threshold"),
        pytest.param(700604, id="a loop whose least speed is lost in error"),
        pytest.param(800049, id="a falling equilibrium beside a rising torus"),
        pytest.param(800280, id="the best yield on an attractor that the axis cuts off"),
        pytest.param(1000588, id="a rise from the fold at which chaos ends"),
        pytest.param(1300232, id="a rise in a wide window, from the chaos beside it"),
        pytest.param(1300265, id="a rise in a wide resonance, from the torus beside it"),
        pytest.param(1400112, id="a stock that fades as a high root while its profit does not"),
        pytest.param(1400159, id="a sliver beyond the collapse that yields more"),
        pytest.param(1500080, id="chaos that runs on into a window, beside a new cycle"),
        pytest.param(1500194, id="a loop whose cycle could be taken for a shorter one run twice"),
        pytest.param(1600057, id="a jump from a fold of cycles, beyond which the orbit lingers"),
        pytest.param(1700897, id="chaos in bands that are all but points"),
        pytest.param(1900211, id="chaos that ends in a window of its own"),
        pytest.param(1900274, id="a cycle born at a kink, beside one of another period"),
        pytest.param(1900877, id="a doubled cycle that is traced twice"),
        pytest.param(2100920, id="a stock that ends beside where another could invade"),
        pytest.param(2300592, id="a selectivity under which fewer spawners leave more young"),
        pytest.param(2400026, id="a tooth of a saw that stands above the end of a rise"),
        pytest.param(2500473, id="a window above the trend of chaos, which begins no plateau"),
        pytest.param(2800372, id="a competitor that is lost beside the loss of a rare second one"),
        pytest.param(2900686, id="two losses of different kinds, parted by a sliver"),
        pytest.param(3200685, id="a fold of cycles whose multiplier hardly leaves 1"),
        pytest.param(3400005, id="a fold of cycles on which a traced point lies"),
        pytest.param(2900216, id="a jump to a cycle that is too narrow for the grid"),
        pytest.param(3400199, id="a value of the grid between two steps of a staircase"),
        pytest.param(5002118, id="a step of a staircase that only one grid meets"),
        pytest.param(3400784, id="chaos with an exponent of 0.002"),
        pytest.param(3600047, id="a staircase whose last step lies close to an equilibrium"),
        pytest.param(3600725, id="an orbit that rounding holds on a cycle that repels"),
        pytest.param(3800543, id="a fall from a fold, which takes long to make good"),
        pytest.param(3800549, id="two windows in chaos, with none between them"),
        pytest.param(3900932, id="a narrow window beside weak chaos"),
        pytest.param(4000064, id="a short-lived successor, and a window beyond its collapse"),
        pytest.param(4100683, id="an isola of cycles that the grid meets only where it is doubled"),
        pytest.param(4100612, id="a second cycle that is narrower than the grid"),
        pytest.param(6005177, id="a sliver of survival, far beyond the collapse"),
        pytest.param(6020267, id="a narrow cycle that overlaps both of its neighbours"),
        pytest.param(4500806, id="an isola that is left one way round, and closes the other"),
        pytest.param(4600204, id="a cycle that a competitor invades, with troughs of 1e-20"),
        pytest.param(4800162, id="a flip of a limit cycle, at which orbits settle slowly"),
        pytest.param(4800708, id="chaos between two narrow windows of one cycle is no bubble"),
    ],
)
def test_a_hard_random_model(seed):
    report = trial(seed, only=("effects", "variant"))
    assert not report.has("FALSE", "CRASH", "CHECKER", "UNRESOLVED"), "\n".join(report.lines())


@pytest.mark.parametrize("variant", [False, True])
def test_a_predator_that_is_abundant_up_to_its_loss_collapses(variant):
    """By Runge-Kutta runs, pike keep their greatest mean up to the effort at which they need as
    much prey as perch do. A tenth of the starts reach a wider cycle at 0.79 of that effort."""
    model = generator.variant(4900174)[0] if variant else generator.model(4900174)
    edge = 0.0418169 * model.request()["model"]["prey"]["r"] / 0.16779
    result = ask("effects", model.request())
    (loss,) = (each for each in result["extinction"] if each["lost"] == ["pike"])
    assert (loss["kind"], loss["interval"][0]) == ("collapse", pytest.approx(edge, rel=1e-5))
    both = [each["interval"] for each in result["bistability"]]
    assert any(low < 0.79 * edge < high for low, high in both)
    assert all(high <= loss["interval"][0] for _, high in both)
    assert "on the very edge of collapse" in " ".join(result["findings"])


def test_no_jump_is_told_across_a_stretch_in_which_no_known_state_attracts():
    """z invades x alone from E = 1.81 (1 - 1/1.47). A heteroclinic cycle attracts from there until
    all three settle, at 0.5943."""
    result = ask("effects", generator.model(7000942).request())
    assert not result["jumps"] and all(each["kind"] == "smooth" for each in result["releases"])
    assert result["extinction"][0]["interval"] == pytest.approx([0, 1.81 * (1 - 1 / 1.47)])
    assert "collapse" not in " ".join(result["findings"])
    assert any("pinned down for E from 0.578707 to 0.594299" in w for w in result["warnings"])


def test_a_transient_beside_a_window_has_no_crises():
    report = trial(4300529, only=("branches",))
    assert not report.has("FALSE", "CRASH", "CHECKER"), "\n".join(report.lines())


def test_a_rise_does_not_span_arches_that_return_to_one_mean():
    report = trial(1000430, only=("effects", "variant"))
    assert not report.has("FALSE", "CRASH", "CHECKER"), "\n".join(report.lines())


def test_a_rise_does_not_span_a_plateau_of_tori_and_chaos():
    """The mean of perch stays within 340 to 365 for a capacity from 214,000 to 320,000."""
    rises = ask("effects", generator.model(2400523).request())["rises"]
    first, second, *_ = (each["interval"] for each in rises if each["series"] == "perch")
    assert first == pytest.approx([170_000, 214_000], rel=0.01)
    assert 290_000 < second[0] < 345_000


def test_three_variables_with_a_conserved_total_are_never_chaotic():
    result = ask("effects", generator.model(2900356).request())
    assert not any("chaos" in each["regime"] for each in result["attractors"])
    assert [end["survival_returns"] for end in result["extinction"]] == [False]


def test_a_value_at_which_the_search_misses_an_attractor_does_not_cut_it_in_two():
    """It runs on through a resonance at 0.714, down to about 0.637."""
    best = hydrascope.run("effects", generator.variant(500246)[0].request()).max_yield
    assert best.lost_at is None or best.lost_at < 0.65


def test_a_population_is_not_lost_at_a_gentle_onset_of_a_torus():
    result = ask("effects", generator.model(400162).request())
    # Its cycle gives way to a torus at 9.006e-5, and is itself lost in a fold at 1.004e-4.
    (loss,) = result["extinction"]
    assert loss["interval"][0] == pytest.approx(1.004e-4, rel=1e-3) and not loss["survival_returns"]


def test_a_loss_beside_a_stalled_cycle_gets_no_kind_that_it_has_not():
    """The cycle runs into the healthy state where that turns stable, with the disease abundant."""
    for model in (generator.model(1200163), generator.variant(1200163)[0]):
        result = hydrascope.run("effects", model.request())
        (loss,) = result.extinction
        (onset,) = (
            b.value
            for b in hydrascope.run("branches", model.request()).bifurcations
            if b.type == "transcritical"
        )
        assert loss.kind in ("essential", "unresolved")
        assert loss.interval[0] == pytest.approx(onset, rel=1e-5)


def test_a_slight_rise_is_told_with_enough_digits_to_show_it():
    findings = ask("effects", generator.model(2900356).request())["findings"]
    before, after = re.search(r"mean of R rises from (\S+) to (\S+)", " ".join(findings)).groups()
    assert float(before) < float(after) < 1.001 * float(before)


def test_a_loss_lasts_as_far_as_the_state_without_it_is_solved_for():
    """Beyond the loss of x, at E = 1.92 (1 - 0.443), the invader z neither grows nor shrinks."""
    (end,) = ask("effects", generator.model(3800239).request())["extinction"]
    assert (end["lost"], end["interval"]) == (["z"], pytest.approx([0, 1.06944], rel=1e-5))
