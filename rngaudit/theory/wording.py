"""Large whole numbers, as people recognise them."""

import math


def compact(number: int) -> str:
    """The number exactly, by way of a power of two if it is near one.

    >>> compact(2**31 - 1), compact(2**64), compact(16807)
    ('2^31-1', '2^64', '16807')
    """
    if number > 2**20 - 1000:
        exponent = round(math.log2(number))
        offset = number - 2**exponent
        if abs(offset) < 1000:
            return f"2^{exponent}{offset:+}" if offset else f"2^{exponent}"
    return str(number)


def magnitude(number: int) -> str:
    """The number for a sentence: exact while it is short.

    >>> magnitude(2**31 - 2), magnitude(2**64), magnitude(3**100)
    ('2,147,483,646', '2^64', 'about 2^158.5')
    """
    if number < 10**15:
        return f"{number:,}"
    if number & (number - 1) == 0:
        return compact(number)
    return f"about 2^{round(math.log2(number), 1):g}"
