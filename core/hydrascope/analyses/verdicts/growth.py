"""A linear model's growth rate along the axis, and the harvest that it just replaces."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from hydrascope.analyses.verdicts.subject import Subject
from hydrascope.arrays import Floats
from hydrascope.dynamics import Dynamics
from hydrascope.model.family import Family
from hydrascope.model.structure import tallies
from hydrascope.spec.analyses.common import nullable
from hydrascope.spec.analyses.effects import Extinction, Growth, GrowthOfPart

_VALUES = 257
_BESIDE = 1e-9
"""Of the axis: how far from a value at which the rule is undefined its sign is read."""
_LEVEL = 1e-13
"""A factor this near to 1 is 1, but for rounding."""


def _gains(family: Family, values: Floats) -> Floats:
    """Each variable's factor less 1. Infinite where the rule is undefined, as (1 - exp(-F))/F is
    at 0."""
    exponents = Dynamics(family.system).growth_exponents(family.parameters(values))
    gains = np.where(np.isposinf(exponents), np.inf, np.expm1(np.minimum(exponents, 700)))
    return gains[:, : family.system.visible]


def _stocks(family: Family) -> list[int]:
    """The variables, less any that only adds something up, such as the catch so far."""
    every, sums = range(family.system.visible), tallies(family.system)
    return [i for i in every if i not in sums] or list(every)


def growth(family: Family) -> Growth | None:
    family = family.abundant()
    if not family.system.linear:
        return None
    values = np.linspace(*family.axes[0].ends(), _VALUES)
    undefined, width = np.isinf(_gains(family, values)).any(axis=1), np.ptp(values)
    inward = np.where(values < values[-1], _BESIDE, -_BESIDE) * width
    tried = np.where(undefined, values + inward, values)
    gains = _gains(family, tried)

    def curve(columns: list[int]) -> GrowthOfPart:
        def excess(value: float) -> float:
            return float(_gains(family, np.array([value]))[0, columns].max()) - _LEVEL

        own = gains[:, columns].max(axis=1)
        crossings = np.flatnonzero(np.diff(own > _LEVEL))
        return GrowthOfPart(
            variables=[family.lowered.variables[i] for i in columns],
            rate=nullable(np.where(undefined, np.nan, 1 + own)),
            replacement=[brentq(excess, *tried[i : i + 2], xtol=1e-14 * width) for i in crossings],
        )

    alike: dict[bytes, list[int]] = {}
    for column in (stocks := _stocks(family)):
        alike.setdefault(gains[:, column].tobytes(), []).append(column)
    whole = curve(stocks)
    return Growth(
        values=values.tolist(),
        rate=whole.rate,
        replacement=whole.replacement,
        parts=[curve(columns) for columns in alike.values()] if len(alike) > 1 else [],
    )


def declines(subject: Subject, growth: Growth) -> list[Extinction]:
    """A linear model's losses: each stretch in which a population does not replace itself."""
    family, ends = subject.family.abundant(), subject.family.axes[0].ends()
    names = family.lowered.variables[: family.system.visible]

    def stretches(own: list[str], roots: list[float]) -> Iterator[tuple[float, float]]:
        for low, high in pairwise(sorted({*ends, *roots})):
            if _gains(family, np.array([(low + high) / 2]))[0, names.index(own[0])] < -_LEVEL:
                yield low, high

    lost: dict[tuple[float, float], list[str]] = {}
    for curve in growth.curves():
        own = curve.variables or [names[i] for i in _stocks(family)]
        for interval in stretches(own, curve.replacement):
            lost.setdefault(interval, []).extend(own)
    return [
        Extinction(
            interval=interval,
            kind="gradual",
            lost=own,
            survival_returns=interval[:: subject.way][1] not in ends,
        )
        for interval, own in sorted(lost.items())
    ]
