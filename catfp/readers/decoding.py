"""Bytes and text of input files."""

import codecs
from pathlib import Path

from catfp import notices
from catfp.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def first_bytes(path: Path, count: int = 8) -> bytes:
    """The start of a file, by which formats are recognised."""
    with path.open("rb") as file:
        return file.read(count)


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:400]
    for half, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if half and half.count(0) > 0.7 * len(half):
            return encoding
    return None


def opening(path: Path) -> str:
    """The first lines of a file, decoded well enough to recognise its format."""
    data = first_bytes(path, 16_384)
    return data.decode(_evident_encoding(data) or "latin-1", errors="replace")


def is_text(path: Path) -> bool:
    """Whether a file starts like text."""
    start = opening(path)
    return bool(start.strip()) and "\0" not in start


def decode(data: bytes, place: object, encoding: str | None = None) -> str:
    """Text in the marked or given encoding; else UTF-8; else Windows-1252, with a note."""
    chosen = _evident_encoding(data) or encoding
    try:
        return data.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(
            place, f"the encoding {encoding!r} is not known", 'Use one such as "cp1250".'
        ) from None
    except UnicodeError as error:
        if chosen:
            raise InputError(
                place, f"it is not {chosen} text ({error})", "Set 'encoding', or save it as UTF-8."
            ) from None
    notices.note(
        f"{place} is not UTF-8, and was read as Windows-1252. If names look wrong, set 'encoding'."
    )
    return data.decode("cp1252", errors="replace")
