"""Numbers as different countries write them."""

import re
from collections.abc import Iterable, Sequence

from hydrascope.tables.cells import FOOTNOTE, Entry

_GAPS = " '\u2019_"


def _pattern(mark: str) -> re.Pattern[str]:
    point, other = re.escape(mark), re.escape(",."[mark == ","])
    grouped = rf"[1-9]\d{{0,2}}(?:(?:{other}\d{{3}})+|(?:[{_GAPS}]\d{{3}})+)"
    grouped += r"|[1-9]\d?(?:,\d\d)+,\d{3}" if mark == "." else ""  # lakhs
    return re.compile(
        rf"[+-]?(?:(?:{grouped}|\d+)(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?", re.ASCII
    )


_PATTERNS = {mark: _pattern(mark) for mark in ".,"}


def number(entry: Entry, mark: str) -> float | None:
    """The value if `mark` is the decimal mark; None if it cannot be read so."""
    if isinstance(entry, float):
        return entry
    if len(entry) > 60 or not _PATTERNS[mark].fullmatch(text := FOOTNOTE.sub("", entry)):
        return None
    return float(re.sub(f"[{_GAPS}{',.'[mark == ',']}]", "", text).replace(mark, "."))


def any_number(entry: Entry) -> float | None:
    """The value by whichever mark reads it, the point first."""
    value = number(entry, ".")
    return number(entry, ",") if value is None else value


def is_number(entry: Entry) -> bool:
    return any_number(entry) is not None


def is_ambiguous(entry: Entry) -> bool:
    """Such as 1,234."""
    point, comma = number(entry, "."), number(entry, ",")
    return None not in (point, comma) and point != comma


def proven_marks(entries: Iterable[Entry]) -> set[str]:
    readings = ([mark for mark in ".," if number(entry, mark) is not None] for entry in entries)
    return {marks[0] for marks in readings if len(marks) == 1}


def _groups_thousands(column: Sequence[Entry]) -> bool:
    """Whether a sign with three digits after it stands beside bare numbers under 1000 only."""
    bare = [entry for entry in column if isinstance(entry, str) and entry.isdecimal()]
    return bool(bare) and max(map(len, bare)) <= 3 and any(entry.strip("0") for entry in bare)


def _ends_in_zeros(column: Sequence[Entry]) -> bool:
    """Rounded counts do, as in 12.500. Of measurements with three decimals, a tenth would."""
    unsure = [str(entry) for entry in column if is_ambiguous(entry)]
    return 2 * sum(entry.endswith("0") for entry in unsure) > len(unsure)


def decimal_mark(
    columns: Sequence[Sequence[Entry]], others: Iterable[Entry], delimiter: str
) -> str | None:
    """The mark that the cells prove, first those wanted and then the rest; None if it is open."""
    wanted = [entry for column in columns for entry in column]
    unsure = [str(entry) for entry in wanted if is_ambiguous(entry)]
    proven = proven_marks(wanted) or (proven_marks(others) if unsure else set())
    if len(proven) == 1:
        return proven.pop()
    if not unsure:
        return "," if proven and delimiter == ";" else "."
    signs = {sign for text in unsure for sign in ".," if sign in text}
    if proven or len(signs) > 1:
        return None
    doubted = [column for column in columns if any(map(is_ambiguous, column))]
    grouping = _groups_thousands([entry for column in doubted for entry in column])
    if signs == {","}:
        return "." if grouping or delimiter == "," else None
    if delimiter in (";", ""):
        return "," if grouping else None
    return None if grouping or any(map(_ends_in_zeros, doubted)) else "."
