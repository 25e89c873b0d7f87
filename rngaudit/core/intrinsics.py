"""Single machine instructions that Numba does not expose. Callable inside kernels only."""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.extending import intrinsic


def _unary(emit: Callable[[Any, Any], Any]) -> Callable[[Any], Any]:
    def typer(_context: Any, value: Any) -> Any:
        return value(value), lambda _context, builder, _signature, args: emit(builder, args[0])

    return cast(Callable[[Any], Any], intrinsic(typer))


# Each works at the width of its argument's type, and returns that type.
popcount = _unary(lambda builder, x: builder.ctpop(x))
leading_zeros = _unary(lambda builder, x: builder.ctlz(x, ir.Constant(ir.IntType(1), 0)))
trailing_zeros = _unary(lambda builder, x: builder.cttz(x, ir.Constant(ir.IntType(1), 0)))
reverse_bits = _unary(lambda builder, x: builder.bitreverse(x))


def _multiply_high(_context: Any, _left: Any, _right: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(builder.zext(args[0], wide), builder.zext(args[1], wide))
        return builder.trunc(builder.lshr(product, ir.Constant(wide, 64)), ir.IntType(64))

    return types.uint64(types.uint64, types.uint64), emit


#: The upper 64 bits of the product of two 64-bit words.
multiply_high = cast(Callable[[Any, Any], Any], intrinsic(_multiply_high))
