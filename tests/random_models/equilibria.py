"""Equilibria and a map's cycles, by finite differences and Newton's method.

States are columns. Residuals and Jacobians are in units of the model's sizes and rate.
"""

import numpy as np

STEP = 1e-6
"""Of a central difference, relative: truncation and rounding are then both below 1e-9."""
KINK = 1e-2
"""One-sided slopes that differ by this share straddle a kink; curvature gives about `STEP`."""
SOLVED = 1e-9
"""The residual at which Newton's method has found a root: just above rounding."""
TRACE = 1e-100
"""A stock of this share of its size feels no crowding, however steeply that sets in."""
ABSENT = 1e-7
"""A variable below this share of its size is taken for 0."""


def residual(model, x, value, period=1):
    if model.continuous:
        change = model.rule(x, value) / model.rate
    else:
        after = x
        for _ in range(period):
            after = model.rule(after, value)
        change = after - x
    return (change.T / model.sizes).T


def jacobian(model, x, value, period=1):
    """That of the residual, [column, row, variable], and whether each column is at a kink."""
    count, sizes = len(x), model.sizes[:, None]
    step = STEP * np.maximum(np.abs(x), 1e-3 * sizes)
    if count == 1:
        # At 0 nothing is rounded, and a fractional power makes the slope differ right beside it.
        step = np.where((x == 0) & (residual(model, x, value, period) == 0), TRACE * sizes, step)
    back = np.where((x >= step) | model.is_signed[:, None], step, 0)
    moves = np.eye(count)[:, :, None]
    points = np.concatenate([x[:, None] + moves * step, x[:, None] - moves * back, x[:, None]], 1)
    values = residual(model, points, value, period)
    ahead, behind, here = values[:, :count], values[:, count:-1], values[:, -1:]
    slope = (ahead - behind) / (step + back) * sizes
    gap = np.abs((ahead - here) / step * sizes - slope).max(axis=(0, 1))
    kinked = ~(gap <= KINK * (0.1 + np.abs(slope).max(axis=(0, 1))))
    return np.nan_to_num(slope.transpose(2, 0, 1), posinf=0, neginf=0), kinked


def spectrum(model, x, value, period=1):
    """Each column's multipliers, or eigenvalues over the model's rate; and where they mean nothing.

    A closed system's are those within its total.
    """
    slope, unsure = jacobian(model, x, value, period)
    if model.closed:
        slope = slope[:, :-1, :-1] - slope[:, :-1, -1:]
    if model.singular or model.threshold:
        unsure = unsure | (
            x <= np.maximum(1e-4 * model.sizes[:, None], 1.01 * model.threshold)
        ).all(0)
    return np.linalg.eigvals(slope) + (0 if model.continuous else 1), unsure


def growth(model, eigenvalues):
    """Positive for each direction in which a small departure grows."""
    return eigenvalues.real if model.continuous else np.abs(eigenvalues) - 1


def newton(model, x, value, period=1, steps=30):
    """Where each column leads, and the size of its residual there."""
    sizes = model.sizes[:, None]
    for _ in range(steps):
        error = np.nan_to_num(residual(model, x, value, period), posinf=0, neginf=0)
        slope, _ = jacobian(model, x, value, period)
        if model.closed:
            error[-1], slope[:, -1] = (x.sum(0) - model.start.sum()) / model.sizes[0], 1
        move = (np.linalg.pinv(slope, 1e-11) @ error.T[:, :, None])[:, :, 0].T * sizes
        floor = np.where(model.is_signed[:, None], -np.inf, 0.1 * x)
        x = np.clip(x - move, floor, 3 * np.abs(x) + sizes * (x != 0))
        if not np.abs(move / sizes).max() > 1e-12:
            break
    return x, np.abs(residual(model, x, value, period)).max(0)


def equilibria(model, value):
    """Those that Newton's method finds from a spread of starts, with some populations left out."""
    rng = np.random.default_rng(0)
    x = model.sizes[:, None] * 10 ** rng.uniform(-2.5, 1, (len(model.sizes), 120))
    for rows in model.groups:
        x[rows, 60:] *= rng.random(60) < 0.6
    x, error = newton(model, x, value)
    return x[:, error < SOLVED]


def holding(model, x, names):
    """The columns in which all these variables are present."""
    rows = [model.variables.index(name) for name in names if name not in model.signed]
    floor = np.maximum(10 * ABSENT * model.sizes[rows, None], model.threshold)
    return x[:, (x[rows] > floor).all(0)]


def imbalance(model, x, value, period=1):
    """The residual of each column, as a share of the terms that cancel in it."""
    slope, _ = jacobian(model, x, value, period)
    terms = np.abs(slope).max(axis=(1, 2)) * np.abs(x.T / model.sizes).max(1)
    error = np.abs(residual(model, x, value, period)).max(0) / (1 + terms)
    if model.closed:
        error = np.maximum(error, np.abs(x.sum(0) / model.start.sum() - 1))
    if model.singular:
        error = np.where((x == 0).all(0), 0, error)
    return error


def on_ramp(model, x, value):
    """The state on the slope that stands in for a switch, where a state slides along it."""
    if not model.slides:
        return x
    # By bisection, for Newton's method hops across the slope's corner. Such models have one stock.
    low, high = (x + side * 1e-3 * model.sizes[:, None] for side in (-1, 1))
    holds = (residual(model, low, value) > 0) & (residual(model, high, value) < 0) & (low > 0)
    for _ in range(50):
        grows = residual(model, (low + high) / 2, value) > 0
        low, high = np.where(grows, (low + high) / 2, low), np.where(grows, high, (low + high) / 2)
    return np.where(holds, low, x)
