"""Lowers each type of model to a `System`."""

import contextlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain, repeat, zip_longest

import numpy as np
from pydantic import ValidationError

from hydrascope.algebra.calculus import per_capita
from hydrascope.algebra.graph import (
    ONE,
    ZERO,
    Node,
    apply,
    equal,
    maximum,
    minimum,
    select,
    substitute,
    symbol,
    symbols,
    total,
)
from hydrascope.algebra.lags import lags_in
from hydrascope.model.ages import CURVE, AgeYear
from hydrascope.model.probes import Probes
from hydrascope.model.sliding import with_ramps
from hydrascope.model.structure import (
    frequencies,
    is_linear,
    is_singular,
    populations,
    positive_variables,
    with_totals,
)
from hydrascope.model.system import YEAR, Lowered, System
from hydrascope.model.unfolding import (
    GIST_YEARS,
    Spans,
    gist,
    remembering,
    written,
    yearly_map,
    yearly_parts,
)
from hydrascope.spec.analyses.common import Axis, Model
from hydrascope.spec.models.age_structured import AgeStructured
from hydrascope.spec.models.annual_cycle import AnnualCycle
from hydrascope.spec.models.blocks import Names, within
from hydrascope.spec.models.equations import TIME, Equations
from hydrascope.spec.models.growth import GrowthLaw
from hydrascope.spec.models.recruitment import parameters_of

MOMENT = "within the year"
Parts = tuple[list[Node], dict[str, Node]]
"""A rule, and the named series."""


class _Numbers:
    """Hands out a parameter symbol for each number, so that no value enters the structure."""

    def __init__(self) -> None:
        self.values: list[float] = []

    def __call__(self, value: float) -> Node:
        self.values.append(value)
        return symbol(f"p{len(self.values) - 1}")


def _disturbed(model: Model, path: str, usual: Node, factor: Node) -> Node:
    """A share stays one."""
    with contextlib.suppress(ValidationError):
        model.with_value(path, 1.0)
        try:
            model.with_value(path, 1 + 1e-9)
        except ValidationError:
            return minimum(usual * factor, 1)
    return usual * factor


def lower(
    model: Model,
    varied: Iterable[Axis] = (),
    noisy: Sequence[str] = (),
    curves: Sequence[str] = (),
    within_year: bool = False,
) -> Lowered:
    """The model's system. An axis switches on the optional parameter that it varies.

    Each noisy event, variable or parameter gets a factor, and these are the last parameters. With
    `curves`, a parameter chooses among these stock-recruitment curves, in place of the model's own.
    With `within_year`, a periodic ODE's series are those at the moment of the parameter `MOMENT`.
    """
    varied = list(varied)
    for axis in varied:
        model = model.with_value(axis.parameter, axis.ends()[1])
    number = _Numbers()
    own = {p.path: number(p.value) for p in model.own_parameters() if p.value is not None}
    mixed = [CURVE, *(f"recruitment.{name}" for curve in curves for name in parameters_of(curve))]
    own |= {path: number(1.0) for path in dict.fromkeys(mixed) if curves and path not in own}
    own |= {MOMENT: number(0.0)} if within_year else {}
    start = model.default_start()
    state = dict(zip(start, symbols("x", len(start)), strict=True))
    floor = None if model.extinction_threshold is None else number(model.extinction_threshold)
    years = model.period({axis.parameter: axis.ends() for axis in varied})
    assert years is not None
    noise = dict(zip(noisy, symbols("noise", len(noisy)), strict=True))
    shaken = [p for p in noise if p in own and p not in model.noise_targets()]
    names = own | {path: _disturbed(model, path, own[path], noise[path]) for path in shaken}

    def built(
        parts: Parts, continuous: bool, years: int = years, owners: Sequence[int] = ()
    ) -> Lowered:
        rule, series = parts
        values = [*number.values, *[1.0] * len(noise)]
        factors = dict(
            zip(noise.values(), symbols("p", len(values))[len(number.values) :], strict=True)
        )
        factors[TIME] = YEAR if years > 1 else ZERO
        every = [*range(len(state)), *owners]
        system = System(
            continuous=continuous,
            rule=tuple(substitute(rule, factors)),
            series=tuple(substitute(list(series.values()), factors)),
            parameter_count=len(values),
            measures=tuple(list(series).index(model.variable_series()[i]) for i in every),
            positive=(True,) * len(rule),
            years=years,
            floor=floor if continuous else None,
            populations=(tuple(range(len(state))),) if _is_closed(model) else (),
            owners=tuple(owners),
        )
        variables, begin = [list(state)[i] for i in every], np.array(list(start.values()), float)
        return Lowered(
            system,
            variables,
            list(series),
            list(own),
            np.array(values, float),
            begin[every],
            model.signed,
        )

    if isinstance(model, AnnualCycle):
        return built(_annual_cycle(model, names, state, floor, number, noise), False)
    if isinstance(model, AgeStructured):
        return built(AgeYear(model, names, noise, number).parts(state, floor, curves), False)
    typed, calendar = written(model, names, state), model.calendar()
    factors = [noise.get(name, ONE) for name in state]
    year = None if calendar is None else number(calendar.year)
    rule, series = gist(model, typed, year)
    flowing = model.continuous or calendar is not None
    rule = _guarded(rule, flowing, floor, [] if calendar else factors)
    plain = built((rule, series), flowing, GIST_YEARS if calendar else years)
    unfolds = calendar is not None or bool(lags_in(typed.nodes()))
    if isinstance(model, Equations):
        plain = _inspected(plain, varied, bool(noisy), bare=unfolds)
    if not unfolds:
        return plain
    spans = Spans(number.values, {own[a.parameter]: a.ends() for a in varied}, list(noise.values()))
    typed, owners, points = remembering(model, typed, spans, number)
    if year is None:
        rule, series = _guarded(typed.rule, flowing, floor, factors, len(state)), typed.series
    else:
        scales = dict(zip(plain.series, map(number, _ordinary_sizes(plain, varied)), strict=True))
        sizes = [scales[model.variable_series()[i]] for i in (*range(len(state)), *owners)]
        stepped = yearly_map(typed, year, sizes, spans, floor, plain.system.positive)
        rule, series = yearly_parts(
            model, typed, stepped, [scales[name] for name in typed.series], own.get(MOMENT)
        )
        rule = [x * factor for x, factor in zip_longest(rule, factors, fillvalue=ONE)]
    whole = replace(built((rule, series), model.continuous, years, owners), points=points)
    return _like(whole, plain, varied, bool(noisy))


def _ordinary_sizes(plain: Lowered, varied: list[Axis]) -> list[float]:
    """Of each series, at the start."""
    probes = probes_of(plain, varied)
    values = np.abs(probes.values(plain.system.series, 0 * probes.states + probes.size))
    return [float(most) or 1.0 for most in np.nan_to_num(values, posinf=0).max(axis=0)]


def _like(lowered: Lowered, plain: Lowered, varied: list[Axis], noisy: bool) -> Lowered:
    """With the structure of its gist. A hidden variable belongs with its owner."""
    system, simple = lowered.system, plain.system
    every = [*range(system.visible), *system.owners]
    system = replace(
        system,
        positive=tuple(simple.positive[i] for i in every),
        populations=tuple(
            tuple(k for k, i in enumerate(every) if i in own) for own in simple.populations
        ),
        linear=simple.linear,
        singular=simple.singular,
        frequencies=simple.frequencies if system.continuous == simple.continuous else (),
        integrated=simple.continuous and not system.continuous,
    )
    if system.continuous:
        system = with_ramps(probes_of(replace(lowered, system=system), varied))
    if noisy and system.singular:
        alive = total(system.variables) > 0
        rule, series = (
            tuple(select(alive, n, 0) for n in each) for each in (system.rule, system.series)
        )
        system = replace(system, rule=rule, series=series)
    # What is on its way through a delay is missing from every total.
    held, added = (
        (system, [])
        if noisy or system.owners
        else with_totals(probes_of(plain, varied), plain.start, system)
    )
    held = replace(held, linear=held.linear and not held.totals)
    return replace(
        lowered,
        system=held,
        values=np.append(lowered.values, added),
        typed_rule=system.rule,
        gist=plain,
    )


def _is_closed(model: Model) -> bool:
    """Whether the variables are the ages of one population, which only itself renews."""
    return isinstance(model, AgeStructured) and model.recruitment.curve != "constant"


def probes_of(lowered: Lowered, varied: Iterable[Axis]) -> Probes:
    ranges = {lowered.paths.index(axis.parameter): axis.ends() for axis in varied}
    return Probes(lowered.as_typed, lowered.values, lowered.start, ranges)


def _inspected(lowered: Lowered, varied: list[Axis], noisy: bool, bare: bool) -> Lowered:
    """Typed equations, with the structure that a built-in model has by its making.

    A `bare` system is a gist, whose rule is left as it is.
    """
    probes = probes_of(lowered, varied)
    positive = tuple(positive_variables(probes, lowered.start).tolist())
    probes.system = replace(lowered.system, positive=positive)
    if probes.system.continuous and not bare:
        probes.system = with_ramps(probes)
    # Noise conserves nothing.
    system, added = (probes.system, []) if noisy or bare else with_totals(probes, lowered.start)
    linear = not system.totals and system.floor is None and is_linear(probes)
    sets = tuple(tuple(np.flatnonzero(own).tolist()) for own in populations(probes, system.mortal))
    system = replace(
        system,
        linear=linear,
        populations=sets,
        frequencies=tuple(np.flatnonzero(frequencies(probes, lowered.start)).tolist()),
        singular=all(positive) and is_singular(probes),
    )
    if noisy and system.singular and not bare:
        system = _with_empty_origin(system, probes)
    return replace(
        lowered,
        system=system,
        values=np.append(lowered.values, added),
        typed_rule=probes.system.rule,
    )


def _with_empty_origin(system: System, probes: Probes) -> System:
    """A replicate that has died out stays at 0, where the formulas give 0/0."""
    alive = total(system.variables) > 0

    def guarded(nodes: tuple[Node, ...]) -> tuple[Node, ...]:
        undefined = np.isnan(probes.values(nodes, 0 * probes.states).sum(axis=0))
        return tuple(
            select(alive, n, 0) if bad else n for n, bad in zip(nodes, undefined, strict=True)
        )

    return replace(system, rule=guarded(system.rule), series=guarded(system.series))


def _floored(size: Node, floor: Node | None) -> Node:
    return size if floor is None else select(size < floor, 0, size)


def _annual_cycle(
    model: AnnualCycle,
    names: Names,
    state: dict[str, Node],
    floor: Node | None,
    number: _Numbers,
    noise: Names,
) -> Parts:
    stock, series, catch, remembered = state["stock"], dict[str, Node](), ZERO, list[Node]()
    for event in model.events:
        own = within(event.name, names)
        factor = noise.get(event.name)
        if isinstance(event, GrowthLaw):
            *waiting, parents = stock, *(state[name] for name in event.earlier_names())
            remembered += waiting
            after = event.renewed(stock, parents, own, noise.get(f"{event.name}.recruits", ONE))
            after, taken, partial = after * (ONE if factor is None else factor), None, None
        elif factor is None:
            after, taken, partial = event.outcome(stock, own)
        else:
            after, taken, partial = event.perturbed(stock, own, factor)
        if (every := event.interval()) > 1:
            due = equal(YEAR, every * apply("floor", (YEAR + 0.5) / every))
            after = select(due, after, event.skipped(stock, own))
            taken = None if taken is None else select(due, taken, 0)
            partial = None if partial is None else select(due, partial, stock)
        stock = _floored(
            after * noise.get(f"{event.name}.growth", 1) if event.grows else after, floor
        )
        counts = [stock] if partial is None else [partial, stock]
        series.update(zip(event.census_names(), counts, strict=True))
        catch += ZERO if taken is None else taken
    weights = model.weights()
    whole = sum(weights.values())
    if len(set(weights.values())) == 1:
        average = total(series[name] for name in weights) * (1 / len(weights))
    else:
        average = total(series[name] * number(weight / whole) for name, weight in weights.items())
    return [stock, *remembered], {**series, "average": average, "yield": catch}


def _guarded(
    rule: list[Node],
    continuous: bool,
    floor: Node | None,
    factors: Sequence[Node],
    visible: int | None = None,
) -> list[Node]:
    """The `visible` variables' rule, with their noise and the extinction threshold."""
    own = [
        rate * factor
        for rate, factor in zip(rule[:visible], chain(factors, repeat(ONE)), strict=False)
    ]
    if not continuous:
        own = [_floored(size, floor) for size in own]
    elif floor is not None:
        # What the threshold has set to 0 must not be driven on below it.
        own = [
            rate if per_capita(rate, x) is not None else maximum(rate, select(x <= 0, 0, -1e300))
            for rate, x in zip(own, symbols("x", len(own)), strict=True)
        ]
    return [*own, *rule[len(own) :]]
