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
    """A table of settings, with the place that it came from.

    Every getter checks type and range, and raises `catfp.InputError` with that place.

    Parameters
    ----------
    values : mapping
        The keys and their values. A value of None counts as absent.
    place : str
        What messages call the table.
    folder : pathlib.Path, optional
        What paths are relative to.

    Examples
    --------
    >>> options = catfp.plugin.Options({"decimals": 3}, "an example")
    >>> options.integer("decimals", 1, low=0, high=6), options.flag("compress", True)
    (3, True)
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
        """Copy the table with other values.

        Parameters
        ----------
        **values
            The keys to set. None removes a key.

        Returns
        -------
        Options
            The copy.
        """
        return Options(self.values | values, self.place, self.folder)

    def error(self, key: str, cause: str, remedy: str) -> InputError:
        """Word an error that points at one key.

        Parameters
        ----------
        key : str
            The key at fault.
        cause, remedy : str
            What is wrong, and what to do about it.

        Returns
        -------
        catfp.InputError
            For the caller to raise.
        """
        return InputError(f"{self.place}, key {key!r}", cause, remedy)

    def allow(self, keys: Iterable[str]) -> None:
        """Refuse unknown keys, and suggest the nearest known one.

        Parameters
        ----------
        keys : iterable of str
            The keys that are known.
        """
        keys = list(keys)
        for key in self.values:
            if key not in keys:
                raise InputError(self.place, f"unknown key {key!r}", suggestion(key, keys))

    def require(self, *keys: str) -> None:
        """Refuse a table that lacks one of these keys.

        Parameters
        ----------
        *keys : str
            The keys that must be there.
        """
        for key in keys:
            if key not in self.values:
                raise InputError(self.place, f"the key {key!r} is missing", "Add it.")

    def text(self, key: str, default: Default, choices: Sequence[str] = ()) -> str | Default:
        """Read a text that is not empty.

        Parameters
        ----------
        key : str
            The key to read.
        default : object
            What to give if the key is absent.
        choices : sequence of str, optional
            The texts that are allowed, if not all are.

        Returns
        -------
        str
            The text, or `default`.
        """
        if key not in self.values:
            return default
        value = self.values[key]
        if not isinstance(value, str) or not value.strip():
            raise self._wrong(key, "text in quotes")
        if choices and value not in choices:
            raise self.error(key, f"{value!r} is not known", suggestion(value, choices))
        return value

    def texts(self, key: str, default: Default, choices: Sequence[str] = ()) -> list[str] | Default:
        """Read a list of texts. A single one may stand alone.

        Parameters
        ----------
        key : str
            The key to read.
        default : object
            What to give if the key is absent.
        choices : sequence of str, optional
            The texts that are allowed, if not all are.

        Returns
        -------
        list of str
            The texts, or `default`.
        """
        if key not in self.values:
            return default
        return [item.text(key, "", choices) for item in self._items(key)]

    def flag(self, key: str, default: bool) -> bool:
        """Read true or false.

        Parameters
        ----------
        key : str
            The key to read.
        default : bool
            What to give if the key is absent.

        Returns
        -------
        bool
            The value, or `default`.
        """
        value = self.values.get(key, default)
        if not isinstance(value, bool):
            raise self._wrong(key, "true or false, without quotes")
        return value

    def number(
        self, key: str, default: Default, low: float = -math.inf, high: float = math.inf
    ) -> float | Default:
        """Read a finite number.

        Parameters
        ----------
        key : str
            The key to read.
        default : object
            What to give if the key is absent.
        low, high : float, optional
            The range that is allowed.

        Returns
        -------
        float
            The number, or `default`.
        """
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
        """Read a whole number.

        Parameters
        ----------
        key : str
            The key to read.
        default : object
            What to give if the key is absent.
        low : float
            The least that is allowed.
        high : float, optional
            The most that is allowed.

        Returns
        -------
        int
            The number, or `default`.
        """
        if self.number(key, None, low, high) is None:
            return default
        if not isinstance(self.values[key], Integral):
            raise self._wrong(key, "a whole number")
        return int(self.values[key])

    def numbers(
        self, key: str, default: Default, low: float = -math.inf, high: float = math.inf
    ) -> list[float] | Default:
        """Read a list of numbers. A single one may stand alone.

        Parameters
        ----------
        key : str
            The key to read.
        default : object
            What to give if the key is absent.
        low, high : float, optional
            The range that is allowed.

        Returns
        -------
        list of float
            The numbers, or `default`.
        """
        if key not in self.values:
            return default
        return [item.number(key, math.nan, low, high) for item in self._items(key)]

    def rows(self, key: str) -> list[list[float]]:
        """Read a list of lists of numbers.

        Parameters
        ----------
        key : str
            The key to read, which must be there.

        Returns
        -------
        list of list of float
            The rows, which may differ in length.
        """
        return [item.numbers(key, [math.nan]) for item in self._items(key)]

    def path(self, key: str) -> Path:
        """Read the path of a file that exists, and record the file as an input of the run.

        Parameters
        ----------
        key : str
            The key to read, which must be there.

        Returns
        -------
        pathlib.Path
            The path, joined to `folder`.
        """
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
        """Read a date, or a date and time.

        Parameters
        ----------
        key : str
            The key to read.

        Returns
        -------
        datetime.datetime or None
            In UTC, without a time zone. None if the key is absent.
        """
        if (value := self.values.get(key)) is None:
            return None
        try:
            moment = datetime.fromisoformat(str(value))
        except ValueError:
            raise self._wrong(key, "a date such as 1999-12-26, or 1999-12-26T06:00") from None
        return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment

    def crs(self, key: str) -> CRS | None:
        """Read a coordinate system, in any spelling that PROJ knows.

        Parameters
        ----------
        key : str
            The key to read.

        Returns
        -------
        pyproj.CRS or None
            None if the key is absent.
        """
        if key not in self.values:
            return None
        try:
            return CRS.from_user_input(self.values[key])
        except CRSError:
            raise self._wrong(key, 'a CRS that PROJ knows, such as "EPSG:3035"') from None

    def table(self, key: str) -> "Options":
        """Read a table inside this one.

        Parameters
        ----------
        key : str
            The key to read.

        Returns
        -------
        Options
            Empty if the key is absent.
        """
        value = self.values.get(key, {})
        if not isinstance(value, Mapping):
            raise self.error(key, "this must be one table", f"Write it as [{key}].")
        return Options(value, f"{self.place}, [{key}]", self.folder)

    def tables(self, key: str) -> list["Options"]:
        """Read a list of tables inside this one.

        Parameters
        ----------
        key : str
            The key to read.

        Returns
        -------
        list of Options
            Empty if the key is absent.
        """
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
