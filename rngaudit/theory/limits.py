"""The sizes within which the theory answers promptly."""

MAX_MODULUS = 2**128
MAX_ORDER = 64
DEFAULT_DIMENSIONS = 8
MAX_DIMENSIONS = 16
