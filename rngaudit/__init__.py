"""Can I trust this randomness? Audits generators, samplers, fits and simulation output."""

from rngaudit.core.lazy import lazy_exports

__version__ = "0.1.0"

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rngaudit.core.errors import InputError
    from rngaudit.engine.audit import audit

__all__ = ["InputError", "audit"]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "InputError": "rngaudit.core.errors",
        "audit": "rngaudit.engine.audit",
    },
    subpackages=("output", "sampling", "testing"),
)
