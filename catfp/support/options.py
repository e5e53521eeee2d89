"""Checked access to a table of settings, from a project file or from keyword arguments."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from numbers import Integral, Real
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from catfp.support import notices
from catfp.support.errors import InputError, listing, suggestion

Default = TypeVar("Default")


class Options:
    """Settings with the place they came from. Every getter checks type and range.

    Paths are relative to `folder`.
    """

    def __init__(self, values: Mapping[str, Any], place: str, folder: Path = Path()) -> None:
        self.values = {key: value for key, value in values.items() if value is not None}
        self.place = place
        self.folder = folder

    def __repr__(self) -> str:
        return f"<catfp.plugin.Options of {self.place}: {listing(self.values)}>"

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def changed(self, **values: Any) -> "Options":
        """A copy with these values."""
        return Options(self.values | values, self.place, self.folder)

    def error(self, key: str, cause: str, remedy: str) -> InputError:
        """An error that points at one key."""
        return InputError(f"{self.place}, key {key!r}", cause, remedy)

    def allow(self, keys: Iterable[str]) -> None:
        """Refuse any other key."""
        keys = list(keys)
        for key in self.values:
            if key not in keys:
                raise InputError(self.place, f"unknown key {key!r}", suggestion(key, keys))

    def require(self, *keys: str) -> None:
        """Refuse a table that lacks one of these keys."""
        for key in keys:
            if key not in self.values:
                raise InputError(self.place, f"the key {key!r} is missing", "Add it.")

    def text(self, key: str, default: Default, choices: Sequence[str] = ()) -> str | Default:
        """Text that is not empty, and is one of `choices` if there are any."""
        if key not in self.values:
            return default
        value = self.values[key]
        if not isinstance(value, str) or not value.strip():
            raise self._wrong(key, "text in quotes")
        if choices and value not in choices:
            raise self.error(key, f"{value!r} is not known", suggestion(value, choices))
        return value

    def texts(self, key: str, default: Default, choices: Sequence[str] = ()) -> list[str] | Default:
        """A list of texts; a single one may stand alone."""
        if key not in self.values:
            return default
        return [item.text(key, "", choices) for item in self._items(key)]

    def flag(self, key: str, default: bool) -> bool:
        """True or false."""
        value = self.values.get(key, default)
        if not isinstance(value, bool):
            raise self._wrong(key, "true or false, without quotes")
        return value

    def number(
        self, key: str, default: Default, low: float = -math.inf, high: float = math.inf
    ) -> float | Default:
        """A finite number from `low` to `high`."""
        if key not in self.values:
            return default
        value = self.values[key]
        if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
            raise self._wrong(key, "a finite number, without quotes")
        if not low <= float(value) <= high:
            span = f"from {low:,} to {high:,}" if math.isfinite(high) else f"of {low:,} or more"
            raise self._wrong(key, f"a number {span}")
        return float(value)

    def integer(
        self, key: str, default: Default, low: float, high: float = math.inf
    ) -> int | Default:
        """A whole number from `low` to `high`."""
        if self.number(key, None, low, high) is None:
            return default
        if not isinstance(self.values[key], Integral):
            raise self._wrong(key, "a whole number")
        return int(self.values[key])

    def numbers(
        self, key: str, default: Default, low: float = -math.inf, high: float = math.inf
    ) -> list[float] | Default:
        """A list of numbers; a single one may stand alone."""
        if key not in self.values:
            return default
        return [item.number(key, math.nan, low, high) for item in self._items(key)]

    def rows(self, key: str) -> list[list[float]]:
        """A list of lists of numbers."""
        return [item.numbers(key, [math.nan]) for item in self._items(key)]

    def path(self, key: str) -> Path:
        """A file that exists."""
        self.require(key)
        if not isinstance(self.values[key], str | os.PathLike):
            raise self._wrong(key, "a path in quotes")
        path = self.folder / Path(self.values[key]).expanduser()
        if not path.is_file():
            cause = f"{path} is a folder" if path.is_dir() else f"there is no file {path}"
            raise self.error(key, cause, f"Name a file, relative to {self.folder.resolve()}.")
        notices.used(path)
        return path

    def moment(self, key: str) -> datetime | None:
        """A date, or a date and time, in UTC."""
        if (value := self.values.get(key)) is None:
            return None
        try:
            moment = datetime.fromisoformat(str(value))
        except ValueError:
            raise self._wrong(key, "a date such as 1999-12-26, or 1999-12-26T06:00") from None
        return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment

    def crs(self, key: str) -> CRS | None:
        """A coordinate reference system, in any spelling that PROJ knows."""
        if key not in self.values:
            return None
        try:
            return CRS.from_user_input(self.values[key])
        except CRSError:
            raise self._wrong(key, 'a CRS that PROJ knows, such as "EPSG:3035"') from None

    def table(self, key: str) -> "Options":
        """A table inside this one, empty if it is absent."""
        value = self.values.get(key, {})
        if not isinstance(value, Mapping):
            raise self.error(key, "this must be one table", f"Write it as [{key}].")
        return Options(value, f"{self.place}, [{key}]", self.folder)

    def tables(self, key: str) -> list["Options"]:
        """A list of tables inside this one."""
        value = self.values.get(key, [])
        if not isinstance(value, list) or not all(isinstance(item, Mapping) for item in value):
            raise self.error(key, "this must be a list of tables", f"Write each as [[{key}]].")
        return [
            Options(item, f"{self.place}, [[{key}]] {number}", self.folder)
            for number, item in enumerate(value, start=1)
        ]

    def _items(self, key: str) -> list["Options"]:
        value = self.values[key]
        items = value if isinstance(value, list | tuple | np.ndarray) else [value]
        return [Options({key: item}, self.place, self.folder) for item in items]

    def _wrong(self, key: str, wanted: str) -> InputError:
        return self.error(key, f"{self.values[key]!r} does not fit", f"Give {wanted}.")
