"""The few columns that matter, out of an archive's hundreds."""

import csv
import io
import re
from collections.abc import Collection
from pathlib import Path

from catfp.readers.files.decoding import loosely, unpacked, unpacked_opening
from catfp.readers.stations.networks.series import table_with
from catfp.readers.tables import typed_tables
from catfp.readers.tables.table import Table, plain_name
from catfp.support.errors import InputError

_AGAIN = "Download the file again."
_SEPARATOR = re.compile(r"[|;\t,]")


def column_names(path: Path) -> list[str]:
    """The plain names in a Parquet file, or in the first line of cells that is no comment."""
    if typed_tables.is_parquet(path):
        return [plain_name(name) for name in _parquet_names(path)]
    start = unpacked_opening(path)
    header = "" if "\0" in start else next(filter(_may_be_header, start.splitlines()), "")
    return [plain_name(name[:80]) for name in _SEPARATOR.split(header)[:500]]


def some_columns(path: Path, names: Collection[str], missing: str = "") -> Table:
    """Those of these plain names that the file has. Cells that read `missing` become empty."""
    if typed_tables.is_parquet(path):
        return table_with(_parquet_as_text(path, names), path, *names)
    data = unpacked(path)
    if not data[:4].isascii() or b"\0" in data[:4]:
        data = loosely(data).encode("latin-1", errors="replace")
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="latin-1")
    kept = io.StringIO()
    writer = csv.writer(kept, lineterminator="\n")
    wanted: list[int] = []
    separator, width = ",", 0
    for number, line in enumerate(lines, start=1):
        line = line.rstrip("\n\x1a")
        if not line.strip(" \t,;|") or line.startswith("#") or not (wanted or _may_be_header(line)):
            writer.writerow([])  # So that errors name the file's own lines.
            continue
        if not wanted:
            separator = max("|;\t,", key=line.count)
            header = [plain_name(name) for name in _cells(line.rstrip(separator), separator)]
            wanted, width = [n for n, name in enumerate(header) if name in names], len(header)
            if not wanted:
                break
        cells = _cells(line, separator)
        # Only the remarks, far to the right, can hold a bar.
        if len(cells) < width or (separator != "|" and any(cells[width:])):
            cause = f"it has {len(cells)} fields, and the header has {width}"
            raise InputError(f"{path}, line {number}", cause, _AGAIN)
        writer.writerow(["" if cells[n].strip() == missing else cells[n] for n in wanted])
    if not wanted:
        cause = "it has no header with this network's columns"
        raise InputError(path, cause, "Check the file, and 'station_format' if it is set.")
    return table_with(kept.getvalue(), path, *names)


def _may_be_header(line: str) -> bool:
    return not line.startswith("#") and len(list(filter(None, _SEPARATOR.split(line)))) > 2


def _cells(line: str, separator: str) -> list[str]:
    if '"' not in line or (separator == "|" and not line.startswith('"')):
        return line.split(separator)
    return next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True))


def _parquet_names(path: Path) -> list[str]:
    return [name for sheet in typed_tables.sheets(path, 1) for _, r in sheet.rows[:1] for name in r]


def _parquet_as_text(path: Path, names: Collection[str]) -> str:
    import pyarrow as pa
    import pyarrow.parquet as pq

    wanted = [name for name in _parquet_names(path) if plain_name(name) in names]
    try:
        frame = pq.read_table(path, columns=wanted).to_pandas(ignore_metadata=True)
    except (pa.ArrowException, OSError) as error:
        raise InputError(path, f"it cannot be read as Parquet ({error})", _AGAIN) from None
    return str(frame.to_csv(index=False))
