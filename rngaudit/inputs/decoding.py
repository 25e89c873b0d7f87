"""Bytes to text, and telling text from binary."""

import codecs
import re
from contextlib import suppress

from rngaudit.core.errors import InputError, shortened
from rngaudit.inputs.files import HEAD_BYTES

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [
    f"cp{page}" for page in (1252, 1250, 1251, *range(1253, 1258), 874, 932, 936, 949, 950)
]
_CONTROL = re.compile("[\0-\x08\x0b\x0e-\x19\x1c-\x1f\x7f]")
#: Accented Latin letters come in ones and twos; other scripts in longer runs.
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{3}")
_WESTERN_FALLBACK = "rngaudit-cp1252"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_WESTERN_FALLBACK, _as_western)


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of UTF-16 without one."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[:2048:2], head[1:2048:2]
    for encoding, zeros, letters in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if len(odd) >= 4 and zeros.count(0) > 0.8 * len(odd) and letters.count(0) < 0.05 * len(odd):
            return encoding
    return None


def preview(head: bytes) -> str:
    """The start of an input as text, good enough to tell what kind it is."""
    decoder = codecs.getincrementaldecoder(marked_encoding(head) or "utf-8")
    return decoder("replace").decode(head)


def is_binary(head: bytes) -> bool:
    """Whether these cannot be the first bytes of a table, allowing for a few stray ones."""
    text = preview(head)
    if marked_encoding(head) in ("utf-16", "utf-32") and not re.search("[\0-\x7f]", text[:200]):
        return bool(text)
    controls = len(_CONTROL.findall(text))
    return controls > max(2, len(text) // 25) or controls == len(text) > 0


def decode(
    data: bytes, name: str, encoding: str | None = None, expected: str = ""
) -> tuple[str, tuple[str, ...]]:
    """The text, and a note if its encoding was guessed. `expected` is text that it should hold."""
    encoding = encoding or marked_encoding(data[:HEAD_BYTES])
    if encoding and encoding != "utf-8-sig":
        return _decode_as(data, name, encoding), ()
    with suppress(UnicodeDecodeError):
        return data.decode("utf-8-sig"), ()
    # Every code page writes digits alike, so a wrong guess can only garble names.
    page = _code_page(data[:HEAD_BYTES], expected)
    note = f"The text is not UTF-8 and was read as {page}; if names look wrong, give --encoding."
    if page == "cp1252":
        return data.decode("utf-8-sig", _WESTERN_FALLBACK), (note,)
    return data.decode(page, "replace"), (note,)


def _decode_as(data: bytes, name: str, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        raise InputError(
            f"{name} is not valid {encoding} at byte {error.start:,}; give the right --encoding"
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f"unknown encoding {shortened(encoding)!r}; give one such as utf-8, utf-16 or cp1252"
        ) from None


def _code_page(head: bytes, expected: str) -> str:
    if not expected.isascii():
        for page in _CODE_PAGES:
            if expected.casefold() in head.decode(page, "replace").casefold():
                return page
    if not _OTHER_SCRIPT.search(head):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(head, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
