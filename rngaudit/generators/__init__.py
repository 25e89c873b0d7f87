"""Generator families and the named catalogue."""

from typing import TYPE_CHECKING

from rngaudit.core.lazy import lazy_exports

if TYPE_CHECKING:
    from rngaudit.generators.base import Source
    from rngaudit.generators.catalogue import make_generator
    from rngaudit.generators.streams import make_instances

__all__ = ["Source", "make_generator", "make_instances"]

__getattr__, __dir__ = lazy_exports(
    __name__,
    {
        "Source": "rngaudit.generators.base",
        "make_generator": "rngaudit.generators.catalogue",
        "make_instances": "rngaudit.generators.streams",
    },
)
