"""What a model's series count, and what a varied parameter does to them.

Each type of model declares this, or has it inferred, so that no verdict asks for the type.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

Role = Literal["harvest", "mortality", "other"]


class Population(NamedTuple):
    name: str
    """As a sentence calls it."""
    variables: list[str]
    series: list[str]
    """Those that count it."""
    supplied: bool = False
    """Whether it has a supply of its own, as a nutrient does, so that it outlasts all life."""


@dataclass(frozen=True)
class Meaning:
    populations: list[Population]
    phrases: dict[str, str]
    """How a sentence calls a series, where its name alone will not do."""
    takings: list[str]
    """The series that are catches or money."""
    summaries: list[str]
    """The series that are only averages of other counts."""
    role: Role
    """Of the varied parameter."""
    way: int
    """1 if a larger value of it removes more, or if it removes nothing; else -1."""
    harvested: list[str]
    """The series that count what it removes from."""
    parts: tuple[str, ...] = ()
    """The series that each count a part, such as an age. The others then measure the whole in
    different ways, so that each has its own story."""
    doubt: str = ""
    """A warning about this reading, as where the equations belie the user's `harvested`."""
    started: bool = False
    """Whether the model's start is the user's, and no mere default."""
    no_yield: str = ""
    """Why no greatest yield is given, where the user may expect one."""
    logarithms: tuple[str, ...] = ()
    """The variables that are logarithms of a stock, which lives on when they pass 0."""
    overshooting: tuple[str, ...] = ()
    """The variables that a step of a map can take below 0, as a logistic one does when crowded."""
