"""Follows up the ends of tracks: where exactly each lies, and where its stock goes."""

from itertools import permutations
from typing import NamedTuple

import numpy as np

from hydrascope.arrays import Floats, Ints
from hydrascope.dynamics.attractors.identity import same
from hydrascope.dynamics.attractors.settle import Effort
from hydrascope.dynamics.continuation.branch import fingerprint, scale_of
from hydrascope.dynamics.continuation.normal_forms import criticality
from hydrascope.dynamics.continuation.space import ParameterSpace, inside
from hydrascope.dynamics.diagram.crises import locate_crises
from hydrascope.dynamics.diagram.tracks import FIRST, JUMP, NARROW, End, Track
from hydrascope.dynamics.orbits.table import Attractors, Caveat, Regime

_JUST_BEYOND = 1e-3
"""The share of the axis beyond a nameless end, at which the attractor must be seen to be gone."""
_FURTHER = 3e-3
"""The share of the axis by which an orbit that lingers is taken on."""
_FEW = 1e-3
"""Of their expected size: invaders too rare to tip a state, who yet multiply within a run."""
_MERGES = 3e-3
"""An attractor that ends within this share of its size from another merges with it."""
_SAME_CHAOS = 0.01
"""The same for two chaotic attractors, on the average over their means and extremes."""
_ALL_THE_WAY = 1e-3
"""An attractor that lasts to within this share of a step from the next value was only missed
there."""
_LANDING = 0.25
"""The share of the way from an end to the next value at which a sampled successor is measured."""
_SAME = 1e-6
"""Solved orbits whose statistics agree to this share are one."""


class LooseEnd(NamedTuple):
    track: Track
    side: int
    """0 for its lower end, and -1 for its upper."""
    row: int
    """Its last in the table of attractors."""
    beyond: int
    """The place in the grid of the next value."""

    @property
    def end(self) -> End:
        return self.track.ends[self.side]

    @property
    def last(self) -> Attractors:
        return self.track.table.take(np.array([self.side]))

    def is_gentle(self) -> bool:
        """Whether a small oscillation takes over from it, by the normal form."""
        points = (arc.ends[self.side] for arc in self.track.arcs)
        own = (point for point in points if point.z[-1] == self.end.unit)
        return any(criticality(point) == "supercritical" for point in own)

    def extend(self, unit: float, node: Attractors) -> None:
        track, way, self.end.unit = self.track, 1 if self.side else -1, unit
        track.table = Attractors.join([track.table, node][::way])
        track.units = np.concatenate([track.units, np.array([unit])][::way])
        track.robust = np.concatenate([track.robust, np.zeros(1, bool)][::way])

    def retract(self) -> None:
        track, kept = self.track, slice(-1) if self.side else slice(1, None)
        track.table, track.robust = track.table.take(kept), track.robust[kept]
        track.units = track.units[kept]
        self.end.unit = float(track.units[self.side])

    def merges(self, after: Attractors, beyond: Attractors) -> bool:
        """Whether it is all but the attractor that takes its place, there or at the next value."""
        prints, theirs = (fingerprint(t, self.track.system) for t in (self.track.table, after))
        own = self.last
        gaps = np.abs(theirs[0] - prints[self.side]) / scale_of(np.nan_to_num(prints))
        chaos = (
            each for each in (after, beyond) if own.regime[0] == each.regime[0] == Regime.CHAOS
        )
        return bool(
            (gaps < _MERGES).all()
            or any(own.distance(FIRST, each, FIRST)[0] < _SAME_CHAOS for each in chaos)
            or self._is_a_window(beyond)
        )

    def _is_a_window(self, beyond: Attractors) -> bool:
        """Whether only a window of order opens or closes here, within one irregular attractor. Its
        means move in fits, so the range decides: it stays, or a narrow window's widens again."""
        own, track = self.last, self.track
        widening = np.array([own.low - beyond.low, beyond.high - own.high])
        room = JUMP * (own.high - own.low)
        if own.irregular[0]:
            return bool((np.abs(widening) <= room).all())
        narrow = (np.abs(track.units[track.table.irregular] - self.end.unit) < NARROW).any()
        sampled = self.end.label == "crisis" and beyond.irregular[0]
        return bool(sampled and narrow and (widening >= -room).all())


def _bridge(lasting: list[tuple[LooseEnd, Attractors]]) -> None:
    """Two attractors that both last to a value at which the search missed them, and are alike
    there, are one. Each end comes with its orbit at that value."""
    for (lower, own), (upper, other) in permutations(lasting, 2):
        facing = (lower.side, upper.side) == (-1, 0) and lower.beyond == upper.beyond
        unseen = not (lower.end.is_seen or upper.end.is_seen)
        if facing and unseen and own.distance(FIRST, other, FIRST)[0] < JUMP:
            for one, into in ((lower, upper), (upper, lower)):
                one.end.label, one.end.into, one.end.unfinished = "merges", into.track, False


class EndFollower:
    def __init__(
        self,
        space: ParameterSpace,
        grid: Floats,
        table: Attractors,
        gone: Attractors,
        effort: Effort,
    ) -> None:
        """`table` has the living attractors at the values of the `grid`, and `gone` the rest."""
        self.space, self.grid, self.table, self.gone = space, grid, table, gone
        self.effort = effort._replace(careful=False)

    def follow(self, loose: list[LooseEnd], home: dict[int, Track]) -> None:
        """`home` has each row's track.

        1. Carry each end's orbit to the next value.
        2. Locate the ends that were not solved for, by bisection.
        3. Match each orbit with an attractor there: a jump, unless the two merge.
        4. Join the ends that only face each other across a value that missed them.
        """
        rows, beyond = np.array([(each.row, each.beyond) for each in loose]).T
        went, gentle = self._carried(loose, rows, beyond)
        fates = [went.take(np.array([i])) for i in range(len(loose))]
        unsolved = [i for i, each in enumerate(loose) if each.end.label == "crisis"]
        missed = [i for i in unsolved if self._goes_on(loose[i], fates[i])]
        unsolved = [i for i in unsolved if i not in missed]
        unbroken = [unsolved[k] for k in self._locate([loose[i] for i in unsolved])]
        for i, each in enumerate(loose):
            if i in missed:
                each.end.label = ""
            elif i in gentle or (
                self._is_in_doubt(each, i in unbroken) and not self._gives_way(each, fates[i])
            ):
                each.end.unfinished = True
            else:
                self._land(each, fates[i], home, i in unbroken)
        lasting = [(loose[i], fates[i]) for i in missed + unbroken]
        _bridge(lasting + [(loose[i], loose[i].last) for i in gentle])

    def _carried(
        self, loose: list[LooseEnd], rows: Ints, points: Ints
    ) -> tuple[Attractors, list[int]]:
        """Where these rows' orbits end at these values; and which only stay close, undecided.

        An orbit that can be invaded there is given a few invaders, who decide where it goes.
        Just beyond a bifurcation an orbit lingers for longer than any run. If it must leave, it is
        first taken further, where it does so soon, and then back.
        """
        own, there = self.table.take(rows), self.grid[points]
        effort, steps = self.effort._replace(patient=False), there - self.grid[own.point]
        went = self.space.carry(own, there, effort)
        if len(invaded := np.flatnonzero(went.alive & (went.caveat == Caveat.INVASIBLE))):
            went.put(invaded, self.space.carry(went.take(invaded), there[invaded], effort, _FEW))
        undecided = np.flatnonzero(went.regime == Regime.UNRESOLVED).tolist()
        gentle = [i for i in undecided if loose[i].is_gentle()]
        if len(slow := np.setdiff1d(undecided, gentle).astype(int)):
            further = np.clip(there + _FURTHER * np.sign(steps), 0, 1)[slow]
            left = self.space.carry(went.take(slow), further, effort._replace(samples=0))
            went.put(slow, self.space.carry(left, there[slow], self.effort))
        return went, gentle

    def _goes_on(self, loose: LooseEnd, fate: Attractors) -> bool:
        """Whether a cycle was carried to the next value unharmed, where the search had missed it.

        So it is among very many attractors. Its end is then unknown, and no jump is claimed.
        """
        others = np.append(loose.row, np.flatnonzero(self.table.point == loose.beyond))
        gaps = fate.distance(np.zeros(len(others), int), self.table, others)
        cyclic = fate.regime[0] == self.table.regime[loose.row] == Regime.CYCLE
        return bool(cyclic and gaps[0] < JUMP and (gaps[1:] > _SAME).all())

    def _locate(self, loose: list[LooseEnd]) -> list[int]:
        """Takes each track on to its crisis. Returns those that last all the way instead."""
        if not loose:
            return []
        own = self.table.take(np.array([each.row for each in loose]))
        near, far = self.grid[own.point], self.grid[[each.beyond for each in loose]]
        rivals = [self.table.take(self.table.point == each.beyond) for each in loose]
        units, last = locate_crises(self.space, own, near, far, rivals, self.effort)
        for k, each in enumerate(loose):
            each.extend(float(units[k]), last.take(np.array([k])))
        reached = np.abs(units - far) < _ALL_THE_WAY * np.abs(near - far)
        return [k for k in range(len(loose)) if reached[k]]

    def _is_in_doubt(self, loose: LooseEnd, unbroken: bool) -> bool:
        """Whether the end is nameless, or is a cycle's that only an end of the axis bears out."""
        sampled = loose.end.label == "crisis" and not (unbroken or loose.last.irregular[0])
        return not loose.end.label or (sampled and not inside(self.grid[loose.beyond]))

    def _gives_way(self, loose: LooseEnd, fate: Attractors) -> bool:
        """Whether the fate that an attractor has at the next value is already its own just beyond
        its end. A branch may only have stalled, and an end of the axis may be a case of its own, as
        a prey without crowding is."""
        rest = self.space.places(fate) - loose.end.unit
        near = loose.end.unit + np.clip(rest / 2, -_JUST_BEYOND, _JUST_BEYOND)
        went = self.space.carry(loose.last, near, self.effort)
        runs_away = [table.regime[0] == Regime.DIVERGED for table in (went, fate)]
        return bool(runs_away[0] == runs_away[1] and (went.lost >= fate.lost).all())

    def _successor_at(self, loose: LooseEnd, successor: Track, match: Attractors) -> Attractors:
        """The attractor that takes over, at the end itself. One that was only sampled may change
        abruptly between two values, so it is followed back from the value beyond."""
        unit = float(np.clip(loose.end.unit, *successor.units[[0, -1]]))
        if not match.irregular[0] and any(arc.spans(unit) for arc in successor.arcs):
            return successor.at(unit)
        near = loose.end.unit + _LANDING * (self.space.places(match) - loose.end.unit)
        there = self.space.carry(match, near, self.effort._replace(patient=False))
        return there if there.alive[0] else match

    def _is_the_same_set(self, own: Attractors, after: Attractors) -> bool:
        """Windows of order can part the samples of one torus or chaos, whose means then differ."""
        both = Attractors.join([own, after])
        return bool(
            both.irregular.all()
            and same(self.space.system, both, FIRST, FIRST + 1, self.effort.transient)[0]
        )

    def _land(
        self, loose: LooseEnd, fate: Attractors, home: dict[int, Track], unbroken: bool
    ) -> None:
        end, there = loose.end, np.flatnonzero(self.table.point == loose.beyond)
        if fate.regime[0] in (Regime.EXTINCT, Regime.DIVERGED):
            end.after = fate
        elif len(there) and (fate.alive[0] or len(there) == 1):
            row = there[[fate.distance(np.zeros(len(there), int), self.table, there).argmin()]]
            successor, match = home[int(row[0])], self.table.take(row)
            end.after = self._successor_at(loose, successor, match)
            if loose.merges(end.after, match) or self._is_the_same_set(loose.last, end.after):
                if end.label == "crisis":
                    loose.retract()  # Bisection cannot tell where two like attractors part.
                end.label, end.after, end.into = "merges", None, successor
            elif unbroken:
                end.label, end.after = "", None
        elif not len(there) and (gone := self.gone.take(self.gone.point == loose.beyond)):
            end.after = gone.take(FIRST)
