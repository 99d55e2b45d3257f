"""Looks, in ordinary arithmetic, for two intervals whose images each cover both."""

from collections.abc import Iterator

import numpy as np

from hydrascope.arrays import Floats

_HUMPS = 64
"""Those tried for each iterate, spread over all that it has."""
_LEAST_MARGIN = 1e-9
"""A hump that overshoots by a smaller share may be rounding, and is not worth verifying."""


def _around(x: Floats, image: Floats, top: int) -> tuple[float, list[float]] | None:
    """The margin, and ends a < b < c < d about a maximum: H(a), H(d) < a and H(b), H(c) > d."""
    reach = int(np.searchsorted(x, image[top]))
    if reach <= top + 2:
        return None
    floor = image[top + 2 : reach].min()
    first = int(np.searchsorted(x, floor))
    if first >= top - 1:
        return None
    a = first + int((x[first : top - 1] - np.maximum(image[first : top - 1], floor)).argmax())
    d = (
        top
        + 2
        + int(np.minimum(x[a] - image[top + 2 : reach], image[top] - x[top + 2 : reach]).argmax())
    )
    level = (x[d] + image[top]) / 2
    high = a + np.flatnonzero(image[a : d + 1] > level)
    if len(high) < 2:
        return None
    b, c = high[0], high[-1]
    margin = min(x[a] - image[a], x[a] - image[d], level - x[d]) / (abs(x[a]) + abs(x[d]))
    return (margin, x[[a, b, c, d]].tolist()) if margin > _LEAST_MARGIN else None


def candidates(x: Floats, image: Floats) -> Iterator[list[float]]:
    """The four ends of likely pairs, the safest first. A valley is a hump seen upside down."""
    found = []
    for way in (1, -1):
        places, values = way * x[::way], way * image[::way]
        tops = 1 + np.flatnonzero(
            (values[1:-1] > values[:-2])
            & (values[1:-1] >= values[2:])
            & (values[1:-1] > places[1:-1])
        )
        for top in tops[:: -(-len(tops) // _HUMPS) or 1]:
            if hump := _around(places, values, int(top)):
                found.append((hump[0], sorted(way * end for end in hump[1])))
    return (ends for _, ends in sorted(found, reverse=True))
