"""Bytes and text of input files."""

import codecs
import re
from pathlib import Path

from catfp.readers.files.archives import gunzip
from catfp.support import notices
from catfp.support.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_GZIP = b"\x1f\x8b"
# What other code pages look like in Windows-1252: unassigned bytes, words without a plain letter,
# and signs inside words.
_NOT_WESTERN = re.compile(
    r"\ufffd|([^\x00-\x7f\xa0])(?!\1)[^\x00-\x7f\xa0]{3}"
    r"|[A-Za-z][£¥¹³¿¯¾¼±¶¦¤¢¬†‡‰ƒ\u201a\u201e][a-z]|(?<![\w ])£[a-zà-ÿ]{2}"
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


def unpacked(path: Path) -> bytes:
    """The content of a file, which may be gzipped."""
    return gunzip(path) if first_bytes(path, 2) == _GZIP else path.read_bytes()


def unpacked_opening(path: Path) -> str:
    """Like `opening`, but longer, without a byte-order mark, and of a file that may be gzipped."""
    return loosely(unpacked_bytes(path))


def unpacked_start(path: Path, encoding: str | None) -> str:
    """Like `unpacked_opening`, with letters beyond ASCII as `decode` is likely to read them."""
    data = unpacked_bytes(path)
    try:
        decoder = codecs.getincrementaldecoder(_evident_encoding(data) or encoding or "utf-8")
        return decoder().decode(data)
    except (LookupError, UnicodeError):
        return data.decode("cp1252", errors="replace")


def unpacked_bytes(path: Path) -> bytes:
    """The start of a file that may be gzipped."""
    return gunzip(path, 65_536) if first_bytes(path, 2) == _GZIP else first_bytes(path, 65_536)


def loosely(data: bytes) -> str:
    """Text of which only the ASCII matters."""
    return data.decode(_evident_encoding(data) or "latin-1", errors="replace")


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
    _refuse_damaged_utf8(data, place)
    text = data.decode("cp1252", errors="replace")
    if odd := _NOT_WESTERN.search(text):
        line = text.count("\n", 0, odd.start()) + 1
        raise InputError(
            f"{place}, line {line}",
            f"the text is neither UTF-8 nor Windows-1252, in which it would read {odd[0]!r}",
            'Set \'encoding\', for example to "cp1250" or "cp1251", or save the file as UTF-8.',
        )
    notices.note(
        "{subject} is not UTF-8, and was read as Windows-1252. If names look wrong, set "
        "'encoding'.",
        code="encoding_assumed",
        subject=place,
    )
    return text


def _refuse_damaged_utf8(data: bytes, place: object) -> None:
    text = data.decode("utf-8", errors="surrogateescape")
    strays = re.findall(r"[\udc80-\udcff]", text)
    if strays and len(re.findall(r"[^\x00-\x7f\udc80-\udcff]", text)) >= len(strays):
        line = text.count("\n", 0, text.index(strays[0])) + 1
        raise InputError(
            f"{place}, line {line}",
            f"the byte 0x{ord(strays[0]) - 0xDC00:02X} does not fit the file's UTF-8 text",
            "Retype that character, or set 'encoding' if the file is not UTF-8.",
        )
