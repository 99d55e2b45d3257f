"""The summaries of fits, advice and risk, with their decision tables."""

from collections.abc import Callable, Iterator
from typing import Any

from hydrascope.spec.analyses.advice import AdviceResult
from hydrascope.spec.analyses.catch_options import CatchOptions, CatchOptionsResult
from hydrascope.spec.analyses.decision import Option
from hydrascope.spec.analyses.fit import Estimate, FitResult
from hydrascope.spec.analyses.production import ProductionResult
from hydrascope.spec.analyses.reference_points import ReferencePointsResult
from hydrascope.spec.analyses.risk import RiskResult
from hydrascope.spec.summary import Table
from hydrascope.spelling import measured, words
from hydrascope.summary.parts import (
    Parts,
    Value,
    amount,
    between,
    by_value,
    chance,
    shown,
    some,
    spoken,
    table,
)

_NOTHING = 1e-4
"""A yield below this share of the greatest is what a lost stock leaves, and is shown as 0."""
_POINTS = {
    "unfished": "No fishing",
    "msy": "Fmsy: the greatest yield",
    "msy_lower": "95% of that yield, below Fmsy",
    "msy_upper": "95% of that yield, above Fmsy",
    "mey": "The greatest profit",
    "f0.1": "F0.1",
    "fmax": "Fmax: the greatest yield per recruit",
    "spr30": "F30%: 30% of a recruit's spawning is left",
    "spr40": "F40%: 40% of it is left",
    "crash": "Fcrash: the stock cannot replace itself",
}
_RISKS = {
    "ever": "at least once in {} years",
    "yearly": "in the worst of {} years",
    "mean": "in the mean of {} years",
}


def _spread(estimate: Estimate) -> str:
    return f"{shown(estimate.value) or 'none'} ({between(*estimate.interval)})"


def _stacked(estimate: Estimate) -> str:
    """On two lines, for a narrow column."""
    ends = ("open" if end is None else shown(end, 3) for end in estimate.interval)
    return f"{shown(estimate.value) or 'none'}\n({' to '.join(ends)})"


def _curves(result: FitResult, advice: AdviceResult | None = None) -> Table:
    """A column for each."""
    fits, unit = result.fits, result.request.stated_units().get("stock")
    level = "F" if result.request.life_history else "Harvest rate"
    weights = [each.weight for each in advice.by_curve] if advice else [f.weight for f in fits]
    rows: list[list[Value]] = [
        [
            "Weight",
            *(
                f"{w:.2f}" if f.identified or w else "not identified"
                for w, f in zip(weights, fits, strict=True)
            ),
        ]
    ]
    if advice:
        own = ((c.reason if c.rate is None else c.rate) for c in advice.by_curve)
        rows.append([f"{level} that it would advise", *own])
        rows.append(
            ["Its risk under the advice", *(chance(c.risk_at_advice) for c in advice.by_curve)]
        )
    for field, text in (
        ("rate_msy", f"{level} of greatest yield"),
        ("msy", measured("Greatest yield", unit)),
        ("stock_msy", measured("Spawners at it", unit)),
        ("collapse_rate", f"{level} of collapse"),
    ):
        points = (
            _stacked(getattr(found, field)) if (found := f.reference_points) else "" for f in fits
        )
        rows.append([text, *points])
    rows.append(["Formula", *(fit.formula for fit in fits)])
    for name in dict.fromkeys(name for fit in fits for name in fit.parameters):
        known = (
            Estimate(value=f.parameters.get(name), interval=f.intervals.get(name, (None, None)))
            for f in fits
        )
        rows.append([name, *("" if each.value is None else _stacked(each) for each in known)])
    rows.append(["Scatter (sigma)", *(fit.sigma for fit in fits)])
    note = f"In brackets: {100 * result.request.confidence:g}% intervals. Yields are without noise."
    headings = "Curve", *(spoken(fit.curve) for fit in fits)
    filled = (row for row in rows if any(row[1:]))
    return table("curves", "The curves side by side", headings, filled, note=note)


def _fit_findings(result: FitResult) -> Iterator[str]:
    request, best = result.request, result.fits[0]
    unit = request.stated_units().get("stock")
    if request.lacks_life_history():
        yield (
            "The curves are fitted, but this stock needs its life history before any harvest rate."
        )
    elif not best.identified:
        yield f"These {result.pairs} pairs of spawners and recruits identify no curve."
    else:
        yield (
            f"Of the curves that {result.pairs} pairs of spawners and recruits identify,"
            f" {spoken(best.curve)} fits best (weight {best.weight:.2f})."
        )
    if len(shares := {k: v for k, v in (result.shares or {}).items() if v}) > 1:
        each = ", ".join(f"{spoken(curve)} in {share:.0%}" for curve, share in shares.items())
        yield f"Advice draws on the best curve of each resample of those pairs: {each}."
    if (points := best.reference_points) and points.rate_msy.value:
        level = "an F" if request.life_history else "a harvest rate"
        yield (
            f"On the best curve, without noise, the yield is greatest at {level} of"
            f" {_spread(points.rate_msy)}, from a spawning stock of"
            f" {_spread(points.stock_msy)}{f' {unit}' if unit else ''}."
        )
        if points.collapse_rate.value:
            yield f"The stock collapses above {level} of {_spread(points.collapse_rate)}."
        yield "These rates are no advice: good and bad years make them less safe."


def _fit(result: FitResult) -> Parts:
    request = result.request
    assumed = ["The spawners were counted without error, and the recruits scatter lognormally."]
    if not (request.life_history or request.lacks_life_history()):
        assumed.append(
            f"One recruit adds {shown(request.factor() or 1)} to the spawning stock over its life,"
            f" and {100 * request.survival():.4g}% of the spawners live to spawn again."
        )
    return Parts(list(_fit_findings(result)), [_curves(result)], assumed)


def _catch_table(forecast: CatchOptions, unit: str | None, marked: int | None = None) -> Table:
    firsts = [option.years[0] for option in forecast.options]
    rows = ((year.F, year.catch, year.yield_, year.ssb, year.next_ssb) for year in firsts)
    sizes = "Catch", "Landings", "Spawning biomass", "A year later"
    year = firsts[0].year
    caption = f"Catch options for {'year ' * (year < 100)}{year}"
    headings = "F", *(measured(size, unit) for size in sizes)
    return table("catch-options", caption, headings, rows, marked, most=len(firsts))


def _advice(result: AdviceResult) -> Parts:
    request, unit = result.request, result.request.stated_units().get("stock")
    least = _NOTHING * max((option.yield_ for option in result.options), default=0)

    def cells(option: Option) -> list[Value]:
        sizes = option.yield_, option.yield_quantiles["0.05"], option.yield_quantiles["0.95"]
        median, low, high = (size * (size >= least) for size in sizes)
        risks = option.yearly_risk, option.ever_risk, option.long_run_risk
        verdict = (
            "advised" if option is result.advised() else "safe" if option.safe else "too risky"
        )
        return [option.rate, verdict, median, between(low, high), *map(chance, risks)]

    headings = [
        "F" if request.life_history else "Harvest rate",
        "Verdict",
        measured("Median yield", unit),
        "Yield in 9 years of 10",
        "Risk in the worst year",
        "Risk at least once",
        "Yearly risk in the long run",
    ]
    note = (
        f"A risk is the chance that the stock is below"
        f" {amount(result.limit or request.limit, unit)}. Yields, and the first two"
        f" risks, are for {result.judged()}."
    )
    advised = next((i for i, o in enumerate(result.options) if o.rate == result.rate), None)
    places = some(len(result.options), advised)
    marked = None if advised is None else places.index(advised)
    rows, whole = (cells(result.options[i]) for i in places), len(places) == len(result.options)
    tables = [table("decisions", "Decision table", headings, rows, marked, note, whole=whole)]
    if result.by_rule:
        trigger = f"less fishing below {shown(request.trigger)}" if request.trigger else ""
        own = [
            (trigger or "a constant rate", option) for option in filter(None, [result.advised()])
        ]
        each = [*own, *((ruled.rule.in_words(), ruled.option) for ruled in result.by_rule)]
        columns = ([*cells(option), option.long_run_yield] for _, option in each)
        sides = zip([*headings, "Median yield in the long run"], *columns, strict=True)
        names = "Rule", *(name for name, _ in each)
        tables.append(table("rules", "The harvest rules side by side", names, sides, note=note))
    if forecast := result.catch_options:
        tables.append(_catch_table(forecast, unit, result.advised_catch()))
    tables += [_curves(result.fit, result)] if result.fit else []
    tables += _production(result.production).tables if result.production else []
    return Parts(result.findings, tables, result.assumptions)


def _production(result: ProductionResult) -> Parts:
    unit, rows = result.request.stated_units().get("stock"), list[tuple[Value, ...]]()
    if points := result.reference_points:
        named = {
            measured("Maximum sustainable yield", unit): points.msy,
            measured("Biomass that gives it, Bmsy", unit): points.stock_msy,
            "Harvest rate that gives it, Fmsy": points.rate_msy,
            measured("Latest biomass", unit): result.latest_biomass,
            "Latest biomass over Bmsy": result.latest_biomass_ratio,
        }
        rows += [(text, each.value, between(*each.interval)) for text, each in named.items()]
        rows += [(n, result.parameters[n], between(*ends)) for n, ends in result.intervals.items()]
    headings = "Quantity", "Estimate", f"{100 * result.request.confidence:g}% interval"
    assumed = [
        "The catches are complete, and each index is proportional to the biomass in every year.",
        f"In the first year the biomass was {shown(result.parameters['depletion'])} times the"
        " unfished one.",
    ]
    return Parts(result.findings, [table("estimates", "The fitted stock", headings, rows)], assumed)


def _risk(result: RiskResult) -> Parts:
    request, model, advice = result.request, result.request.model, result.advice
    watched, catch = request.limit_series or "", model.yield_series()
    names, risks = [*filter(None, [catch]), watched], result.risks()[0]
    places = by_value(result.values, advice.value if advice else None)
    marked = next(
        (n for n, i in enumerate(places) if advice and result.values[i] == advice.value), None
    )

    def verdict(n: int, risk: float | None) -> str:
        within = risk is not None and risk <= request.max_risk
        return "advised" if n == marked else "within the bound" if within else "too risky"

    rows = (
        [
            result.values[i],
            verdict(n, risks[i]),
            chance(risks[i]),
            *(result.typical(name)[i] for name in names),
        ]
        for n, i in enumerate(places)
    )
    measure = (request.yield_measure or "mean").capitalize()
    sizes = (measured(f"{measure} {model.label(name)}", model.unit_of(name)) for name in names)
    note = (
        f"The risk is the chance that the {model.label(watched)} is below"
        f" {amount(request.limit, model.unit_of(watched))}"
        f" {_RISKS[request.risk_measure].format(request.years)}."
    )
    headings, whole = (request.vary.parameter, "Verdict", "Risk", *sizes), len(places) == len(risks)
    tables = [table("decisions", "Decision table", headings, rows, marked, note, whole=whole)]
    ruled = (
        [
            each.control_rule.limit,
            each.control_rule.trigger,
            *(
                (best.value, best.yield_, chance(best.risk))
                if (best := each.advice)
                else ("none is safe", "", "")
            ),
        ]
        for each in result.control_rules
    )
    own = "Limit", "Trigger", "Best safe F", f"{measure} yield", "Risk"
    tables.append(table("rules", "The control rules side by side", own, ruled))
    noise = [
        f"{name} (sigma {shown(each.sigma)}, autocorrelation {shown(each.autocorrelation)})"
        for name, each in request.noise.items()
        if each.sigma
    ]
    drawn = list(request.draws or ()) + ["the recruitment curve"] * bool(request.recruitments)
    assumed = [
        f"Good and bad years act on {words(noise)}." if noise else "No 'noise' was given.",
        f"Each future has its own draw of {words(drawn)}."
        if drawn
        else "The parameters are known exactly.",
        f"{request.replicates} futures run for {request.burn_in} years before the {request.years}"
        f" that count. {note} At most {100 * request.max_risk:g}% is accepted.",
    ]
    return Parts(result.findings, tables, assumed)


def _reference_points(result: ReferencePointsResult) -> Parts:
    unit = result.request.model.stated_units().get("stock")
    rows: Iterator[list[Value]] = (
        [_POINTS[name], p.F, p.yield_, p.ssb, "stable" if p.stable else "not stable"]
        if p
        else [_POINTS[name], "", "", "", result.reasons.get(name)]
        for name, p in result.points.items()
    )
    sizes = (measured(size, unit) for size in ("Yield", "Spawning stock"))
    headings = "Point", result.request.parameter or "F", *sizes, "Equilibrium"
    return Parts(result.findings, [table("points", "Reference points", headings, rows)])


def _catch_options(result: CatchOptionsResult) -> Parts:
    return Parts(result.findings, [_catch_table(result, result.request.model.unit_of("ssb"))])


PARTS: dict[str, Callable[[Any], Parts]] = {
    "fit": _fit,
    "advice": _advice,
    "production": _production,
    "risk": _risk,
    "reference_points": _reference_points,
    "catch_options": _catch_options,
}
