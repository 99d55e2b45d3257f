"""The curves, each as ln(R/S) = ln a - b S + shape(S), so that ln a and a Ricker's b are linear."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.spec.analyses.fit import CurveName

Values = Mapping[str, Floats]
FAR = 1e4
"""A scale this far beyond the stocks observed is as good as 0 or infinite."""


class Bent(NamedTuple):
    """A parameter that enters nonlinearly. It is searched for in logarithm."""

    name: str
    bounds: Callable[[Floats], tuple[float, float]]
    """From the stocks observed. A best fit on a bound is a limit of the curve, not an estimate."""
    limits: tuple[str, str]
    """What each bound means."""
    knots: Callable[[Floats], Floats] = lambda stock: stock[:0]
    """The values that put a sharp bend at each stock. A minimum can lie between any two."""


class Curve(NamedTuple):
    formula: str
    declining: bool
    """Whether it has the factor exp(-b S)."""
    bent: tuple[Bent, ...]
    shape: Callable[[Floats, Values], Floats]
    event: str
    fields: Callable[[Values], Values]
    """The event's fields, from parameters whose a is in spawners per spawner."""

    def log_rate(self, stock: Floats, p: Values) -> Floats:
        """ln(R/S)."""
        return np.log(p["a"]) - (p["b"] * stock if self.declining else 0) + self.shape(stock, p)


def _inverse(stock: Floats) -> tuple[float, float]:
    return 1 / (FAR * stock.max()), FAR / stock.min()


def _softplus(x: Floats) -> Floats:
    """ln(1 + e^x), several times as fast as NumPy's `logaddexp`."""
    return np.asarray(np.maximum(x, 0) + np.log(1 + np.exp(-np.abs(x))))


def _ricker(p: Values) -> dict[str, Floats]:
    """A stock that cannot replace itself has r and K below 0. Neither may be 0 itself."""
    r = np.log(p["a"])
    r = np.where(r == 0, -np.finfo(float).eps, r)
    return {"r": r, "K": r / p["b"]}


_PROPORTIONAL = "recruits are simply proportional to the stock"
_CONSTANT = "recruitment is the same at every stock observed"
_B = Bent(
    "b", _inverse, (f"b falls to 0: {_PROPORTIONAL}", f"a and b run off to infinity: {_CONSTANT}")
)

CURVES: dict[CurveName, Curve] = {
    "ricker": Curve("R = a S exp(-b S)", True, (), lambda s, p: 0 * s, "ricker", _ricker),
    "beverton_holt": Curve(
        "R = a S / (1 + b S)",
        False,
        (_B,),
        lambda s, p: -np.log1p(p["b"] * s),
        "beverton_holt",
        lambda p: {"r": p["a"], "scale": 1 / p["b"]},
    ),
    "shepherd": Curve(
        "R = a S / (1 + (b S)^c)",
        False,
        (
            Bent(
                "b",
                _inverse,
                (
                    "b falls to 0",
                    "a and b run off to infinity: recruitment is a plain power of the stock",
                ),
                lambda s: 1 / s,
            ),
            Bent(
                "c",
                lambda _: (0.05, 30),
                (f"c falls to 0: {_PROPORTIONAL}", "c runs off to infinity: the curve is a cliff"),
            ),
        ),
        lambda s, p: -_softplus(p["c"] * (np.log(p["b"]) + np.log(s))),
        "beverton_holt",
        lambda p: {"r": p["a"], "scale": 1 / p["b"], "shape": p["c"]},
    ),
    "hockey_stick": Curve(
        "R = a min(S, b)",
        False,
        (
            Bent(
                "b",
                lambda s: (s.min(), s.max()),
                (
                    f"the bend lies below the data: {_CONSTANT}",
                    f"the bend lies beyond the data: {_PROPORTIONAL}",
                ),
                lambda s: s,
            ),
        ),
        lambda s, p: np.minimum(0, np.log(p["b"] / s)),
        "hockey_stick",
        lambda p: {"r": p["a"], "K": p["a"] * p["b"]},
    ),
    "ricker_allee": Curve(
        "R = a S exp(-b S) s S / (1 + s S)",
        True,
        (
            Bent(
                "s",
                _inverse,
                (
                    "s falls to 0 and a runs off to infinity",
                    "s runs off to infinity: the data show no Allee effect",
                ),
            ),
        ),
        lambda s, p: -np.log1p(1 / (p["s"] * s)),
        "ricker",
        lambda p: _ricker(p) | {"mate_limitation": p["s"]},
    ),
}
