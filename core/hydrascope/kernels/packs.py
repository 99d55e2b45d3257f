"""Arithmetic on a pack, one vector register of lanes, for use within kernels.

A loop over so few lanes is too short for LLVM to vectorise by itself. Packs are loaded from the
lines of an array of shape (lines, REGISTER). Numbers mix freely with packs.
"""

import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from hydrascope.arrays import Floats
from hydrascope.kernels.jit import REGISTER

Pack = Any
VECTOR = ir.VectorType(ir.DoubleType(), REGISTER)
FUSED = ("contract",)


class _PackType(numba.types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("pack")


PACK = _PackType()


@register_model(_PackType)
class _PackModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, VECTOR)


def place(context: Any, builder: Any, kind: Any, block: Any, line: Any) -> Any:
    """The pointer to a block's line."""
    data = context.make_array(kind)(context, builder, block).data
    return builder.gep(builder.bitcast(data, VECTOR.as_pointer()), [line])


def _spread(builder: Any, number: Any, vector: Any) -> Any:
    first = ir.IntType(32)(0)
    alone = builder.insert_element(vector(ir.Undefined), number, first)
    return builder.shuffle_vector(alone, alone, ir.VectorType(first.type, REGISTER)(None))


def _packed(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind == PACK:
        return value
    return _spread(builder, context.cast(builder, value, kind, numba.float64), VECTOR)


def _lanewise(instruction: Callable[..., Any], *kinds: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs = zip(signature.args, args, strict=True)
        return instruction(builder, *(_packed(context, builder, *pair) for pair in pairs))

    return PACK(*kinds), generate


def _function(name: str) -> Callable[..., Any]:
    def instruction(builder: Any, value: Any) -> Any:
        shape, symbol = ir.FunctionType(VECTOR, [VECTOR]), f"llvm.{name}.v{REGISTER}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, shape, symbol), [value])

    return instruction


def _define(operation: Callable[..., Any], name: str) -> None:
    def instruction(builder: Any, a: Any, b: Any) -> Any:
        return getattr(builder, name)(a, b, flags=FUSED)

    compute = intrinsic(lambda _, a, b: _lanewise(instruction, a, b))
    overload(operation)(lambda a, b: (lambda a, b: compute(a, b)) if PACK in (a, b) else None)


for _name in ("add", "sub", "mul"):
    _define(getattr(operator, _name), f"f{_name}")
_define(operator.truediv, "fdiv")


def _choice(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)


def _rooting(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """A double's bits are nearly its logarithm, so a share of them is a root within 6%."""
    whole, one = ir.VectorType(ir.IntType(64), REGISTER), 1023 << 52
    share = _spread(builder, builder.udiv(args[1].type(2**32), args[1]), whole)
    share = builder.and_(share, whole([2**32 - 1] * REGISTER))
    leading = builder.lshr(builder.bitcast(args[0], whole), whole([32] * REGISTER))
    rest = builder.sub(whole([one] * REGISTER), builder.mul(whole([one >> 32] * REGISTER), share))
    return builder.bitcast(builder.add(builder.mul(leading, share), rest), VECTOR)


def _loading(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.load(place(context, builder, signature.args[0], *args), align=8)


def _storing(context: Any, builder: Any, signature: Any, args: Any) -> None:
    builder.store(args[2], place(context, builder, signature.args[0], *args[:2]), align=8)


if TYPE_CHECKING:

    def load(block: Floats, line: int) -> Pack: ...
    def store(block: Floats, line: int, pack: Pack) -> None: ...
    def every(number: float) -> Pack: ...
    def size_of(pack: Pack) -> Pack: ...
    def root(pack: Pack) -> Pack: ...
    def rough_root(pack: Pack, degree: int) -> Pack: ...
    def if_less(a: Pack, b: Pack, then: Pack, otherwise: Pack) -> Pack: ...
    def least(a: Pack, b: Pack) -> Pack: ...
    def greatest(a: Pack, b: Pack) -> Pack: ...
else:
    load = intrinsic(lambda _, block, line: (PACK(block, numba.int64), _loading))
    store = intrinsic(lambda _, block, line, pack: (numba.void(block, numba.int64, PACK), _storing))
    every = intrinsic(lambda _, number: _lanewise(lambda _, pack: pack, number))
    size_of = intrinsic(lambda _, pack: _lanewise(_function("fabs"), pack))
    root = intrinsic(lambda _, pack: _lanewise(_function("sqrt"), pack))
    rough_root = intrinsic(lambda _, pack, degree: (PACK(PACK, numba.int64), _rooting))
    if_less = intrinsic(lambda _, a, b, then, otherwise: _lanewise(_choice, a, b, then, otherwise))
    least = intrinsic(lambda _, a, b: _lanewise(lambda at, a, b: _choice(at, b, a, b, a), a, b))
    greatest = intrinsic(lambda _, a, b: _lanewise(lambda at, a, b: _choice(at, a, b, b, a), a, b))
