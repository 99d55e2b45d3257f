"""Yield and risk under noise. All levels of harvest share their random numbers."""

import contextlib
from collections.abc import Iterator, Sequence
from itertools import chain, islice

import numpy as np
from pydantic import ValidationError

from hydrascope.analyses.shared.calm import calm_states
from hydrascope.analyses.shared.cautions import listing
from hydrascope.analyses.shared.effort import lanes_at, started
from hydrascope.analyses.shared.replicates import Chance, Replicates
from hydrascope.analyses.shared.tables import share_error
from hydrascope.analyses.verdicts.subject import Subject, more_harvest, way_of
from hydrascope.analyses.verdicts.thresholds import at_max_risk, median_yield, too_coarse
from hydrascope.analyses.verdicts.under_noise import noisy_hydra, risk_findings
from hydrascope.analyses.verdicts.unguarded import unguarded
from hydrascope.arrays import Flags, Floats
from hydrascope.dynamics import Attractors, Dynamics, Effort, Regime
from hydrascope.model.family import Family
from hydrascope.progress import report
from hydrascope.spec.analyses.common import nullable
from hydrascope.spec.analyses.noise import RiskMeasure
from hydrascope.spec.analyses.risk import (
    Advice,
    Levels,
    RiskRequest,
    RiskResult,
    RiskSeries,
    RuleLevels,
)
from hydrascope.spec.errors import InvalidRequest
from hydrascope.spec.models.age_structured import AgeStructured
from hydrascope.spec.models.annual_cycle import AnnualCycle
from hydrascope.spelling import shortened, words
from hydrascope.spill import blocks, joined
from hydrascope.work import Part

_PHASES = 240
"""Starts along an attractor. Most short periods divide it."""
_DEFAULT_LIMIT = 0.2
_SCOUTED = 9
"""At so many levels a stock is sought that is absent when unfished."""
_PART_STEPS, _YEAR_STEPS = 2**23, 16
"""The steps in one part, and what a year of an ODE counts as."""
_MEASURES: tuple[RiskMeasure, ...] = ("ever", "yearly", "mean")
"""In the order of an outcome's `fallen`."""
_SKEWED = 2
"""A mean over replicates that is this many times their median belongs to a few of them."""


def _default_limit(family: Family, watched: str, way: str) -> float:
    """From the unfished stock where the model allows one, so that a narrower axis keeps it.

    Nothing falls below 0, so one that lives only under harvest goes by its greatest mean.
    """
    axis = family.axes[0]
    values = [axis.ends()[way == "down"]]
    with contextlib.suppress(ValidationError):
        family.model.with_value(axis.parameter, 0)
        values.insert(way == "down" or values[0] < 0, 0.0)
    states = calm_states(family, np.array(values), watched).table
    column, living = family.series.index(watched), states.take(states.alive)
    size = abs(living.mean[0, column]) if len(living) else 0
    if not size and (len(living) or (states.regime == Regime.EXTINCT).all()):
        states = calm_states(family, np.linspace(*axis.ends(), _SCOUTED), watched).table
        living = states.take(states.alive) if states.alive.any() else living
        size = np.nan_to_num(np.abs(living.mean[:, column])).max(initial=0)
    if not len(living):
        message = (
            "Even at the least harvest the stock has no long-run size to take a default from. Give"
            " a limit."
        )
        raise InvalidRequest.at("limit", message)
    return float(f"{_DEFAULT_LIMIT * size:.6g}")


def plan(request: RiskRequest) -> tuple[RiskRequest, int]:
    family, model = Family(request.model, [request.vary]), request.model
    way, watched, limit = (
        request.more_harvest or more_harvest(family),
        request.limit_series or model.watched_series(),
        request.limit,
    )
    if limit is None:
        limit = _default_limit(family, watched, way)
    filled = {"more_harvest": way, "limit_series": watched, "limit": limit}
    filled["yield_measure"] = request.yield_measure or ("median" if request.draws else "mean")
    request = request.model_copy(update=filled)
    return request, _shares(request) * (1 + len(request.control_rules))


def _shares(request: RiskRequest) -> int:
    """The parts for one control rule."""
    steps = request.replicates * (request.years + request.burn_in) + 10_000
    steps *= _YEAR_STEPS if request.model.as_map().calendar() else 1
    return -(-request.vary.size() // max(_PART_STEPS // steps, 1))


def _by_rule(request: RiskRequest) -> list[RiskRequest]:
    return [request, *map(request.under, request.control_rules)]


def _starts(
    request: RiskRequest, family: Family, values: Floats, calm: Attractors, effort: Effort
) -> Floats:
    """Of shape (levels, phases, variables).

    Without a start, every level begins where it ends without noise, be that extinction. A doomed
    stock that began anywhere else could outlast the run, and seem safer than at a lighter harvest.
    """
    state = started(family, lanes_at(family, values), request.start).state
    if request.start is None:
        # That the model's own curve fails says nothing of the curves that replace it.
        unfit = ~calm.alive if request.recruitments else calm.regime == Regime.DIVERGED
        state = np.where(unfit[:, None], state, Dynamics(family.system).sizes(calm))
    starts = np.repeat(state[:, None], _PHASES, axis=1)
    moving = calm.alive | (calm.regime == Regime.UNRESOLVED)
    living = np.flatnonzero(moving & (request.start is None))
    span = effort.transient if family.system.continuous else 0
    starts[living] = Dynamics(family.system).phases(calm.take(living), _PHASES, span)
    return starts


def compute(request: RiskRequest, index: int) -> Part:
    rule, share = divmod(index, _shares(request))
    request = _by_rule(request)[rule]
    family, count, names = (
        Family(request.model, [request.vary]),
        request.replicates,
        request.kept_series(),
    )
    values = np.array_split(request.vary.grid(), _shares(request))[share]
    states = calm_states(family, values, request.limit_series or "", request.start)
    calm, outcomes = states.table, []
    chance = Chance(
        count,
        request.seed,
        request.noise,
        request.draws or {},
        request.recruitments,
        request.resample,
    )
    replicates = Replicates(
        request.model.as_map(), chance, request.burn_in + request.years, [request.vary]
    )
    ensemble = replicates.ensemble(names, request.years)
    runs = blocks(len(values), _PHASES * len(family.system.rule))
    phases = chain.from_iterable(
        _starts(request, family, values[r], calm.take(r), states.effort) for r in runs
    )
    for value, starts in zip(values, phases, strict=True):
        replicates.set(request.vary.parameter, value)
        outcomes.append(
            ensemble.run(
                starts[np.arange(count) % _PHASES],
                replicates.parameters,
                names.index(request.limit_series or ""),
                request.limit or 0,
                np.array([*request.quantiles, 0.5]),
            )
        )
        report(len(outcomes) / len(values))
    part = dict(zip(outcomes[0]._fields, map(np.array, zip(*outcomes, strict=True)), strict=True))
    # A stock that runs away has numbers after so many years, but none that can advise.
    for numbers in part.values():
        numbers[calm.regime == Regime.DIVERGED] = np.nan
    part["doomed"], part["astray"] = states.doomed, states.astray
    kept = [family.series.index(name) for name in names]
    return part | {"calm": calm.mean[:, kept], "calm_error": calm.error[:, kept]}


def _cautions(
    request: RiskRequest, result: RiskResult, barred: Flags, astray: Flags
) -> Iterator[str]:
    """`barred` marks the levels that are within the bound on risk, but doomed, and `astray` those
    at which the model's own start loses a stock."""
    name, values, advice = request.vary.parameter, np.array(result.values), result.advice
    if (diverged := np.isnan(np.array(result.probability_below_limit, float))).any():
        yield (
            "A replicate grew without bound or became undefined at"
            f" {listing(name, values[diverged])}, which has no numbers. Check the model. If a catch"
            " can take the stock below 0, set 'extinction_threshold'. If noise can take a share"
            " above 1, put it on a parameter instead."
        )
    if barred.any():
        yield (
            f"At {listing(name, values[barred])} the risk is low only because the run is short:"
            " without noise the stock dies out. No such level is advised."
        )
    if astray.any():
        yield (
            f"At {listing(name, values[astray])} the replicates start on a state that the model's"
            " own start does not reach: from there the guarded or the harvested stock is lost. To"
            " ask about that start, give it as 'start'."
        )
    if advice and advice.risk + 2 * advice.risk_error > request.max_risk:
        yield (
            "The advised level's risk is within two standard errors of 'max_risk'. Raise"
            " 'replicates' to be sure of it."
        )
    if catch := result.series.get(request.model.yield_series() or ""):
        means, medians = np.array([catch.mean, catch.median], float)
        # Where most replicates have died, the median is rightly far below the mean.
        safe = np.array(result.risks()[0], float) <= request.max_risk
        if (skewed := safe & (means > _SKEWED * medians) & (medians > 0)).any():
            cure = "Set 'yield_measure' to 'median'." * (request.yield_measure == "mean")
            yield (
                f"At {listing(name, values[skewed])} a few replicates set the means: the mean yield"
                f" is up to {(means / medians)[skewed].max():.3g} times the median."
                f" {cure or 'Read `median`, as the advice does.'}"
            )
    if result.at_max_risk and result.at_max_risk.mean is not None:
        risks = (np.array(result.measured(measure)[0], float) for measure in _MEASURES)
        yield from too_coarse(name, values, risks, request.max_risk)
    ruled = request.control_rules or getattr(request.model, "control_rule", None)
    if isinstance(request.model, AgeStructured) and "ssb" in request.noise and not ruled:
        yield "The noise on 'ssb' is an error in what a control rule sees, and there is no rule."
    for law in request.model.growth_laws() if isinstance(request.model, AnnualCycle) else ():
        if law.adult_survival and law.name in request.noise and request.noise[law.name].sigma:
            yield (
                f"The noise on '{law.name}' multiplies its surviving adults too. For good and bad"
                f" years of recruitment alone, put it on '{law.name}.recruits'."
            )


def _broken_totals(family: Family, request: RiskRequest) -> Iterator[str]:
    for total in family.system.totals:
        terms = family.lowered.named(np.array(total.weights) != 0)
        if noisy := [name for name in terms if name in request.noise and request.noise[name].sigma]:
            yield (
                f"The equations conserve a total of {words(shortened(terms))}, but noise on"
                f" {words(shortened(noisy))} adds to it and takes from it. To keep the total, put"
                " the noise on a parameter."
            )


def _whole(request: RiskRequest, parts: Sequence[Part]) -> Iterator[Part]:
    """Each rule's parts, joined."""
    rest, shares = iter(parts), _shares(request)
    return (joined(islice(rest, shares)) for _ in _by_rule(request))


def _levels(request: RiskRequest, whole: Part) -> Levels:
    names, values, count = request.kept_series(), request.vary.grid(), request.replicates
    chances, errors = whole["fallen"].T / count, share_error(whole["fallen"].T, count)
    mean_catch = catch = change = usual_catch = np.full(len(values), np.nan)
    advice, measure = None, _MEASURES.index(request.risk_measure)
    if name := request.model.yield_series():
        mean_catch, catch, change = (
            whole[field][:, names.index(name)]
            for field in ("mean", request.yield_measure or "mean", "change")
        )
        usual_catch = whole["quantiles"][:, names.index(name), -1]
    within = chances[measure] <= request.max_risk
    if len(safe := np.flatnonzero(within & ~whole["doomed"] & np.isfinite(catch))):
        i = safe[catch[safe].argmax()]
        advice = Advice.model_validate(
            {
                "value": values[i],
                "yield": catch[i],
                "risk": chances[measure, i],
                "risk_error": errors[measure, i],
            }
        )
    order = np.unique(values, return_index=True)[1][:: way_of(request.more_harvest)]
    along = np.where(whole["doomed"], 1, chances)[:, order]
    risks: dict[str, Floats] = dict(zip(_MEASURES, along, strict=True))
    return Levels.model_construct(
        probability_below_limit=nullable(chances[0]),
        probability_below_limit_error=nullable(errors[0]),
        largest_yearly_probability=nullable(chances[1]),
        largest_yearly_probability_error=nullable(errors[1]),
        mean_yearly_probability=nullable(chances[2]),
        mean_yearly_probability_error=nullable(errors[2]),
        catch_change=nullable(change),
        relative_catch_change=nullable(change / np.abs(mean_catch)),
        series={
            name: RiskSeries.model_construct(
                mean=nullable(whole["mean"][:, j]),
                mean_error=nullable(whole["error"][:, j]),
                median=nullable(whole["median"][:, j]),
                quantiles=dict(
                    zip(
                        map(str, request.quantiles),
                        map(nullable, whole["quantiles"][:, j, :-1].T),
                        strict=True,
                    )
                ),
            )
            for j, name in enumerate(names)
        },
        advice=advice,
        at_max_risk=at_max_risk(values[order], risks, request.max_risk),
        greatest_median_yield=median_yield(values[order], usual_catch[order]),
    )


def merge(request: RiskRequest, parts: Sequence[Part]) -> RiskResult:
    whole = next(others := _whole(request, parts))
    values, names = request.vary.grid(), request.kept_series()
    subject = Subject(Family(request.model, [request.vary]), way_of(request.more_harvest))
    # A change of the state that the replicates start on is no effect of the harvest.
    aside = whole["astray"][:, None] & ~whole["astray"].all()
    # Nor can a level without numbers show that the noise hides one.
    aside = aside | np.isnan(whole["mean"])
    hydra, calm = (
        list(noisy_hydra(subject, values, names, np.where(aside, np.nan, whole[m]), whole[e]))
        for m, e in (("mean", "error"), ("calm", "calm_error"))
    )
    survives = any(
        a.series == b.series and a.interval[0] < b.interval[1] and b.interval[0] < a.interval[1]
        for a in hydra
        for b in calm
    )
    result = RiskResult.model_construct(
        **dict(_levels(request, whole)),
        request=request,
        values=values.tolist(),
        control_rules=[
            RuleLevels.model_construct(**dict(_levels(request, own)), control_rule=rule)
            for rule, own in zip(request.control_rules, others, strict=True)
        ],
        interpretation=subject.interpretation(),
        hydra=hydra,
        hydra_survives=survives if calm else None,
        findings=[],
        warnings=[],
    )
    within = np.array(result.risks()[0], float) <= request.max_risk
    result.warnings = [
        *unguarded(subject, request, result, dict(zip(names, whole["calm"].T, strict=True))),
        *_broken_totals(subject.family, request),
        *_cautions(request, result, within & whole["doomed"], whole["astray"]),
    ]
    result.findings = list(
        risk_findings(subject, request, result, bool((within & ~whole["doomed"]).any()))
    )
    return result
