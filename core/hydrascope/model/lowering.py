"""Lowers each type of model to a `System`."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from hydrascope.algebra.calculus import per_capita
from hydrascope.algebra.graph import (
    ONE,
    ZERO,
    Node,
    apply,
    equal,
    maximum,
    select,
    substitute,
    symbol,
    symbols,
    total,
)
from hydrascope.model.ages import CURVE, AgeYear
from hydrascope.model.probes import Probes
from hydrascope.model.sliding import with_ramps
from hydrascope.model.structure import is_linear, populations, positive_variables, with_totals
from hydrascope.model.system import YEAR, Lowered, System
from hydrascope.spec.analyses.common import Axis, Model
from hydrascope.spec.models import predator_prey
from hydrascope.spec.models.age_structured import AgeStructured
from hydrascope.spec.models.annual_cycle import AnnualCycle
from hydrascope.spec.models.blocks import Names, evaluate, within
from hydrascope.spec.models.equations import TIME, Equations
from hydrascope.spec.models.growth import GrowthLaw
from hydrascope.spec.models.predator_prey import PredatorPrey
from hydrascope.spec.models.recruitment import parameters_of

Parts = tuple[list[Node], dict[str, Node]]
"""A rule, and the named series."""


class _Numbers:
    """Hands out a parameter symbol for each number, so that no value enters the structure."""

    def __init__(self) -> None:
        self.values: list[float] = []

    def __call__(self, value: float) -> Node:
        self.values.append(value)
        return symbol(f"p{len(self.values) - 1}")


def lower(
    model: Model, varied: Iterable[Axis] = (), noisy: Sequence[str] = (), curves: Sequence[str] = ()
) -> Lowered:
    """The model's system. An axis switches on the optional parameter that it varies.

    Each noisy event or variable gets a factor, and these are the last parameters. With `curves`,
    a parameter chooses among these stock-recruitment curves, in place of the model's own.
    """
    varied = list(varied)
    for axis in varied:
        model = model.with_value(axis.parameter, axis.ends()[1])
    number = _Numbers()
    names = {p.path: number(p.value) for p in model.own_parameters() if p.value is not None}
    mixed = [CURVE, *(f"recruitment.{name}" for curve in curves for name in parameters_of(curve))]
    names |= {path: number(1.0) for path in dict.fromkeys(mixed) if curves and path not in names}
    start = model.default_start()
    state = dict(zip(start, symbols("x", len(start)), strict=True))
    floor = None if model.extinction_threshold is None else number(model.extinction_threshold)
    years = model.period({axis.parameter: axis.ends() for axis in varied})
    assert years is not None
    noise = dict(zip(noisy, symbols("noise", len(noisy)), strict=True))
    match model:
        case AnnualCycle():
            rule, series = _annual_cycle(model, names, state, floor, number, noise)
        case PredatorPrey():
            rule, series = _predator_prey(model, names, state)
        case Equations():
            rule, series = _equations(model, names, state, floor, noise)
        case AgeStructured():
            rule, series = AgeYear(model, names, noise, number).parts(state, floor, curves)
    factors = {factor: number(1.0) for factor in noise.values()}
    factors[TIME] = YEAR if years > 1 else ZERO
    system = System(
        continuous=model.continuous,
        rule=tuple(substitute(rule, factors)),
        series=tuple(substitute(list(series.values()), factors)),
        parameter_count=len(number.values),
        measures=tuple(map(list(series).index, model.variable_series())),
        positive=(True,) * len(state),
        years=years,
        floor=floor if model.continuous else None,
        populations=(tuple(range(len(state))),) if _is_closed(model) else (),
    )
    values, begin = np.array(number.values, float), np.array(list(start.values()), float)
    lowered = Lowered(system, list(state), list(series), list(names), values, begin, model.signed)
    return _inspected(lowered, varied, bool(noisy)) if isinstance(model, Equations) else lowered


def _is_closed(model: Model) -> bool:
    """Whether the variables are the ages of one population, which only itself renews."""
    return isinstance(model, AgeStructured) and model.recruitment.curve != "constant"


def probes_of(lowered: Lowered, varied: Iterable[Axis]) -> Probes:
    ranges = {lowered.paths.index(axis.parameter): axis.ends() for axis in varied}
    return Probes(lowered.as_typed, lowered.values, lowered.start, ranges)


def _inspected(lowered: Lowered, varied: list[Axis], noisy: bool) -> Lowered:
    """Typed equations, with the structure that a built-in model has by its making."""
    probes = probes_of(lowered, varied)
    positive = tuple(positive_variables(probes, lowered.start).tolist())
    probes.system = replace(lowered.system, positive=positive)
    if probes.system.continuous:
        probes.system = with_ramps(probes)
    # Noise conserves nothing.
    system, added = (probes.system, []) if noisy else with_totals(probes, lowered.start)
    linear = not system.totals and system.floor is None and is_linear(probes)
    sets = tuple(tuple(np.flatnonzero(own).tolist()) for own in populations(probes, system.mortal))
    origin = probes.values(probes.system.rule, 0 * probes.states)
    system = replace(
        system,
        linear=linear,
        populations=sets,
        singular=all(positive) and bool(np.isnan(origin).any()),
    )
    if noisy and system.singular:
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


def _predator_prey(model: PredatorPrey, names: Names, state: dict[str, Node]) -> Parts:
    x, prey = state["prey"], within("prey", names)
    growth = x * (evaluate(predator_prey.GROWTH[model.prey.growth], prey, x=x) - prey["effort"])
    predators, catch = [], prey["effort"] * x
    for predator in model.predators:
        y, own = state[predator.name], within(predator.name, names)
        intake = evaluate(predator_prey.RESPONSE[predator.response], own, x=x, y=y)
        growth -= y * intake
        predators.append(y * (own["efficiency"] * intake - evaluate(predator_prey.DEATH, own, y=y)))
        catch += own["effort"] * y
    return [growth, *predators], {**state, "yield": catch}


def _equations(
    model: Equations, names: Names, state: dict[str, Node], floor: Node | None, noise: Names
) -> Parts:
    rates, outputs = model.graphs({**state, **names})
    rule = [rates[name] * noise.get(name, 1) for name in state]
    if not model.continuous:
        rule = [_floored(size, floor) for size in rule]
    elif floor is not None:
        # What the threshold has set to 0 must not be driven on below it.
        rule = [
            rate if per_capita(rate, x) is not None else maximum(rate, select(x <= 0, 0, -1e300))
            for rate, x in zip(rule, state.values(), strict=True)
        ]
    return rule, {**state, **outputs}
