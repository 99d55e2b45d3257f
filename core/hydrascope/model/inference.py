"""Infers the meaning of typed equations: their populations, and what a parameter takes from."""

import re

import numpy as np

from hydrascope.algebra.calculus import tangent
from hydrascope.algebra.graph import ONE, ZERO, Node, dependents, dot, sources_of, substitute, walk
from hydrascope.arrays import Flags
from hydrascope.model.controls import controls_and_fleets, without_inertia
from hydrascope.model.meaning import Meaning, Population, Role
from hydrascope.model.probes import RAREST, Probes, one_way, when_rare
from hydrascope.model.structure import unsupplied_populations
from hydrascope.model.system import Lowered
from hydrascope.model.traits import pools, possible_traits, weights
from hydrascope.spec.models.equations import Equations
from hydrascope.spelling import shortened, words

_CATCHES = re.compile("yield|catch(?!ab)|landing|harvested", re.I)
_TAKINGS = re.compile("yield|catch|landing|harvested|revenue|profit|cost|income|price", re.I)
_REMOVALS = re.compile("harvest|cull|culled|removals?|removed", re.I)
"""Without a yield, an output of such a name shows which way a parameter takes more."""
_CROWDS = (1, 1e4, 1e8)
"""Multiples of the probes, which together reach a full stock from any start."""
_BASES = np.log([np.e, 10, 2])
_UNMOVED = 0.1
"""A ratio may change by this share, for the small number that keeps its divisor from 0."""


class _Inference:
    """Reads the meaning of typed equations from their values at the probes."""

    def __init__(self, lowered: Lowered, probes: Probes, column: int, catch: str | None) -> None:
        taken = [probes.system.series[lowered.series.index(catch)]] if catch else []
        traits = weights(probes, column, taken)
        levers, self.fleets = controls_and_fleets(probes, taken, traits)
        probes = without_inertia(probes, column, levers)
        self.lowered, self.probes, self.column, self.system = lowered, probes, column, probes.system
        uncounted = levers | (traits & ~self.fleets)
        self.pools = pools(probes, column, taken)
        size, counts = len(lowered.variables), (lowered.start >= 0) & ~uncounted
        sets = (np.isin(np.arange(size), own) & ~uncounted for own in self.system.populations)
        self.closed = [own for own in sets if own.any()]
        # A stock with a supply of its own, or under a quota, is never closed. It stands alone.
        lone = counts & ~np.any([np.zeros(size, bool), *self.closed], axis=0)
        self.groups = [*self.closed, *np.eye(size, dtype=bool)[lone]]
        self.changes = probes.responses(self.system.rule, column)
        self.outputs = dict(zip(lowered.series[size:], self.system.series[size:], strict=True))
        self.catch = [self.outputs[catch]] if catch else []
        self.catches = probes.responses(self.catch, column)

    def _shift(self, group: Flags) -> int:
        """The sign of a change of this group's state that does all that the parameter does.

        So a harvest before breeding is told from its knock-on effects on recruits and enemies.
        """
        system, probes = self.system, self.probes
        if system.continuous:
            return 0
        own = [x for x, member in zip(system.variables, group, strict=True) if member]
        slopes = probes.slopes([*own, system.parameters[self.column]]) / probes.size[:, None]
        slopes, push = slopes[:, :, :-1] * probes.size[group], slopes[:, :, -1]
        usable = np.isfinite(slopes).all(axis=(1, 2)) & np.isfinite(push).all(axis=1)
        usable &= np.abs(push).max(axis=1) > 1e-12
        slopes, push = slopes[usable], push[usable, :, None]
        shift = np.linalg.pinv(slopes) @ push
        missed = np.abs(slopes @ shift - push).max(axis=(1, 2)) > 1e-6 * np.abs(push).max(
            axis=(1, 2)
        )
        clear = np.abs(shift) > 1e-6 * np.abs(shift).max(axis=1, keepdims=True, initial=0)
        return 0 if missed.any() else one_way(np.where(clear, shift, 0))

    def _when_crowded(self, group: Flags) -> int:
        """The same sign, for a parameter that acts only on a crowded stock, as an escapement goal
        or the rate above a threshold does. There fewer survivors may leave more young.

        So it goes by the first terms which the parameter moves, and which a rare stock would feel.
        """
        system, probes = self.system, self.probes
        if system.continuous or self.changes[:RAREST].any():
            return 0
        rule = [system.rule[i] for i in np.flatnonzero(group)]
        moved, felt, signs = dependents(rule, [system.parameters[self.column]]), set[Node](), []
        for node in (node for node in walk(rule) if node in moved and node.args):
            if felt.intersection(node.args):
                felt.add(node)
                continue
            slopes = np.nan_to_num(probes.values(tangent(rule, {node: ONE}))[:RAREST])
            if slopes.any():
                felt.add(node)
                signs.append(one_way(probes.responses([node], self.column)) * one_way(slopes))
        return one_way(np.array(signs))

    def _effect(self, group: Flags) -> int:
        """-1 if a larger value removes from the group, 1 if it adds, 0 if neither or both."""
        own = self.changes[:, group]
        return self._when_crowded(group) or one_way(own) or self._shift(group) or when_rare(own)

    def _lands_a_part(self, group: Flags, way: int) -> bool:
        """Whether an ODE's group loses on the whole, though some of what is caught is released
        into another of its stages."""
        rates = [self.system.rule[i] for i in np.flatnonzero(group)]
        net = self.probes.responses([dot([ONE] * len(rates), rates)], self.column)
        return self.system.continuous and self._is_caught(group) and one_way(net) == -way

    def _is_caught(self, group: Flags) -> bool:
        return bool((self.probes.sensitivities(self.catch, group) > 0).any())

    def _in_proportion(self, parts: list[Node], wholes: list[Node]) -> Flags:
        """Whether each part is the same share of its whole at every state."""
        probes = self.probes
        one, other = (
            probes.values(parts, states) / probes.values(wholes, states)
            for states in (probes.states, probes.states[::-1])
        )
        return np.asarray((np.isclose(one, other, atol=0) | ~np.isfinite(one - other)).all(axis=0))

    def _takes_a_share(self, rule: list[Node], push: list[Node]) -> bool:
        """Whether it removes the same share of next year's stock at every state, like a cull."""
        return not self.system.continuous and bool(self._in_proportion(push, rule).all())

    def _needs_another(self, group: Flags) -> bool:
        """Whether the parameter acts only in the presence of another population."""
        rule = [self.system.rule[i] for i in np.flatnonzero(group)]
        push = tangent(rule, {self.system.parameters[self.column]: ONE})
        read = sources_of(push, self.system.variables)
        felt = np.isin(np.arange(len(group)), [i for sources in read for i in sources])
        others = (other for other in self.closed if other is not group and felt[other].any())
        acts = bool(self.probes.values(push).any()) and not self._takes_a_share(rule, push)
        return acts and any(self.probes.vanishes(push, other).all() for other in others)

    def steering(self) -> int:
        """The way in which a parameter that acts on a fleet alone, as a cost does, makes it grow.
        That is no mortality of anything alive."""
        if self.catches.any() or self.changes[:, ~self.fleets].any():
            return 0
        return when_rare(self.changes) or int(self.changes.any())

    def _is_an_account(self, group: Flags, way: int) -> bool:
        """Whether it can be negative, gains from the parameter at some states, and acts on nothing
        else, as a bank balance does. Costs take from it, but are no harvest."""
        if self.system.mortal[group].any() or self.system.reads[~group][:, group].any():
            return False
        return bool((self.changes[:, group] == way).any()) and not self._is_caught(group)

    def removed(self, way: int) -> list[Flags]:
        """The groups that the parameter takes from, as it moves this way."""
        if self.steering():
            return []
        touched = [group for group in self.groups if self.changes[:, group].any()]
        touched = [group for group in touched if not self._is_an_account(group, way)] or touched
        if len(touched) > 1 and (first := [g for g in touched if self._shift(g) == -way]):
            return first[:1]
        losing = [group for group in touched if self._effect(group) == -way]
        if when_rare(self.catches) == way:
            losing = losing or [group for group in touched if self._lands_a_part(group, way)]
            # A bycatch is not in the catch. A predator that only goes short of prey is neither.
            return [g for g in losing if self._is_caught(g) or not self._needs_another(g)] or losing
        # What one population loses to another, or one stage to the next, is no mortality.
        gaining = (g for g in self.closed if any(g is each for each in touched))
        if any(self._effect(group) != -way for group in gaining):
            return []
        return [group for group in losing if not self._needs_another(group)]

    def with_stages(self, removed: list[Flags]) -> list[Flags]:
        """Joins a stock that has a supply of its own with its other stages and patches. The
        `groups` are joined likewise."""
        lone = [g for g in self.groups if not any(g is each for each in self.closed)]
        if len(lone) < 2 or not any(g is each for g in lone for each in removed):
            return removed
        for whole in unsupplied_populations(self.probes, np.any(lone, axis=0)):
            if any((whole & group).any() for group in removed):
                self.groups = [*(g for g in self.groups if not (g & whole).any()), whole]
                removed = [*(g for g in removed if not (g & whole).any()), whole]
        return removed

    def _is_a_ratio(self, output: list[Node]) -> bool:
        """Whether it stays as it is when a rare community is doubled, as a prevalence does."""
        once, twice = (self.probes.values(output, k * self.probes.states)[:RAREST] for k in (1, 2))
        return bool((np.abs(twice - once) < _UNMOVED * np.abs(once)).all())

    def _grows_with(self, output: list[Node], group: Flags) -> bool:
        """Whether a larger stock always has more of it, without limit."""
        probes = self.probes
        crowds = [np.where(group, k, 1) * probes.states for k in _CROWDS]
        signs = [probes.sensitivities(output, group, states) for states in crowds]
        many, more = (probes.values(output, states)[-RAREST:] for states in crowds[-2:])
        return one_way(np.array(signs)) > 0 and bool((more > 2 * many).any())

    def _carries_the_stock(self, output: Node, group: Flags) -> bool:
        """Whether a map's stock, or a stage of it, passes through this output whole, as through its
        count after breeding. Growth and births are only added to what survives beside them."""
        probes, rule = self.probes, [self.system.rule[i] for i in np.flatnonzero(group)]
        if output not in walk(rule):
            return bool(self._in_proportion(rule, [output]).any())  # It is written out again.
        rest = substitute(rule, {output: ZERO})
        read = np.isin(np.arange(len(group)), sources_of([output], self.system.variables)[0])
        emptied = ~(probes.values(rest)[:RAREST] > 0).any(axis=0)
        return bool(emptied.any() or not (probes.sensitivities(rest, read & group) > 0).any())

    def counts(self, name: str, group: Flags, way: int) -> bool:
        """Whether an output is a census of the group: no catch, flow or ratio, and no other's."""
        node, probes = [self.outputs[name]], self.probes
        if "." in name and node[0] in self.system.variables:  # A pulse's census, in a gist.
            return bool(group[self.system.variables.index(node[0])])
        rising = probes.sensitivities(node, group)
        return bool(
            not _TAKINGS.search(name)
            and not self._is_a_ratio(node)
            and probes.vanishes(node, group)[0]
            and not any(probes.vanishes(node, g)[0] for g in self.groups if not (g & group).any())
            and not (probes.values(node)[: len(rising) // 2] < 0).any()
            and when_rare(rising) > 0
            and when_rare(probes.responses(node, self.column)) != way
            and (
                self._grows_with(node, group)
                or (not self.system.continuous and self._carries_the_stock(node[0], group))
            )
        )

    def is_a_total(self, name: str, groups: list[Flags], way: int) -> bool:
        """Whether an output counts them together. Births, which need both sexes, do not."""
        needs = (self.probes.vanishes([self.outputs[name]], group)[0] for group in groups)
        return self.counts(name, np.any(groups, axis=0), way) and not any(needs)

    def is_a_logarithm(self, variable: int) -> bool:
        """Whether a signed variable is the exponent of a power of e, 10 or 2."""
        system, probes = self.system, self.probes
        if system.mortal[variable]:
            return False
        powers = [
            node for node in walk([*system.rule, *system.series]) if node.op in ("exp", "pow")
        ]
        slopes = tangent(powers, {system.variables[variable]: ONE})
        paces = (probes.values(slopes) / probes.values(powers))[:RAREST, :, None]
        return bool(np.isclose(paces, _BASES).all(axis=0).any())

    def one_stock(self, groups: list[Flags]) -> str:
        """A caution if one of them is born of the others, as healthy hosts are of sick ones."""
        together = np.any(groups, axis=0)
        for group in groups:
            rule = [self.system.rule[i] for i in np.flatnonzero(group)]
            born = (self.probes.values(rule, self.probes.without(group)) > 0).any()
            if born and self.probes.vanishes(rule, together).all():
                names = words(shortened(self.lowered.named(together)))
                return (
                    f"{names} may be parts of one stock, and one may rise while their sum falls."
                    " Add that sum as an output, to see whether the stock has a hydra effect."
                )
        return ""

    def trait_or_stage(self, groups: list[Flags]) -> str:
        """A caution where the equations of a body's condition and of a stocked stage are alike."""
        together = np.any([np.zeros_like(self.fleets), *groups], axis=0)
        names = self.lowered.named(possible_traits(self.probes, together, self.catch))
        return bool(names) * (
            f"The harvested stock is taken to include {words(shortened(names))}. A trait, such as"
            " weight or condition, has no hydra effect: leave any out of 'harvested'."
        )


def _doubt(parameter: str, spared: list[str], falling: bool) -> str:
    cure = f"If {parameter} is no harvest or mortality, a rise with it is no true hydra effect."
    if spared:
        names = words(shortened(spared))
        return f"'harvested' names {names}, from which {parameter} takes nothing directly. {cure}"
    return (
        f"A smaller {parameter} is taken for more harvest, because of 'harvested'. {cure}" * falling
    )


def _catch(model: Equations, lowered: Lowered, probes: Probes) -> tuple[str | None, str]:
    """The output that shows what is removed; and why it has no greatest value, if it has none."""
    size, catch = len(lowered.variables), model.yield_series()
    removal = next(filter(_REMOVALS.fullmatch, lowered.series[size:]), None)
    if not catch:
        parts = [removal] if removal else list(filter(_CATCHES.search, lowered.series[size:]))
        cure = f"To get the greatest yield, add the output 'yield = {' + '.join(parts)}'."
        return removal, cure if parts else ""
    output = probes.system.series[lowered.series.index(catch)]
    if one_way(probes.sensitivities([output], np.ones(size, bool))) >= 0:
        return catch, ""
    return removal, (
        f"{catch} falls as the population grows, so it is no catch, and no greatest yield or margin"
        " is given. Its curve is in 'attractors'."
    )


def inferred(
    model: Equations, lowered: Lowered, probes: Probes, column: int, asked: int | None
) -> Meaning:
    variables, (catch, no_yield) = np.array(lowered.variables), _catch(model, lowered, probes)
    read = _Inference(lowered, probes, column, catch)
    by_catch = when_rare(read.catches)
    ways = [by_catch] * bool(by_catch) + [1] + [-1] * (asked == -1 or model.harvested is not None)
    way, removed = next(((w, found) for w in ways if (found := read.removed(w))), (1, []))
    way, removed = (model.harvested and read.steering()) or way, read.with_stages(removed)
    species, harvested = list[Population](), list[str]()
    for group in read.groups:
        own = variables[group].tolist()
        lone = not any(group is each for each in (*read.closed, *removed))
        # Beside a population, what turns negative and loses nothing is a clock or the weather.
        if lone and not lowered.system.mortal[group].any() and (read.closed or removed):
            continue
        outputs = [name for name in read.outputs if read.counts(name, group, way)]
        whole = len(own) == len(variables) > 1
        name = f"the population of {words(shortened(own))}" if len(own) > 1 else own[0]
        name = "the whole population" if whole else name
        fished = any(group is each for each in removed)
        series = [*variables[group & ~(read.pools & fished)].tolist(), *outputs]
        species.append(Population(name, own, series, lone and bool(read.closed or removed)))
        harvested += series * fished
    doubt = ""
    if len(removed) > 1:
        sums = (name for name in read.outputs if name not in harvested)
        totals = [name for name in sums if read.is_a_total(name, removed, way)]
        harvested += totals
        doubt = "" if totals else read.one_stock(removed)
    doubt = doubt or read.trait_or_stage(removed) * (model.harvested is None)
    if model.harvested:
        others = {name for each in species for name in each.series} - {*harvested}
        spared = [name for name in model.harvested if name in others or not removed]
        doubt = _doubt(lowered.paths[column], spared, way < 0 and by_catch != way)
    if model.harvested is not None:
        harvested = list(dict.fromkeys(model.harvested))
    counted = {*lowered.variables, *harvested, *(name for each in species for name in each.series)}

    def rises(output: Node) -> bool:
        return when_rare(probes.responses([output], column)) == way

    takings = [
        name
        for name, node in read.outputs.items()
        if name not in counted and (_TAKINGS.search(name) or (harvested and rises(node)))
    ]
    role: Role = "other" if not harvested else "harvest" if by_catch == way else "mortality"
    stocks = (x in harvested or not read.closed for x in variables)
    logged = np.array([stock and read.is_a_logarithm(i) for i, stock in enumerate(stocks)])
    negative = (probes.values(probes.system.rule) < 0).any(axis=0) & ~logged
    phrases = {
        f"{p.name}.{x}": f"{x} just after {p.name}" for p in model.pulses for x in model.variables
    }
    return Meaning(
        species,
        {k: f"the count of {v}" for k, v in phrases.items()},
        takings,
        [],
        role,
        way,
        harvested,
        doubt=doubt,
        started=True,
        no_yield=no_yield,
        logarithms=tuple(variables[logged].tolist()),
        overshooting=() if probes.system.continuous else tuple(variables[negative].tolist()),
    )
