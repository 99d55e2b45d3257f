"""Words for messages: lists, numbers, and the valid name that a misspelt one was meant to be."""

from collections.abc import Iterable, Sequence
from difflib import SequenceMatcher

_COMPARED_CHARACTERS = 100
_LISTED_RUN, _MOST_NUMBERS = 6, 100
"""A longer run of numbers is given by its ends, and a longer list is cut."""
_MOST_NAMES = 12
_DIGITS, _MOST_DIGITS = 4, 7


def nearest(word: str, known: Iterable[str]) -> str:
    """The most similar known name, whatever the letter case; empty if none is known."""
    typed = word[:_COMPARED_CHARACTERS].casefold()
    return max(
        known, key=lambda name: SequenceMatcher(None, typed, name.casefold()).ratio(), default=""
    )


def words(names: Sequence[str], last: str = "and") -> str:
    """Such as `a, b and c`."""
    return f" {last} ".join([", ".join(names[:-1]), names[-1]] if len(names) > 2 else names)


def runs(numbers: Iterable[int]) -> str:
    """Such as `3, 7 to 19 and 22`."""
    spans: list[list[int]] = []
    for each in sorted(set(numbers)):
        if spans and spans[-1][-1] == each - 1:
            spans[-1].append(each)
        else:
            spans.append([each])
    named = [
        name
        for span in spans
        for name in (map(str, span) if len(span) <= _LISTED_RUN else [f"{span[0]} to {span[-1]}"])
    ]
    return words(shortened(named, _MOST_NUMBERS))


def shortened(names: Sequence[str], most: int = _MOST_NAMES) -> list[str]:
    return [*names[:most], f"{len(names) - most} more"] if len(names) > most else list(names)


def number(value: float, beside: float = 1) -> str:
    """Four digits, and more where they would not tell it from the value `beside` it, or from 1."""
    digits = max(_digits_apart(value, other) for other in (1, beside))
    text = f"{value:#.{digits}g}".rstrip(".")
    whole = 10.0 ** max(digits - 1, _DIGITS) <= abs(float(text)) < 1e15
    return f"{value:,.0f}" if whole else "0" if value == 0 else text


def _digits_apart(value: float, other: float) -> int:
    tried = range(_DIGITS, _MOST_DIGITS + 1)
    return next((d for d in tried if f"{value:.{d}g}" != f"{other:.{d}g}"), _DIGITS)


def span(ends: Iterable[float]) -> str:
    """Such as `0.29280 to 0.29284`."""
    first, last = ends
    return f"{number(first, last)} to {number(last, first)}"


def measured(text: str, unit: str | None) -> str:
    return f"{text} ({unit})" if unit else text
