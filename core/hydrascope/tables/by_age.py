"""Reads the quantities by age from a table, in any of three layouts.

- A column for each quantity, beside `age` and perhaps `year`. The rows may run across.
- One column of values, beside one that names each quantity, as FLR writes a stock.
- One quantity with a column for each age or each year, in a sheet or file that is named for it.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hydrascope.spec.errors import InvalidRequest
from hydrascope.tables.cells import is_calendar_year, key, shown, year_of
from hydrascope.tables.columns import best_header, body_rows, headers, read_numbers
from hydrascope.tables.header import Header
from hydrascope.tables.headings import heading
from hydrascope.tables.lowestoft import named_quantity
from hydrascope.tables.quantities import QUANTITIES, ByAge, Cells, age_of, factor_of, quantity_of
from hydrascope.tables.rows import SUMMARY
from hydrascope.tables.selection import Where, chosen
from hydrascope.tables.sheets import Row, Sheet
from hydrascope.tables.table import Table

_STACKED = {"slot": "slot qname quantity variable", "data": "data value"}


class Reading(NamedTuple):
    """The options that any table of numbers takes."""

    where: Where = ()
    decimal: str | None = None
    missing: Sequence[str] = ()


def _role(text: str) -> str | None:
    stacked = (role for role, names in _STACKED.items() if key(text) in names.split())
    return next(stacked, None) or quantity_of(text)


def age_header(sheets: Sequence[Sheet]) -> Header | None:
    """Of a table with ages and some quantity. `sheets` are the readings of one page."""

    def is_by_age(header: Header) -> bool:
        roles = header.candidates.keys()
        return "age" in roles and bool(roles & set(QUANTITIES) or roles >= _STACKED.keys())

    return best_header(filter(is_by_age, headers(sheets, _role)))


def _keys(table: Table, rows: Sequence[Row], into: ByAge) -> list[tuple[int | None, int]]:
    """Each row's year and age. A year that stands only at the top of its rows holds for them."""
    keys, year, last = list[tuple[int | None, int]](), None, -1
    for row in rows:
        age, plus = age_of(row.at(table.columns["age"])) or (None, False)
        into.plus_marked |= plus
        if (entry := row.at(table.columns.get("year", -1))) != "" and (
            year := year_of(entry)
        ) is None:
            raise InvalidRequest([table.fault("year", [row], "This is no year. Correct it.")])
        keys.append((year, last := last + 1 if age is None else age))
    return keys


def _cells(
    table: Table,
    rows: Sequence[Row],
    keys: Sequence[tuple[int | None, int]],
    values: Sequence[float | None],
    factor: float,
) -> Cells:
    first: dict[tuple[int | None, int], Row] = {}
    for row, (year, age) in zip(rows, keys, strict=True):
        if (earlier := first.setdefault((year, age), row)) is not row:
            raise InvalidRequest.at(
                "where",
                f"Age {age}{'' if year is None else f' of {year}'} comes twice, in"
                f" {table.place([earlier, row])}. Keep one stock's rows, as with where=sex=female.",
            )
    return {own: x * factor for own, x in zip(keys, values, strict=True) if x is not None}


def read_columns(header: Header, reading: Reading, into: ByAge) -> None:
    for role, own in ((role, own) for role, own in header.candidates.items() if len(own) > 1):
        both = " and ".join(f"'{header.name(column)}'" for column in own[:2])
        raise InvalidRequest.at("body", f"{both} could each be '{role}'. Keep or rename one.")
    table = Table(header, {role: own[0] for role, own in header.candidates.items()})
    ages = table.columns["age"]

    def is_other(row: Row) -> bool:
        text = shown(row.at(ages))
        return bool(key(text) == "all" or SUMMARY.search(text) or row.cells == first_row)

    first_row = header.sheet.head[header.first].cells
    rows = chosen(
        table, body_rows(table, lambda r: age_of(r.at(ages)) is not None, is_other), reading.where
    )[0]
    keys = _keys(table, rows, into)
    if stacked := table.columns.keys() >= _STACKED.keys():
        names = [shown(row.at(table.columns["slot"])) for row in rows]
        groups = [
            (name, table.columns["data"], [i for i, n in enumerate(names) if n == name])
            for name in dict.fromkeys(names)
        ]
    else:
        every = list(range(len(rows)))
        groups = [(" ".join(each.parts), column, every) for column, each in header.headings.items()]
    roles = {column: role for role, column in table.columns.items()}
    groups_read = {}
    for name, column, _ in groups:
        if (quantity := quantity_of(name) if stacked else roles.get(column)) in QUANTITIES:
            groups_read[name] = column
        elif quantity is None and key(name):
            into.unread.append(name)
    values = read_numbers(table, rows, groups_read, reading.decimal, reading.missing, grouped=False)
    for name, column, places in (group for group in groups if group[0] in groups_read):
        quantity = (quantity_of(name) if stacked else roles[column]) or ""
        own_rows, own_keys = [rows[i] for i in places], [keys[i] for i in places]
        cells = _cells(
            table, own_rows, own_keys, [values[name][i] for i in places], factor_of(quantity, name)
        )
        into.add(quantity, cells, f"'{heading(name).text}'")


def _matrix_headers(sheets: Sequence[Sheet]) -> Iterator[tuple[Header, bool]]:
    """Rows of successive ages or years, and whether they are of years."""
    for sheet in sheets:
        for first, row in enumerate(sheet.head[:-1]):
            entries = list(row.cells.items())
            entries = entries[age_of(entries[0][1]) is None and year_of(entries[0][1]) is None :]
            dated = all(is_calendar_year(shown(entry).lstrip("Xx")) for _, entry in entries)
            ages = [
                found[0]
                for _, entry in entries
                if (found := age_of(entry)) and found[0] is not None
            ]
            if len(entries) > 1 and (
                dated or (ages[1:] and ages == list(range(ages[0], ages[0] + len(ages))))
            ):
                shift = int(entries[0][0] == 0)
                headings = {column + shift: heading(shown(entry)) for column, entry in entries}
                yield Header(sheet, first, first, headings, {}, 0), dated
                break


def read_matrix(sheets: Sequence[Sheet], name: str, reading: Reading, into: ByAge) -> bool:
    """Whether the page, of this name, held one quantity by year and age."""
    found = max(_matrix_headers(sheets), key=lambda pair: len(pair[0].headings), default=None)
    if found is None or (quantity := named_quantity(name)) is None:
        return False
    header, dated = found
    labels = min(header.headings) - 1
    table = Table(header, {"age" if dated else "year": labels})
    of_row, of_column = (age_of, year_of) if dated else (year_of, age_of)
    rows = body_rows(table, lambda row: of_row(row.at(labels)) is not None, lambda row: True)
    columns = {
        each.text: c for c, each in header.headings.items() if of_column(each.text.lstrip("Xx"))
    }
    values = read_numbers(table, rows, columns, reading.decimal, reading.missing, grouped=False)
    across, down = [text.lstrip("Xx") for text in columns], [shown(row.at(labels)) for row in rows]
    marks = [age_of(text) or (None, False) for text in (down if dated else across)]
    ages = [(marks[0][0] or 0) + i if age is None else age for i, (age, _) in enumerate(marks)]
    years, factor = list(map(year_of, across if dated else down)), factor_of(quantity, name)
    into.plus_marked |= any(plus for _, plus in marks)
    cells: Cells = {}
    for j, own in enumerate(values.values()):
        keys = [(years[j], ages[i]) if dated else (years[i], ages[j]) for i in range(len(rows))]
        cells |= _cells(table, rows, keys, own, factor)
    into.add(quantity, cells, f"'{heading(name).text}'")
    return bool(cells)
