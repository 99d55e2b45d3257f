"""Keeps the bulk of a large result on disk, so that a worker's memory does not grow with it.

Within `spilling()`, `listed` and `joined` put what passes a budget into temporary files. Outside
it they give plain lists and arrays. The files have no names, so they end with their process.
"""

import bisect
import tempfile
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from itertools import pairwise
from typing import IO, Any, cast

import numpy as np
import orjson
from numpy.typing import NDArray
from pydantic_core import from_json, to_json

from hydrascope.arrays import Floats, Ints

Arrays = Mapping[str, NDArray[Any]]

BLOCK = 2**20
"""The numbers that are worked on at a time."""
_HELD_NUMBERS, _HELD_BYTES = 2**21, 2**26
"""What stays in memory: numbers in lists, of which each takes 32 bytes; and bytes in arrays."""
_SHORT = 8
"""A list of so few numbers takes less memory than a note of its place on disk."""
_LONG = 2**16
"""An array of so many floats is written at once, which is four times as fast as by way of lists."""
_PAGE = 1024
"""The numbers that are read back together. A table's row may need a page of 2,000 lists."""


def _json(page: list[Any] | Floats) -> bytes:
    """With null for what is not finite."""
    if isinstance(page, list):
        return to_json(page, inf_nan_mode="null")
    return orjson.dumps(page.copy(), option=orjson.OPT_SERIALIZE_NUMPY)


class Shelf:
    """The files of one result."""

    def __init__(self, files: ExitStack) -> None:
        self.room, self._files = _HELD_NUMBERS, files
        self._text: IO[bytes] | None = None
        self._open = deque[tuple[Shelved, int]]()
        self._opened = 0

    def file(self) -> IO[bytes]:
        return self._files.enter_context(tempfile.TemporaryFile())

    def holds(self, numbers: int) -> bool:
        """Whether so many more may stay in memory. If so, they are counted."""
        fits = numbers <= max(self.room, _SHORT)
        self.room -= numbers * fits
        return fits

    def put(self, blocks: Iterable[tuple[list[Any] | Floats, int]]) -> "Shelved":
        """Each block is some entries, and the count of the numbers in them."""
        text = self._text = self._text or self.file()
        firsts, spans = [0], []
        for entries, numbers in blocks:
            step = max(_PAGE * len(entries) // max(numbers, 1), 1)
            for first in range(0, len(entries), step):
                page = entries[first : first + step]
                spans.append((text.seek(0, 2), text.write(_json(page))))
                firsts.append(firsts[-1] + len(page))
        return Shelved(self, firsts, spans)

    def read(self, span: tuple[int, int]) -> bytes:
        assert self._text is not None
        self._text.seek(span[0])
        return self._text.read(span[1])

    def note_open(self, own: "Shelved", numbers: int) -> None:
        """Closes the pages that have been open longest, once too many are."""
        self._open.append((own, numbers))
        self._opened += numbers
        while self._opened > _HELD_NUMBERS and len(self._open) > 1:
            oldest, freed = self._open.popleft()
            oldest.page, self._opened = None, self._opened - freed


class Shelved(Sequence[Any]):
    """A list that lies on a shelf, as pages of JSON. It is quick to read in order."""

    __slots__ = ("_first", "_firsts", "_shelf", "_spans", "page")

    def __init__(self, shelf: Shelf, firsts: list[int], spans: list[tuple[int, int]]) -> None:
        self._shelf, self._firsts, self._spans, self._first = shelf, firsts, spans, 0
        self.page: list[Any] | None = None

    def __len__(self) -> int:
        return self._firsts[-1]

    def _pages(self) -> Iterator[list[Any]]:
        return (from_json(self._shelf.read(span)) for span in self._spans)

    def __iter__(self) -> Iterator[Any]:
        return (entry for page in self._pages() for entry in page)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[i] for i in range(len(self))[index]]
        page = self.page
        if page is None or not 0 <= index - self._first < len(page):
            index = range(len(self))[index]
            number = bisect.bisect(self._firsts, index) - 1
            text, closed = self._shelf.read(self._spans[number]), page is None
            self._first, self.page = self._firsts[number], (page := from_json(text))
            if closed:
                self._shelf.note_open(self, text.count(b",") + 1)
        return page[index - self._first]

    def __array__(self, dtype: Any = None, copy: Any = None) -> NDArray[Any]:
        return np.concatenate([np.array(page, dtype) for page in self._pages()])

    def json(self) -> Iterator[bytes]:
        yield b"["
        for number, span in enumerate(self._spans):
            yield b"," * bool(number) + self._shelf.read(span)[1:-1]
        yield b"]"


_shelf: ContextVar[Shelf | None] = ContextVar("shelf", default=None)


@contextmanager
def spilling() -> Iterator[Shelf]:
    """A result that is made within can be read only within."""
    with ExitStack() as files:
        token = _shelf.set(shelf := Shelf(files))
        try:
            yield shelf
        finally:
            _shelf.reset(token)


def blocks(count: int, width: int = 1) -> Iterator[slice]:
    """Runs of rows, each with about `BLOCK` numbers."""
    step = max(BLOCK // max(width, 1), 1)
    return (slice(first, min(first + step, count)) for first in range(0, count, step))


def listed(count: int, entries: Callable[[slice], list[Any]], widths: int | Ints = 1) -> list[Any]:
    """The list of which `entries` gives any run. `widths` counts the numbers in each entry."""
    shelf = _shelf.get()
    if shelf is None or shelf.holds(
        count * widths if isinstance(widths, int) else int(widths.sum()) + count
    ):
        return entries(slice(0, count))
    ends = np.cumsum(np.broadcast_to(np.maximum(widths, 1), count))
    cuts = np.unique([0, *np.searchsorted(ends, np.arange(BLOCK, ends[-1], BLOCK)), count])
    ends = np.append(0, ends)
    runs = ((entries(slice(a, b)), int(ends[b] - ends[a])) for a, b in pairwise(cuts.tolist()))
    return cast(list[Any], shelf.put(runs))


def nested(array: NDArray[Any], plain: Callable[[NDArray[Any]], list[Any]]) -> list[Any]:
    """The array as lists, of which `plain` makes any run of rows."""
    width = array.size // max(len(array), 1)
    return listed(len(array), lambda rows: plain(array[rows]), width)


def _plain(values: Floats) -> list[Any]:
    finite = np.isfinite(values)
    lists: list[Any] = (
        values if finite.all() else np.where(finite, values, np.array(None))
    ).tolist()
    return lists


def nullable(values: Floats) -> list[Any]:
    """The array as (nested) lists, with None for NaN and infinity."""
    if (shelf := _shelf.get()) and values.size >= _LONG and values.dtype == float:
        return cast(list[Any], shelf.put([(values, values.size)]))
    return nested(values, _plain)


class _Spooled(Arrays):
    """Each array is mapped from its file anew, so what was read leaves memory with the map."""

    def __init__(self, shelf: Shelf, first: Arrays) -> None:
        self._files = {name: shelf.file() for name in first}
        self._forms = {name: (array.dtype, array.shape[1:]) for name, array in first.items()}
        self._rows = dict.fromkeys(first, 0)

    def add(self, part: Arrays) -> None:
        for name, file in self._files.items():
            array = np.ascontiguousarray(part[name], self._forms[name][0])
            file.write(array.reshape(-1).view(np.uint8).data)
            file.flush()
            self._rows[name] += len(array)

    def __getitem__(self, name: str) -> NDArray[Any]:
        dtype, shape = self._forms[name][0], (self._rows[name], *self._forms[name][1])
        if not all(shape):
            return np.zeros(shape, dtype)
        return np.asarray(np.memmap(self._files[name], dtype, "r", shape=shape))

    def __iter__(self) -> Iterator[str]:
        return iter(self._files)

    def __len__(self) -> int:
        return len(self._files)


def joined(parts: Iterable[Arrays]) -> Arrays:
    """The parts' arrays, end to end. They are read once, and are not to be written to."""
    shelf, held, size, rest = _shelf.get(), list[Arrays](), 0, iter(parts)
    for part in rest:
        held.append(part)
        size += sum(array.nbytes for array in part.values())
        if shelf and size > _HELD_BYTES:
            spooled = _Spooled(shelf, held[0])
            while held:
                spooled.add(held.pop(0))
            for part in rest:
                spooled.add(part)
            return spooled
    if len(held) == 1:
        return held[0]
    return {name: np.concatenate([part[name] for part in held]) for name in held[0]}
