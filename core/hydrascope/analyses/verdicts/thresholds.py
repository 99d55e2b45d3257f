"""Levels of harvest read between those that a simulation ran. They are in order of more harvest."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.spec.analyses.noise import AtMaxRisk, MedianYield
from hydrascope.spelling import number
from hydrascope.steady.points import NEAR_MAXIMUM

_SMOOTH = 0.8
"""A peak whose neighbours both keep this share of it is rounded; any other stands at a cliff."""
_FLAT = 1e-9
_LEAP, _NARROW = 0.25, 0.15
"""A line is no guide across such a change of risk, unless the levels differ by under this share."""


def _crossing(levels: Floats, values: Floats, bound: float) -> float | None:
    """Where the values first rise through the bound."""
    through = np.flatnonzero((values[:-1] <= bound) & (values[1:] > bound))
    if not len(through):
        return None
    pair = slice(through[0], through[0] + 2)
    return float(np.interp(bound, values[pair], levels[pair]))


def at_max_risk(levels: Floats, risks: Mapping[str, Floats], bound: float) -> AtMaxRisk:
    return AtMaxRisk(**{name: _crossing(levels, risk, bound) for name, risk in risks.items()})


def too_coarse(name: str, levels: Floats, risks: Iterable[Floats], bound: float) -> Iterator[str]:
    """A caution if some risk leaps past the bound between two levels, in any order."""
    order, wide = np.argsort(levels), list[float]()
    for risk in (each[order] for each in risks):
        leaps = (np.diff(risk > bound)) & (np.abs(np.diff(risk)) > _LEAP)
        wide += [levels[order][i + side] for i in np.flatnonzero(leaps) for side in (0, 1)]
    if wide and max(wide) - min(wide) > _NARROW * max(map(abs, wide)):
        yield (
            f"The risk leaps past {100 * bound:g}% between levels that lie far apart, so"
            f" 'at_max_risk' is rough. Add levels of {name} from {number(min(wide))} to"
            f" {number(max(wide))}."
        )


def median_yield(levels: Floats, yields: Floats) -> MedianYield | None:
    """The vertex of the parabola through the best three. None if the best is at an end."""
    levels, yields = levels[np.isfinite(yields)], yields[np.isfinite(yields)]
    best = int(yields.argmax()) if len(yields) else 0
    if not 0 < best < len(yields) - 1 or yields[-1] >= (1 - _FLAT) * yields[best]:
        return None
    level, most, near = levels[best], yields[best], slice(best - 1, best + 2)
    if yields[near].min() > _SMOOTH * most:
        bend, slope, _ = np.polyfit(levels[near] - level, yields[near], 2)
        level, most = level - slope / (2 * bend), most - slope**2 / (4 * bend)
    sides = (slice(best, None, -1), slice(best, None))
    ends = [_crossing(levels[side], -yields[side], -NEAR_MAXIMUM * most) for side in sides]
    ordered = ends if levels[0] < levels[-1] else ends[::-1]
    return MedianYield.model_validate({"value": level, "yield": most, "range": ordered})


def threshold_findings(
    name: str,
    bound: float,
    limits: AtMaxRisk | None,
    peak: MedianYield | None,
    years: int | None = None,
) -> Iterator[str]:
    """`years` is the length of a run from a given start, which need not reach the long run."""
    when = f"In the {years} years that are kept from this start," if years else "In the long run"
    if limits and limits.mean is not None:
        others = [
            f"{text} at {number(level)}"
            for text, level in (
                ("in the worst year", limits.yearly),
                ("at least once", limits.ever),
            )
            if level is not None
        ]
        yield (
            f"{when} the yearly chance of being below the limit is {100 * bound:g}% at"
            f" {name} = {number(limits.mean)} (ICES's Prob1)."
            + f" The chance is as great {', and '.join(others)}."
            * bool(others)
        )
    if peak:
        median = f"{when} the median yield" if years else "The long run's median yield"
        low, high = ("the end of the levels run" if x is None else number(x) for x in peak.range)
        yield (
            f"{median} is greatest, {number(peak.yield_)}, at {name} ="
            f" {number(peak.value)}. It is within 5% of that from {low} to {high}."
        )
