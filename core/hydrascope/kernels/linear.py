"""Many small linear systems at once. LAPACK refuses a whole batch if one is singular."""

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.kernels.jit import kernel


@kernel
def solve(matrices: Floats, sides: Floats) -> Floats:
    """Gaussian elimination with row pivoting. An unknown without a pivot is set to 0."""
    count, size = sides.shape
    solutions = np.zeros((count, size))
    a = np.empty((size, size + 1))
    for n in range(count):
        for i in range(size):
            for j in range(size):
                a[i, j] = matrices[n, i, j]
            a[i, size] = sides[n, i]
        for k in range(size):
            best = k
            for i in range(k + 1, size):
                if abs(a[i, k]) > abs(a[best, k]):
                    best = i
            for j in range(k, size + 1):
                a[k, j], a[best, j] = a[best, j], a[k, j]
            if a[k, k] != 0:
                for i in range(k + 1, size):
                    factor = a[i, k] / a[k, k]
                    for j in range(k, size + 1):
                        a[i, j] -= factor * a[k, j]
        for k in range(size - 1, -1, -1):
            if a[k, k] != 0:
                rest = a[k, size]
                for j in range(k + 1, size):
                    rest -= a[k, j] * solutions[n, j]
                solutions[n, k] = rest / a[k, k]
    return solutions
