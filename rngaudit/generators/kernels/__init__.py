"""The generators' compiled loops, kept apart so that `inspect` never waits for Numba.

Each takes the generator's state as an array of 64-bit words, advances it in place, and fills `out`.
"""
