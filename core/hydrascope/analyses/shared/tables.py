"""From rows of attractors to the fields of a result."""

from typing import Any

import numpy as np

from hydrascope.arrays import Floats, Ints
from hydrascope.dynamics import Attractors, Regime
from hydrascope.model.family import Family
from hydrascope.spec.analyses.common import Summary, nullable
from hydrascope.spill import nested


def regimes(codes: Ints) -> list[Any]:
    """A code of -1 gives None."""
    names = np.array([*(regime.name.lower() for regime in Regime), None], object)
    return nested(codes, lambda some: names[some].tolist())


def _whole_or_timed(lengths: Floats) -> list[Any]:
    cells = np.full(lengths.shape, None, object)
    whole, timed = lengths % 1 == 0, lengths % 1 > 0
    cells[whole], cells[timed] = lengths[whole].astype(int), lengths[timed]
    listed: list[Any] = cells.tolist()
    return listed


def periods(codes: Ints, lengths: Floats) -> list[Any]:
    """1 for an equilibrium, a cycle's length, and otherwise None. Whole numbers are integers."""
    lengths = np.where(
        codes == Regime.CYCLE, lengths, np.where(codes == Regime.EQUILIBRIUM, 1, np.nan)
    )
    return nested(lengths, _whole_or_timed)


def share_error(hits: Floats | int, count: int) -> Floats:
    """The standard error of a share of independent trials (Agresti & Coull 1998). It is not 0 when
    none of them, or every one, is a hit."""
    share = (hits + 2) / (count + 4)
    return np.asarray(np.sqrt(share * (1 - share) / (count + 4)))


def keep_living_stages(table: Attractors, family: Family) -> None:
    """A stage that is empty at new year, as eggs or adults may be, is not lost if it comes
    later."""
    if family.system.integrated:
        table.lost = table.lost & ~(table.high[:, family.system.measures] > 0)


def largest(table: Attractors, family: Family, census: str | None = None) -> Ints:
    """For each point in turn, the row with the fewest variables lost and then the largest stock."""
    if census := census or family.model.main_census():
        stock = table.mean[:, family.series.index(census)]
    else:
        stock = (table.mean[:, family.system.measures] / table.size).sum(axis=1)
    rank = np.where(table.resolved, table.lost.sum(axis=1), table.lost.shape[1] - 0.5)
    order = np.lexsort([-np.nan_to_num(stock), rank, table.point])
    return np.asarray(order[np.diff(table.point[order], prepend=-1) != 0])


def summaries(table: Attractors, family: Family) -> list[dict[str, Any]]:
    """The fields of an `AttractorSummary` for each row."""
    keep_living_stages(table, family)
    fields = {"mean": table.mean, "mean_error": table.error, "min": table.low, "max": table.high}
    columns = {field: nullable(values) for field, values in fields.items()}
    heads = zip(
        regimes(table.regime),
        periods(table.regime, table.period),
        nullable(table.lyapunov),
        strict=True,
    )
    return [
        {
            "regime": regime,
            "period": period,
            "lyapunov": lyapunov,
            "lost": family.lowered.named(table.lost[i]),
            "series": {
                name: Summary(**{f: columns[f][i][j] for f in fields})
                for j, name in enumerate(family.series)
            },
        }
        for i, (regime, period, lyapunov) in enumerate(heads)
    ]
