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
reverse_bytes = _unary(lambda builder, x: builder.bswap(x))


def _multiply_high(_context: Any, _left: Any, _right: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(builder.zext(args[0], wide), builder.zext(args[1], wide))
        return builder.trunc(builder.lshr(product, ir.Constant(wide, 64)), ir.IntType(64))

    return types.uint64(types.uint64, types.uint64), emit


def _load_64(context: Any, builder: Any, array_type: Any, array: Any, start: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    vector = ir.VectorType(context.get_data_type(array_type.dtype), 64)
    address = builder.bitcast(builder.gep(data, [start]), vector.as_pointer())
    return builder.load(address, align=1)


def _positives(_context: Any, array: Any, _start: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = _load_64(context, builder, signature.args[0], *args)
        return builder.bitcast(builder.icmp_signed(">", values, values.type(None)), ir.IntType(64))

    return types.uint64(array, types.intp), emit


def _matches(_context: Any, array: Any, _start: Any, _mask: Any, _value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values = _load_64(context, builder, signature.args[0], *args[:2])
        vector, first = values.type, ir.VectorType(ir.IntType(32), 64)(None)
        mask, value = (
            builder.shuffle_vector(
                builder.insert_element(vector(None), scalar, ir.IntType(32)(0)), vector(None), first
            )
            for scalar in args[2:]
        )
        masked = builder.and_(values, mask)
        return builder.bitcast(builder.icmp_unsigned("==", masked, value), ir.IntType(64))

    return types.uint64(array, types.intp, array.dtype, array.dtype), emit


#: `matches(array, start, mask, value)`: bit i says whether `array[start + i] & mask == value`,
#: for 64 elements of a contiguous array.
matches = cast(Callable[[Any, int, Any, Any], Any], intrinsic(_matches))
#: `positives(array, start)`: bit i says whether `array[start + i]`, read with a sign, is above 0.
positives = cast(Callable[[Any, int], Any], intrinsic(_positives))
#: The upper 64 bits of the product of two 64-bit words.
multiply_high = cast(Callable[[Any, Any], Any], intrinsic(_multiply_high))
