"""The `a=16807,m=2**31-1` part of a generator's name."""

from collections.abc import Sequence

from rngaudit.core.errors import InputError, shortened
from rngaudit.generators.expressions import parse_integer
from rngaudit.theory.wording import compact


class Parameters:
    """Hands out a family's parameters, each checked against its range."""

    def __init__(self, family: str, text: str, usage: str) -> None:
        self._family, self._usage = family, usage
        self._unread: dict[str, str] = {}
        for item in filter(str.strip, text.split(",")):
            key, equals, value = (part.strip() for part in item.partition("="))
            if not (key and equals):
                raise self.error(f"{shortened(item)!r} is not of the form name=value")
            if key.lower() in self._unread:
                raise self.error(f"{shortened(key)} is given twice")
            self._unread[key.lower()] = value

    def __contains__(self, key: str) -> bool:
        return key in self._unread

    def error(self, cause: str) -> InputError:
        return InputError(f"{self._family}: {cause}; write {self._usage}")

    def integer(self, key: str, least: int, most: int, default: int | None = None) -> int:
        if key not in self._unread:
            if default is None:
                raise self.error(f"{key} is missing")
            return default
        what = f"{self._family}: {key}"
        value = parse_integer(self._unread.pop(key), what)
        if not least <= value <= most:
            raise InputError(
                f"{what} is {shortened(compact(value))}; "
                f"give a value from {compact(least)} to {compact(most)}"
            )
        return value

    def choice(self, key: str, choices: Sequence[str]) -> str:
        """One of `choices`; the first by default."""
        value = self._unread.pop(key, choices[0]).lower()
        if value not in choices:
            raise InputError(
                f"{self._family}: {key} is {shortened(value)!r}; choose from {', '.join(choices)}"
            )
        return value

    def finish(self) -> None:
        """Refuse whatever the family did not ask for."""
        if self._unread:
            raise self.error(f"there is no parameter {shortened(next(iter(self._unread)))!r}")
