"""Reads the quantities by age from a table, in any of three layouts.

- A column for each quantity, beside `age` and perhaps `year`. The rows may run across.
- One column of values, beside one that names each quantity, as FLR writes a stock.
- One quantity with a column for each age or each year, in a sheet or file that is named for it.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise, takewhile
from typing import NamedTuple

from hydrascope.spec.errors import InvalidRequest, clip
from hydrascope.spelling import nearest
from hydrascope.tables.cells import Entry, is_calendar_year, key, shown, year_of
from hydrascope.tables.columns import best_header, body_rows, headers, read_numbers
from hydrascope.tables.header import Header
from hydrascope.tables.headings import heading
from hydrascope.tables.lowestoft import named_quantity
from hydrascope.tables.numbers import is_number
from hydrascope.tables.quantities import (
    QUANTITIES,
    ByAge,
    Cells,
    age_of,
    factor_of,
    quantity_of,
    titled_quantity,
)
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
    column: Sequence[str] = ()
    """Each `quantity=heading`, for a table by age."""


def given_headings(column: Sequence[str]) -> dict[str, str]:
    """The user's heading for each quantity, from the option `column`."""
    found, known = dict[str, str](), ("age", "year", *QUANTITIES)
    for name, _, text in (each.partition("=") for each in column):
        if (name := name.strip().lower()) not in known or not key(text):
            cure = f"Write quantity=heading, as in {nearest(name, known)}=Heading."
            raise InvalidRequest.at("column", f"{cure} The quantities: {', '.join(known)}.")
        if found.setdefault(name, text.strip()) != text.strip():
            raise InvalidRequest.at("column", f"'{name}' is given twice. Keep one.")
    return found


def _role(text: str) -> str | None:
    stacked = (role for role, names in _STACKED.items() if key(text) in names.split())
    return next(stacked, None) or ("units" if key(text) == "units" else None) or quantity_of(text)


def age_header(sheets: Sequence[Sheet], named: Mapping[str, str]) -> Header | None:
    """Of a table with ages and some quantity. `sheets` are the readings of one page, and
    `named` has the user's headings."""

    def role_of(text: str) -> str | None:
        own = (name for name, said in named.items() if said.casefold() == text.casefold())
        return next(own, None if (usual := _role(text)) in named else usual)

    def is_by_age(header: Header) -> bool:
        roles = header.candidates.keys()
        return "age" in roles and bool(roles & set(QUANTITIES) or roles >= _STACKED.keys())

    return best_header(filter(is_by_age, headers(sheets, role_of)))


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
            apart = (c for c, _ in table.others() if row.at(c) != earlier.at(c))
            column = next(
                (
                    c
                    for c in apart
                    if c not in table.header.headings or not quantity_of(table.header.name(c))
                ),
                None,
            )
            how = (
                f", as with where={table.header.name(column)}={clip(shown(earlier.at(column)))}"
                if column is not None
                else ""
            )
            raise InvalidRequest.at(
                "where",
                f"Age {age}{'' if year is None else f' of {year}'} comes twice, in"
                f" {table.place([earlier, row])}. Keep one stock's rows{how}.",
            )
    return {own: x * factor for own, x in zip(keys, values, strict=True) if x is not None}


def read_columns(header: Header, reading: Reading, into: ByAge) -> None:
    for role, own in ((role, own) for role, own in header.candidates.items() if len(own) > 1):
        both = " and ".join(f"'{header.name(column)}'" for column in own[:2])
        cure = f"Keep or rename one, or choose as with column={role}={header.name(own[0])}."
        raise InvalidRequest.at("body", f"{both} could each be '{role}'. {cure}")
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
        unit = shown(own_rows[0].at(table.columns.get("units", -1))) if stacked else ""
        cells = _cells(
            table,
            own_rows,
            own_keys,
            [values[name][i] for i in places],
            factor_of(quantity, f"{name} ({unit})"),
        )
        into.add(quantity, cells, f"'{heading(name).text}'")


def _past_the_corner(row: Row) -> dict[int, Entry]:
    """The cells of a matrix's heading, less a first one that is neither an age nor a year."""
    cells = list(row.cells.items())
    return dict(cells[age_of(cells[0][1]) is None and year_of(cells[0][1]) is None :])


def _is_matrix_heading(row: Row) -> bool | None:
    """True for a row of years, False for one of successive ages, and otherwise None."""
    entries = _past_the_corner(row).values()
    if len(entries) < 2:
        return None
    if all(is_calendar_year(shown(entry).lstrip("Xx")) for entry in entries):
        return True
    marks = [age_of(entry) for entry in entries]
    ages = [mark[0] for mark in marks if mark and mark[0] is not None]
    successive = len(ages) > 1 and ages == list(range(ages[0], ages[0] + len(ages)))
    return False if successive and None not in marks[: len(ages)] else None


def _blocks(sheet: Sheet) -> Iterator[tuple[str, Header, bool]]:
    """Each matrix of a sheet, with the title above it, and whether its columns are years."""
    rows, starts = sheet.rows, list[tuple[int, bool]]()
    for i, row in enumerate(rows[:-1]):
        # Numbers that happen to look like a heading follow other numbers.
        fresh = not starts or not any(map(is_number, rows[i - 1].cells.values()))
        fresh = fresh or not is_number(row.cells[min(row.cells)])
        if fresh and (dated := _is_matrix_heading(row)) is not None:
            starts.append((i, dated))
    for (first, dated), (end, _) in pairwise([*starts, (len(rows), False)]):
        above = takewhile(lambda row: len(row.cells) < 3, rows[max(first - 3, 0) : first][::-1])
        title = " ".join(shown(entry) for row in [*above][::-1] for entry in row.cells.values())
        cells = _past_the_corner(rows[first])
        headings = {column + (0 in cells): heading(shown(e)) for column, e in cells.items()}
        block = Sheet(rows[first:end], sheet.name, sheet.delimiter)
        yield title, Header(block, 0, 0, headings, {}, 0), dated


def _matrix(header: Header, dated: bool, factor: float, reading: Reading, into: ByAge) -> Cells:
    labels = min(header.headings) - 1
    table = Table(header, {"age" if dated else "year": labels})
    of_row, of_column = (age_of, year_of) if dated else (year_of, age_of)
    rows = body_rows(table, lambda row: of_row(row.at(labels)) is not None, lambda row: True)
    columns = {h.text: c for c, h in header.headings.items() if of_column(h.text.lstrip("Xx"))}
    values = read_numbers(table, rows, columns, reading.decimal, reading.missing, grouped=False)
    across, down = [text.lstrip("Xx") for text in columns], [shown(row.at(labels)) for row in rows]
    marks = [age_of(text) or (None, False) for text in (down if dated else across)]
    ages = [(marks[0][0] or 0) + i if age is None else age for i, (age, _) in enumerate(marks)]
    years = list(map(year_of, across if dated else down))
    into.plus_marked |= any(plus for _, plus in marks)
    cells: Cells = {}
    for j, own in enumerate(values.values()):
        keys = [(years[j], ages[i]) if dated else (years[i], ages[j]) for i in range(len(rows))]
        cells |= _cells(table, rows, keys, own, factor)
    return cells


def read_matrices(sheets: Sequence[Sheet], name: str, reading: Reading, into: ByAge) -> bool:
    """Whether the page, of this name, held quantities by year and age."""
    every = ([*_blocks(sheet)] for sheet in sheets)
    blocks, held = max(every, key=lambda own: sum(len(h.headings) for _, h, _ in own)), False
    for title, header, dated in blocks:
        quantity = (named_quantity(name) if len(blocks) == 1 else None) or titled_quantity(title)
        if quantity is None:
            into.unread += [title or name] * (not dated)
            continue
        factor = next((f for text in (name, title) if (f := factor_of(quantity, text)) != 1), 1)
        cells = _matrix(header, dated, factor, reading, into)
        into.add(quantity, cells, f"'{heading(title or name).text}'")
        held |= bool(cells)
    return held
