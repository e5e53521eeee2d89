"""Parse JSON, with a limit on how deeply it is nested."""

import json
import re
from typing import Any

import numpy as np

from catfp.support.errors import InputError

# Real files have about ten levels. Python's parser and GDAL's give up at about a thousand.
MOST_LEVELS = 100
_ESCAPE = re.compile(rb"\\.", re.DOTALL)
_ALL_BUT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))


def parse_json(text: str, place: object) -> Any:
    """The content of a JSON text. One that is damaged or nested too deeply is an `InputError`."""
    require_shallow(text.encode(errors="replace"), place)
    try:
        return json.loads(text.removeprefix("\ufeff"))
    except ValueError as error:
        raise InputError(
            place, f"it is not valid JSON ({error})", "Download or save it again."
        ) from None


def require_shallow(data: bytes, place: object) -> None:
    """Refuse JSON that is nested too deeply. Call it before another library parses the file."""
    structure = _ESCAPE.sub(b"", data).translate(None, _ALL_BUT_STRUCTURE)
    signs = np.frombuffer(structure, dtype=np.uint8)
    is_quoted = np.logical_xor.accumulate(signs == ord('"'))
    brackets = signs[~is_quoted & (signs != ord('"'))]
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    levels = int(np.cumsum(2 * opens.astype(np.int8) - 1, dtype=np.int32).max(initial=0))
    if levels > MOST_LEVELS:
        raise InputError(
            place,
            f"its JSON is nested {levels:,} levels deep, and catfp reads at most {MOST_LEVELS}",
            "Check that it is the right file, and download or save it again.",
        )
