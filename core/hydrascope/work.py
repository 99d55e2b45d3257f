"""An analysis is plan -> parts -> merge. The library and the workers both run it from here."""

import functools
import gc
import importlib
import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from typing import Any, Protocol, cast

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

from hydrascope.progress import listening, portion, report
from hydrascope.spec.analyses.common import Request, Result
from hydrascope.spec.errors import validate
from hydrascope.spec.kinds import kind_named
from hydrascope.spec.typed import by_kind

Part = Mapping[str, NDArray[Any]]
"""What one part computed. Plain arrays can be stored without pickling."""


class Analysis(Protocol):
    """What each module of `hydrascope.analyses` provides."""

    def plan(self, request: Any) -> tuple[Any, int]:
        """The request with its defaults filled in, and its number of parts.

        Both depend on the request alone, so the result does not depend on who runs the parts.
        """

    def compute(self, request: Any, index: int) -> Part:
        """One part of the filled request."""

    def merge(self, request: Any, parts: Sequence[Part]) -> Result: ...


class Work:
    """One request. Overflow and NaN are findings here, so NumPy is kept quiet about them."""

    def __init__(self, kind: str, request: Request | Mapping[str, Any]) -> None:
        checked = validate(kind_named(kind).request, request)
        self._analysis = cast(Analysis, importlib.import_module(f"hydrascope.analyses.{kind}"))
        past = importlib.import_module("hydrascope.analyses.shared.past")
        with np.errstate(all="ignore"):
            self.request, self.parts = self._analysis.plan(past.with_enough_points(checked))

    def compute(self, index: int) -> Part:
        with np.errstate(all="ignore"):
            return self._analysis.compute(self.request, index)

    def merge(self, parts: Sequence[Part]) -> Result:
        # A result is many small lists without cycles; collecting would only rescan the heap.
        collecting = gc.isenabled()
        gc.disable()
        try:
            with np.errstate(all="ignore"):
                result = self._analysis.merge(self.request, parts)
        finally:
            if collecting:
                gc.enable()
        notes = model.cautions() if (model := getattr(self.request, "model", None)) else []
        result.warnings = list(dict.fromkeys([*notes, *result.warnings]))
        return result

    def whole(self) -> Result:
        """Every part and the merge, on this thread."""
        parts = []
        for index in range(self.parts):
            with portion(index / (self.parts + 1), (index + 1) / (self.parts + 1)):
                parts.append(self.compute(index))
        with portion(self.parts / (self.parts + 1), 1):
            return self.merge(parts)


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


@functools.cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def serial_algebra() -> AbstractContextManager[object]:
    """Keeps BLAS to one thread. The parts already fill the cores, and its idle threads spin."""
    return cast(AbstractContextManager[object], _libraries().limit(limits=1, user_api="blas"))


@by_kind
def run(
    kind: str,
    request: Request | Mapping[str, Any],
    *,
    threads: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Any:
    """Run an analysis in this process, and return its typed result.

    The parts run on `threads` threads, by default one for each core that the process may use.
    `progress` is called with the share done. A bad request raises `InvalidRequest`.
    """
    work, threads = Work(kind, request), threads or usable_cores()
    with listening(progress), serial_algebra():
        if min(work.parts, threads) == 1:
            return work.whole()
        parts, pool = list[Part](), ThreadPoolExecutor(threads)
        try:
            for part in pool.map(work.compute, range(work.parts)):
                parts.append(part)
                report(len(parts) / (work.parts + 1))
        finally:
            pool.shutdown(cancel_futures=True)
        with portion(work.parts / (work.parts + 1), 1):
            return work.merge(parts)
