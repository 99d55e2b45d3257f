"""Warnings about attractors that could not be pinned down."""

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.dynamics import Attractors, Caveat, Regime

_LISTED = 4


def listing(name: str, values: Floats) -> str:
    """Such as `harvest.rate = 0.1, 0.2`; of many values, their count and range."""
    values = np.unique([float(f"{value:.6g}") for value in np.unique(values)])
    if len(values) > _LISTED:
        return f"{len(values)} values of {name} from {values[0]:.6g} to {values[-1]:.6g}"
    return f"{name} = " + ", ".join(f"{value:.6g}" for value in values)


def cautions(table: Attractors, name: str = "", values: Floats | None = None) -> list[str]:
    """`values` holds the named parameter's value for each row."""
    unresolved = table.regime == Regime.UNRESOLVED
    notes = [
        (
            unresolved & (table.caveat == Caveat.UNSETTLED),
            "An orbit had not settled{at}, so it is unresolved and has no numbers. This is usual "
            "close to a bifurcation: raise 'transient' and 'samples'. An orbit that lingers ever "
            "longer at one saddle after another never settles, and has no long-run mean.",
        ),
        (
            unresolved & (table.caveat == Caveat.OUT_OF_STEPS),
            "The integrator ran out of steps{at}, so the orbit is unresolved. The equations may be "
            "discontinuous or undefined there, or oscillate far faster than they settle. Shorten "
            "'transient' and 'samples'.",
        ),
        (
            table.regime == Regime.DIVERGED,
            "The orbit grew without bound or became undefined{at}. Check that the model limits "
            "growth, and that its formulas hold for every state reached. If a catch can take the "
            "stock below 0, set 'extinction_threshold' so that this counts as extinction.",
        ),
        (
            table.resolved & (table.caveat == Caveat.NEUTRAL),
            "An orbit neither attracts nor repels to first order{at}: it lies at a bifurcation, or "
            "in a family of orbits of which the start picks one. Compare other starts.",
        ),
        (
            table.resolved & (table.caveat == Caveat.INVASIBLE) & (table.regime != Regime.EXTINCT),
            "A variable that is 0 would grow if it were brought back{at}. Start it above 0, or "
            "lower 'extinction_threshold', to see where that leads.",
        ),
    ]
    return [
        text.format(at="" if values is None else f" at {listing(name, values[rows])}")
        for rows, text in notes
        if rows.any()
    ]
