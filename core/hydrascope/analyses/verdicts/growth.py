"""A linear model's growth rate along the axis, and the harvest that it just replaces."""

import numpy as np
from scipy.optimize import brentq

from hydrascope.arrays import Floats
from hydrascope.dynamics import Dynamics
from hydrascope.model.family import Family
from hydrascope.spec.analyses.common import nullable
from hydrascope.spec.analyses.effects import Growth

_VALUES = 257
_BESIDE = 1e-9
"""Of the axis: how far from a value at which the rule is undefined its sign is read."""


def growth(family: Family) -> Growth | None:
    if not family.system.linear:
        return None

    def exponents(values: Floats) -> Floats:
        """Infinite where the rule is undefined, as (1 - exp(-F))/F is at 0."""
        return Dynamics(family.system).growth_exponents(family.parameters(values))

    def excess(values: Floats) -> Floats:
        return np.expm1(np.minimum(exponents(values), 700))

    values = np.linspace(*family.axes[0].ends(), _VALUES)
    undefined, width = np.isposinf(exponents(values)), np.ptp(values)
    inward = np.where(values < values[-1], _BESIDE, -_BESIDE) * width
    tried = np.where(undefined, values + inward, values)
    gains, accuracy = excess(tried), 1e-14 * width
    roots = [
        brentq(lambda value: excess(np.array([value]))[0], tried[i], tried[i + 1], xtol=accuracy)
        for i in np.flatnonzero(np.diff(gains > 0))
    ]
    rates = np.where(undefined, np.nan, 1 + gains)
    return Growth(values=values.tolist(), rate=nullable(rates), replacement=roots)
