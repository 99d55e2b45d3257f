"""Claims about listed equilibria, which the equations decide without simulation."""

import numpy as np

from random_models.claims import TRUE, UNSURE, Claim
from random_models.curves import describe, floor
from random_models.equilibria import STEP, growth, imbalance, on_ramp, spectrum

BALANCED = 1e-5
"""The residual of a listed equilibrium. One that is read off near a bifurcation has about 1e-7."""
NEUTRAL = 1e-4
"""An eigenvalue this near to critical is at a bifurcation, where either flag is right."""
AT_KINK = 1e-6
"""Of the axis. Stability that changes within this is at a kink, such as a quota of 0."""
SAME_SERIES = 1e-3
"""A series agrees with its formula to this share: the slope that stands for a switch allows it."""


def first_fault(topic, says, curve, points, faulty, found):
    """One claim for many points, so that a wrong curve is reported once."""
    if not faulty.any():
        return Claim(topic, says, TRUE if len(points) else UNSURE)
    where = np.flatnonzero(faulty)
    k = where[len(where) // 2]
    point = curve.point(points[k])
    example = f"at {point.value:.8g}, {describe(curve.model, point)}"
    return Claim(topic, says, f"not at {len(where)} of {len(points)} points: {example} {found(k)}")


def equilibrium_claims(model, name, curve, points, stable):
    """That these points are equilibria, with their series, and are as stable as is said."""
    if not len(points):
        return
    values, listed = curve.values[points], curve.mean[:, points]
    x = on_ramp(model, listed[model.carrier_rows], values)
    error = imbalance(model, x, values)
    yield first_fault(
        "equilibrium",
        f"{name} solves the equations",
        curve,
        points,
        ~(error <= BALANCED),
        lambda k: f"has the residual {error[k]:.3g}",
    )
    table = model.table(x, values)
    wrong = np.abs(table - listed) > SAME_SERIES * np.abs(table) + 10 * floor(model)[:, None]
    yield first_fault(
        "series",
        f"the series of {name} follow from its state",
        curve,
        points,
        wrong.any(0) & (error <= BALANCED),
        lambda k: f"lists {listed[wrong[:, k], k]} for {table[wrong[:, k], k]}",
    )
    eigenvalues, unsure = spectrum(model, x, values)
    leading = growth(model, eigenvalues).max(1)
    for side in (-1, 1):
        beside = np.clip(values + side * AT_KINK * model.span, model.axis.low, model.axis.high)
        unsure |= growth(model, spectrum(model, x, beside)[0]).max(1) * leading < 0
        # Differences that reach just across a kink give a blend of its two sides.
        moved = growth(model, spectrum(model, x * (1 + side * 2 * STEP), values)[0]).max(1)
        unsure |= np.abs(moved - leading) > np.abs(leading)
    yield first_fault(
        "stability",
        f"{name} is as stable as listed",
        curve,
        points,
        np.where(stable, leading > NEUTRAL, leading < -NEUTRAL) & ~unsure & (error <= BALANCED),
        lambda k: f"has the leading growth {leading[k]:.3g}",
    )


def range_claim(model, name, curve):
    """That means lie between the extremes, and that no stock is negative."""
    points = np.flatnonzero(curve.known)
    mean, low, high = (each[:, points] for each in (curve.mean, curve.low, curve.high))
    slack = 1e-6 * np.maximum(np.abs(low), np.abs(high)) + 1e-3 * floor(model)[:, None]
    faulty = ((mean < low - slack) | (mean > high + slack)).any(0)
    stocks = np.array(model.carrier_rows)[~model.is_signed]
    faulty |= (low[stocks] < -slack[stocks]).any(0)
    says = f"the means of {name} lie within their range and sign"
    return first_fault("range", says, curve, points, faulty, lambda k: "")
