"""Lets a long part of an analysis say how far it has come, to whoever runs it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[float], None] | None] = ContextVar("listener", default=None)


def report(share: float) -> None:
    if listener := _listener.get():
        listener(share)


@contextmanager
def listening(listener: Callable[[float], None] | None) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def portion(first: float, last: float) -> Iterator[None]:
    """What is reported within counts as this stretch of the whole."""
    outer = _listener.get()
    with listening(outer and (lambda share: outer(first + share * (last - first)))):
        yield
    report(last)
