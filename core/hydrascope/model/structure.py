"""What typed equations do not say of themselves: signs, populations, totals and linearity."""

from copy import copy
from dataclasses import replace
from itertools import compress

import numpy as np

from hydrascope.algebra.calculus import per_capita, tangent
from hydrascope.algebra.graph import ONE, ZERO, Node, constant, dot, substitute, symbol, walk
from hydrascope.arrays import Flags, Floats, Ints
from hydrascope.model.probes import ROUNDING, Probes
from hydrascope.model.system import System, Total

_RARE, _CROWDED = 0.1, 2
"""Multiples of the start."""
_RAREST = 32
"""So many of the probes have under a hundredth of the start."""
_BESIDE = 1e-100
"""Of a probe: so close to the origin, only a guard tells the two apart."""
_WIDER, _BOUNDLESS = 1.1, 1000
"""A box around an orbit grows by the first factor, up to the second multiple of the start."""
_FASTER = 3
"""A total is restored this many times faster than anything else moves, so that its own
eigenvalue never is the leading one."""


def _gone_with(probes: Probes, absent: Flags) -> Flags:
    """These variables, and those of an ODE that fall infinitely fast without them, as parasites do
    that are crowded on their last hosts."""
    system = probes.system
    if not system.continuous:
        return absent
    readers = np.flatnonzero(system.reads[:, absent].any(axis=1) & ~absent)
    rates = probes.values([system.rule[i] for i in readers], probes.without(absent))
    return absent | np.isin(np.arange(len(absent)), readers[np.isneginf(rates).all(axis=0)])


def _bounds(probes: Probes) -> Floats:
    """Sizes that an ODE's orbit cannot pass while it stays positive; infinite if none are found.

    A box from 0 to the start is widened until the flow points inward all over its outer faces
    (Nagumo's condition, at scattered points and corners).
    """
    system, tops = probes.system, probes.size.copy()
    shares = np.random.default_rng(0).uniform(-0.3, 1.3, probes.states.shape).clip(_BESIDE, 1)
    while (tops < _BOUNDLESS * probes.size).all():
        faces = (np.where(own, 1, shares) * tops for own in np.eye(len(tops), dtype=bool))
        rates = (probes.values([rule], face) for rule, face in zip(system.rule, faces, strict=True))
        outward = np.array([not (each <= 0).all() for each in rates])
        if not outward.any():
            return tops
        tops[outward] *= _WIDER
    return np.full(len(tops), np.inf)


def positive_variables(probes: Probes, start: Floats) -> Flags:
    """Those that start at 0 or above, and that nothing leads below 0.

    A map of a population may leave the range only from states that it never reaches, as the
    logistic map does beyond 1. So a variable is tried only at 0, with the others in their ranges.
    A stage is tried with the others rare: logistic births are negative only in an overfull stock.
    Nor does an ODE's leak count beyond the bounds of its orbit, as at a cover above 100%.
    A map that takes every rare state of a variable below 0 is no population's.
    """
    system, positive = probes.system, start >= 0
    if system.floor is not None:
        return positive
    if not system.continuous:
        positive &= ~(probes.values(system.rule)[:_RAREST] < 0).all(axis=0)
    tops = np.where(_Closure(probes).largest(positive), _RARE, _CROWDED)
    signs = probes.random.choice([-1, 1], probes.states.shape)

    def falls(variable: int, face: Floats) -> bool:
        return bool((probes.values([system.rule[variable]], face) < 0).any())

    def leaking(states: Floats) -> Flags:
        leaks = np.zeros_like(positive)
        for i in np.flatnonzero(positive).tolist():
            others = np.minimum(states, tops[i] * probes.size) * np.where(positive, 1, signs)
            own = np.arange(len(start)) == i
            leaks[i] = falls(i, probes.without(own, others)) and falls(
                i, probes.without(_gone_with(probes, own), others)
            )
        return leaks

    leaks = leaking(probes.states)
    boxed = system.continuous and positive.all()
    # What leaks from the start's own box does so from any wider one.
    if boxed and leaks.any() and not leaking(np.minimum(probes.states, probes.size)).any():
        leaks &= leaking(np.minimum(probes.states, _bounds(probes))).any()
    while leaks.any():
        positive = positive & ~leaks
        leaks = leaking(probes.states)
    return positive


def frequencies(probes: Probes, start: Floats) -> Flags:
    """The variables that are shares, as of a gene or of the fishers who comply: each starts below
    1, stays at 1 once it is there, and cannot pass it."""
    system = probes.system
    shares = system.mortal & (start < 1) & (system.floor is None)
    for i in np.flatnonzero(shares):
        own, inner = np.arange(len(start)) == i, np.linspace(0, 1, len(probes.states))[:, None]
        at, below = (
            probes.values([system.rule[i]], np.where(own, x, probes.states)) for x in (1, inner)
        )
        if system.continuous:
            shares[i] = (at == 0).all() and below.any()
        else:
            shares[i] = (np.abs(at - 1) < ROUNDING).all() and not (below > 1 + ROUNDING).any()
    return np.asarray(shares)


class _Closure:
    """Finds sets of variables that stay at 0 once they are all 0."""

    def __init__(self, probes: Probes) -> None:
        self.probes, self.rule, self.reads = probes, probes.system.rule, probes.system.reads

    def readers(self, variables: Flags | Ints) -> Flags:
        return np.asarray(self.reads[:, variables].any(axis=1))

    def holds(self, tried: Flags, absent: Flags) -> Flags:
        """Whether each variable that is tried stays at 0 while the absent ones are 0."""
        return self.probes.vanishes([self.rule[i] for i in np.flatnonzero(tried)], absent)

    def largest(
        self, within: Flags, doubtful: Flags | None = None, needed: Flags | None = None
    ) -> Flags:
        """Among these variables. Only the `doubtful` may leak at first, and without one of the
        `needed` the set is known to be empty."""
        within, doubtful = within.copy(), within if doubtful is None else doubtful & within
        while doubtful.any():
            leaking = np.flatnonzero(doubtful)[~self.holds(doubtful, within)]
            if needed is not None and needed[leaking].any():
                return np.zeros_like(within)
            within[leaking] = False
            doubtful = within & self.readers(leaking)
        return within

    def smallest(self, closed: Flags) -> Flags:
        """Within a closed set. Variables are left out in blocks, which grow while that succeeds."""
        needed, block = np.zeros_like(closed), 1
        while len(tried := np.flatnonzero(closed & ~needed)[:block]):
            fewer = closed.copy()
            fewer[tried] = False
            if (fewer := self.largest(fewer, self.readers(tried), needed)).any():
                closed, block = fewer, 2 * block
            else:
                needed[tried], block = len(tried) == 1, max(len(tried) // 2, 1)
        return closed


def _fed_by(probes: Probes, sources: Flags, through: Flags) -> Flags:
    """The variables that these raise, directly or by way of some of `through`."""
    fed, tried = np.zeros_like(sources), np.zeros_like(sources)
    while (waiting := (sources | (fed & through)) & ~tried).any():
        one = np.arange(len(fed)) == waiting.argmax()
        fed |= (probes.sensitivities(probes.system.rule, one) > 0).any(axis=0)
        tried |= one
    return fed


def populations(probes: Probes, counts: Flags) -> list[Flags]:
    """The smallest sets of the `counts` that stay at 0 once they are all 0.

    A variable that only one population feeds, and that does not feed it in turn, belongs to it, as
    a sink patch does. Any other is a resource, or has a supply of its own.
    """
    closure, each = _Closure(probes), np.eye(len(counts), dtype=bool)
    found = [
        one.copy()
        for one in each[counts]
        if closure.holds(one, one).all() or closure.holds(one, _gone_with(probes, one)).all()
    ]
    rest = counts & ~np.any([~counts, *found], axis=0)
    closed = closure.largest(rest)
    while closed.any():
        found.append(least := closure.smallest(closed))
        rest &= ~least
        closed = closure.largest(closed & ~least, closure.readers(least))
    rest[tallies(probes.system)] = False
    waiting = rest.copy()
    while waiting.any():
        one = each[waiting.argmax()]
        waiting &= ~one
        read = (own for own in found if closure.reads[one][0, own].any())
        sources = [own for own in read if closure.holds(one, own | one).all()]
        if len(sources) == 1 and not (_fed_by(probes, one, rest) & sources[0]).any():
            sources[0][one], rest[one] = True, False
            waiting |= rest & closure.readers(one)
    return sorted(found, key=lambda each: int(each.argmax()))


def unsupplied_populations(probes: Probes, counts: Flags) -> list[Flags]:
    """Those that there would be without the terms that act on an empty system too, such as a
    stocking, an immigration or a quota.

    Without its constant term a body weight vanishes with the stock too. So the variables of one
    population must also feed one another.
    """
    system, bare = probes.system, copy(probes)
    supplies = substitute(system.rule, dict.fromkeys(system.variables, ZERO))
    rule = tuple(each - supply for each, supply in zip(system.rule, supplies, strict=True))
    bare.system = replace(system, rule=rule)
    return [part for whole in populations(bare, counts) for part in _linked(probes, whole)]


def _linked(probes: Probes, variables: Flags) -> list[Flags]:
    """These variables, in sets within which one raises the next while all are rare."""
    from scipy.sparse.csgraph import connected_components  # slow to import, and seldom needed

    each = np.eye(len(variables), dtype=bool)[variables]
    raised = [(probes.sensitivities(probes.system.rule, one)[:_RAREST] > 0).any(0) for one in each]
    count, labels = connected_components(np.array(raised)[:, variables], directed=False)
    return [each[labels == k].any(axis=0) for k in range(count)]


def is_linear(probes: Probes) -> bool:
    """Whether the rule is a matrix times the state, so that nothing limits growth."""
    rule, other = probes.system.rule, probes.random.permutation(probes.states)
    first, second = probes.values(rule), probes.values(rule, other)
    both = probes.values(rule, probes.states + 2 * other)
    scale = np.abs(first) + 2 * np.abs(second)
    return bool((np.abs(both - first - 2 * second) <= 1e3 * ROUNDING * scale).all())


def is_singular(probes: Probes) -> bool:
    """Whether the rule is 0/0 at the origin, or would be but for a guard such as `if N > 0`."""
    rule, origin = probes.system.rule, 0 * probes.states
    choices = [node for node in walk(rule) if node.op == "select"]
    conditions = [node.args[0] for node in choices]
    at, beside = (probes.values(conditions, k * probes.states)[:_RAREST] for k in (0, _BESIDE))
    guards = (at != beside).all(axis=0) if choices else ()
    pieces = (piece for node in compress(choices, guards) for piece in node.args[1:])
    return bool(np.isnan(probes.values([*rule, *pieces], origin)).any())


def _conserved_weights(probes: Probes) -> Floats:
    """A basis of the weights w with which w x never changes: a row for each."""
    system = probes.system
    changes = (probes.values(system.rule) - probes.states * (not system.continuous)) / probes.size
    changes = changes[np.isfinite(changes).all(axis=1) & changes.any(axis=1)]
    if len(changes) < min(10 * changes.shape[1], changes.shape[1] + 100):
        return np.empty((0, changes.shape[1]))
    # Slow variables must not pass for constant ones.
    changes /= np.abs(changes).max(axis=1, keepdims=True)
    pace = np.linalg.norm(changes, axis=0)
    pace[pace == 0] = 1
    _, singular, directions = np.linalg.svd(changes / pace, full_matrices=False)
    return np.asarray(directions[singular < ROUNDING * singular[0]] / pace / probes.size)


def with_totals(
    probes: Probes, start: Floats, onto: System | None = None
) -> tuple[System, list[float]]:
    """The system held to the totals of its start, and the values of the parameters that this adds.

    Each conserved total leaves every equilibrium and cycle in a family of its like. The rule is
    therefore made to restore the total (Baumgarte 1972), which changes no orbit that has it: this
    is the reduced system, in the same variables. A plain sum is restored by all its terms in
    proportion, so that each can still be 0. Any other total is restored by one variable. The totals
    of an ODE can be restored in another system, `onto`: its yearly map.
    """
    system, weights, added = onto or probes.system, _conserved_weights(probes), list[float]()
    x, rule, totals, pivots = system.variables, list(system.rule), [], list[int]()
    pooled = np.array(
        [per_capita(*pair) is None for pair in zip(probes.system.rule, x, strict=True)]
    )
    for k in range(len(weights)):
        shares = np.abs(weights[k]) * probes.size
        pivots.append(int(np.argmax((shares > 1e-8 * shares.max()) * (1 + pooled))))
        weights[k] /= weights[k, pivots[-1]]
        others = np.arange(len(weights)) != k
        weights[others] -= np.outer(weights[others, pivots[-1]], weights[k])

    def parameter(value: float) -> Node:
        added.append(value)
        return symbol(f"p{system.parameter_count + len(added) - 1}")

    for row, pivot in zip(weights, pivots, strict=True):
        shares = np.abs(row) * probes.size
        clean = [float(f"{w:.12g}") for w in np.where(shares > 1e-8 * shares.max(), row, 0)]
        totals.append(Total(tuple(clean), system.parameter_count + len(added), pivot))
        present, wanted = (
            dot([constant(w) for w in clean], x),
            parameter(float(np.dot(clean, start))),
        )
        pace = parameter(_pace(probes)) if system.continuous else ONE
        terms = np.flatnonzero(clean)
        apart = (np.abs(weights[:, terms] * probes.size[terms]) > 1e-8 * shares.max()).sum() == len(
            terms
        )
        if apart and min(clean) >= 0 and system.mortal[terms].all() and start[terms].any():
            for i in terms:
                rule[i] -= (x[i] * pace if system.continuous else rule[i]) * (1 - wanted / present)
        else:
            rule[pivot] -= (present - wanted) * pace
    count = system.parameter_count + len(added)
    return replace(system, rule=tuple(rule), parameter_count=count, totals=tuple(totals)), added


def _pace(probes: Probes) -> float:
    matrices = probes.slopes(probes.system.variables, np.minimum(probes.states, probes.size))
    finite = matrices[np.isfinite(matrices).all(axis=(1, 2))]
    return _FASTER * float(np.abs(np.linalg.eigvals(finite)).max(initial=0)) or 1.0


def tallies(system: System) -> list[int]:
    """The variables that only add something up, so that nothing holds them in bounds."""
    x, kept = system.variables, ZERO if system.continuous else ONE
    felt = (system.reads & ~np.eye(len(x), dtype=bool)).any(axis=0)
    unfelt = np.flatnonzero(~felt).tolist()
    return [j for j in unfelt if tangent([system.rule[j]], {x[j]: ONE}) == [kept]]
