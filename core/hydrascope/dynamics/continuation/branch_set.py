"""Every branch along one axis: traced from seeds, switched at bifurcations, and joined up."""

import numpy as np

from hydrascope.arrays import Flags, Floats, Ints
from hydrascope.dynamics.attractors.motions import orbits
from hydrascope.dynamics.continuation.branch import Branch, fingerprint, fingerprint_of, scale_of
from hydrascope.dynamics.continuation.loops import is_vertical, join_canard, name_loop
from hydrascope.dynamics.continuation.point import LOOPS, Point
from hydrascope.dynamics.continuation.seeds import probe, seed_of
from hydrascope.dynamics.continuation.space import ParameterSpace, inside
from hydrascope.dynamics.continuation.switching import offshoots
from hydrascope.dynamics.continuation.tracer import BRANCH_BUDGET, WILD
from hydrascope.dynamics.orbits.table import Attractors, Caveat, Regime

MOST_BRANCHES = 400
"""Chaos holds cycles without end."""
_BUDGET = 3 * BRANCH_BUDGET
"""The work for all branches."""
_IN_LINE = 1e-12
"""An equilibrium with an eigenvalue this near 0 lies in a line of others, and has no branch."""
_JOIN_AXIS, _JOIN_ORBIT = 5e-3, 0.08
"""An end joins a bifurcation this near on the axis, and this alike in its statistics."""
_JOIN_FLAT, _VANISHED = 0.2, 1e-3
"""If it is this much more alike, the bifurcation may be so far off."""
_SAME_PERIOD = 0.05
"""The share by which their periods may differ there."""
_END_AXIS, _END_ORBIT = 2e-3, 0.02
"""A seed this near a branch's end, and this alike, lies in the gap that the branch leaves there."""
_DEGENERATE = 1e-7
"""A seed this near a simpler orbit is that orbit."""
_MOST_FAILURES = 50
"""Seeds that lead to no new branch, after which the rest are taken to be like them."""
_EDGE, _RIM = 1e-6, 1e-3
"""So near an end of the axis, a kink is that end's own; and it may be degenerate there."""


class BranchSet:
    def __init__(self, space: ParameterSpace, max_order: int, sliver: float = 0) -> None:
        """`max_order` bounds a cycle's period or loops; with 0, no limit cycle is followed.

        Where only attractors matter, `sliver` is a share of the axis. A limit cycle that attracts
        over less is not doubled, and one that winds within less is left.
        """
        self.space, self.max_order, self.sliver = space, max_order, sliver
        self.branches: list[Branch] = []
        self.spent, self._budget = 0.0, float(_BUDGET)

    @property
    def full(self) -> bool:
        """Whether some branch may have been left out."""
        return len(self.branches) >= MOST_BRANCHES or self.spent > _BUDGET

    @property
    def _exhausted(self) -> bool:
        return len(self.branches) >= MOST_BRANCHES or self.spent > self._budget

    def explore(self, order: int) -> None:
        """Trace the unstable orbits of this period too, and those that touch no other branch."""
        table = probe(self.space, order)
        self._trace(table, np.full(len(table), order), exactly=True)

    def adopt(self, table: Attractors) -> None:
        """Trace the attracting equilibria and cycles that no branch holds yet."""
        system = self.space.system
        # They matter most, and so get their turn even if unstable ones have used up the work.
        self._budget = float(np.clip(self.spent + BRANCH_BUDGET, _BUDGET, 2 * _BUDGET))
        solved = ((table.regime == Regime.EQUILIBRIUM) | (table.regime == Regime.CYCLE)) & (
            table.caveat != Caveat.NEUTRAL
        )
        table = table.take(solved & (system.continuous | ~table.deep))
        orders = self.orders(table)
        wanted = orders <= self.max_order
        if len(cyclic := np.flatnonzero(orders == 0)):
            # A limit cycle counts as many steps as it has loops: maxima of its calmest variable.
            rows = table.take(cyclic)
            turns = np.array(
                [orbit.counts for orbit in orbits(system, rows, 1, 0)[: len(self.space.size)]]
            )
            wanted[cyclic] = (
                turns.min(axis=0, where=turns > 1, initial=np.iinfo(int).max) <= 2 * self.max_order
            )
        self._trace(table.take(wanted), orders[wanted], exactly=False)

    def orders(self, table: Attractors) -> Ints:
        if self.space.system.continuous:
            return np.where(table.regime == Regime.CYCLE, 0, 1)
        return np.asarray(
            np.nan_to_num(table.period, nan=-1).astype(int) // self.space.system.years
        )

    def _trace(self, table: Attractors, orders: Ints, exactly: bool) -> None:
        """Simpler orbits go first, for the others end on them; and the ends of the axis last."""
        units, prints = self.space.places(table), fingerprint(table, self.space.system)
        rank = np.lexsort(
            [np.abs(units - 0.5) > 0.5 - _RIM, table.period, -table.lost.sum(axis=1), orders == 0]
        )
        failures, near, seen = 0, np.zeros(len(table), bool), 0
        for row in rank[np.isfinite(prints[rank]).all(axis=1)]:
            for branch in self.branches[seen:]:
                related = (orders == branch.problem.order) & (
                    table.lost != branch.problem.free
                ).all(1)
                near[
                    np.flatnonzero(related)[branch.steps_near(units[related], prints[related])[0]]
                ] = True
            seen, order = len(self.branches), int(orders[row])
            # A map's long cycles may lie closer together than the ends of a step.
            if (
                self._exhausted
                or failures > _MOST_FAILURES
                or (near[row] and not (exactly and order > 1))
            ):
                continue
            if any(
                (near[row] and b.contains(units[row], prints[row]))
                or self._ends_near(b, units[row], prints[row])
                for b in self.of_family(order, ~table.lost[row])
            ):
                continue
            seed = seed_of(self.space, table.take(np.array([row])), order)
            failures += seed is None or not self._add(seed, both_ways=True)

    @staticmethod
    def _ends_near(branch: Branch, unit: float, statistics: Floats) -> bool:
        """Whether the orbit lies in the short stretch between a branch's end and what it meets."""
        ends = np.array([0, -1])
        near = np.abs(branch.units[ends] - unit) < _END_AXIS
        gaps = np.abs(branch.prints[ends] - statistics) / scale_of(branch.prints)
        return bool((near & (gaps.max(axis=1) < _END_ORBIT)).any())

    def _add(self, seed: Point, both_ways: bool, doublings: int = 0) -> bool:
        """Trace the seed's branch, and those born on it. False if it gave no new one."""
        if seed.itinerary.clearance < _DEGENERATE or (
            seed.problem.order > 1 and seed.growth > WILD
        ):
            return False
        if both_ways and seed.problem.order == 1 and abs(seed.tests["real"]) < _IN_LINE:
            return False
        branch = Branch.through(seed, both_ways, self.sliver)
        self.spent += branch.problem.work.spent
        # The middle alone could be a fold, at which no value tells the two sides apart.
        count = len(branch.points)
        if count < 2 or sum(self._holds(branch.points[count * k // 4]) for k in (1, 2, 3)) > 1:
            return False
        for end, ending in zip((0, -1), branch.endings, strict=True):
            if ending == "border" and inside(branch.points[end].z[-1], _EDGE):
                branch.points[end].label = "border_collision"
            elif ending in ("limit", "stalled"):
                name_loop(branch, end)
        self.branches.append(branch)
        self.join()
        for index in branch.labelled():
            point = branch.points[index]
            doubles = point.label == "flip" and not branch.problem.order
            taken = any(join == (branch, index) for other in self.branches for join in other.joins)
            idle = doubles and (
                2 ** (doublings + 1) > self.max_order or branch.attracts_beside(index) < self.sliver
            )
            if not (taken or idle or self._exhausted):
                for child in offshoots(point, branch.table.take(np.array([index])), self.max_order):
                    if not self._holds(child):
                        self._add(child, both_ways=False, doublings=doublings + doubles)
        return True

    def of_family(self, order: int, free: Flags) -> list[Branch]:
        return [
            b for b in self.branches if b.problem.order == order and (b.problem.free == free).all()
        ]

    def _holds(self, point: Point) -> bool:
        family = point.problem
        statistics = fingerprint_of(point)
        return any(
            b.contains(point.z[-1], statistics) for b in self.of_family(family.order, family.free)
        )

    def join(self) -> None:
        """Find the bifurcation that each loose end merges with."""
        for branch in self.branches:
            for end, ending in zip((0, -1), branch.endings, strict=True):
                label, join = branch.points[end].label, branch.joins[end]
                # Two variables seldom vanish together: a branch that lacks one may be traced later.
                if join and join[0].problem.count < branch.problem.count - 1:
                    branch.joins[end] = self._meeting(branch, end) or join
                if ending in ("merged", "limit", "stalled") and not branch.joins[end]:
                    branch.joins[end] = None if label else self._meeting(branch, end)
                    if not branch.joins[end] and label in ("", *LOOPS):
                        join_canard(branch, end, self.of_family(0, branch.problem.free))

    def _meeting(self, branch: Branch, end: int) -> tuple[Branch, int] | None:
        """The nearest bifurcation of a simpler branch at which this end can be born."""
        prints, unit = branch.prints, branch.points[end].z[-1]
        scale, best, least = scale_of(prints), None, (1.0, 0.0)
        for other in self.branches:
            for index in () if other is branch else (*other.labelled(), *_edges(other)):
                off = abs(other.points[index].z[-1] - unit)
                if off < _JOIN_FLAT and _simpler(other, index, branch, end):
                    theirs = other.prints[index]
                    gap = np.abs(theirs - prints[end]) / np.maximum(scale, scale_of(theirs))
                    # A stock may all but vanish well before its threshold, as under a Fox curve.
                    flat = gap.max() < _VANISHED and other.points[index].label == "transcritical"
                    off /= _JOIN_FLAT if flat else _JOIN_AXIS
                    # Several populations may invade one state, each at a value of its own.
                    if (cost := (max(gap.max() / _JOIN_ORBIT, off), off)) < least:
                        best, least = (other, index), cost
        return best

    def unfinished(self) -> list[float]:
        """The values at which a branch could be followed no further."""
        met = [join for branch in self.branches for join in branch.joins]
        return [
            float(self.space.values(branch.points[end].z[-1:])[0])
            for branch in self.branches
            for end, ending in zip((0, -1), branch.endings, strict=True)
            if (ending == "stalled" or (ending == "limit" and is_vertical(branch, end)))
            and not (branch.points[end].label or branch.joins[end])
            and (branch, end % len(branch.points)) not in met
            and inside(branch.points[end].z[-1], _RIM)
        ]


def _edges(branch: Branch) -> list[int]:
    """Its ends on the ends of the axis, where a stock may vanish with no bifurcation."""
    return [i for i in (0, len(branch.points) - 1) if not inside(branch.points[i].z[-1])]


def _simpler(parent: Branch, index: int, child: Branch, end: int) -> bool:
    """Whether the child can be born at this bifurcation."""
    label, ratio = parent.points[index].label, child.table.period[end] / parent.table.period[index]
    if parent.problem.count < child.problem.count:
        return label in ("transcritical", "border_collision", "") and abs(ratio - 1) < _SAME_PERIOD
    if label == "hopf":
        return child.problem.order == 0
    # A cycle that is born beside another goes round it a whole number of times.
    rounds = ratio > 1 and (not child.problem.order or abs(ratio - round(ratio)) < _DEGENERATE)
    return bool(
        (label == "flip" and abs(ratio / 2 - 1) < _SAME_PERIOD)
        or (label == "border_collision" and rounds)
    )
