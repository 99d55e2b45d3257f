"""Reads a table of catches and indices of abundance."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from hydrascope.spec.base import MAX_NAME_LENGTH, as_notes
from hydrascope.spec.errors import InvalidRequest
from hydrascope.spelling import runs
from hydrascope.tables.by_age import Reading
from hydrascope.tables.cells import is_period, key, shown, year_of
from hydrascope.tables.columns import (
    best_header,
    body_rows,
    column_named,
    headers,
    listed,
    read_numbers,
)
from hydrascope.tables.header import Header
from hydrascope.tables.header import named as columns_named
from hydrascope.tables.headings import Heading, heading, plain
from hydrascope.tables.numbers import is_number
from hydrascope.tables.rows import SUMMARY
from hydrascope.tables.selection import chosen
from hydrascope.tables.sheets import Row, Sheet
from hydrascope.tables.table import Table, quoted

_PATTERNS = {
    "index": re.compile(
        r"\b(index|indices|indice|idx|cpue|lpue|survey|abundance|cpua|obs i)\b|^(i|u|bt)( \d+)?$"
        r"|\b(catch|landings|kg|t|tonnes) ?(per|/) ?"
        r"(unit|hour|h|day|tow|haul|trip|effort|hook|pot|\d)"
        r"|catch rate"
    ),
    "effort": re.compile(r"\beffort\b"),
    "discards": re.compile(r"\bdiscards?\b"),
    "catch": re.compile(
        r"\b(catch|catches|landings?|landed|yield|harvest|removals|captures?|fang|obs c|by ?catch"
        r"|unallocated|unreported|iuu|recreational)\b|^(c|ct)$"
    ),
}
_NO_DATA = re.compile(
    r"\b(tac|quota|advice|advised|log|ln|weight|time|month|timing|date|hauls|tows|stations|nao|amo"
    r"|pdo|enso|sst|temperature|price|recruit\w*|juveniles?|larval)\b|(?<!per )(?<!/)\b(year|yr)$"
)
_A_SHARE = re.compile(r"%|\b(rate|ratio|percent\w*|proportion|fraction|share)\b")
_LONGEST_NAME = MAX_NAME_LENGTH - 5


class _Series(NamedTuple):
    role: str
    heading: Heading
    values: dict[int, float | None]
    """By year, or without years by row."""


def _role(text: str) -> str | None:
    said, own = plain(text).strip(), heading(text)
    if own.role == "year" or key(text) in ("season", "time", "fishingyear"):
        return "year"
    texts = (said.partition("(")[0].strip(), said)
    if own.bound or _NO_DATA.search(texts[0]):
        return None
    return next((r for t in texts for r, pattern in _PATTERNS.items() if pattern.search(t)), None)


def catch_header(sheets: Sequence[Sheet], named: Sequence[str] = ()) -> Header | None:
    """`named` are the user's names of columns, which count as roles."""
    wanted = {key(name) for name in named}

    def role_of(text: str) -> str | None:
        return _role(text) or (f"named {key(text)}" if key(text) in wanted else None)

    return best_header(headers(sheets, role_of))


def has_catches(found: Iterable[Header | None], names: Iterable[str] = ()) -> bool:
    """Whether these tables, in files of these names, have a catch and an index between them."""
    roles = {role for header in found if header for role in header.candidates}
    roles |= {_role(name.rpartition(".")[0]) or "" for name in names}
    return "catch" in roles and bool({"index", "effort"} & roles)


def _rows(table: Table, reading: Reading) -> tuple[list[Row], list[int] | None]:
    """In order of time."""
    dated, header = table.columns.get("year"), table.header

    def is_summary(row: Row) -> bool:
        labels = [e for c, e in row.cells.items() if c <= (dated or 0) and not is_number(e)]
        return any(SUMMARY.search(shown(entry)) or is_period(entry) for entry in labels)

    def is_data(row: Row) -> bool:
        if dated is not None:
            return year_of(row.at(dated)) is not None
        return any(is_number(row.at(c)) for c in table.columns.values()) and not is_summary(row)

    rows = chosen(table, body_rows(table, is_data, is_summary), reading.where)[0]
    if not rows:
        raise InvalidRequest.at(
            "body", f"No years follow the headings in row {header.line}. Add them."
        )
    if dated is None:
        table.cautions.append(
            "No column of years was found: the rows were taken as successive years."
        )
        return rows, None
    rows.sort(key=lambda row: year_of(row.at(dated)) or 0)
    years = [year_of(row.at(dated)) or 0 for row in rows]
    if twice := [row for row, year in zip(rows, years, strict=True) if years.count(year) > 1]:
        cure = "Keep one row for each year, with a column for each index; or choose with 'where'."
        raise InvalidRequest([table.fault("year", twice, f"A year comes twice. {cure}")])
    return rows, years


def column_roles(header: Header, page: str, named: Mapping[str, Sequence[str]]) -> dict[int, str]:
    """A file such as `cpue.csv` may leave it to its name to say what all its columns are."""
    roles = {c: role for role, own in header.candidates.items() for c in own if role in _PATTERNS}
    dated = header.candidates.get("year", [])
    if not roles and (role := _role(page.rpartition(".")[0] or page)) in _PATTERNS:
        roles = {c: role or "" for c in header.headings if c not in dated}
    for role, names in named.items():
        replaced = ("catch", "discards") if role == "catch" else ("index", "effort")
        roles = {c: own for c, own in roles.items() if not (names and own in replaced)}
        found = (columns_named(header.headings, name)[:1] for name in names)
        roles |= {c: role for columns in found for c in columns if c in header.headings}
    return roles


def _read(
    header: Header, roles: dict[int, str], reading: Reading, year: str | None, notes: list[str]
) -> tuple[list[_Series], bool]:
    """The columns that have a role, and whether they have years."""
    for each, role in ((header.headings[column], role) for column, role in roles.items()):
        if each.logarithmic:
            cure = "Give the values themselves, and name that column."
            field = "index" if role in ("index", "effort") else "catch"
            raise InvalidRequest.at(field, f"'{each.text}' holds logarithms. {cure}")
    columns = {str(column): column for column in roles}
    dated = (
        header.candidates.get("year", []) if year is None else [column_named(header, "year", year)]
    )
    table = Table(header, columns | dict(zip(["year"], dated, strict=False)), notes)
    rows, years = _rows(table, reading)
    values = read_numbers(table, rows, columns, reading.decimal, reading.missing)
    if left := [h.text for c, h in table.others() if any(is_number(row.at(c)) for row in rows)]:
        notes.append(f"Not read: {quoted(left)}. If any is a catch or an index, name them all.")
    return [
        _Series(
            role,
            table.heading(c),
            dict(zip(years or range(len(rows)), values[str(c)], strict=True)),
        )
        for c, role in roles.items()
    ], years is not None


def _parts_of_the_catch(every: Sequence[_Series], named: bool, notes: list[str]) -> list[_Series]:
    """A total, or a column called the catch beside its landings, stands for the rest."""
    parts = [each for each in every if each.role == "catch"]
    if named:
        return parts
    wholes = [each for each in parts if "total" in key(each.heading.text)] or parts
    if len(parts) == 2 and {each.heading.core for each in parts} == {"catch", "landings"}:
        wholes = [each for each in parts if each.heading.core == "catch"]
    if len(wholes) != 1:
        names = quoted(each.heading.text for each in wholes)
        problem = (
            f"{names} could each be the catch." if wholes else "No column is headed as a catch."
        )
        cure = "Name it with 'catch'. Repeat that option for the parts that add up to it."
        raise InvalidRequest.at("catch", f"{problem} {cure}")
    landed = "land" in key(wholes[0].heading.text)
    taken = wholes + [each for each in every if each.role == "discards" and landed]
    if left := [
        e.heading.text for e in every if e.role in ("catch", "discards") and e not in taken
    ]:
        notes.append(f"'{wholes[0].heading.text}' was taken to include {quoted(left)}.")
    return taken


def _catches(parts: Sequence[_Series], years: range, notes: list[str]) -> list[float | None]:
    """Their sum, in the unit of the first."""
    unit, sums = parts[0].heading.unit, [parts[0].values.get(year) for year in years]
    for part in parts:
        own, name = part.heading.unit, part.heading.text
        if _A_SHARE.search(plain(name)) or (unit and own and unit.kind != own.kind):
            cure = "Give a column of the whole catch in one unit, or name its parts with 'catch'."
            raise InvalidRequest.at("catch", f"'{name}' is no amount to add to the catch. {cure}")
    for part in parts[1:]:
        factor = part.heading.unit.scale / unit.scale if unit and part.heading.unit else 1
        more = [part.values.get(year) for year in years]
        sums = [a if b is None else (a or 0) + factor * b for a, b in zip(sums, more, strict=True)]
    summed = [year for year, total in zip(years, sums, strict=True) if total is not None]
    for part in parts:
        if gaps := [year for year in summed if part.values.get(year) is None]:
            notes.append(f"'{part.heading.text}' has no value in {runs(gaps)}, and was taken as 0.")
    if parts[1:]:
        names = quoted(part.heading.text for part in parts)
        notes.append(f"The catch is the sum of {names}" + (f", in {unit}." if unit else "."))
    return sums


def read_catches(
    tables: Sequence[tuple[str, Header]],
    reading: Reading,
    named: Mapping[str, Sequence[str]],
    year: str | None,
) -> dict[str, Any]:
    """The fields `catch`, `index`, `years`, `notes` and any `units`, from tables joined by year.

    `named` has the user's columns of `catch` and `index`. Without an index, catch over effort is
    one.
    """
    every, notes, undated = list[_Series](), list[str](), list[str]()
    for role, name in ((role, name) for role, names in named.items() for name in names):
        if not any(columns_named(header.headings, name) for _, header in tables):
            column_named(tables[0][1], role, name)
    for page, header in tables:
        if roles := column_roles(header, page, named):
            own, dated = _read(header, roles, reading, year, notes)
            undated += [page] * (not dated)
            if every and undated:
                problem = f"'{undated[-1]}' has no years to join it by."
                raise InvalidRequest.at("year", f"{problem} Add them.")
            every += own
        elif len(tables) > 1:
            notes.append(f"'{page}' has no catch and no index, and was not read.")
    parts = _parts_of_the_catch(every, bool(named["catch"]), notes)
    indices = [each for each in every if each.role == "index"]
    efforts = [] if indices else [each for each in every if each.role == "effort"][:1]
    if not indices + efforts:
        cure = f"{listed(tables[-1][1])} Name it with 'index'."
        raise InvalidRequest.at("index", f"There is no index under a usual heading. {cure}")
    known = [y for each in (*parts, *indices) for y, x in each.values.items() if x is not None]
    years = range(min(known, default=0), max(known, default=-1) + 1)
    catches, index = _catches(parts, years, notes), dict[str, list[float | None]]()
    for each in indices:
        name = each.heading.text[:_LONGEST_NAME].strip()
        name = f"{name} ({len(index) + 1})" if name in index else name
        index[name] = list(map(each.values.get, years))
    for each in efforts:
        pairs = zip(catches, map(each.values.get, years), strict=True)
        index["catch / effort"] = [c / e if c and e else None for c, e in pairs]
        notes.append(f"The index is the catch over '{each.heading.text}'.")
    if len(index) > 1 and not named["index"]:
        notes.append(f"The indices are {quoted(index)}. To choose among them, set 'index'.")
    return {
        "catch": catches,
        "index": index if len(index) > 1 else next(iter(index.values())),
        "years": None if undated else list(years),
        "notes": as_notes(notes),
        **({"units": str(unit)} if (unit := parts[0].heading.unit) else {}),
    }
