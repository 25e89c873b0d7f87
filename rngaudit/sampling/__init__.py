"""Variates and processes from any generator, and the way back from data."""

from rngaudit.core.lazy import lazy_exports

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rngaudit.sampling.acceptance import polar_normal, rejection
    from rngaudit.sampling.adapters import numpy_generator, python_random
    from rngaudit.sampling.arrivals import batch_arrivals, nonstationary_poisson, poisson_process
    from rngaudit.sampling.chains import continuous_markov_chain, markov_chain, semi_markov
    from rngaudit.sampling.combination import (
        erlang,
        flawed_normal_of_twelve,
        mixture,
        poisson_by_exponentials,
    )
    from rngaudit.sampling.inversion import (
        binomial,
        discrete,
        empirical,
        exponential,
        geometric,
        inverse,
        poisson,
    )
    from rngaudit.sampling.rate_estimate import estimate_rate
    from rngaudit.sampling.rates import PiecewiseRate
    from rngaudit.sampling.series import autocorrelated
    from rngaudit.sampling.stream import Stream
    from rngaudit.sampling.transitions import estimate_transitions

__all__ = [
    "PiecewiseRate",
    "Stream",
    "autocorrelated",
    "batch_arrivals",
    "binomial",
    "continuous_markov_chain",
    "discrete",
    "empirical",
    "erlang",
    "estimate_rate",
    "estimate_transitions",
    "exponential",
    "flawed_normal_of_twelve",
    "geometric",
    "inverse",
    "markov_chain",
    "mixture",
    "nonstationary_poisson",
    "numpy_generator",
    "poisson",
    "poisson_by_exponentials",
    "poisson_process",
    "polar_normal",
    "python_random",
    "rejection",
    "semi_markov",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "polar_normal": "rngaudit.sampling.acceptance",
        "rejection": "rngaudit.sampling.acceptance",
        "numpy_generator": "rngaudit.sampling.adapters",
        "python_random": "rngaudit.sampling.adapters",
        "batch_arrivals": "rngaudit.sampling.arrivals",
        "nonstationary_poisson": "rngaudit.sampling.arrivals",
        "poisson_process": "rngaudit.sampling.arrivals",
        "continuous_markov_chain": "rngaudit.sampling.chains",
        "markov_chain": "rngaudit.sampling.chains",
        "semi_markov": "rngaudit.sampling.chains",
        "erlang": "rngaudit.sampling.combination",
        "flawed_normal_of_twelve": "rngaudit.sampling.combination",
        "mixture": "rngaudit.sampling.combination",
        "poisson_by_exponentials": "rngaudit.sampling.combination",
        "binomial": "rngaudit.sampling.inversion",
        "discrete": "rngaudit.sampling.inversion",
        "empirical": "rngaudit.sampling.inversion",
        "exponential": "rngaudit.sampling.inversion",
        "geometric": "rngaudit.sampling.inversion",
        "inverse": "rngaudit.sampling.inversion",
        "poisson": "rngaudit.sampling.inversion",
        "estimate_rate": "rngaudit.sampling.rate_estimate",
        "PiecewiseRate": "rngaudit.sampling.rates",
        "autocorrelated": "rngaudit.sampling.series",
        "Stream": "rngaudit.sampling.stream",
        "estimate_transitions": "rngaudit.sampling.transitions",
    },
)
