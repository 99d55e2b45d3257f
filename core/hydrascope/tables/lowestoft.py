"""The Lowestoft text files that ICES assessments exchange (Darby & Flatman 1994).

Five lines come before the numbers: a title; the sex and the quantity's code; the first and last
year; the first and last age; and the layout.
"""

import re

from hydrascope.spec.errors import InvalidRequest, clip
from hydrascope.tables.bundle import File
from hydrascope.tables.quantities import ByAge, Cells, factor_of, quantity_of
from hydrascope.tables.sheets import decode

_CODES = {
    2: "landings_n",
    3: "landings_weight",
    4: "stock_weight",
    5: "m",
    6: "maturity",
    7: "f_before_spawning",
    8: "m_before_spawning",
    **dict.fromkeys((12, 27), "f"),
    **dict.fromkeys((13, 28), "numbers"),
    22: "discards_n",
    23: "discards_weight",
    25: "catch_n",
    26: "catch_weight",
}
_BY_YEAR_AND_AGE, _BY_AGE, _SCALAR, _BY_YEAR = 1, 2, 3, 5
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eEdD][+-]?\d+)?")
_MOST_CELLS = 50_000


def named_quantity(name: str) -> str | None:
    """By the end of a file's or a sheet's name, as in `cod-WEST.txt` or `stock_weight.csv`."""
    said = re.split(r"[\W_]+", re.sub(r"\.[A-Za-z]{2,4}$", "", name))
    said = [word for word in said if not word.isdecimal()]
    tails = (" ".join(said[first:]) for first in range(len(said)))
    found = next(filter(None, map(quantity_of, tails)), None)
    return None if found in ("age", "year") else found


def _lines(data: bytes) -> list[list[str]]:
    """After the title, without comments and empty lines."""
    lines = decode(data).rstrip("\x1a\0").splitlines()[1:]
    cut = (re.findall(r"[^\s,;]+", line.partition("#")[0]) for line in lines)
    return [line for line in cut if line]


def _head(lines: list[list[str]]) -> list[int] | None:
    """The quantity's code, the years, the ages and the layout."""
    if len(lines) < 5 or any(len(line) < 2 for line in lines[:3]):
        return None
    tokens = [*lines[0][:2], *lines[1][:2], *lines[2][:2], lines[3][0]]
    longer = any(_NUMBER.fullmatch(token) for token in lines[3][1:2])
    if longer or not all(
        token.isascii() and token.isdecimal() and len(token) < 5 for token in tokens
    ):
        return None
    head = list(map(int, tokens[1:]))
    known = head[5] in (_BY_YEAR_AND_AGE, _BY_AGE, _SCALAR, _BY_YEAR)
    return head if known and head[1] <= head[2] and head[3] <= head[4] else None


def is_lowestoft(file: File) -> bool:
    return not file.data.startswith(b"PK") and _head(_lines(file.data[:4000])) is not None


def _rows(name: str, lines: list[list[str]], count: int, width: int) -> list[list[float]]:
    """A long row may go on in the next line. What follows its last age is a remark."""
    rows: list[list[float]] = [[]]
    for line in lines:
        if len(rows[-1]) == width:
            if len(rows) == count:
                break
            rows.append([])
        for token in line[: width - len(rows[-1])]:
            if not _NUMBER.fullmatch(token) and token.upper() != "NA":
                problem = f"{name} has '{clip(token)}' in row {len(rows)} of its numbers."
                raise InvalidRequest.at("body", f"{problem} Correct it.")
            rows[-1].append(-1 if token.upper() == "NA" else float(token.lower().replace("d", "e")))
    if len(rows) < count or len(rows[-1]) < width:
        problem = f"{name} announces {count} rows of {width} numbers, and has fewer."
        raise InvalidRequest.at("body", f"{problem} Correct its years and ages in lines 3 and 4.")
    return rows


def read_lowestoft(file: File, into: ByAge) -> None:
    """The file's name goes before its code, which SAM does not read and its files often get wrong.
    A negative number is a missing one."""
    lines, name = _lines(file.data), f"The file '{file.name}'" if file.name else "The file"
    code, first_year, last_year, first_age, last_age, layout = _head(lines) or [0] * 6
    years, ages = range(first_year, last_year + 1), range(first_age, last_age + 1)
    quantity = named_quantity(file.name) or _CODES.get(code)
    if layout == _BY_YEAR or quantity is None:
        into.unread += [file.name] * (layout != _BY_YEAR)
        return
    if len(years) * len(ages) > _MOST_CELLS:
        raise InvalidRequest.at("body", f"{name} has too many years and ages. Check lines 3 and 4.")
    dated = layout == _BY_YEAR_AND_AGE
    rows = _rows(name, lines[4:], len(years) if dated else 1, 1 if layout == _SCALAR else len(ages))
    cells: Cells = {
        (year if dated else None, age): value
        for year, row in zip(years, rows, strict=False)
        for age, value in zip(ages, row * len(ages), strict=False)
        if value >= 0
    }
    factor = factor_of(
        quantity, " ".join(re.findall(r"[(\[].*?[)\]]", decode(file.data[:400]).partition("\n")[0]))
    )
    into.add(
        quantity,
        {place: factor * value for place, value in cells.items()},
        name[0].lower() + name[1:],
    )
