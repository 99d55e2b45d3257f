"""What a stock must tell for its reference points to be solved."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from hydrascope.arrays import Floats


class Sizes(NamedTuple):
    """At equilibrium. Each has the shape of the levels of fishing; NaN where it has no meaning."""

    yield_: Floats
    ssb: Floats
    recruits: Floats
    biomass: Floats
    revenue: Floats


class Stock(Protocol):
    levels: Floats
    """A row of levels of fishing from none to the most, close enough to bracket every point."""

    def at(self, levels: Floats) -> Sizes:
        """The largest equilibrium; all 0 where the stock cannot replace itself."""

    @property
    def per_recruit(self) -> Callable[[Floats], Sizes] | None:
        """The same for one recruit a year, if its fate does not depend on the others."""
