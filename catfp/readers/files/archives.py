"""Read gzip and zip files, with a cap on what they unpack to."""

import gzip
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from catfp.support.errors import InputError

MOST_UNPACKED_BYTES = 4 << 30
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, NotImplementedError)


def _too_large(path: Path) -> InputError:
    return InputError(
        path,
        f"it unpacks to more than {MOST_UNPACKED_BYTES / 2**30:g} GB",
        "If that is right, unpack it yourself, and name the files.",
    )


def _damaged(path: Path, error: Exception) -> InputError:
    return InputError(path, f"it cannot be unpacked ({error})", "Download or copy it again.")


@contextmanager
def open_zip(path: Path) -> Iterator[zipfile.ZipFile]:
    """The archive, if its members stay within the cap. None is read past its stated size."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            if sum(member.file_size for member in members) > MOST_UNPACKED_BYTES:
                raise _too_large(path)
            if any(member.flag_bits & 1 for member in members):
                raise InputError(path, "it is encrypted", "Unpack it yourself, and name the files.")
            yield archive
    except _DAMAGE as error:
        raise _damaged(path, error) from None


def gunzip(path: Path, most: int | None = None) -> bytes:
    """The content of a gzip file, or only its first `most` bytes."""
    try:
        with gzip.open(path) as file:
            if most is not None:
                return file.read(most)
            # Measured first, so that an oversized file is refused without being held in memory.
            if file.seek(MOST_UNPACKED_BYTES + 1) > MOST_UNPACKED_BYTES:
                raise _too_large(path)
            file.seek(0)
            return file.read()
    except _DAMAGE as error:
        raise _damaged(path, error) from None
