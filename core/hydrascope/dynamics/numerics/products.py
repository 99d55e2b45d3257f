"""The eigenvalues of a product of matrices, however far apart their sizes are."""

from functools import reduce
from itertools import pairwise

import numpy as np

from hydrascope.arrays import TINY, Floats
from hydrascope.kernels.products import carry_frame

_SAFE = np.log(1e6)
"""A product that stretches by no more still has ten digits of its eigenvalues near 1."""
_PASSES, _SEPARATE = 6, 1e-10
"""The frame goes round so often. Its vectors have then come apart if they mix by no more."""
_LARGEST = 100.0
"""The logarithm at which a multiplier is capped: it says only that the orbit is unstable."""


def cyclic_product(factors: Floats) -> Floats:
    """A matrix with the eigenvalues of the product, in which the first factor acts first.

    Where the product would lose them in rounding, periodic orthogonal iteration makes each factor
    triangular, and the diagonal blocks are multiplied apart (Lust 2001; Ding & Cvitanović 2016).
    """
    if not np.log(np.maximum(np.abs(factors).max(axis=(1, 2)), 1)).sum() > _SAFE:
        return np.asarray(reduce(lambda product, factor: factor @ product, factors))
    size, factors = factors.shape[1], np.ascontiguousarray(factors)
    frame = np.linalg.qr(np.random.default_rng(0).standard_normal((size, size)))[0].copy()
    for _ in range(_PASSES):
        before = frame.copy()
        triangles = carry_frame(factors, frame).transpose(0, 2, 1)
    turn, blocks = before @ frame.T, np.zeros((size, size))
    cuts = [k for k in range(1, size) if np.abs(turn[k:, :k]).max() < _SEPARATE]
    for first, last in pairwise([0, *cuts, size]):
        own = slice(first, last)
        if last - first == 1:
            block, scale = np.eye(1), np.log(triangles[:, first, first] + TINY).sum()
        else:
            block, scale = np.eye(last - first), 0.0
            for triangle in triangles[:, own, own]:
                block = triangle @ block
                norm = np.abs(block).max() + TINY
                block, scale = block / norm, scale + np.log(norm)
        blocks[own, own] = turn[own, own] @ block * np.exp(min(scale, _LARGEST))
    return blocks
