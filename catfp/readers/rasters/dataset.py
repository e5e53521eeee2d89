"""The gust of an xarray dataset that follows the CF conventions, more or less."""

import math
import re
from collections.abc import Hashable, Iterator

import numpy as np
import xarray as xr

from catfp.readers.rasters.cf_grid import horizontal_grid
from catfp.readers.rasters.cf_time import find_periods, is_instantaneous
from catfp.readers.rasters.cf_values import Validity, unpacked
from catfp.readers.rasters.gridded import FileGrid
from catfp.readers.rasters.gust_names import Variable, choose_gust
from catfp.readers.rasters.periods import Periods
from catfp.readers.rasters.series import GustSeries, field_hours
from catfp.support import notices
from catfp.support.arrays import Floats, Integers
from catfp.support.errors import InputError
from catfp.support.options import Options
from catfp.support.text import number_of

_MEMBER_NAME = re.compile(r"number|member(_id)?|ens(emble)?(_member)?|reali[sz]ation|epsd(_\d+)?")
_VALUES_AT_ONCE = 1 << 20
_DESCRIPTIONS = ("standard_name", "long_name", "description")


def variables_of(dataset: xr.Dataset) -> list[Variable]:
    """What the dataset says about each of its fields."""
    return [
        Variable(
            str(name),
            " ".join(str(field.attrs[key]) for key in _DESCRIPTIONS if key in field.attrs),
            str(field.attrs.get("units", "")).strip(),
            is_instantaneous(field),
        )
        for name, field in dataset.data_vars.items()
        if field.ndim >= 2
    ]


class DatasetSeries(GustSeries):
    """One variable, or two components, along any dimensions of time and one of members."""

    def __init__(self, dataset: xr.Dataset, place: str, options: Options) -> None:
        chosen = choose_gust(variables_of(dataset), options.text("variable", None), place)
        self.name = " and ".join(each.name for each in chosen)
        self.unit = chosen[0].unit
        self.place = f"{place}, variable {self.name!r}"
        self._parts = [unpacked(dataset[each.name]) for each in chosen]
        gust = self._parts[0]
        if set(self._parts[-1].dims) != set(gust.dims) or chosen[-1].unit != self.unit:
            cause = "the components differ in their dimensions or units"
            raise InputError(self.place, cause, "Combine them to a speed, and give that.")
        self._validity = [Validity.of(part) for part in self._parts]
        self._invalid = 0
        self._plane, self.grid = self._horizontal(dataset, gust, options)
        self._ensemble = next((dim for dim in gust.dims if _is_ensemble(gust, dim)), None)
        labels = gust[self._ensemble].to_numpy().tolist() if self._ensemble else []
        self.members = [f"{each:g}" if isinstance(each, float) else str(each) for each in labels]
        self._dataset = dataset
        self._hours = field_hours(options)
        self._time_dims: tuple[Hashable, ...] = ()

    def _horizontal(
        self, dataset: xr.Dataset, gust: xr.DataArray, options: Options
    ) -> tuple[tuple[Hashable, Hashable], FileGrid]:
        return horizontal_grid(dataset, gust, self.place, options)

    def periods(self, member: int) -> Periods | None:
        at = {self._ensemble: member} if self._ensemble else {}
        dataset = self._dataset.isel(at)
        gust = self._parts[0].isel(at)
        found = find_periods(dataset, gust, self._plane, self._hours, self.place)
        self._time_dims, periods = found or ((), None)
        for dimension in set(gust.dims) - {*self._plane, *self._time_dims, "expver"}:
            if gust.sizes[dimension] > 1:
                raise InputError(
                    self.place,
                    f"it has {gust.sizes[dimension]} fields along {dimension!r}, which holds "
                    "neither dates nor ensemble members",
                    "Give a file with one of them.",
                )
        if periods is None and is_instantaneous(gust):
            notices.note(
                "{subject}: instantaneous gusts miss the peaks between their times.",
                code="instantaneous_gusts",
                subject=self.place,
            )
        if periods is not None and len(self._time_dims) > 1:
            return self._without_padding(periods, member)
        return periods

    def _without_padding(self, periods: Periods, member: int) -> Periods:
        """Forecasts laid out by start and step begin and end with fields that were never there."""
        kept = periods.known
        order = np.argsort(periods.ends)
        order = order[kept[order]]
        for direction in (order, order[::-1]):
            for index in direction:
                if kept.sum() == 1 or not np.isnan(self.field(member, int(index))).all():
                    break
                kept[index] = False
        self._invalid = 0
        return periods.only(kept)

    def field(self, member: int, index: int) -> Floats:
        sizes = self._parts[0].sizes
        position = np.unravel_index(index, [sizes[name] for name in self._time_dims])
        at = zip(self._time_dims, position, strict=True)
        times = {name: slice(start, start + 1) for name, start in at}
        return np.asarray(self._read(member, times)[0])

    def fields(self, member: int, indices: Integers) -> Iterator[Floats]:
        if len(self._time_dims) != 1:
            yield from super().fields(member, indices)
            return
        most = max(_VALUES_AT_ONCE // (len(self.grid.east) * len(self.grid.north)), 1)
        for run in np.split(indices, np.flatnonzero(np.diff(indices) != 1) + 1):
            for start in run[::most]:
                times = slice(start, min(start + most, run[-1] + 1))
                yield from self._read(member, {self._time_dims[0]: times})

    def _read(self, member: int, times: dict[Hashable, slice]) -> Floats:
        """The fields of some runs of times, indexed [time, north, east]."""
        at = times | ({self._ensemble: slice(member, member + 1)} if self._ensemble else {})
        planes = []
        for part, validity in zip(self._parts, self._validity, strict=True):
            chosen = part.variable.isel(at).load().transpose(*times, ..., *self._plane)
            values = chosen.to_numpy().astype(float)
            invalid = validity.rejects(values)
            self._invalid += int(invalid.sum())
            values[invalid] = np.nan
            count = math.prod(values.shape[: len(times)])
            # ERA5 files with an expver dimension hold each time in one of its two slices.
            planes.append(np.fmax.reduce(values.reshape(count, -1, *values.shape[-2:]), axis=1))
        return np.asarray(planes[0] if len(planes) == 1 else np.hypot(*planes))

    def report(self) -> None:
        if self._invalid:
            values = number_of(self._invalid, "value is", "values are")
            notices.note(
                "{subject}: {values} unwritten or outside the file's valid range, and so treated "
                "as missing.",
                code="cells_invalid",
                subject=self.place,
                values=values,
            )


def _is_ensemble(field: xr.DataArray, dimension: Hashable) -> bool:
    marked = field[dimension].attrs.get("standard_name") == "realization"
    return marked or bool(_MEMBER_NAME.fullmatch(str(dimension).lower()))
