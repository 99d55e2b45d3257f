"""Reads a table of catches and indices of abundance."""

import re
from collections.abc import Sequence
from typing import Any

from hydrascope.spec.base import as_notes
from hydrascope.spec.errors import InvalidRequest, clip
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
from hydrascope.tables.headings import heading, plain
from hydrascope.tables.numbers import is_number
from hydrascope.tables.rows import SUMMARY
from hydrascope.tables.selection import chosen
from hydrascope.tables.sheets import Row, Sheet
from hydrascope.tables.table import Table, quoted

_INDEX = re.compile(
    r"\b(index|indices|indice|idx|cpue|lpue|survey|abundance|cpua|obs i)\b|^(i|u|bt)( \d+)?$"
    r"|\b(catch|landings|kg|t|tonnes) ?(per|/) ?(unit|hour|h|day|tow|haul|trip|effort|hook|pot|\d)"
    "|catch rate"
)
_CATCH = re.compile(
    r"\b(catch|catches|landings?|landed|yield|harvest|removals|captures?|fang|obs c)\b|^(c|ct)$"
)
_DISCARDS = re.compile(r"\bdiscards?\b")
_EFFORT = re.compile(r"\beffort\b")
_NO_DATA = re.compile(r"\b(tac|quota|advice|advised|log|ln|weight|time|month|timing)\b")


def _role(text: str) -> str | None:
    said, own = plain(text).strip(), heading(text)
    if own.role == "year" or key(text) in ("season", "time", "fishingyear"):
        return "year"
    if own.bound or _NO_DATA.search(said.partition("(")[0]):
        return None
    patterns = {"index": _INDEX, "effort": _EFFORT, "discards": _DISCARDS, "catch": _CATCH}
    texts = (said.partition("(")[0].strip(), said)
    return next((r for t in texts for r, pattern in patterns.items() if pattern.search(t)), None)


def catch_header(sheets: Sequence[Sheet], named: Sequence[str] = ()) -> Header | None:
    """`named` are the user's names of columns, which count as roles."""
    wanted = {key(name) for name in named}

    def role_of(text: str) -> str | None:
        return _role(text) or (f"named {key(text)}" if key(text) in wanted else None)

    return best_header(headers(sheets, role_of))


def has_catches(header: Header | None) -> bool:
    roles = header.candidates.keys() if header else set()
    return "catch" in roles and bool({"index", "effort"} & roles)


def _catch_column(header: Header, name: str | None) -> int:
    if name is not None:
        return column_named(header, "catch", name)
    found = header.candidates.get("catch", [])
    for sign in ("total", "catch"):
        found = [column for column in found if sign in key(header.name(column))] or found
    if len(found) == 1:
        return found[0]
    problem = (
        f"{quoted(map(header.name, found))} could each be the catch."
        if found
        else "There is no column of catches under a usual heading."
    )
    raise InvalidRequest.at(
        "catch", f"{problem} {listed(header)} Name the whole catch with 'catch'."
    )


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
    if gaps := set(range(years[0], years[-1])) - set(years):
        cure = "Give every year's catch, 0 if it had none."
        raise InvalidRequest.at("years", f"There is no row for {runs(gaps)}. {cure}")
    return rows, years


def read_catches(
    header: Header, reading: Reading, catch: str | None, indices: Sequence[str], year: str | None
) -> dict[str, Any]:
    """The fields `catch`, `index`, `years` and `notes`. Without an index, catch over effort is
    one."""
    found, caught = header.candidates, _catch_column(header, catch)
    named = [column_named(header, "index", name) for name in indices]
    own = named or [column for column in found.get("index", []) if column != caught]
    effort = [] if own else found.get("effort", [])[:1]
    if not own + effort:
        cure = "Name it with 'index'."
        raise InvalidRequest.at(
            "index", f"There is no index under a usual heading. {listed(header)} {cure}"
        )
    landed = catch is None and "land" in key(header.name(caught))
    discards = found.get("discards", [])[:1] if landed else []
    columns = {str(column): column for column in (caught, *own, *effort, *discards)}
    dated = found.get("year", [])[:1] if year is None else [column_named(header, "year", year)]
    table = Table(header, columns | dict(zip(["year"], dated, strict=False)))
    rows, years = _rows(table, reading)
    values = read_numbers(table, rows, columns, reading.decimal, reading.missing)
    catches, names = values[str(caught)], {c: clip(header.name(c)) for c in own}
    index = {
        name if [*names.values()].count(name) == 1 else f"column {c + 1}": values[str(c)]
        for c, name in names.items()
    }
    for column in effort:
        pairs = zip(catches, values[str(column)], strict=True)
        index["catch / effort"] = [c / e if c and e else None for c, e in pairs]
        table.cautions.append(f"The index is '{header.name(caught)}' over '{header.name(column)}'.")
    for column in discards:
        catches = [
            c if c is None else c + (d or 0)
            for c, d in zip(catches, values[str(column)], strict=True)
        ]
        table.cautions.append(f"The catch is '{header.name(caught)}' plus '{header.name(column)}'.")
    if len(index) > 1 and not named:
        table.cautions.append(
            f"The indices are {quoted(index)}. To choose among them, set 'index'."
        )
    used = [
        i
        for i, c in enumerate(catches)
        if c is not None or any(x[i] is not None for x in index.values())
    ]
    kept = slice(used[0], used[-1] + 1) if used else slice(0)
    index = {name: series[kept] for name, series in index.items()}
    return {
        "catch": catches[kept],
        "index": index if len(index) > 1 else next(iter(index.values())),
        "years": years and years[kept],
        "notes": as_notes(table.cautions),
    }
