"""Numba's cache of compiled kernels, made proof against damaged files."""

import contextlib
import hashlib
import logging
import os
import pickle
import sys
import zlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys

log = logging.getLogger(__name__)


def _folder() -> str:
    """One folder for each state of the kernels: numba misses a change in a callee's file."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    root = numba.config.CACHE_DIR or os.path.join(home, "hydrascope")
    return os.path.join(root, hashlib.sha256(sources).hexdigest()[:16])


_FOLDER = _folder()


def mark_of_completion(processor: Sequence[str]) -> Path:
    """The file that says that every kernel has been compiled, for this processor and Python."""
    compiler = " ".join([*processor, sys.version, numba.__version__, __file__])
    return Path(_FOLDER, f"complete-{hashlib.sha256(compiler.encode()).hexdigest()[:16]}")


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Machine code carries a checksum, for damaged code would be run without complaint. It also
    names its signature, since two processes that compile at once may choose one file for two."""

    def save(self, key: Any, data: Any) -> None:
        code = self._dump(data)
        with contextlib.suppress(OSError):  # On a full disk, the kernel is compiled at each start.
            super().save(key, (zlib.crc32(code), code, key))

    def load(self, key: Any) -> Any:
        try:
            if (stored := super().load(key)) is None or stored[2] != key:
                return None
            if zlib.crc32(stored[1]) == stored[0]:
                return pickle.loads(stored[1])
        except Exception:  # A damaged pickle raises many kinds.
            pass
        log.warning("The cached kernel %s is damaged, and is compiled again.", self._index_name)
        with contextlib.suppress(OSError):
            self.flush()
        return None


class _Cache(FunctionCache):  # type: ignore[misc]
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Machine code needs only numba's runtime. Numba would first load all that it can compile,
        which takes a fifth of a worker's start."""
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)
        return None


def checked_cache(function: Callable[..., Any]) -> Any:
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _FOLDER
    try:
        cache = _Cache(function)
    finally:
        numba.config.CACHE_DIR = usual
    files = cache._cache_file
    base = files._index_name.removesuffix(".nbi")
    cache._cache_file = _CheckedFiles(files._cache_path, base, files._source_stamp)
    return cache
