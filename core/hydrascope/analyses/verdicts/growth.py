"""A linear model's growth rate along the axis, and the harvest that it just replaces."""

import numpy as np
from scipy.optimize import brentq

from hydrascope.arrays import Floats
from hydrascope.dynamics import Dynamics
from hydrascope.model.family import Family
from hydrascope.spec.analyses.common import nullable
from hydrascope.spec.analyses.effects import Growth

_VALUES = 257


def growth(family: Family) -> Growth | None:
    if not family.system.linear:
        return None

    def excess(values: Floats) -> Floats:
        exponents = Dynamics(family.system).growth_exponents(family.parameters(values))
        return np.expm1(np.minimum(exponents, 700))

    values = np.linspace(*family.axes[0].ends(), _VALUES)
    gains, accuracy = excess(values), 1e-14 * np.ptp(values)
    roots = [
        brentq(lambda value: excess(np.array([value]))[0], values[i], values[i + 1], xtol=accuracy)
        for i in np.flatnonzero(np.diff(gains > 0))
    ]
    return Growth(values=values.tolist(), rate=nullable(1 + gains), replacement=roots)
