"""A random model: its request, its own NumPy equations, and the truth about what it means."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from types import SimpleNamespace

import numpy as np

from random_models.terms import Term, text

ALIASES = ["cod", "N1", "lambda", "α", "B_t", "zeta", "Stock", "W"]


def tidy(number, digits=12):
    return float(f"{number:.{digits}g}")


class Draw:
    """The random choices of one seed. Its variant makes the same ones, in other units and names."""

    def __init__(self, seed, variant):
        self.rng = np.random.default_rng([seed, 0])
        self.looks = np.random.default_rng([seed, 1 + variant])
        self.variant = variant
        plain = not variant and self.looks.random() < 0.3
        unit = 10 ** self.looks.uniform(-3, 6)
        self.units = [
            1.0 if plain else tidy(unit * 10 ** self.looks.uniform(-2, 1), 2) for _ in range(3)
        ]
        self.rate = 1.0 if plain else tidy(10 ** self.looks.uniform(-2, 1.5), 2)

    def between(self, low, high):
        return tidy(self.rng.uniform(low, high), 3)

    def spread(self, low, high):
        """Uniform in the logarithm."""
        return tidy(np.exp(self.rng.uniform(np.log(low), np.log(high))), 3)

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def chance(self, share):
        return bool(self.rng.random() < share)


@dataclass
class Axis:
    parameter: str
    low: float
    high: float
    kinds: tuple = ("harvest",)
    """The readings of the parameter that are right: `harvest`, `mortality` or `other`."""
    direction: str = "up"
    """The way to more harvest or mortality."""

    def __post_init__(self):
        self.low, self.high = tidy(self.low), tidy(self.high)


OTHER = ("other",)
MORTALITY = ("mortality",)
REMOVAL = ("harvest", "mortality")
"""Typed equations without a catch cannot tell these two apart."""
SURVIVAL = ("mortality", "other")
"""Nor can they tell a share that survives from a fecundity."""


@dataclass
class Model:
    spec: dict
    """The request's `model`."""
    axis: Axis
    continuous: bool
    variables: list
    carriers: list
    """The series that equals each variable."""
    start: np.ndarray
    sizes: np.ndarray
    """The order of magnitude of each variable."""
    rule: Callable
    """(state, value) to the next state, or to the rates of change. A state is a row a variable."""
    series: Callable
    """(state, value) to each series by name."""
    populations: list
    """Lists of variables."""
    harvested: list
    """The series that count the harvested population."""
    catches: tuple = ("yield",)
    either: tuple = ()
    """Series, such as an index of abundance, that may or may not be said to count it."""
    rate: float = 1.0
    """The order of magnitude of an ODE's rates."""
    signed: tuple = ()
    closed: bool = False
    """Whether the sum of the variables is conserved."""
    linear: bool = False
    slides: bool = False
    singular: bool = False
    """Whether the equations have no derivative at the origin."""
    threshold: float = 0.0
    noisy_year: Callable | None = None
    """(state, value, factor) to the next state and the year's series."""
    noise_target: str = ""
    family: str = ""
    seed: int = 0

    @property
    def span(self):
        return self.axis.high - self.axis.low

    def request(self):
        axis = self.axis
        vary = {"parameter": axis.parameter, "min": axis.low, "max": axis.high}
        return {"model": self.spec, "vary": vary}

    @cached_property
    def groups(self):
        """The rows of each population."""
        return [
            [i for i, name in enumerate(self.variables) if name in each]
            for each in self.populations
        ]

    @cached_property
    def is_signed(self):
        return np.array([name in self.signed for name in self.variables])

    @cached_property
    def names(self):
        return list(self.series(self.start, self.axis.high))

    @cached_property
    def carrier_rows(self):
        return [self.names.index(name) for name in self.carriers]

    @cached_property
    def series_sizes(self):
        """The order of magnitude of each series."""
        values = np.linspace(self.axis.low, self.axis.high, 5)
        states = self.sizes[:, None, None] * np.array([0.3, 1, 3])[:, None] * np.ones(5)
        return np.maximum(np.abs(self.table(states, values)).max(axis=(1, 2)), 1e-300)

    def table(self, state, value):
        """The series as rows, in the order of `names`."""
        return np.array(np.broadcast_arrays(*self.series(state, value).values(), state[0])[:-1])

    def row(self, by_name):
        """A result's numbers by series, in the order of `names`; null becomes NaN."""
        return np.array([by_name[name] for name in self.names], dtype=float)


def typed(draw, time, sizes, parameters, law, axis, populations, harvested, **more):
    """An `equations` model. `law` takes the names, and gives the equations and the outputs."""
    own = list(sizes)
    parameters = {name: tidy(value) for name, value in parameters.items()}
    shares = [draw.between(0.15, 0.9) for _ in own]
    total = sum(shares) if more.get("closed") else 1
    start = [tidy(share / total * sizes[name]) for name, share in zip(own, shares, strict=True)]
    start = [-x if n in more.get("signed", ()) else x for n, x in zip(own, start, strict=True)]
    reuses_outputs = draw.chance(0.2)

    shown, order = own, range(len(own))
    if draw.variant:
        shown = [str(name) for name in draw.looks.permutation(ALIASES)[: len(own)]]
        order = draw.looks.permutation(len(own))
    alias = dict(zip(own, shown, strict=True))

    def renamed(names):
        return [alias.get(name, name) for name in names]

    def evaluate(state, value):
        names = SimpleNamespace(**parameters)
        names.__dict__.update(zip(own, state, strict=True))
        names.__dict__[axis.parameter] = value
        return law(names)

    def rule(state, value):
        return np.array(evaluate(state, value)[0])

    def series(state, value):
        return {**dict(zip(shown, state, strict=True)), **evaluate(state, value)[1]}

    def noisy_year(state, value, factor):
        after = rule(state, value)
        after[0] *= factor
        return after, series(state, value)

    symbols = {name: Term(alias.get(name, name)) for name in [*own, *parameters]}
    equations, outputs = law(SimpleNamespace(**symbols))
    named = {term: name for name, term in outputs.items()} if reuses_outputs else None
    spec = {
        "type": "equations",
        "time": time,
        "variables": {shown[i]: start[i] for i in order},
        "parameters": parameters,
        "equations": {shown[i]: text(equations[i], named) for i in order},
        "outputs": {name: text(term) for name, term in outputs.items()},
    }
    if more.get("threshold"):
        spec["extinction_threshold"] = more["threshold"] = tidy(more["threshold"])
    more["signed"] = renamed(more.get("signed", ()))
    return Model(
        spec,
        axis,
        time == "continuous",
        shown,
        shown,
        np.array(start),
        np.array([*sizes.values()], dtype=float),
        rule,
        series,
        [renamed(each) for each in populations],
        renamed(harvested),
        rate=draw.rate if time == "continuous" else 1.0,
        noisy_year=noisy_year,
        noise_target=shown[0],
        **more,
    )
