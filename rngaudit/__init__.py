"""Can I trust this randomness? Audits generators, samplers, fits and simulation output."""

from rngaudit.core.lazy import lazy_exports

__version__ = "0.1.0"

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rngaudit.core.errors import InputError
    from rngaudit.engine.audit import audit
    from rngaudit.fitting.fit import fit
    from rngaudit.report.formats import load_result, save_report

__all__ = ["InputError", "audit", "fit", "load_result", "save_report"]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "InputError": "rngaudit.core.errors",
        "audit": "rngaudit.engine.audit",
        "fit": "rngaudit.fitting.fit",
        "load_result": "rngaudit.report.formats",
        "save_report": "rngaudit.report.formats",
    },
    subpackages=("output", "sampling", "testing"),
)
