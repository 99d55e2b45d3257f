"""Checks recruits against the columns beside them: their ages, or the catch of the same year."""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.tables.numbers import is_number, number
from hydrascope.tables.sheets import Row
from hydrascope.tables.table import Table

_AGE_CLASS = re.compile(
    r"(?:(?:total|rec\w*|returns?|ages?|class|[rax])\W*?_?\s*)*(\d\d?)(?:[._,](\d))?\+?(?:\W?(?:y|yo|yrs?|years?))?",
    re.IGNORECASE,
)
"""Such as 4, age 4, R4, or the European 1.2 of years in fresh water and at sea."""
_ADDS_UP = 0.02
_USUAL, _MATTERS = 0.8, 0.05
"""An age is expected if this share of the other broods have it. A brood is incomplete if it lacks
ages that bring that share of the recruits."""

Counts = Sequence[float | None]


def _age_table(table: Table, rows: Sequence[Row], mark: str) -> Floats:
    names = {column: each.parts[-1][:40] for column, each in table.others()}
    columns = [c for c, name in names.items() if _AGE_CLASS.fullmatch(name) or is_number(name)]
    values = [[number(row.at(column), mark) or 0 for column in columns] for row in rows]
    return np.array(values, float).reshape(len(rows), len(columns)).clip(0)


def _at_the_ends(lacking: Sequence[bool]) -> Iterator[int]:
    """The runs of broods at either end of the series. One amid it has had time to return."""
    for order in (range(len(lacking)), reversed(range(len(lacking)))):
        for i in order:
            if not lacking[i]:
                break
            yield i


def incomplete(
    table: Table, rows: Sequence[Row], recruits: Counts, years: Sequence[int], mark: str
) -> list[int]:
    """The places of broods whose recruits lack an age that the other broods have."""
    counted = sorted((i for i, n in enumerate(recruits) if n and n > 0), key=years.__getitem__)
    ages = _age_table(table, [rows[i] for i in counted], mark)
    totals = np.array([recruits[i] for i in counted], float)
    if ages.shape[1] < 2 or not len(totals):
        return []
    sums = ages.sum(axis=1)
    summed = np.isclose(sums, totals, rtol=_ADDS_UP) | np.isclose(sums, 1, rtol=_ADDS_UP)
    if summed.mean() < 0.5:
        return []
    shares = ages / np.maximum(sums, 1e-300)[:, None]
    whole = (shares > 0).sum(axis=1) >= np.median((shares > 0).sum(axis=1))
    expected = np.where((shares[whole] > 0).mean(axis=0) >= _USUAL, shares[whole].mean(axis=0), 0)
    lacking = ((shares == 0) @ expected > _MATTERS) & (sums > 0)
    return sorted({counted[i] for i in _at_the_ends(lacking.tolist())})


def is_same_year_run(stock: Counts, recruits: Counts, catch: Counts) -> bool:
    """Whether the 'recruits' are just each row's own spawners and catch."""
    rows = [(s, r, c) for s, r, c in zip(stock, recruits, catch, strict=True) if s and r and c]
    equal = sum(math.isclose(s + c, r, rel_tol=_ADDS_UP) for s, r, c in rows)
    return len(rows) > 3 and equal > _USUAL * len(rows)
