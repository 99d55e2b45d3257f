"""Many small linear systems at once. LAPACK refuses a whole batch if one is singular."""

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.kernels.jit import kernel


@kernel
def eliminate(system: Floats, solution: Floats) -> bool:
    """Gaussian elimination with row pivoting, of a matrix whose last column is the right side.

    An unknown without a pivot is set to 0. Returns whether every equation is met even so.
    """
    size, met = len(solution), True
    for k in range(size):
        best = k
        for i in range(k + 1, size):
            if abs(system[i, k]) > abs(system[best, k]):
                best = i
        for j in range(k, size + 1):
            system[k, j], system[best, j] = system[best, j], system[k, j]
        for i in range(k + 1, size if system[k, k] != 0 else 0):
            factor = system[i, k] / system[k, k]
            for j in range(k, size + 1):
                system[i, j] -= factor * system[k, j]
    for k in range(size - 1, -1, -1):
        rest = system[k, size]
        for j in range(k + 1, size):
            rest -= system[k, j] * solution[j]
        solution[k] = rest / system[k, k] if system[k, k] != 0 else 0.0
        met = met and (system[k, k] != 0 or rest == 0)
    return met


@kernel
def solve(matrices: Floats, sides: Floats) -> Floats:
    count, size = sides.shape
    solutions, system = np.empty((count, size)), np.empty((size, size + 1))
    for n in range(count):
        for i in range(size):
            for j in range(size):
                system[i, j] = matrices[n, i, j]
            system[i, size] = sides[n, i]
        eliminate(system, solutions[n])
    return solutions
