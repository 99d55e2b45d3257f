"""What one cell holds: text without a spreadsheet's debris, no count, or a year."""

import re
import unicodedata

Entry = str | float

_MISSING = {
    *("", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "nd", "n.d.", "no data"),
    *("missing", "-", "--", "---", "\u2013", "\u2014", ".", "..", "...", "\u2026", ":", "?"),
}
_PLAIN = {0x2212: "-", 0x200B: "", **{0xFF00 + code: chr(32 + code) for code in range(1, 95)}}
"""A true minus, a space of no width, and the full-width forms of East Asian keyboards."""
SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]")
FOOTNOTE = re.compile(r"\s?[*\u2020\u2021]+$")
_YEAR = re.compile(
    r"(?P<year>-?\d{1,4})(?:[.,]0+|\s?[/\u2013-]\s?(?P<until>\d{1,4})|([-/.])\d\d?\3\d\d?\b.*|"
    r"-\d\d-\d\d.*|\s?[a-z]|\s?\(\D*\))?|\d\d?([/.-])\d\d?\4(?P<last>\d{4})"
)


def tidy(raw: str) -> str:
    """Without the odd spaces, signs and wrappers that spreadsheets leave."""
    text = raw if raw.isascii() else unicodedata.normalize("NFC", raw).translate(_PLAIN)
    text = " ".join(text.split()).removeprefix("'")
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def shown(entry: Entry) -> str:
    return entry if isinstance(entry, str) else f"{entry:.15g}"


def key(entry: Entry) -> str:
    """The letters and digits alone, whatever their case and accents."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", shown(entry)).casefold())


def is_missing(entry: Entry) -> bool:
    return isinstance(entry, str) and entry.lower() in _MISSING


def _year_match(entry: Entry) -> re.Match[str] | None:
    text = FOOTNOTE.sub("", shown(entry))
    if re.fullmatch(r"\d[.,]\d+[eE]\+?0?3", text):
        text = shown(float(text.replace(",", ".")))
    return _YEAR.fullmatch(re.sub(r"^([12])[,. '](\d{3})\b", r"\1\2", text))


def is_period(entry: Entry) -> bool:
    """Such as 1990-2003, but not the season 1990/91, nor the month 1990-06."""
    match = _year_match(entry)
    if not (match and (until := match["until"])):
        return False
    month = len(until) <= 2 and int(until) <= 12
    return not month and not str(int(match["year"]) + 1).endswith(until)


def year_of(entry: Entry) -> int | None:
    """Of a year, a season that runs into the next, or a date."""
    match = _year_match(entry)
    return int(match["year"] or match["last"]) if match and not is_period(entry) else None


def is_calendar_year(entry: Entry) -> bool:
    return 1700 <= (year_of(entry) or 0) <= 2200
