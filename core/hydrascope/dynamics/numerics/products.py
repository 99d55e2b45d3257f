"""The eigenvalues of a product of matrices, however far apart their sizes are."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

import numpy as np

from hydrascope.arrays import TINY, Floats
from hydrascope.dynamics.numerics.newton import eigenvalues
from hydrascope.kernels.products import carry_frame, multiply_out

_SAFE = np.log(1e6)
"""A product that stretches by no more still has ten digits of its eigenvalues near 1."""
_PASSES, _SEPARATE = 6, 1e-10
"""The frame goes round so often. Its vectors have then come apart if they mix by no more."""
_LARGEST = 100.0
"""The logarithm at which a multiplier is capped: it says only that the orbit is unstable."""


@lru_cache(4)
def _frame(size: int) -> Floats:
    return np.linalg.qr(np.random.default_rng(0).standard_normal((size, size)))[0]


def some_frame(size: int) -> Floats:
    """Orthonormal rows that lie in no subspace which a model could keep to itself."""
    return _frame(size).copy()


def _blocks(factors: Floats) -> Iterator[tuple[slice, Floats, float]]:
    """The product's diagonal blocks, in a frame that makes it triangular: the place of each, its
    entries, and the logarithm of the scale that they are to be multiplied by.

    Periodic orthogonal iteration makes each factor triangular, so that the blocks can be multiplied
    apart (Lust 2001; Ding & Cvitanović 2016). The first factor acts first.
    """
    size, factors = factors.shape[1], np.ascontiguousarray(factors)
    frame = some_frame(size)
    for _ in range(_PASSES):
        before = frame.copy()
        triangles = carry_frame(factors, frame).transpose(0, 2, 1)
    turn = before @ frame.T
    cuts = [k for k in range(1, size) if np.abs(turn[k:, :k]).max() < _SEPARATE]
    for first, last in pairwise([0, *cuts, size]):
        own = slice(first, last)
        if last - first == 1:
            block, scale = np.eye(1), np.log(triangles[:, first, first]).sum()
        else:
            block, scale = np.eye(last - first), 0.0
            for triangle in triangles[:, own, own]:
                block = triangle @ block
                norm = np.abs(block).max() + TINY
                block, scale = block / norm, scale + np.log(norm)
        yield own, turn[own, own] @ block, scale


def cyclic_product(factors: Floats) -> Floats:
    """A matrix with the eigenvalues of the product, which keeps those near 1 clear of rounding."""
    product, stretch = multiply_out(np.ascontiguousarray(factors))
    if not stretch > _SAFE:
        return product
    matrix = np.zeros(factors.shape[1:])
    for own, block, scale in _blocks(factors):
        matrix[own, own] = block * np.exp(min(scale, _LARGEST))
    return matrix


def log_multipliers(factors: Floats) -> Floats:
    """The logarithms of the sizes of the product's eigenvalues, the largest first."""
    logs = [
        np.log(np.abs(eigenvalues(block[None])[0])) + scale for _, block, scale in _blocks(factors)
    ]
    return -np.sort(-np.concatenate(logs))
