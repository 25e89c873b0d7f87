"""Period and spectral test: integer mathematics, no sampling."""

from typing import TYPE_CHECKING

from rngaudit.core.lazy import lazy_exports

if TYPE_CHECKING:
    from rngaudit.theory.inspection import inspect_lcg
    from rngaudit.theory.recovery import recover_lcg
    from rngaudit.theory.result import InspectResult
    from rngaudit.theory.spectral import multiplier_merit

__all__ = ["InspectResult", "inspect_lcg", "multiplier_merit", "recover_lcg"]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "InspectResult": "rngaudit.theory.result",
        "inspect_lcg": "rngaudit.theory.inspection",
        "multiplier_merit": "rngaudit.theory.spectral",
        "recover_lcg": "rngaudit.theory.recovery",
    },
)
