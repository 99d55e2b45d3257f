"""Lowers the models that can have a year or a past: `equations` and `predator_prey`.

Such a model is first written out as it was typed. With its delays set to 0 and its pulses spread
over the year, that is its *gist*: a plain system on which structure and meaning are inferred. Then
its lags become hidden variables, and its year a map.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from hydrascope.algebra.evaluation import evaluate
from hydrascope.algebra.graph import (
    ZERO,
    Node,
    apply,
    dependents,
    select,
    substitute,
    symbol,
    symbols,
    walk,
)
from hydrascope.algebra.lags import lags_in, of_variables
from hydrascope.arrays import Floats
from hydrascope.model import delays
from hydrascope.model.system import YEAR
from hydrascope.model.yearly import Jump, Periodic, YearlyMap
from hydrascope.spec.models import predator_prey
from hydrascope.spec.models.blocks import Names, within
from hydrascope.spec.models.blocks import evaluate as formula
from hydrascope.spec.models.equations import TIME, Equations
from hydrascope.spec.models.predator_prey import PredatorPrey

GIST_YEARS = 360
"""The values of `YEAR` from which a gist's probes take their time of year and their seasons."""
_WHOLE = 1e-9
_IRRATIONAL = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41])
_PARTIAL = ("log", "div", "pow", "sqrt")
"""The operations that have no value for some numbers."""


class Written(NamedTuple):
    """A model as it was typed, in which the time, the seasons and the lags are still nodes."""

    rule: list[Node]
    series: dict[str, Node]
    seasons: dict[Node, tuple[Node, Node]]
    jumps: list[Jump]

    def nodes(self) -> list[Node]:
        pulses = (node for jump in self.jumps for node in (*jump.after, jump.catch))
        return [*self.rule, *self.series.values(), *pulses]

    def rewritten(self, change: Callable[[Sequence[Node]], list[Node]]) -> "Written":
        changed = iter(change(self.nodes()))
        rule, series = (
            [next(changed) for _ in self.rule],
            {name: next(changed) for name in self.series},
        )
        jumps = [Jump(j.at, [next(changed) for _ in j.after], next(changed)) for j in self.jumps]
        return Written(rule, series, self.seasons, jumps)


def _community(model: PredatorPrey, names: Names, state: Names, fished: Node | float) -> list[Node]:
    """The rates, and then the catch."""
    x, prey = state["prey"], within("prey", names)
    effort = prey["effort"] * fished
    growth = x * (formula(predator_prey.GROWTH[model.prey.growth], prey, x=x) - effort)
    predators, catch = [], effort * x
    for predator in model.predators:
        y, own = state[predator.name], dict(within(predator.name, names))
        own["effort"] *= fished
        intake = formula(predator_prey.RESPONSE[predator.response], own, x=x, y=y)
        growth -= y * intake
        predators.append(y * (own["efficiency"] * intake - formula(predator_prey.DEATH, own, y=y)))
        catch += own["effort"] * y
    return [growth, *predators, catch]


def written(model: Equations | PredatorPrey, names: Names, state: Names) -> Written:
    calendar = model.calendar()
    seasons = {
        name: symbol(f"season{i}") for i, name in enumerate(calendar.seasons if calendar else ())
    }
    dates = {
        each: (names[f"{name}.start"], names[f"{name}.length"]) for name, each in seasons.items()
    }
    if isinstance(model, PredatorPrey):
        fished = seasons["season"] * names["season.intensity"] if seasons else 1
        *rule, catch = _community(model, names, state, fished)
        return Written(rule, {**state, "yield": catch}, dates, [])
    rates, outputs, pulses = model.all_graphs({**state, **names, **seasons})
    jumps = [
        Jump(names[f"{pulse.name}.at"], [after.get(name, x) for name, x in state.items()], catch)
        for pulse, (after, catch) in zip(model.pulses, pulses, strict=True)
    ]
    typed = Written(list(rates.values()), {**state, **outputs}, dates, jumps)
    return (
        typed.rewritten(lambda nodes: of_variables(nodes, list(state.values())))
        if lags_in(typed.nodes())
        else typed
    )


def _with_pulses(
    model: Equations | PredatorPrey,
    series: dict[str, Node],
    censuses: Sequence[Sequence[Node]],
    catch: Node,
) -> dict[str, Node]:
    variables, calendar = list(model.default_start()), model.calendar()
    for pulse, counts in zip(calendar.pulses if calendar else (), censuses, strict=True):
        series |= {f"{pulse.name}.{name}": x for name, x in zip(variables, counts, strict=False)}
    if name := model.yield_series():
        series[name] = series.get(name, ZERO) + catch
    return {name: series[name] for name in model.series_names()}


def gist(
    model: Equations | PredatorPrey, typed: Written, year: Node | None
) -> tuple[list[Node], dict[str, Node]]:
    """Each season is open in about half of the probes, and in more as it grows longer."""
    plain = {lag: lag.args[0] for lag in lags_in(typed.nodes())}
    if year is None:
        typed = typed.rewritten(lambda nodes: substitute(nodes, plain))
        return typed.rule, typed.series
    time, *chances = (YEAR * step - apply("floor", YEAR * step) for step in _IRRATIONAL)
    for (name, (_, length)), chance in zip(typed.seasons.items(), chances, strict=False):
        plain[name] = select(chance < 0.3 + 0.4 * length / year, 1, 0)
    typed = typed.rewritten(lambda nodes: substitute(nodes, plain | {TIME: time * year}))
    rule, state = typed.rule, symbols("x", len(typed.rule))
    for jump in typed.jumps:
        rule = [f + (new - x) / year for f, new, x in zip(rule, jump.after, state, strict=True)]
    catch = sum((jump.catch for jump in typed.jumps), ZERO) / year
    return rule, _with_pulses(model, dict(typed.series), [state] * len(typed.jumps), catch)


class Spans:
    """What a formula of the parameters can be along the axes."""

    def __init__(
        self, values: list[float], ranges: Mapping[Node, tuple[float, float]], noisy: Sequence[Node]
    ) -> None:
        self.values, self.ranges, self.noisy = values, ranges, noisy

    def _corners(self, node: Node) -> Floats:
        inputs: dict[Node, Floats | float] = dict(
            zip(symbols("p", len(self.values)), self.values, strict=True)
        )
        corners = np.array(list(product(*self.ranges.values())), ndmin=2).T
        inputs |= dict(zip(self.ranges, corners, strict=True)) | dict.fromkeys(self.noisy, 1.0)
        return evaluate([node], inputs)

    def longest(self, node: Node) -> float:
        return float(self._corners(node).max())

    def known(self, node: Node) -> float | None:
        return (
            None if node in dependents([node], [*self.ranges, *self.noisy]) else self.longest(node)
        )


def _yearly_records(typed: Written, spans: Spans, year: float) -> tuple[Written, list[int]]:
    """In a pulse, a lag of whole years is exact: the pulse keeps what it saw in each earlier
    year."""
    rule, jumps, owners = list(typed.rule), list(typed.jumps), list[int]()
    variables = symbols("x", len(rule))
    for i, jump in enumerate(typed.jumps):
        exact = {}
        for lag in lags_in([*jump.after, jump.catch]):
            years = (spans.known(lag.args[1]) or 0) / year
            if round(years) and abs(years - round(years)) < _WHOLE * years:
                seen = [lag.args[0], *symbols("x", len(rule) + round(years))[len(rule) :]]
                exact[lag] = seen[-1]
                rule, owners = (
                    [*rule, *[ZERO] * round(years)],
                    owners + [variables.index(seen[0])] * round(years),
                )
                jumps = [
                    j._replace(after=[*j.after, *(seen[:-1] if k == i else seen[1:])])
                    for k, j in enumerate(jumps)
                ]
        *after, catch = substitute([*jumps[i].after, jump.catch], exact)
        jumps[i] = Jump(jump.at, after, catch)
    return typed._replace(rule=rule, jumps=jumps), owners


def remembering(
    model: Equations | PredatorPrey, typed: Written, spans: Spans, number: Callable[[float], Node]
) -> tuple[Written, list[int], int]:
    """With hidden variables for its lags; the owner of each; and how many of the last are points
    of polynomials."""
    if not isinstance(model, Equations) or not lags_in(typed.nodes()):
        return typed, [], 0
    typed, records = _yearly_records(typed, spans, model.year or 1)
    nodes, variables = typed.nodes(), symbols("x", len(typed.rule))
    if model.time == "continuous":
        memory = delays.of_flow(nodes, variables, spans.longest, model.points_of_a_lag(), number)
    else:
        memory = delays.of_map(nodes, variables, spans.longest)
    hidden = symbols("x", len(variables) + len(memory.owners))[len(variables) :]
    typed = typed.rewritten(memory.within)
    jumps = [jump._replace(after=[*jump.after, *hidden]) for jump in typed.jumps]
    typed = typed._replace(rule=[*typed.rule, *memory.rule], jumps=jumps)
    return typed, records + memory.owners, len(hidden) * (model.time == "continuous")


def yearly_map(
    typed: Written,
    year: Node,
    sizes: list[Node],
    spans: Spans,
    floor: Node | None,
    positive: Sequence[bool],
) -> YearlyMap:
    ode = Periodic(
        year, symbols("x", len(typed.rule)), sizes, positive, typed.rule, typed.seasons, typed.jumps
    )
    return YearlyMap(ode, spans.known, floor)


def yearly_parts(
    model: Equations | PredatorPrey,
    typed: Written,
    calendar: YearlyMap,
    scales: Sequence[Node],
    until: Node | None,
) -> tuple[list[Node], dict[str, Node]]:
    """The map, and each series' mean over the year; or with `until`, its value at that time."""
    if until is None:
        integrands = dict(
            zip(typed.series, zip(typed.series.values(), scales, strict=True), strict=True)
        )
        # An output such as log(x) is undefined at 0, and spoils all that is integrated with it.
        partial = [
            name
            for name, node in typed.series.items()
            if name != model.yield_series() and any(each.op in _PARTIAL for each in walk([node]))
        ]
        whole = [name for name in typed.series if name not in partial]
        year, rest = (calendar.year([integrands[n] for n in names]) for names in (whole, partial))
        found = dict(zip(whole + partial, year.means + rest.means, strict=True))
        means = {name: found[name] for name in typed.series}
        return year.end, _with_pulses(model, means, year.censuses, year.catch)
    state = calendar.year([], until).end
    now = dict(zip(calendar.ode.variables, state, strict=True)) | calendar.within_seasons(until)
    values = substitute(list(typed.series.values()), now | {TIME: until})
    return calendar.year([]).end, dict(zip(typed.series, values, strict=True))
