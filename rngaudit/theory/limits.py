"""The sizes within which the theory answers promptly, and the thresholds of its verdict."""

MAX_MODULUS = 2**1024
MAX_ORDER = 64
DEFAULT_DIMENSIONS = 8
MAX_DIMENSIONS = 16

GOOD_MERIT = 0.6
MEDIOCRE_MERIT = 0.25
BAD_MERIT = 0.1
#: Planes as close as a grid of 2^this points would have are never called bad, whatever the merit.
FINE_GRID_BITS = 64

#: A period below this fails even if it is full: any simulation would use it up.
SHORTEST_USABLE_PERIOD = 2**20
#: A period below this draws a warning.
COMFORTABLE_PERIOD = 2**50
