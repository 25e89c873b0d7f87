"""Simulation output: intervals that cover, warm-up, and variance reduction."""

from rngaudit.core.lazy import lazy_exports

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rngaudit.output.antithetic_variates import antithetic, antithetic_pairs
    from rngaudit.output.comparison import compare, paired_comparison
    from rngaudit.output.controls import control_variates
    from rngaudit.output.correlation import effective_sample_size
    from rngaudit.output.deletion import replication_deletion
    from rngaudit.output.driver import replicate
    from rngaudit.output.importance import importance_sampling
    from rngaudit.output.partitioning import conditioning, stratified
    from rngaudit.output.planning import replications_needed
    from rngaudit.output.regeneration import regenerative
    from rngaudit.output.steady import law_carson, steady_state
    from rngaudit.output.streams import Streams
    from rngaudit.output.terminating import across_runs, confidence_interval
    from rngaudit.output.warmup import find_warmup
    from rngaudit.output.within_run import tally, time_weighted

__all__ = [
    "Streams",
    "across_runs",
    "antithetic",
    "antithetic_pairs",
    "compare",
    "conditioning",
    "confidence_interval",
    "control_variates",
    "effective_sample_size",
    "find_warmup",
    "importance_sampling",
    "law_carson",
    "paired_comparison",
    "regenerative",
    "replicate",
    "replication_deletion",
    "replications_needed",
    "steady_state",
    "stratified",
    "tally",
    "time_weighted",
]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "Streams": "rngaudit.output.streams",
        "across_runs": "rngaudit.output.terminating",
        "antithetic": "rngaudit.output.antithetic_variates",
        "antithetic_pairs": "rngaudit.output.antithetic_variates",
        "compare": "rngaudit.output.comparison",
        "conditioning": "rngaudit.output.partitioning",
        "confidence_interval": "rngaudit.output.terminating",
        "control_variates": "rngaudit.output.controls",
        "effective_sample_size": "rngaudit.output.correlation",
        "find_warmup": "rngaudit.output.warmup",
        "importance_sampling": "rngaudit.output.importance",
        "law_carson": "rngaudit.output.steady",
        "paired_comparison": "rngaudit.output.comparison",
        "regenerative": "rngaudit.output.regeneration",
        "replicate": "rngaudit.output.driver",
        "replication_deletion": "rngaudit.output.deletion",
        "replications_needed": "rngaudit.output.planning",
        "steady_state": "rngaudit.output.steady",
        "stratified": "rngaudit.output.partitioning",
        "tally": "rngaudit.output.within_run",
        "time_weighted": "rngaudit.output.within_run",
    },
)
