"""How drivers are compiled, and how they call a model's routine."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core.ccallback import CFunc
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from hydrascope.arrays import Floats
from hydrascope.kernels.cache import checked_cache

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "fastmath": {"contract"},  # Full fastmath would assume away NaN.
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


def _cached(function: Function, **options: bool) -> Function:
    compiled = numba.njit(**options, **_OPTIONS)(function)
    compiled._cache = checked_cache(function)
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile once, serial and without the GIL."""
    return _cached(function, nogil=True)


def lean(function: Function) -> Function:
    """A kernel that makes no array, so that its views cost no counting of references."""
    return _cached(function, nogil=True, _nrt=False)


def brief(function: Function) -> Function:
    """A kernel of a few microseconds. It keeps the GIL, which would take longer to get back."""
    return _cached(function, nogil=False)


def inner(function: Function) -> Function:
    """A part of a kernel. It is lean too, and Python cannot call it."""
    options = {"no_cpython_wrapper": True, "_nrt": False, "forceinline": True, **_OPTIONS}
    return cast(Function, numba.njit(**options)(function))


def callback(function: Callable[..., Any], signature: Any) -> Any:
    """A kernel that machine code calls by its address."""
    options = {"error_model": "numpy"}
    compiled: Any = CFunc(function, (signature.args, signature.return_type), {}, options)
    compiled._cache = checked_cache(function)
    compiled.compile()
    return compiled


@functools.cache
def processor() -> tuple[str, str, str]:
    """The triple, processor and features that numba targets, so that its settings apply to all."""
    triple, name, features = cpu_target.target_context.codegen().magic_tuple()
    return triple, name, features


REGISTER = 8 if "+avx512f" in processor()[2] else 4
"""Doubles in one of this processor's vector registers."""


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
