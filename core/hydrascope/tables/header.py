"""Finds the heading row, and the columns of stock, recruits and years in it."""

import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

from hydrascope.spec.errors import InvalidRequest, clip
from hydrascope.spelling import nearest
from hydrascope.tables.numbers import is_number, tidy
from hydrascope.tables.sheets import Entry, Sheet

USUAL = {
    "stock": (
        {
            "spawners",
            "spawner",
            "ssb",
            "escapement",
            "spawningstock",
            "spawningstockbiomass",
            "spawningbiomass",
            "spawnerabundance",
            "parents",
            "stock",
            "stocksize",
        },
        {"s", "esc", "adults"},
    ),
    "recruits": (
        {"recruits", "recruit", "recruitment", "return", "returns"},
        {"r", "rec", "age0", "offspring"},
    ),
    "year": (
        {"broodyear", "yearclass", "yrclass", "cohort", "spawningyear"},
        {"year", "years", "yr"},
    ),
}
"""For each role, the headings that mark it: the surer first."""
_SEARCHED = 100
"""Rows in which the heading may lie."""


class Header(NamedTuple):
    sheet: Sheet
    row: int
    """Its place in the sheet's rows."""
    columns: dict[str, int]

    def name(self, role: str) -> str:
        return clip(tidy(self.sheet.rows[self.row][1][self.columns[role]]))


def _key(text: Entry) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", str(text)).casefold() if c.isalnum())


def _matches(sheet: Sheet, row: int, role: str, given: str | None) -> list[int]:
    cells = sheet.rows[row][1]
    whole = [_key(cell) for cell in cells]
    bare = [_key(re.sub(r"[(\[].*", "", str(cell), flags=re.DOTALL)) for cell in cells]
    if given is not None:
        exact = [i for i, cell in enumerate(cells) if tidy(cell) == given.strip()]
        return exact or next(
            (
                found
                for keys in (whole, bare)
                if (found := [i for i, k in enumerate(keys) if k and k == _key(given)])
            ),
            [],
        )
    for names in USUAL[role]:
        found = [i for i, key in enumerate(bare) if key in names]
        # A column of stocks' names is often headed 'stock' too.
        counted = [
            i
            for i in found
            if any(is_number(e) for _, r in sheet.rows[row + 1 :][:_SEARCHED] for e in r[i : i + 1])
        ]
        if found:
            return counted or found
    return []


def _unfound(sheets: list[Sheet], given: Mapping[str, str | None]) -> InvalidRequest:
    """Blames the likeliest heading: the widest row of text."""
    rows = [
        (s, i) for s in sheets if s.delimiter != " " for i in range(min(len(s.rows), _SEARCHED))
    ]
    if not any(tidy(entry) for s, i in rows for entry in s.rows[i][1]):
        return InvalidRequest.at("body", "The file is empty. Send a table with a row of headings.")
    sheet, row = max(
        rows,
        key=lambda place: sum(
            bool(tidy(e)) and not is_number(e) for e in place[0].rows[place[1]][1]
        ),
    )
    line, cells = sheet.rows[row]
    names = [clip(tidy(cell)) for cell in cells[:30] if tidy(cell)]
    lacking = (
        r for r in USUAL if (r != "year" or given[r]) and not _matches(sheet, row, r, given[r])
    )
    role = next(lacking, "stock")
    problem = (
        f"No column is named '{clip(given[role] or '')}'. Did you mean"
        f" '{nearest(given[role] or '', names)}'?"
        if given[role]
        else f"No column has a usual heading for {role}."
    )
    return InvalidRequest.at(
        role,
        f"{problem} Row {line} has: {', '.join(names)}. Name the column with '{role}', or add a row"
        " of headings.",
    )


def find_header(sheets: list[Sheet], given: Mapping[str, str | None]) -> Header:
    """`given` has the user's name for each role's column, or None."""
    found: list[tuple[Sheet, int, dict[str, list[int]]]] = []
    for sheet in sheets:
        for row in range(min(len(sheet.rows), _SEARCHED) if not (found and sheet.delimiter) else 0):
            matches = {role: _matches(sheet, row, role, given[role]) for role in USUAL}
            below = next(
                (cells for _, cells in sheet.rows[row + 1 :][:5] if sum(map(is_number, cells)) > 1),
                None,
            )
            spaced = sheet.delimiter == " " and len(below or ()) != len(sheet.rows[row][1])
            if all(matches[role] for role in USUAL if role != "year" or given[role]) and not spaced:
                found.append((sheet, row, matches))
                # A title may name the columns too; the heading has numbers below it.
                if any(
                    map(is_number, [e for _, cells in sheet.rows[row + 1 :][:1] for e in cells])
                ):
                    break
    if not found:
        raise _unfound(sheets, given)
    if len({id(sheet) for sheet, _, _ in found}) > 1:
        raise InvalidRequest.at(
            "body", "Several sheets have these columns. Save the one you mean by itself."
        )
    sheet, row, matches = found[-1]
    for role, columns in matches.items():
        if len(columns) > 1:
            names = " and ".join(
                f"'{clip(tidy(sheet.rows[row][1][i]))}' (column {i + 1})" for i in columns[:3]
            )
            raise InvalidRequest.at(
                role,
                f"In row {sheet.rows[row][0]}, {names} could each be the {role}. Name one with"
                f" '{role}', or rename the other.",
            )
    if matches["stock"] == matches["recruits"]:
        raise InvalidRequest.at("recruits", "This is the column of the stock. Name another.")
    return Header(sheet, row, {role: columns[0] for role, columns in matches.items() if columns})
