"""Count the zones of a file without parsing it, so that too many are refused at once."""

import gzip
import re
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from catfp.readers.files.archives import MOST_UNPACKED_BYTES
from catfp.readers.files.decoding import first_bytes, unpacked_opening
from catfp.readers.tables import typed_tables
from catfp.readers.tables.table import HEADER_WITHIN
from catfp.support import limits

FEATURE = re.compile(rb'"geometry"\s*:\s*(?:\{|null)')
TOPOLOGY_FEATURE = re.compile(rb'"type"\s*:\s*"(?:Multi)?Po(?:lygon|int)"')

_BLOCK = 1 << 22
_OVERLAP = 200


def require_few_features(path: Path, mark: re.Pattern[bytes], place: object) -> None:
    """Refuse a JSON file in which `mark` occurs more often than there may be zones."""
    _require(_occurrences(_blocks(path), mark), 0, place)


def require_few_rows(path: Path) -> None:
    """Refuse a table that has more rows than there may be zones. No sheet of a workbook has."""
    if typed_tables.is_parquet(path):
        import pyarrow as pa
        import pyarrow.parquet as pq

        with suppress(pa.ArrowException, OSError):  # The table's reader reports the damage.
            limits.require_zones(pq.read_metadata(path).num_rows, path)
    elif not typed_tables.is_workbook(path):
        _require(_lines(_blocks(path)), -_lines_above_data(path), path)


def _require(counts: Iterable[int], total: int, place: object) -> None:
    for count in counts:
        if total > limits.MOST_ZONES:
            limits.require_zones(total, place, at_least=True)
        total += count
    limits.require_zones(total, place)


def _blocks(path: Path) -> Iterator[bytes]:
    """The content, without the zero bytes that UTF-16 puts between plain characters."""
    is_packed = first_bytes(path, 2) == b"\x1f\x8b"
    with (
        suppress(gzip.BadGzipFile, EOFError, zlib.error),  # The file's reader reports the damage.
        gzip.open(path) if is_packed else path.open("rb") as file,
    ):
        while file.tell() <= MOST_UNPACKED_BYTES and (block := file.read(_BLOCK)):
            yield block.replace(b"\0", b"")


def _occurrences(blocks: Iterable[bytes], mark: re.Pattern[bytes]) -> Iterator[int]:
    tail = b""
    for block in blocks:
        text = tail + block
        yield len(mark.findall(text)) - len(mark.findall(tail))
        tail = text[-_OVERLAP:]


def _lines(blocks: Iterable[bytes]) -> Iterator[int]:
    """In each block, the lines that start outside quotes, and are neither empty nor comments."""
    last = b"\n"
    quotes_before = 0
    for block in blocks:
        signs = np.frombuffer(last + block, dtype=np.uint8)
        is_break = (signs == ord("\n")) | (signs == ord("\r"))
        starts = np.flatnonzero(is_break[:-1] & ~is_break[1:] & (signs[1:] != ord("#")))
        quotes = np.flatnonzero(signs[1:] == ord('"'))
        yield int(((quotes_before + np.searchsorted(quotes, starts)) % 2 == 0).sum())
        last = signs[-1:].tobytes()
        quotes_before = quotes_before + len(quotes)


def _lines_above_data(path: Path) -> int:
    """The header and any title: all up to the last early line that cannot hold a position."""
    lines = [line for line in unpacked_opening(path).splitlines() if line and line[0] != "#"]
    early = enumerate(lines[:HEADER_WITHIN], start=1)
    return max((row for row, line in early if len(re.findall(r"\d+", line)) < 2), default=1)
