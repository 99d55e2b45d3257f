"""Suggests the valid name that a misspelt one was meant to be."""

from collections.abc import Iterable
from difflib import SequenceMatcher

_COMPARED_CHARACTERS = 100


def nearest(word: str, known: Iterable[str]) -> str:
    """The most similar known name, whatever the letter case; empty if none is known."""
    typed = word[:_COMPARED_CHARACTERS].casefold()
    return max(
        known, key=lambda name: SequenceMatcher(None, typed, name.casefold()).ratio(), default=""
    )
