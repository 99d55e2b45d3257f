"""Many small linear systems at once. LAPACK refuses a whole batch if one is singular.

Each method skips entries that are 0, so that a chain of patches or of ages costs little.
"""

import numpy as np

from hydrascope.arrays import Complexes, Flags, Floats, Ints
from hydrascope.kernels.jit import inner, kernel

_SOLVED, _MET = 1e-3, 0.01
"""A linear solve may leave this share of the residual, and that share of the tolerance."""


@inner
def _solve_backwards(system: Floats, solution: Floats) -> bool:
    size, met = len(solution), True
    for k in range(size - 1, -1, -1):
        rest = system[k, size]
        for j in range(k + 1, size):
            rest -= system[k, j] * solution[j]
        solution[k] = rest / system[k, k] if system[k, k] != 0 else 0.0
        met = met and (system[k, k] != 0 or rest == 0)
    return met


@inner
def eliminate(system: Floats, solution: Floats) -> bool:
    """Gaussian elimination with row pivoting, of a matrix whose last column is the right side.

    An unknown without a pivot is set to 0. Returns whether every equation is met even so.
    """
    size = len(solution)
    for k in range(size):
        best = k
        for i in range(k + 1, size):
            if abs(system[i, k]) > abs(system[best, k]):
                best = i
        for j in range(k, size + 1):
            system[k, j], system[best, j] = system[best, j], system[k, j]
        for i in range(k + 1, size if system[k, k] != 0 else 0):
            factor = system[i, k] / system[k, k]
            for j in range(k, size + 1 if factor else 0):
                system[i, j] -= factor * system[k, j]
    return _solve_backwards(system, solution)


@inner
def _set_up(system: Floats, matrix: Floats, side: Floats) -> None:
    for i in range(len(side)):
        for j in range(len(side)):
            system[i, j] = matrix[i, j]
        system[i, -1] = side[i]


@kernel
def solve(matrices: Floats, sides: Floats) -> Floats:
    count, size = sides.shape
    solutions, system = np.empty((count, size)), np.empty((size, size + 1))
    for n in range(count):
        _set_up(system, matrices[n], sides[n])
        eliminate(system, solutions[n])
    return solutions


@kernel
def newton_steps(
    matrices: Floats,
    residuals: Floats,
    active: Ints,
    roots: Floats,
    found: Flags,
    guess: Floats,
    scale: Floats,
    tolerance: float,
    reach: float,
    stride: float,
) -> Ints:
    """One step for each of the `active` problems, in place. Returns those that go on."""
    size, going, count = roots.shape[1], np.empty_like(active), 0
    system, step = np.empty((size, size + 1)), np.empty(size)
    for n, own in enumerate(active):
        found[own] = True
        for i in range(size):
            found[own] &= residuals[n, i] == 0
        if found[own]:
            continue
        _set_up(system, matrices[n], residuals[n])
        eliminate(system, step)
        length, met, near = 0.0, True, True
        for i in range(size):
            share, left = abs(step[i] / scale[own, i]), -residuals[n, i]
            length = length if share <= length or length != length else share
            # Without a pivot the step is 0, though the equation may be far from met.
            for j in range(size):
                left += matrices[n, i, j] * step[j]
            met &= abs(left) <= _SOLVED * abs(residuals[n, i]) + _MET * tolerance * scale[own, i]
        for i in range(size):
            roots[own, i] -= step[i] * (stride / length if length > stride else 1.0)
            near &= abs((roots[own, i] - guess[own, i]) / scale[own, i]) <= reach
        found[own] = length <= tolerance and met
        if near and not length <= tolerance:
            going[count], count = own, count + 1
    return going[:count]


@kernel
def eigenvalue_pairs(matrices: Floats) -> Complexes:
    """Of 2 by 2 matrices. As in LAPACK's dlanv2, a small one is not lost beside a large one."""
    values = np.empty((len(matrices), 2), np.complex128)
    for n in range(len(matrices)):
        a, b, c, d = matrices[n, 0, 0], matrices[n, 0, 1], matrices[n, 1, 0], matrices[n, 1, 1]
        half, coupling = a / 2 - d / 2, np.sqrt(abs(b)) * np.sqrt(abs(c))
        if not coupling:
            values[n, 0], values[n, 1] = a, d
            continue
        scale, sign = max(abs(half), coupling), 1.0 if (b > 0) == (c > 0) else -1.0
        square = (half / scale) ** 2 + sign * (coupling / scale) ** 2
        if square < 0:
            values[n, 0] = complex(d + half, scale * np.sqrt(-square))
            values[n, 1] = values[n, 0].conjugate()
        else:
            shift = (
                sign * coupling * (coupling / (half + np.copysign(scale * np.sqrt(square), half)))
            )
            values[n, 0], values[n, 1] = a + shift, d - shift
    return values


@inner
def triangulate(system: Floats, solution: Floats) -> None:
    """Solves a matrix whose last column is the right side, by Givens rotations.

    Elimination can be unstable for the matrices of multiple shooting (Wright 1993); this is not.
    The matrix is overwritten. An unknown without a pivot is set to 0.
    """
    size = len(system)
    for k in range(size):
        for i in range(k + 1, size):
            if system[i, k] != 0:
                length = np.hypot(system[k, k], system[i, k])
                cosine, sine = system[k, k] / length, system[i, k] / length
                upper, lower = system[k, k:], system[i, k:]
                for j in range(size + 1 - k):
                    a, b = upper[j], lower[j]
                    upper[j], lower[j] = cosine * a + sine * b, cosine * b - sine * a
    _solve_backwards(system, solution)


@inner
def factorise(matrix: Complexes, shape: Ints) -> complex:
    """LU factors in place, with row pivoting. Returns the determinant's direction.

    The rows of `shape` get each step's pivot, the end of its row of U, and that of its column of L.
    """
    size, direction = len(matrix), 1 + 0j
    for k in range(size):
        best, most, bottom = k, 0.0, k + 1
        for i in range(k, size):
            weight = abs(matrix[i, k].real) + abs(matrix[i, k].imag)
            bottom = i + 1 if weight else bottom
            if weight > most:
                best, most = i, weight
        if not most > 0:
            shape.fill(0)
            return 0j
        end = k + 1
        for j in range(k, size):
            matrix[k, j], matrix[best, j] = matrix[best, j], matrix[k, j]
            end = j + 1 if matrix[k, j] != 0 else end
        shape[0, k], shape[1, k], shape[2, k] = best, end, bottom
        direction *= matrix[k, k] / (most if best == k else -most)
        matrix[k, k] = 1 / matrix[k, k]
        for i in range(k + 1, bottom):
            matrix[i, k] *= matrix[k, k]
            for j in range(k + 1, end if matrix[i, k] != 0 else 0):
                matrix[i, j] -= matrix[i, k] * matrix[k, j]
    return direction


@inner
def substitute(factors: Complexes, shape: Ints, side: Complexes, first: int) -> None:
    """Solves in place, for the right side that begins at `first`."""
    size = len(factors)
    for k in range(size):
        pivot = first + shape[0, k]
        side[first + k], side[pivot] = side[pivot], side[first + k]
        for i in range(k + 1, shape[2, k]):
            side[first + i] -= factors[i, k] * side[first + k]
    for k in range(size - 1, -1, -1):
        for j in range(k + 1, shape[1, k]):
            side[first + k] -= factors[k, j] * side[first + j]
        side[first + k] *= factors[k, k]
