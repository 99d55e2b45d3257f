"""From a seed to a model."""

from dataclasses import replace

from random_models import ages, built_in, seasons, typed_flows, typed_maps, typed_webs
from random_models.model import Draw

FAMILIES = [
    *built_in.FAMILIES,
    *typed_maps.FAMILIES,
    *typed_flows.FAMILIES,
    *typed_webs.FAMILIES,
    *ages.FAMILIES,
    *seasons.FAMILIES,
]
NAMES = [family.__name__ for family in FAMILIES]


def family_of(seed):
    return NAMES[seed % len(NAMES)]


def _built(seed, draw):
    return replace(FAMILIES[seed % len(FAMILIES)](draw), family=family_of(seed), seed=seed)


def model(seed):
    return _built(seed, Draw(seed, variant=False))


def variant(seed):
    """The same model in other units and names, on a part of its axis; and the whole axis."""
    draw = Draw(seed, variant=True)
    same = _built(seed, draw)
    whole = same.axis
    low, high = draw.looks.uniform(0, 0.15, 2) * same.span
    return replace(same, axis=replace(whole, low=whole.low + low, high=whole.high - high)), whole
