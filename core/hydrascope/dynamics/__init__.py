"""The numerical core. Analyses use these names alone; the folders are its private parts.

- `Lanes` are starts with their parameters, and an `Effort` says how long to run them.
- `Dynamics` finds where they end: `Attractors`, a table with a `Regime` and a `Caveat` in each row.
- A `Survey` of one axis of a `ParameterSpace` gives a `Diagram`: each `Branch` of equilibria or
  cycles, stable or not, and a `Track` for each attractor.
- `bifurcation_curves` and `locate_crises` part the regions of two axes.
- `Basins`, `Ensemble` and `prove_chaos` serve the analyses of basins, of noise and of chaos.
"""

from hydrascope.dynamics.attractors.settle import Effort
from hydrascope.dynamics.basins.basins import Basins
from hydrascope.dynamics.continuation.branch import Branch
from hydrascope.dynamics.continuation.curves import bifurcation_curves
from hydrascope.dynamics.continuation.space import ParameterSpace, values_at
from hydrascope.dynamics.diagram.crises import locate_crises
from hydrascope.dynamics.diagram.diagram import Diagram
from hydrascope.dynamics.diagram.invasions import FADED
from hydrascope.dynamics.diagram.survey import Survey
from hydrascope.dynamics.diagram.tracks import NARROW, Track
from hydrascope.dynamics.orbits.table import Attractors, Caveat, Lanes, Regime
from hydrascope.dynamics.proof.certificate import prove_chaos
from hydrascope.dynamics.simulation.dynamics import Dynamics
from hydrascope.dynamics.simulation.ensemble import Ensemble, Resampled

__all__ = [
    "FADED",
    "NARROW",
    "Attractors",
    "Basins",
    "Branch",
    "Caveat",
    "Diagram",
    "Dynamics",
    "Effort",
    "Ensemble",
    "Lanes",
    "ParameterSpace",
    "Regime",
    "Resampled",
    "Survey",
    "Track",
    "bifurcation_curves",
    "locate_crises",
    "prove_chaos",
    "values_at",
]
