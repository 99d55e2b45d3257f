"""Whether an oscillation is born gently or abruptly, by the cubic term of its normal form.

At a Hopf, Neimark-Sacker or flip point the amplitude r obeys r' = g r + c r^3, where g is the
growth that changes sign. With c < 0 (supercritical) a small oscillation grows from nothing as the
orbit loses stability. With c > 0 (subcritical) there is none, and the stock leaves at once.

The coefficient c comes from the projection formulas of Kuznetsov 2004, Secs. 5.4 and 10.2, which
are one formula in the critical eigenvalue. Second and third derivatives are differences of the
exact Jacobian, extrapolated over a ladder of steps. The rung that agrees best with the next is
taken, and their difference is its error.
"""

from typing import Literal, NamedTuple

import numpy as np

from hydrascope.arrays import Complexes, Floats
from hydrascope.dynamics.continuation.point import Point

ONSETS = ("hopf", "neimark_sacker", "flip")
_LADDER = 0.04 * 0.5 ** np.arange(0, 18, 1.5)
"""Offsets, as shares of the variables' sizes. A long cycle in chaos needs the smallest."""
_SIGNIFICANT = 5
"""Errors by which the coefficient must differ from 0 to have a sign."""
_CANCELLED = 1e-7
"""Of its terms: a smaller coefficient is that of a degenerate point, such as a centre."""
_CRITICAL = 1e-3
"""The eigenvalue must be this near its edge among the variables present, and this far from a strong
resonance, where the normal form has further terms."""
_STRONG = np.arange(1, 5)
"""The strong resonances: at a root of unity of these orders, the normal form has other terms."""


class Coefficient(NamedTuple):
    value: float
    error: float


def _critical(matrix: Floats, label: str) -> tuple[complex, Complexes, Complexes] | None:
    """The eigenvalue, its vector of length 1, and the adjoint one whose product with it is 1."""
    values, vectors = np.linalg.eig(matrix.astype(complex))
    if label == "flip":
        off = np.abs(values + 1)
    else:
        off = np.abs(values.real / values) if label == "hopf" else np.abs(np.abs(values) - 1)
        off = np.where(values.imag > _CRITICAL**2 * np.abs(values), off, np.inf)
    index = int(off.argmin())
    value, vector = values[index], vectors[:, index]
    resonant = label == "neimark_sacker" and np.abs(value**_STRONG - 1).min() < _CRITICAL
    # Where two modes are critical at once, as by symmetry, one amplitude does not describe them.
    if resonant or not off[index] < _CRITICAL or (np.abs(values - value) < _CRITICAL**2).sum() > 1:
        return None
    vector = vector * np.exp(-1j * np.angle(vector[np.abs(vector).argmax()]))
    duals, adjoints = np.linalg.eig(matrix.T.astype(complex))
    adjoint = adjoints[:, np.abs(duals - value).argmin()]
    return complex(value), vector, adjoint / (adjoint @ vector)


def cubic_coefficient(point: Point, label: str) -> Coefficient | None:
    """Its size depends on the coordinates; its sign does not."""
    problem, size = point.problem, point.problem.count
    jacobians = problem.surroundings(point.z)
    matrix = jacobians(np.zeros((1, size)))[0]
    if not (size and np.isfinite(matrix).all() and (critical := _critical(matrix, label))):
        return None
    value, q, p = critical
    steps, near = _LADDER[:, None, None], np.tile(matrix, (len(_LADDER), 4, 1, 1))
    # A flip's vector is real.
    ways = np.array([q.real, -q.real, q.imag, -q.imag])[: 2 if label == "flip" else 4]
    near[:, : len(ways)] = jacobians((steps * ways).reshape(-1, size)).reshape(
        -1, *ways.shape, size
    )
    # The second derivative along q, and the third along q and its conjugate, each as a matrix.
    second = (near[:, 0] - near[:, 1] + 1j * (near[:, 2] - near[:, 3])) / (2 * steps)
    third = (near.sum(axis=1) - 4 * matrix) / steps**2
    still, doubled, turn = (1, value**2, 1 / value) if problem.multipliers else (0, 2 * value, 1)
    try:
        shift = np.linalg.solve(still * np.eye(size) - matrix, (second @ q.conj()).T).T
        harmonic = np.linalg.solve(doubled * np.eye(size) - matrix, (second @ q).T).T
    except np.linalg.LinAlgError:
        return None
    terms = turn * np.array(
        [
            third @ q @ p,
            2 * ((p @ second) * shift).sum(axis=1),
            ((p @ second.conj()) * harmonic).sum(axis=1),
        ]
    )
    rough, ratio = terms.real.sum(axis=0) / 2, (_LADDER[0] / _LADDER[1]) ** 2
    better = (ratio * rough[1:] - rough[:-1]) / (ratio - 1)
    noise = problem.rounding * (np.abs(p) @ np.abs(matrix) @ np.abs(q)) / _LADDER[2:] ** 2
    errors = np.nan_to_num(np.abs(np.diff(better)) + noise, nan=np.inf)
    best = int(errors.argmin())
    error = errors[best] + _CANCELLED * np.abs(terms[:, best + 2]).sum()
    return Coefficient(float(better[best + 1]), float(error)) if error < np.inf else None


def criticality(point: Point) -> Literal["supercritical", "subcritical"] | None:
    """None where no oscillation is born, or where the normal form does not decide."""
    found = cubic_coefficient(point, point.label) if point.label in ONSETS else None
    if found is None or not abs(found.value) > _SIGNIFICANT * found.error:
        return None
    return "subcritical" if found.value > 0 else "supercritical"
