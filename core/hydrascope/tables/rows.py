"""Tells the rows of data from the units, notes, summaries and further tables among them."""

import math
import re
from collections.abc import Sequence

from hydrascope.spec.errors import InvalidRequest
from hydrascope.tables.cells import Entry, is_missing, is_period, key, shown, year_of
from hydrascope.tables.header import COUNTS
from hydrascope.tables.headings import heading
from hydrascope.tables.numbers import any_number, is_number
from hydrascope.tables.sheets import Row
from hydrascope.tables.table import Table

SECTION = -2
"""The column that is added for tables that stand one below the other: each one's title."""
_SUMMARY = re.compile(
    r"\b(?:(?:sub|grand)?totals?|sums?|(?:geo)?means?|averages?|avg|ave|median|min(?:imum)?|"
    r"max(?:imum)?|s\.?d|st(?:d|d?\.? ?dev)|cv|count|range|all years|overall|summe|gesamt|"
    r"mittel(?:wert)?|moyenne|somme|promedio|media|totalt|gjennomsnitt)\b|^n$",
    re.IGNORECASE,
)
_ROUNDED = 0.005
"""The share by which a printed total or mean may miss that of the rows above."""
_LEAST_SUMMED = 4


def _counts(table: Table, row: Row) -> list[Entry]:
    return [row.at(table.columns[role]) for role in COUNTS]


def _is_dated(table: Table, row: Row) -> bool:
    return "year" in table.columns and year_of(row.at(table.columns["year"])) is not None


def _is_labelled_summary(table: Table, row: Row) -> bool:
    """Without years, only a label before the counts tells: a remark after them may say 'mean'."""
    end = math.inf if "year" in table.columns else max(table.columns.values())
    labels = [entry for c, entry in row.cells.items() if c <= end and not is_number(entry)]
    return any(_SUMMARY.search(shown(entry)) or is_period(entry) for entry in labels)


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
        not is_missing(entry) and re.search(r"[^\W\d]{2}|[(\[]", shown(entry))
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


def data_rows(table: Table) -> list[Row]:
    """Each with the title of its section. What is passed over with numbers in it is cautioned."""
    header, sheet = table.header, table.header.sheet
    repeats = {
        tuple(map(key, r.cells.values())) for r in sheet.head[header.first : header.last + 1]
    }
    body = sheet.rows[header.last + 1 :]
    whole = [i for i, row in enumerate(body) if all(map(is_number, _counts(table, row)))]
    rows, summaries, section = list[Row](), list[Row](), list[Row]()
    title = _title(sheet.head[header.first - 1]) if header.first else None
    sections = 1
    for i, row in enumerate(body):
        first = shown(row.cells[min(row.cells)])
        dated, outside = _is_dated(table, row), not whole or not whole[0] <= i <= whole[-1]
        comment = first.startswith("#") and not is_missing(first) and not dated
        if not dated and (_title(row) or tuple(map(key, row.cells.values())) in repeats):
            if section:
                title, section, sections = None, [], sections + 1
            title = _title(row) or title
            if not _title(row) or comment or _is_note(table, row, outside):
                continue
        if comment or (not dated and _is_note(table, row, outside) and not whole[0:1] < [i]):
            continue
        if not dated and rows and _heads_another_table(row, body[i + 1 : i + 4]):
            table.cautions.append(
                f"Another table begins in {table.place([row])}, and was not read. If you mean"
                " that one, save it by itself."
            )
            break
        last = i == (whole or [0])[-1] or ("year" in table.columns and not dated)
        if (not dated and _is_labelled_summary(table, row)) or (
            last and not _continues_years(table, row, section) and _sums_up(table, row, section)
        ):
            summaries += [row] * any(map(is_number, _counts(table, row)))
        elif dated or not _is_note(table, row, outside):
            section.append(row._replace(cells={**row.cells, SECTION: title or str(sections)}))
            rows.append(section[-1])
    if summaries:
        table.cautions.append(f"Passed over as a total or mean: {table.place(summaries)}.")
    _check_widths(table, rows)
    return rows


def _continues_years(table: Table, row: Row, above: Sequence[Row]) -> bool:
    if not (above and _is_dated(table, row)):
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
