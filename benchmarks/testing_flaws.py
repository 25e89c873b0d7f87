"""The planted flaws that the benchmarks of `assert_distribution` share: (sampler, claimed law)."""

import numpy as np
from scipy import signal, stats


def cut_normal(rng, size):
    values = rng.normal(size=size + size // 100)
    return values[np.abs(values) < 3.5][:size]


def autoregression(rng, size):
    return signal.lfilter([np.sqrt(1 - 0.02**2)], [1, -0.02], rng.normal(size=size))


FLAWS = {
    "scale 2% too large": (lambda rng, size: rng.normal(0, 1.02, size), stats.norm()),
    "normal from twelve uniforms": (
        lambda rng, size: rng.random((12, size)).sum(axis=0) - 6,
        stats.norm(),
    ),
    "tails cut at 3.5 sigma": (cut_normal, stats.norm()),
    "0 to 999 for 0 to 1000": (
        lambda rng, size: rng.integers(1000, size=size),
        stats.randint(0, 1001),
    ),
    "16 bits modulo 1000": (
        lambda rng, size: rng.integers(2**16, size=size) % 1000,
        stats.randint(0, 1000),
    ),
    "serial correlation 0.02": (autoregression, stats.norm()),
}
