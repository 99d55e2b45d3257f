"""What the lags of typed equations may be, and how many hidden variables they need."""

from collections.abc import Mapping, Sequence

from hydrascope.algebra.evaluation import evaluate
from hydrascope.algebra.graph import Node, walk
from hydrascope.algebra.lags import lags_in, of_variables
from hydrascope.spec.base import FieldError, Location
from hydrascope.spec.models.model import MAX_VARIABLES

LEAST_POINTS, USUAL_POINTS, MOST_POINTS = 4, 12, 64
"""For the past of one lag in an ODE. The usual number locates a first Hopf point to 1e-9."""
_WHOLE = 1e-9


class Delays:
    """`roots` has each expression by its place, and `values` each parameter by its symbol."""

    def __init__(
        self,
        roots: Mapping[Location, Node],
        variables: Sequence[Node],
        values: Mapping[Node, float],
        in_steps: bool,
    ) -> None:
        self.roots, self.variables, self.values, self.in_steps = roots, variables, values, in_steps
        typed = list(roots.values())
        self.lags = lags_in(of_variables(typed, variables)) if lags_in(typed) else []

    def lengths(self) -> list[Node]:
        return [lag.args[1] for lag in self.lags]

    def _value(self, delay: Node) -> float:
        return float(evaluate([delay], self.values)[0])

    def longest(self) -> float:
        return max(map(self._value, self.lengths()), default=0)

    def most_points(self) -> int:
        return min((MAX_VARIABLES - len(self.variables)) // (len(self.lags) or 1), MOST_POINTS)

    def hidden(self, points: int) -> float:
        if not self.in_steps:
            return len(self.lags) * points
        own = (
            [self._value(lag.args[1]) for lag in self.lags if lag.args[0] is x]
            for x in self.variables
        )
        return sum(max(each, default=0) for each in own)

    def _fault(self, lag: Node) -> str:
        inner, delay = ({n for n in walk([arg]) if n.op == "symbol"} for arg in lag.args)
        if delay - self.values.keys():
            return (
                "A delay cannot depend on the state, the time or a season. Make it a number, or a"
                " formula of parameters."
            )
        if inner - {*self.values, *self.variables}:
            return "The time and the seasons have no lag. Write t - d, or add a shifted season."
        if not 0 <= (length := self._value(lag.args[1])) < float("inf"):
            return f"A delay of {length:g} is no time in the past. Use one of at least 0."
        if self.in_steps and abs(length - round(length)) > _WHOLE:
            return f"A map's delay counts steps, and {length:g} is not whole. Use a whole number."
        return ""

    def check(self, points: int | None) -> None:
        for place, root in self.roots.items() if lags_in(list(self.roots.values())) else ():
            for fault in filter(None, map(self._fault, lags_in([root]))):
                raise FieldError(place, fault)
        if (count := len(self.variables) + self.hidden(points or 2 * LEAST_POINTS)) > MAX_VARIABLES:
            cure = "Shorten a delay." if self.in_steps else "Use fewer lags or 'lag_points'."
            problem = (
                f"With their past, the variables are {count:g}, over the limit of {MAX_VARIABLES}."
            )
            raise FieldError(("lag_points" if points else "equations",), f"{problem} {cure}")
