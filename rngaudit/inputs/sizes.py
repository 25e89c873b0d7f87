"""Sizes, durations and ranges as people type them."""

import re
from fractions import Fraction

from rngaudit.core.errors import InputError, shortened

MAX_SIZE = 2**70
MAX_SECONDS = 10 * 366 * 86_400

_NUMBER = r"(?:[0-9]{1,30}(?:\.[0-9]{0,30})?|\.[0-9]{1,30})(?:e[+-]?[0-9]{1,2})?"
_POWER = r"([0-9]{1,2})(?:\^|\*\*)([0-9]{1,3})"
_SIZE = re.compile(rf"(?:{_POWER}|({_NUMBER}))(?:([kmgtpe])(ib?|b)?|b|bytes?)?")
_BOUND = re.compile(
    rf"([+-]?)(?:{_POWER}([+-][0-9]{{1,30}})?|0x([0-9a-f]{{1,30}})|([0-9]{{1,30}}))"
)
_SECONDS = {
    unit: seconds
    for seconds, units in {
        0.001: "ms",
        1: "s sec secs second seconds",
        60: "m min mins minute minutes",
        3600: "h hr hrs hour hours",
        86_400: "d day days",
    }.items()
    for unit in units.split()
}


def _squeezed(text: object) -> str:
    return re.sub(r"(?<![0-9])\s+|\s+(?![0-9\s])|_", "", str(text)[:200].lower())


def parse_size(text: str | int) -> int:
    """A number of bytes. GB is 10^9; GiB and a bare G are 2^30.

    >>> parse_size("4GiB"), parse_size("1.5 kB"), parse_size("2^20")
    (4294967296, 1500, 1048576)
    """
    match = _SIZE.fullmatch(_squeezed(text))
    if not match:
        raise InputError(f"{shortened(str(text))!r} is not a size; give one like 64MiB or 4GiB")
    base, exponent, number, prefix, suffix = match.groups()
    amount = Fraction(number) if number else int(base) ** int(exponent)
    unit = (1000 if suffix == "b" else 1024) ** ("kmgtpe".index(prefix) + 1) if prefix else 1
    size = int(amount * unit)
    if not 1 <= size <= MAX_SIZE:
        raise InputError(f"the size {shortened(str(text))} is outside the limits, 1 to 2^70 bytes")
    return size


def parse_duration(text: str | float) -> float:
    """A number of seconds.

    >>> parse_duration("90s"), parse_duration("10m"), parse_duration("1h30m"), parse_duration("5")
    (90.0, 600.0, 5400.0, 5.0)
    """
    typed = _squeezed(text)
    parts = [(typed, "s")] if re.fullmatch(_NUMBER, typed) else []
    parts = parts or re.findall(rf"({_NUMBER})([a-z]+)", typed)
    whole = "".join(number + unit for number, unit in parts) in (typed, typed + "s")
    if not parts or not whole or any(unit not in _SECONDS for _, unit in parts):
        raise InputError(
            f"{shortened(str(text))!r} is not a duration; give one like 90s, 10m or 2h"
        )
    seconds = sum(float(number) * _SECONDS[unit] for number, unit in parts)
    if not 0 < seconds <= MAX_SECONDS:
        raise InputError(
            f"the duration {shortened(str(text))} is outside the limits: above 0, up to ten years"
        )
    return seconds


def parse_range(text: str) -> tuple[int, int]:
    """The least and the greatest possible value.

    >>> parse_range("1:6"), parse_range("-2^31:2^31-1")
    ((1, 6), (-2147483648, 2147483647))
    """
    matches = [_BOUND.fullmatch(part) for part in re.split(r":|\.\.", _squeezed(text))]
    bounds = [_bound(match) for match in matches if match]
    if len(matches) != 2 or len(bounds) != 2:
        raise InputError(
            f"{shortened(text)!r} is not a range; give --range LOW:HIGH, like 1:6 or 1:2^31-2"
        )
    return bounds[0], bounds[1]


def _bound(match: re.Match[str]) -> int:
    sign, base, exponent, offset, hexadecimal, decimal = match.groups()
    magnitude = (
        int(base) ** int(exponent) if base else int(decimal or hexadecimal, 10 if decimal else 16)
    )
    return int((-magnitude if sign == "-" else magnitude) + int(offset or 0))
