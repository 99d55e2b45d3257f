"""Claims, and how they are tried: cheaply at first, and at length only if they fail."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from random_models.simulation import Simulator

TRUE, UNSURE = True, None
"""A verdict is one of these, or a sentence on what was found instead."""

RETRIED = (4, 2)
"""How many claims of one topic get the second and the third level. The rest are inconclusive, so
that one fault which breaks a whole curve costs no more than a few runs."""


@dataclass
class Claim:
    topic: str
    says: str
    verdict: bool | str | None = UNSURE
    probes: Callable | None = None
    """From the level of effort to a list of (value, start), if the claim needs simulation."""
    judge: Callable | None = None
    """From those probes' runs to the verdict."""


def fact(topic, says, holds, otherwise):
    """A claim that needs no simulation."""
    return Claim(topic, says, TRUE if holds else otherwise)


def is_false(claim):
    return isinstance(claim.verdict, str)


@dataclass
class Tally:
    checked: int = 0
    inconclusive: Counter = field(default_factory=Counter)
    false: list = field(default_factory=list)


def settle(model, claims, simulator=None):
    claims, simulator = list(claims), simulator or Simulator(model)
    pending = [claim for claim in claims if claim.judge]
    for level in range(len(RETRIED) + 1):
        probes = [claim.probes(level) for claim in pending]
        simulator.run([probe for each in probes for probe in each], level)
        for claim, each in zip(pending, probes, strict=True):
            claim.verdict = claim.judge(simulator.run(each, level))
        if level < len(RETRIED):
            pending = _retried(pending, level)
    return Tally(
        len(claims),
        Counter(claim.topic for claim in claims if claim.verdict is UNSURE),
        [claim for claim in claims if is_false(claim)],
    )


def _retried(claims, level):
    failed = [claim for claim in claims if is_false(claim)]
    undecided = [claim for claim in claims if claim.verdict is UNSURE and level == 0]
    counts, again = Counter(), []
    for claim in failed + undecided:
        counts[claim.topic] += 1
        claim.verdict = UNSURE
        if counts[claim.topic] <= RETRIED[level]:
            again.append(claim)
    return again
