"""The last check of the verdicts against their own curves. What fails is withdrawn."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import TypeVar

import numpy as np

from hydrascope.analyses.verdicts.subject import Subject
from hydrascope.arrays import Floats
from hydrascope.dynamics import Diagram
from hydrascope.spec.analyses.effects import Bistability, Effects, Extinction, Hydra, Jump, MaxYield
from hydrascope.spelling import number

Claim = TypeVar("Claim", Hydra, Jump, Bistability, Extinction, MaxYield)

_ROUNDING = 1e-6
"""Of a series' size: what the integral of a mean may be off by."""
_DISTINCT = 1e-3
"""Attractors whose statistics agree to this share are one."""
_BESIDE_STALL = 2e-4
"""Of the axis."""
_BRIDGED = 0.25
"""A claim may have this share of its interval undecided."""
_SAMPLING = 0.03
"""The share by which a short run's mean may pass the greatest yield."""


def drop_impossible_means(diagram: Diagram, subject: Subject) -> list[str]:
    """Clear each mean that lies outside its own range, or below 0 where that cannot be."""
    system, values = subject.family.system, list[float]()
    counts = np.isin(np.arange(len(system.series)), np.array(system.measures)[system.mortal])
    for track in diagram.tracks:
        table = track.table
        room = _ROUNDING * np.fmax.reduce(table.magnitude, axis=0) + 4 * np.nan_to_num(table.error)
        wrong = (table.mean < table.low - room) | (table.mean > table.high + room)
        wrong |= counts & (table.mean < -room) & (table.low > -room)
        table.mean = np.where(wrong, np.nan, np.clip(table.mean, table.low, table.high))
        values += map(diagram.value, track.units[wrong.any(axis=1)])
    where = f"{subject.parameter} = {', '.join(map(number, values[:4]))}"
    return [f"A mean at {where} lay outside its own range, and is withdrawn."] * bool(values)


class Audit:
    def __init__(self, diagram: Diagram, subject: Subject, unknown: Floats, step: float) -> None:
        """Nothing is known at the `unknown` values from 0 to 1, each of which stands for a step."""
        self.diagram, self.subject, self.unknown, self.step = diagram, subject, unknown, step
        self.strayed, self.warnings = diagram.space.places(diagram.strays), list[str]()

    @property
    def complete(self) -> bool:
        """Whether the curves cover enough of the axis to say that something happens nowhere."""
        return not (self.warnings or len(self.strayed) or len(self.unknown) or self.diagram.gaps())

    def _units(self, interval: tuple[float, float]) -> Floats:
        return self.diagram.space.units(np.array(interval))

    def _is_at_a_stall(self, values: Sequence[float]) -> bool:
        """Where a branch could not be followed, its end passes for a jump or a steep rise."""
        stalls = np.array(self.diagram.branch_set.unfinished())[:, None]
        near = np.abs(stalls - values) < _BESIDE_STALL * self.diagram.space.spans[0]
        return bool(near.all(axis=1).any())

    def _is_seen(self, interval: tuple[float, float]) -> bool:
        low, high = self._units(interval)
        bridged = ((self.unknown > low) & (self.unknown < high)).sum() * self.step
        return bool(bridged <= _BRIDGED * (high - low))

    def _is_clear(self, value: float) -> bool:
        """Whether it is more than a value of the grid beside undecided ones."""
        unit = self._units((value, value))[0]
        gaps = np.abs(self.unknown - unit) / self.step
        return not ((gaps < 2.5) & (np.abs(gaps - np.round(gaps)) < 1e-6)).any()

    def _rises(self, claim: Hydra) -> bool:
        ends = self._units(claim.interval)[:: self.subject.way]
        track, column = self.diagram.tracks[claim.attractor], self.subject.column(claim.series)
        on = [track.table.mean[np.abs(track.units - end) < 1e-8, column] for end in ends]
        agrees = [
            np.isclose(curve, mean, atol=0).any()
            for curve, mean in zip(on, claim.means, strict=True)
        ]
        joined = all(agrees) if claim.kind == "smooth" else any(agrees)
        return joined and claim.gain > 0 and self._is_seen(claim.interval)

    def _differs(self, claim: Jump) -> bool:
        before, after = (np.array(list(m.values()), float) for m in (claim.before, claim.after))
        widening = np.abs(np.diff(np.array(list(claim.swings.values()), float)))[:, 0]
        swings = (widening > _DISTINCT * np.abs(before)).any()
        return bool(swings or not np.allclose(before, after, rtol=_ROUNDING, atol=0))

    def _coexist(self, claim: Bistability) -> bool:
        low, high = self._units(claim.interval)
        first = np.array([0])
        for unit in np.linspace(low, high, 5)[1:-1]:
            rows = [s.at(unit) for s in self.diagram.tracks if s.units[0] <= unit <= s.units[-1]]
            if any(a.distance(first, b, first)[0] > _DISTINCT for a, b in combinations(rows, 2)):
                return self._is_seen(claim.interval)
        return False

    def _dies(self, claim: Extinction) -> bool:
        low, high = self._units(claim.interval)
        within = (self.strayed > low) & (self.strayed < high)
        named = np.isin(self.subject.family.lowered.variables, claim.lost)
        return bool(self.diagram.strays.lost[within][:, named].all())

    def _is_greatest(self, claim: MaxYield) -> bool:
        others = self.diagram.strays.mean[
            :, self.subject.column(str(self.subject.family.model.yield_series()))
        ]
        seen = self._is_clear(claim.value) and self._is_seen(self.subject.family.axes[0].ends())
        return seen and not (others > (1 + _SAMPLING) * claim.yield_).any()

    def _kept(self, what: str, claims: list[Claim], holds: Callable[[Claim], bool]) -> list[Claim]:
        kept = []
        for claim in claims:
            ends = [claim.value] if isinstance(claim, Jump | MaxYield) else claim.interval
            if holds(claim) and not (isinstance(claim, Jump | Hydra) and self._is_at_a_stall(ends)):
                kept.append(claim)
                continue
            place = " to ".join(map(number, dict.fromkeys(ends)))
            self.warnings.append(
                f"{what} at {self.subject.parameter} = {place} could not be confirmed, and is"
                " withdrawn. Look at that stretch with 'sweep'."
            )
        return kept

    def apply(self, effects: Effects) -> None:
        effects.hydra = self._kept("A hydra effect", effects.hydra, self._rises)
        effects.releases = self._kept("A gain", effects.releases, self._rises)
        effects.rises = self._kept("A rise", effects.rises, self._rises)
        effects.jumps = self._kept("A jump", effects.jumps, self._differs)
        effects.bistability = self._kept("Bistability", effects.bistability, self._coexist)
        for both in effects.bistability:
            both.jumps = [jump for jump in both.jumps if jump in effects.jumps]
            both.hysteresis &= len({jump.direction for jump in both.jumps}) == 2
        effects.extinction = self._kept("An extinction", effects.extinction, self._dies)
        rising = {hydra.series for hydra in effects.hydra}
        for end in effects.extinction:
            end.located = self._is_clear(end.interval[:: self.subject.way][0])
            end.kind = end.kind if end.located else "unresolved"
            end.peak = end.peak if end.located and end.peak and end.peak.series in rising else None
        if best := effects.max_yield:
            kept = self._kept("The greatest yield", [best], self._is_greatest)
            effects.max_yield = kept[0] if kept else None
