"""The fifteen tests of NIST SP 800-22 rev. 1a, with the parameters that STS 2.1.2 defaults to."""

from rngaudit.core.lazy import lazy_exports

__getattr__, __dir__ = lazy_exports(__name__, {"CHECK": "rngaudit.checks.nist.suite"})
