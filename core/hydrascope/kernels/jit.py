"""How drivers are compiled and cached, and how they call a model's routine."""

import contextlib
import hashlib
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.extending import intrinsic

from hydrascope.arrays import Floats

Function = TypeVar("Function", bound=Callable[..., Any])


def _cache_folder() -> str:
    """One folder for each state of the kernels: numba misses a change in a callee's file."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    root = numba.config.CACHE_DIR or os.path.join(home, "hydrascope")
    return os.path.join(root, hashlib.sha256(sources).hexdigest()[:16])


_CACHE = _cache_folder()


@contextlib.contextmanager
def caching() -> Iterator[None]:
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _CACHE
    try:
        yield
    finally:
        numba.config.CACHE_DIR = usual


def kernel(function: Function) -> Function:
    """Compile once, serial and without the GIL. Full fastmath would assume away NaN."""
    compile_ = numba.njit(cache=True, nogil=True, fastmath={"contract"}, error_model="numpy")
    with caching():
        return cast(Function, compile_(function))


def _call(_: Any, *types: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address, source, target, *integers = args
        source, target = (
            context.make_array(kind)(context, builder, array).data
            for kind, array in zip(signature.args[1:3], (source, target), strict=True)
        )
        shape = ir.FunctionType(ir.VoidType(), [source.type] * 2 + [ir.IntType(64)] * 4)
        builder.call(builder.inttoptr(address, shape.as_pointer()), [source, target, *integers])

    return numba.void(numba.int64, *types[1:3], *[numba.int64] * 4), generate


if TYPE_CHECKING:

    def call(
        address: int, source: Floats, target: Floats, stride: int, first: int, last: int, steps: int
    ) -> None:
        """Run the routine at `address` on lanes first..last of rows that lie `stride` apart."""
else:

    @intrinsic
    def call(context, address, source, target, stride, first, last, steps):
        return _call(context, address, source, target)
