"""Whether an equilibrium attracts, from the eigenvalues of the model's own yearly rule."""

from collections.abc import Callable

import numpy as np

from hydrascope.algebra.calculus import tangent
from hydrascope.algebra.evaluation import evaluate
from hydrascope.algebra.graph import symbols
from hydrascope.arrays import Flags, Floats
from hydrascope.model.system import Lowered
from hydrascope.steady.search import boundary

NEUTRAL = 1e-7
"""A multiplier this near 1 neither attracts nor repels: a repeated one is known no better."""
_PRECISION, _CELLS = 1e-5, 8
"""Of a step between two levels, and the trials in each round: every one is an eigenproblem."""

States = Callable[[Floats], Floats]
"""The model's variables at equilibrium, a row for each level."""


class Stability:
    """Along the parameter `path`."""

    def __init__(self, lowered: Lowered, path: str, states: States) -> None:
        system, self.states = lowered.system, states
        rates = symbols("rate", len(system.rule))
        self.variables, self.level = system.variables, lowered.parameter(path)
        self.inputs = lowered.inputs()
        self.inputs |= dict(zip(rates, np.eye(len(rates))[:, :, None], strict=True))
        self.slopes = tangent(system.rule, dict(zip(system.variables, rates, strict=True)))

    def largest_multipliers(self, levels: Floats) -> Floats:
        """In modulus."""
        state = dict(zip(self.variables, self.states(levels).T, strict=True))
        inputs = {**self.inputs, **state, self.level: levels}
        jacobians = evaluate(self.slopes, inputs).transpose(1, 2, 0)
        known = np.isfinite(jacobians).all(axis=(1, 2))
        moduli = np.full(len(levels), np.nan)
        moduli[known] = np.abs(np.linalg.eigvals(jacobians[known])).max(axis=1)
        return moduli

    def _repels(self, levels: Floats) -> Flags:
        return ~(self.largest_multipliers(levels.ravel()) < 1 - NEUTRAL).reshape(levels.shape)

    def unstable(self, levels: Floats, repelling: Flags) -> list[tuple[float, float]]:
        """The stretches that hold the `repelling` levels, with their ends solved for."""
        if not repelling.any():
            return []
        order = np.argsort(levels)
        levels, repelling = levels[order], repelling[order]
        edges = np.flatnonzero(np.diff(repelling, prepend=False, append=False)).reshape(-1, 2)
        inside = levels[edges - np.array([0, 1])].ravel()
        outside = levels[np.clip(edges - [1, 0], 0, len(levels) - 1)].ravel()
        ends = boundary(self._repels, inside, outside, _PRECISION, _CELLS * len(inside))
        return [(low, high) for low, high in ends.reshape(-1, 2).tolist()]
