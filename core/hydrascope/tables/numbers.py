"""Numbers as different countries write them."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from hydrascope.tables.sheets import Entry

_MISSING = {
    "",
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "nan",
    "null",
    "none",
    "nd",
    "-",
    "--",
    "\u2013",
    "\u2014",
    ".",
    "?",
}
_PLAIN = {0x2212: "-", 0x200B: "", **{0xFF00 + code: chr(32 + code) for code in range(1, 95)}}
"""A true minus, a space of no width, and the full-width forms of East Asian keyboards."""
_GAPS = " '\u2019_"


def _pattern(mark: str) -> re.Pattern[str]:
    point, other = re.escape(mark), re.escape(",."[mark == ","])
    grouped = rf"[1-9]\d{{0,2}}(?:(?:{other}\d{{3}})+|(?:[{_GAPS}]\d{{3}})+)"
    grouped += r"|[1-9]\d?(?:,\d\d)+,\d{3}" if mark == "." else ""  # lakhs
    return re.compile(
        rf"[+-]?(?:(?:{grouped}|\d+)(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?", re.ASCII
    )


_PATTERNS = {mark: _pattern(mark) for mark in ".,"}


def tidy(entry: Entry) -> str:
    """Without the odd spaces, signs and wrappers that spreadsheets leave."""
    text = unicodedata.normalize("NFC", str(entry)).translate(_PLAIN)
    text = " ".join(text.split()).removeprefix("'")
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def is_missing(entry: Entry) -> bool:
    return tidy(entry).lower() in _MISSING


def number(entry: Entry, mark: str) -> float | None:
    """The value if `mark` is the decimal mark; None if it cannot be read so."""
    if isinstance(entry, float):
        return entry
    text = tidy(entry)
    if len(text) > 60 or not _PATTERNS[mark].fullmatch(text):
        return None
    digits = re.sub(f"[{_GAPS}{',.'[mark == ',']}]", "", text).replace(mark, ".")
    return float(digits) if digits.count(".") < 2 else None


def is_number(entry: Entry) -> bool:
    return any(number(entry, mark) is not None for mark in ".,")


def is_ambiguous(entry: Entry) -> bool:
    """Such as 1,234."""
    point, comma = number(entry, "."), number(entry, ",")
    return None not in (point, comma) and point != comma


def _proven(entries: Iterable[Entry]) -> set[str]:
    readings = ([mark for mark in ".," if number(entry, mark) is not None] for entry in entries)
    return {marks[0] for marks in readings if len(marks) == 1}


def decimal_mark(
    columns: Sequence[Sequence[Entry]], others: Iterable[Entry], delimiter: str
) -> str | None:
    """The mark that the cells prove, first those wanted and then the rest; None if it is open."""
    wanted = [entry for column in columns for entry in column]
    unsure = [tidy(entry) for entry in wanted if is_ambiguous(entry)]
    proven = _proven(wanted) or _proven(others)
    if len(proven) == 1:
        return proven.pop()
    if not unsure:
        return "," if proven and delimiter == ";" else "."
    signs = {sign for text in unsure for sign in ".," if sign in text}
    if proven or len(signs) > 1:
        return None
    if delimiter == "," or (signs == {"."} and delimiter != ";"):
        return "."
    # A sign with three digits after it, beside bare numbers under 1000, groups thousands.
    bare = [
        tidy(e)
        for column in columns
        if any(map(is_ambiguous, column))
        for e in column
        if tidy(e).isdecimal()
    ]
    return ",."[signs == {","}] if bare and max(map(len, bare)) <= 3 else None
