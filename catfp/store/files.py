"""JSON and CSV files."""

import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from catfp.readers.files.json_files import require_shallow
from catfp.support import notices
from catfp.support.errors import InputError
from catfp.support.text import spreadsheet_safe

# Of the layout of stored fits, event sets and models. What a model does is stored by name.
FORMAT_VERSION = 7
# Where each finished output is now, by its path within the output folder.
Files = Mapping[str, Path]


def new_file(folder: Path, name: str) -> Path:
    """The path, with its folders made."""
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    return folder / name


def read_csv(path: Path) -> pd.DataFrame:
    """A CSV file that catfp wrote."""
    texts = dict.fromkeys(("event_id", "zone_id"), str)
    return pd.read_csv(path, dtype=texts, keep_default_na=False, na_values=[""])


def write_json(path: Path, content: Any) -> None:
    """Write the file whole or not at all."""
    partial = path.with_name(f".{path.name}.partial")
    with partial.open("w", encoding="utf-8") as file:
        json.dump(content, file, indent=1, ensure_ascii=False, default=str)
        file.write("\n")
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)


def read_stored(path: Path, newest_version: int, remedy: str) -> dict[str, Any]:
    """A JSON file that catfp stored, in a format version that this release knows."""
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        raise InputError(path, "the file does not exist", remedy) from None
    require_shallow(data, path)
    try:
        content = json.loads(data.decode())
        version = int(content["format_version"])
    except (ValueError, KeyError, TypeError):
        raise InputError(path, "it is damaged, or was not written by catfp", remedy) from None
    if version > newest_version:
        raise InputError(
            path,
            f"it has format version {version}, and this release reads up to {newest_version}",
            "Upgrade catfp.",
        )
    return dict(content)


def _texts_to_check(column: "pd.Series[Any]") -> list[str]:
    """The distinct texts, except those that are plainly harmless."""
    if isinstance(column.dtype, pd.StringDtype):
        column = column[~column.str.fullmatch("[A-Za-z0-9][A-Za-z0-9 _./-]*", na=True)]
    return [text for text in column.unique() if isinstance(text, str)]


def write_csv(path: Path, tables: pd.DataFrame | Iterable[pd.DataFrame]) -> None:
    """Write a table as UTF-8, so that no text in it can act as a spreadsheet formula.

    Parameters
    ----------
    path : pathlib.Path
        The file to write.
    tables : pandas.DataFrame or iterable of them
        The table, or its parts in turn.

    Examples
    --------
    >>> from pathlib import Path
    >>> import pandas as pd
    >>> catfp.plugin.write_csv(Path("names.csv"), pd.DataFrame({"name": ["=1+1"]}))
    >>> Path("names.csv").read_text().split()
    ['name', "'=1+1"]
    """
    changed: set[str] = set()
    with path.open("wb") as file:
        for number, table in enumerate([tables] if isinstance(tables, pd.DataFrame) else tables):
            needs_quotes = False
            for name in [name for name in table if not pd.api.types.is_numeric_dtype(table[name])]:
                texts = _texts_to_check(table[name])
                needs_quotes |= any(mark in text for text in texts for mark in ',"\r\n')
                safe = {text: spreadsheet_safe(text) for text in texts}
                if risky := {text: safe[text] for text in texts if safe[text] != text}:
                    table = table.assign(**{str(name): table[name].map(risky).fillna(table[name])})
                    changed |= set(risky)
            if number == 0:
                file.write(table.iloc[:0].to_csv(index=False, lineterminator="\n").encode())
            style = "needed" if needs_quotes else "none"
            pyarrow.csv.write_csv(
                pa.Table.from_pandas(table, preserve_index=False),
                file,
                pyarrow.csv.WriteOptions(include_header=False, quoting_style=style),
            )
    if changed:
        notices.note(
            "{subject}: texts that a spreadsheet would run as formulas start with an added "
            "apostrophe ({count:,} in all). Other formats hold them unchanged.",
            code="formulas_escaped",
            subject=path.name,
            count=len(changed),
        )
