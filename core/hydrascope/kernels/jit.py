"""How drivers are compiled, and how they call a model's routine."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core.ccallback import CFunc
from numba.extending import intrinsic

from hydrascope.arrays import Floats
from hydrascope.kernels.cache import checked_cache

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile once, serial and without the GIL. Full fastmath would assume away NaN."""
    compiled = numba.njit(nogil=True, fastmath={"contract"}, error_model="numpy")(function)
    compiled._cache = checked_cache(function)
    return cast(Function, compiled)


def callback(function: Callable[..., Any], signature: Any) -> Any:
    """The same for a function that machine code calls by its address."""
    options = {"error_model": "numpy"}
    compiled: Any = CFunc(function, (signature.args, signature.return_type), {}, options)
    compiled._cache = checked_cache(function)
    compiled.compile()
    return compiled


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
