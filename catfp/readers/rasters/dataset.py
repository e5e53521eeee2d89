"""Find the gust, its unit, its grid and its times in an xarray dataset."""

import re
from abc import ABC, abstractmethod
from collections.abc import Hashable
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from catfp.data import units
from catfp.data.footprint import Footprint
from catfp.data.window import Window
from catfp.readers.rasters.cf_grid import horizontal_grid
from catfp.readers.rasters.cf_time import Times, find_times, is_instantaneous
from catfp.readers.rasters.gridded import build_footprint
from catfp.support import limits, notices
from catfp.support.arrays import Floats, Mask
from catfp.support.errors import InputError, listing, suggestion
from catfp.support.options import Options

_GUST_NAME = re.compile(r"fx|i?10fg\d*|fg\d*10(_\d+)?|vmax_10m|wsgsmax")
_MEMBER_NAME = re.compile(r"number|member(_id)?|ens(emble)?(_member)?|reali[sz]ation|epsd(_\d+)?")


class DatasetReader(ABC):
    """A footprint reader for any format that opens as an xarray dataset."""

    keys = ("variable", "member", "footprint_unit", "crs")

    @abstractmethod
    def open(self, path: Path, options: Options) -> AbstractContextManager[xr.Dataset]:
        """The dataset."""

    def read(self, path: Path, options: Options) -> Footprint:
        """The peak gust in the event's window."""
        with self.open(path, options) as dataset:
            return GustField(dataset, str(path), options).footprint()


def gust_variables(dataset: xr.Dataset) -> list[str]:
    """The names of the fields that are marked as gusts."""

    def is_gust(name: str) -> bool:
        about = dataset[name].attrs
        words = f"{name} {about.get('standard_name')} {about.get('long_name')}".lower()
        marked = "gust" in words and not re.search("direction|time of", words)
        return marked or bool(_GUST_NAME.fullmatch(name.lower()))

    return [name for name in _fields(dataset) if is_gust(name)]


def _fields(dataset: xr.Dataset) -> list[str]:
    return [str(name) for name, field in dataset.data_vars.items() if field.ndim >= 2]


class GustField:
    """The gust variable of a dataset, before it is reduced to one footprint."""

    def __init__(self, dataset: xr.Dataset, place: str, options: Options) -> None:
        self.options = options
        self.values = _gust_variable(dataset, place, options)
        self.place = f"{place}, variable {self.values.name!r}"
        self.factor = _factor(self.values, self.place, options)
        self.grid = horizontal_grid(dataset, self.values, self.place, options)
        self.times = find_times(dataset, self.values, self.place)
        self._ensemble = next((dim for dim in self.values.dims if self._is_ensemble(dim)), None)

    def _is_ensemble(self, dimension: Hashable) -> bool:
        marked = self.values[dimension].attrs.get("standard_name") == "realization"
        return marked or bool(_MEMBER_NAME.fullmatch(str(dimension).lower()))

    @property
    def members(self) -> list[str]:
        """The ensemble's members, if there is an ensemble."""
        labels = self.values[self._ensemble].to_numpy().tolist() if self._ensemble else []
        return [f"{label:g}" if isinstance(label, float) else str(label) for label in labels]

    def _member(self) -> xr.DataArray:
        chosen = self.options.values.get("member")
        if len(self.members) <= 1 and chosen is None:
            return self.values
        if str(chosen) not in self.members:
            cause = f"it has no member {chosen!r}"
            raise InputError(
                self.place,
                f"it is an ensemble of {len(self.members)}" if chosen is None else cause,
                f"Set 'member' to one of {listing(self.members)}, or to \"all\" for one event each."
                if self.members
                else "It is no ensemble: remove 'member'.",
            )
        return self.values.isel({self._ensemble: self.members.index(str(chosen))})

    def footprint(self) -> Footprint:
        """The chosen member's maximum over the window."""
        gust, grid, times = self._member(), self.grid, self.times
        limits.require_cells(len(grid.east) * len(grid.north), self.place)
        kept = {grid.north_name, grid.east_name, "expver", *(times.dims if times else ())}
        for dimension in set(gust.dims) - kept:
            if gust.sizes[dimension] > 1:
                raise InputError(
                    self.place,
                    f"it has {gust.sizes[dimension]} fields along {dimension!r}, which holds "
                    "neither dates nor ensemble members",
                    "Give a file with one of them.",
                )
            gust = gust.isel({dimension: 0})
        if is_instantaneous(gust):
            notices.note(f"{self.place}: instantaneous gusts miss the peaks between their times.")
        chosen = np.array(True)
        if times is not None:
            chosen = times.choose(Window.from_options(self.options), self.place)
        peak = self._maximum(gust, times, chosen) * self.factor
        footprint = build_footprint(self.place, grid.crs, grid.east, grid.north, peak)
        return replace(footprint, period=times.period(chosen) if times else None)

    def _maximum(self, gust: xr.DataArray, times: Times | None, chosen: Mask) -> Floats:
        """One time after another, so that a long series need not fit in memory."""
        plane = self.grid.north_name, self.grid.east_name
        peak = np.full([gust.sizes[name] for name in plane], np.nan)
        empty = 0
        for index in np.argwhere(chosen):
            at = zip(times.dims if times else (), index, strict=True)
            field = gust.isel({dim: i for dim, i in at if dim in gust.dims}).transpose(..., *plane)
            # ERA5 files with an expver dimension hold each time in one of its two slices.
            values = np.fmax.reduce(field.to_numpy().reshape(-1, *peak.shape), axis=0)
            empty += bool(np.isnan(values).all())
            peak = np.fmax(peak, values)
        if 0 < empty < chosen.sum():
            notices.warn(f"{self.place}: {empty} of the {chosen.sum()} times hold no values.")
        return peak


def _gust_variable(dataset: xr.Dataset, place: str, options: Options) -> xr.DataArray:
    fields = _fields(dataset)
    if (chosen := options.text("variable", None)) is not None:
        if chosen not in fields:
            raise InputError(place, f"it has no field {chosen!r}", suggestion(chosen, fields))
        return dataset[chosen]
    gusts = gust_variables(dataset)
    gusts = [name for name in gusts if not is_instantaneous(dataset[name])] or gusts
    if len(gusts) != 1:
        described = (f"{n} ({dataset[n].attrs.get('units', 'no unit')})" for n in gusts or fields)
        raise InputError(
            place,
            "several variables are gusts" if gusts else "no variable is marked as a gust",
            f"If one of {listing(described, most=20)} is the gust, set 'variable' to its name.",
        )
    return dataset[gusts[0]]


def _factor(gust: xr.DataArray, place: str, options: Options) -> float:
    stated = str(gust.attrs.get("units", "")).strip()
    if chosen := units.chosen_factor(options, "footprint_unit"):
        if stated and units.metres_per_second(stated) != chosen:
            notices.warn(f"{place}: 'footprint_unit' overrides the file's unit, {stated!r}.")
        return chosen
    if not stated:
        raise InputError(place, "it has no unit", f"Set 'footprint_unit' to {units.CHOICES}.")
    return units.stated_factor(stated, place, "footprint_unit")
