"""SHA-256 checksums of files and of values."""

import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np


def of_file(path: Path) -> str:
    """The checksum of a file's bytes."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.dtype != object:
        return [value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
    return value.tolist() if isinstance(value, np.ndarray) else str(value)


def of_values(*values: Any) -> str:
    """The checksum of anything made of numbers, text, lists, tables and arrays."""
    return hashlib.sha256(json.dumps(values, sort_keys=True, default=_plain).encode()).hexdigest()
