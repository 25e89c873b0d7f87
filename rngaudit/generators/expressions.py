"""Whole numbers as people write them: 2**31-1, 2^31-1, 0x5DEECE66D. Parsed, never evaluated."""

import ast
import operator
import re
from collections.abc import Callable

from rngaudit.core.errors import InputError, shortened

MAX_EXPRESSION_LENGTH = 700
MAX_NUMBER_BITS = 2048

_ALLOWED = re.compile(r"[0-9a-fA-FxXoO_+\-*^<() ]+")
_LEADING_ZEROS = re.compile(r"\b0+(?=\d)")
_POWER_OF_TEN = re.compile(r"\b(\d+)[eE](\d+)\b")


def parse_integer(text: str, what: str = "the number") -> int:
    """The value of `text`, made of whole numbers, + - * ** ^ << and brackets.

    >>> parse_integer("2^31-1"), parse_integer("(1<<4) + 0x10"), parse_integer("1e6")
    (2147483647, 32, 1000000)
    """
    subject = f"{what} is {shortened(text)!r}"
    if len(text) > MAX_EXPRESSION_LENGTH:
        raise InputError(f"{subject}, past the limit of {MAX_EXPRESSION_LENGTH} characters")
    try:
        if not _ALLOWED.fullmatch(text):
            raise ValueError(text)
        python = _POWER_OF_TEN.sub(r"(\1*10**\2)", text.strip()).replace("^", "**")
        return _value(ast.parse(_LEADING_ZEROS.sub("", python), mode="eval").body)
    except OverflowError:
        raise InputError(
            f"{subject}, past the limit of 2^{MAX_NUMBER_BITS}; give a smaller number"
        ) from None
    except (SyntaxError, ValueError, RecursionError):
        raise InputError(f"{subject}; give a whole number such as 16807, 2**31-1 or 0xFF") from None


def _power(base: int, exponent: int) -> int:
    if exponent < 0:
        raise ValueError(exponent)
    if (base.bit_length() - 1) * exponent > MAX_NUMBER_BITS:
        raise OverflowError
    return int(base**exponent)


_OPERATORS: dict[type[ast.operator], Callable[[int, int], int]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Pow: _power,
    ast.LShift: lambda number, places: number * _power(2, places),
}


def _value(node: ast.expr) -> int:
    match node:
        case ast.Constant(value=int(number)):
            result = number
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            result = -_value(operand)
        case ast.UnaryOp(op=ast.UAdd(), operand=operand):
            result = _value(operand)
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            result = _OPERATORS[type(op)](_value(left), _value(right))
        case _:
            raise ValueError(node)
    if result.bit_length() > MAX_NUMBER_BITS:
        raise OverflowError
    return result
