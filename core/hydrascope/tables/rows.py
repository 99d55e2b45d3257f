"""Tells the rows of data from the units, notes, summaries and further tables among them."""

import math
import re
from collections.abc import Sequence
from typing import Literal

from hydrascope.spec.errors import InvalidRequest
from hydrascope.tables.cells import (
    SPREADSHEET_ERROR,
    Entry,
    is_missing,
    is_period,
    key,
    shown,
    year_of,
)
from hydrascope.tables.header import COUNTS
from hydrascope.tables.headings import heading
from hydrascope.tables.numbers import any_number, is_number
from hydrascope.tables.sheets import Row
from hydrascope.tables.table import Table

SECTION = -2
"""The column that is added for tables that stand one below the other: each one's title."""
SUMMARY = re.compile(
    r"\b(?:(?:sub|grand)?totals?|sums?|(?:geo)?means?|averages?|avg|ave|median|min(?:imum)?|"
    r"max(?:imum)?|s\.?d|st(?:d|d?\.? ?dev)|cv|count|range|all years|overall|summe|gesamt|"
    r"mittel(?:wert)?|moyenne|somme|promedio|media|totalt|gjennomsnitt)\b|^n$",
    re.IGNORECASE,
)
_ROUNDED = 0.005
"""The share by which a printed total or mean may miss that of the rows above."""
_LEAST_SUMMED = 4

_Kind = Literal["data", "summary", "note", "heading", "other table"]


def _counts(table: Table, row: Row) -> list[Entry]:
    return [row.at(table.columns[role]) for role in COUNTS]


def _is_dated(table: Table, row: Row) -> bool:
    return "year" in table.columns and year_of(row.at(table.columns["year"])) is not None


def _is_labelled_summary(table: Table, row: Row) -> bool:
    """Without years, only a label before the counts tells: a remark after them may say 'mean'."""
    end = math.inf if "year" in table.columns else max(table.columns.values())
    labels = [entry for c, entry in row.cells.items() if c <= end and not is_number(entry)]
    return any(SUMMARY.search(shown(entry)) or is_period(entry) for entry in labels)


def _sums_up(table: Table, row: Row, above: Sequence[Row]) -> bool:
    """Whether both counts are the totals, or both the means, of the rows above."""
    own = [any_number(entry) for entry in _counts(table, row)]
    if None in own or len(above) < _LEAST_SUMMED:
        return False
    columns = [
        [value for each in above if (value := any_number(each.at(table.columns[role]))) is not None]
        for role in COUNTS
    ]
    return any(
        all(
            math.isclose(value or 0, sum(values) / (mean * len(values) or 1), rel_tol=_ROUNDED)
            for value, values in zip(own, columns, strict=True)
        )
        for mean in (False, True)
    )


def _is_note(table: Table, row: Row, outside: bool) -> bool:
    """Of a row without a year. Among the data, only one without counts is passed over."""
    counts, dated = _counts(table, row), "year" in table.columns
    numbers = any(map(is_number, row.cells.values()))
    if all(entry == "" for entry in counts):
        return dated or not numbers
    if dated and all(map(is_missing, row.cells.values())):
        return True
    if all(re.fullmatch(r"[-=_:]{3,}|<\w+>", shown(entry)) for entry in row.cells.values()):
        return True  # A rule, or the types under the headings of a tibble.
    prose = any(
        not (is_missing(entry) or SPREADSHEET_ERROR.fullmatch(shown(entry)))
        and re.search(r"[^\W\d]{2}|[(\[]", shown(entry))
        for entry in map(row.at, table.columns.values())
    )
    return (
        outside
        and prose
        and not all(map(is_number, counts))
        and (dated or not any(map(is_number, counts)))
    )


def _heads_another_table(row: Row, following: Sequence[Row]) -> bool:
    words = [shown(e) for e in row.cells.values() if not is_missing(e) and not is_number(e)]
    return (
        len(words) > 1
        and year_of(row.cells[min(row.cells)]) is None
        and any(heading(word).role for word in words)
        and 2 * len(words) >= len(row.cells)
        and any(sum(map(is_number, each.cells.values())) > 1 for each in following)
    )


def _title(row: Row) -> str | None:
    """The text of a row that has nothing else."""
    first, *rest = row.cells.values()
    return None if rest or is_number(first) or is_missing(first) else shown(first).lstrip("# ")


class _Sorter:
    """Says what each row below the headings is."""

    def __init__(self, table: Table) -> None:
        header, sheet = table.header, table.header.sheet
        self.table, self.body = table, sheet.rows[header.last + 1 :]
        self.headings = {_keys(row) for row in sheet.head[header.first : header.last + 1]}
        whole = [i for i, row in enumerate(self.body) if all(map(is_number, _counts(table, row)))]
        self.span = range(whole[0], whole[-1] + 1) if whole else range(0)

    def kind(self, i: int, above: Sequence[Row]) -> _Kind:
        """`above` has the data of the row's own section."""
        table, row = self.table, self.body[i]
        if _is_dated(table, row):
            # A total may carry a year, but then none that follows on.
            odd = i == self.span.stop - 1 and not _continues_years(table, row, above)
            return "summary" if odd and _sums_up(table, row, above) else "data"
        if _keys(row) in self.headings:
            return "heading"
        first = shown(row.cells[min(row.cells)])
        if first.startswith("#") and not (is_missing(first) or SPREADSHEET_ERROR.fullmatch(first)):
            return "note"
        if i > self.span.start and _heads_another_table(row, self.body[i + 1 : i + 4]):
            return "other table"
        could_sum = "year" in table.columns or i == self.span.stop - 1
        if _is_labelled_summary(table, row) or (could_sum and _sums_up(table, row, above)):
            return "summary"
        return "note" if _is_note(table, row, i not in self.span) else "data"


def _keys(row: Row) -> tuple[str, ...]:
    return tuple(map(key, row.cells.values()))


def data_rows(table: Table) -> list[Row]:
    """Each with the title of its section, which begins at a repeated heading or a lone title."""
    sorter, header = _Sorter(table), table.header
    rows, summaries, section, sections = list[Row](), list[Row](), list[Row](), 1
    title = _title(header.sheet.head[header.first - 1]) if header.first else None
    for i, row in enumerate(sorter.body):
        kind = sorter.kind(i, section)
        if kind == "other table":
            table.cautions.append(
                f"Another table begins in {table.place([row])}, and was not read. If you mean"
                " that one, save it by itself."
            )
            break
        if kind == "data":
            section.append(row._replace(cells={**row.cells, SECTION: title or str(sections)}))
            rows.append(section[-1])
        elif kind == "summary" and any(map(is_number, _counts(table, row))):
            summaries.append(row)
        elif kind == "heading" or _title(row):
            if section:
                title, section, sections = None, [], sections + 1
            title = _title(row) or title
    if summaries:
        table.cautions.append(f"Passed over as a total or mean: {table.place(summaries)}.")
    _check_widths(table, rows)
    return rows


def _continues_years(table: Table, row: Row, above: Sequence[Row]) -> bool:
    if not above:
        return False
    years = [year_of(each.at(table.columns["year"])) or 0 for each in (row, above[-1])]
    return abs(years[0] - years[1]) <= len(above)


def _check_widths(table: Table, rows: Sequence[Row]) -> None:
    if (width := table.header.width) > 1 and (long := [r for r in rows if max(r.cells) >= width]):
        raise InvalidRequest.at(
            "body",
            f"{table.place(long).capitalize()} {'has' if len(long) == 1 else 'have'} more cells"
            f" than the heading, from column {width + 1} on. Put quotation marks around numbers"
            " that hold the delimiter, or head every column.",
        )
