"""List the fields of a GRIB file from their headers, and decode single ones, with ecCodes."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from catfp.support.arrays import Floats
from catfp.support.errors import InputError

# Whether ecCodes splits messages of several fields is one switch for the whole process.
_LOCK = threading.RLock()
_MISSING = 1e30
# GRIB 2's product templates for statistics across an ensemble, and ECMWF's names for them.
_ACROSS_MEMBERS = {2, 3, 4, 5, 6, 9, 10, 12, 13, 14, "em", "es", "ep", "efi", "sot"}


@dataclass(frozen=True)
class Message:
    """One field's header. Times are in hours since 1970."""

    offset: int
    part: int
    short_name: str
    cf_name: str
    description: str
    unit: str
    statistic: str
    height: float | None
    across_members: bool
    member: int | None
    run: float
    start: float
    end: float
    grid: str


class Handle:
    """The keys of one field that ecCodes has open."""

    def __init__(self, eccodes: Any, handle: Any) -> None:
        self._eccodes = eccodes
        self._handle = handle

    def get(self, key: str, kind: type = float, default: Any = None) -> Any:
        """The key's value, or the default if the field has none."""
        if not self._eccodes.codes_is_defined(self._handle, key):
            return default
        return self._eccodes.codes_get(self._handle, key, kind)

    def set(self, key: str, value: object) -> None:
        """Change a key, in memory only."""
        self._eccodes.codes_set(self._handle, key, value)

    def array(self, key: str) -> Floats:
        """A key with many values."""
        return np.asarray(self._eccodes.codes_get_double_array(self._handle, key))

    def values(self) -> Floats:
        """The field in the order of the file. NaN is missing."""
        self.set("missingValue", _MISSING)
        values = self.array("values")
        return np.where(values == _MISSING, np.nan, values)


def _library(path: Path) -> Any:
    try:
        import eccodes
    except (ImportError, RuntimeError):
        raise InputError(
            path, "reading GRIB needs an extra", 'In the clone, run: pip install ".[grib]"'
        ) from None
    return eccodes


@contextmanager
def _handles(path: Path, offset: int = 0) -> Iterator[Iterator[Handle]]:
    """The fields from an offset on. Each is valid until the next is taken."""
    eccodes = _library(path)
    held = []

    def each(file: Any) -> Iterator[Handle]:
        while (handle := eccodes.codes_grib_new_from_file(file)) is not None:
            held.append(handle)
            yield Handle(eccodes, handle)
            eccodes.codes_release(held.pop())

    with _LOCK, path.open("rb") as file:
        file.seek(offset)
        eccodes.codes_grib_multi_support_on()
        try:
            yield each(file)
        except (eccodes.CodesInternalError, OverflowError) as error:
            raise _damaged(path, error) from None
        finally:
            for handle in held:
                eccodes.codes_release(handle)
            eccodes.codes_grib_multi_support_reset_file(file)
            eccodes.codes_grib_multi_support_off()


def _damaged(path: Path, cause: object) -> InputError:
    return InputError(path, f"it cannot be read as GRIB ({cause})", "Download or copy it again.")


@contextmanager
def opened(path: Path, message: Message) -> Iterator[Handle]:
    """One field, to decode."""
    with _handles(path, message.offset) as handles:
        for _ in range(message.part):
            next(handles)
        yield next(handles)


def messages_in(path: Path) -> tuple[Message, ...]:
    """The headers of all fields, from memory while the file is unchanged."""
    _library(path)
    status = path.stat()
    return _messages(path, path.resolve(), status.st_size, status.st_mtime_ns)


@lru_cache(maxsize=4)
def _messages(path: Path, resolved: Path, size: int, modified: int) -> tuple[Message, ...]:
    found: list[Message] = []
    with _handles(path) as handles:
        for handle in handles:
            offset = handle.get("offset", int)
            part = found[-1].part + 1 if found and found[-1].offset == offset else 0
            found.append(_header(handle, offset, part, path))
    _require_whole(path, found, size)
    return tuple(found)


def _require_whole(path: Path, found: list[Message], size: int) -> None:
    """When it splits messages, ecCodes takes a last one that is cut short as the file's end."""
    if not found:
        raise _damaged(path, "it holds no complete message")
    eccodes = _library(path)
    with _LOCK, path.open("rb") as file:
        file.seek(found[-1].offset)
        try:
            while (handle := eccodes.codes_grib_new_from_file(file)) is not None:
                is_last = eccodes.codes_get(handle, "offset", int) == found[-1].offset
                eccodes.codes_release(handle)
                if not is_last:
                    raise _damaged(path, f"a message before byte {size:,} is damaged")
        except eccodes.CodesInternalError as error:
            raise _damaged(path, error) from None


def _header(handle: Handle, offset: int, part: int, path: Path) -> Message:
    day = handle.get("dataDate", int)
    clock = handle.get("dataTime", int)
    try:
        began = datetime(day // 10_000, day // 100 % 100, day % 100, clock // 100, clock % 100)
    except ValueError:
        raise _damaged(path, f"a field is dated {day} {clock:04}") from None
    run = (began - datetime(1970, 1, 1)) / timedelta(hours=1)
    level = handle.get("typeOfLevel", str, "")
    height = {"surface": 10.0, "heightAboveGround": handle.get("level")}.get(level)
    product = {handle.get("dataType", str)}
    if handle.get("edition", int) == 2:
        product.add(handle.get("productDefinitionTemplateNumber", int))
    statistic = handle.get("stepType", str)
    handle.set("stepUnits", "m")
    return Message(
        offset,
        part,
        short_name=handle.get("shortName", str),
        cf_name=handle.get("cfVarName", str, "unknown"),
        description=handle.get("name", str),
        unit=handle.get("units", str),
        statistic=statistic,
        height=10.0 if height == 0 else height,
        across_members=bool(product & _ACROSS_MEMBERS),
        member=handle.get("number", int),
        run=run,
        start=run + handle.get("startStep", int) / 60,
        end=run + handle.get("endStep", int) / 60,
        grid=handle.get("md5GridSection", str),
    )
