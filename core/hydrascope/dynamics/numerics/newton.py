"""Newton's method and eigenvalues, on many small problems at once."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from hydrascope.arrays import TINY, Flags, Floats, Ints
from hydrascope.kernels.linear import eigenvalue_pairs, newton_steps

NEUTRAL_BAND = 1e-9
"""A multiplier this close to size 1 neither attracts nor repels within rounding."""
_VANISHED = 1e-9
"""A component that Newton's method shrinks by this factor is zero."""
_DUST = 1e-13
"""The share of its size at which a variable is only the rounding of a difference."""
_TOLERANCE = 1e-11
"""Convergence is quadratic, so after a step this short a simple root is exact to rounding."""
ROUNDS, SEEKING = 60, 30
"""Steps from a good guess, since a double root is neared only by halves; and from a blind one."""
FAR, STRIDE = 40, 2
"""From a blind guess, in logarithms: how far a root may lie, and the longest step."""
_SAME_ENTRY = 1e-13
"""Entries that differ by less than this share differ by the rounding of a solved state."""
_ENTRIES = 2**22
"""Of the Jacobians that are held at a time, which bounds the memory used."""

Equations = Callable[[Floats, Ints], tuple[Floats, Floats]]
"""From the unknowns of some problems, and their numbers, to residuals and Jacobians."""


def at_a_time(variables: int, most: int) -> int:
    """How many starts or parameter points to take on at once, so that their Jacobians fit."""
    return max(min(most, _ENTRIES // variables**2), 1)


def newton(
    equations: Equations,
    guess: Floats,
    scale: Floats,
    *,
    tolerance: float = _TOLERANCE,
    reach: float = np.inf,
    stride: float = np.inf,
    rounds: int = ROUNDS,
) -> tuple[Floats, Flags]:
    """The roots, and which were found. Tolerance, reach and stride are in units of `scale`.

    A problem is dropped once it moves further than `reach`; no step is longer than `stride`.
    """
    guess, scale = np.ascontiguousarray(guess, float), np.ascontiguousarray(scale, float)
    roots, found = guess.copy(), np.zeros(len(guess), bool)
    most = at_a_time(guess.shape[1], max(len(guess), 1))
    limits = float(tolerance), float(reach), float(stride)
    for first in range(0, len(guess), most):
        active = np.arange(first, min(first + most, len(guess)))
        for _ in range(rounds):
            residual, matrix = map(np.ascontiguousarray, equations(roots.take(active, 0), active))
            active = newton_steps(matrix, residual, active, roots, found, guess, scale, *limits)
            if not len(active):
                break
    return roots, found


def snap(roots: Floats, guess: Floats) -> Floats:
    """The roots, with exact zeros where they were converging on zero."""
    return np.where(np.abs(roots) <= _VANISHED * np.abs(guess) + TINY, 0.0, roots)


def dusted(state: Floats, size: Floats, fading: Flags) -> Floats:
    """The state, with 0 for a fading variable that is only rounding, as 1 - exp(-x) leaves."""
    return np.where(fading & (np.abs(state) <= _DUST * size), 0.0, state)


def eigenvalues(matrices: Floats) -> NDArray[np.complex128]:
    """Infinite for a matrix that is not finite."""
    finite = np.isfinite(matrices).all(axis=(1, 2))
    values = np.full(matrices.shape[:2], np.inf, complex)
    if matrices.shape[1] == 1:
        values[finite] = matrices[finite, 0]
    elif matrices.shape[1] == 2:
        values[finite] = eigenvalue_pairs(matrices[finite])
    elif finite.any():
        own = matrices[finite]
        # Starts that end on one orbit come one after another, and share its matrix.
        fresh = np.ones(len(own), bool)
        fresh[1:] = (np.abs(own[1:] - own[:-1]) > _SAME_ENTRY * np.abs(own[1:])).any(axis=(1, 2))
        values[finite] = np.linalg.eigvals(own[fresh])[np.cumsum(fresh) - 1]
    return values


def without(matrices: Floats, dropped: Flags, diagonal: float = 0) -> Floats:
    """The matrices with the rows and columns of dropped variables cleared."""
    cleared = dropped[:, :, None] | dropped[:, None, :]
    return np.where(cleared, diagonal * np.eye(matrices.shape[1]), matrices)
