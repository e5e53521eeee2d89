"""Find the gust, its unit and its grid in an xarray dataset."""

import numpy as np
import xarray as xr

from catfp import notices
from catfp.errors import InputError, listing, suggestion
from catfp.footprint import Footprint
from catfp.options import Options
from catfp.readers import units
from catfp.readers.cf_grid import horizontal_grid
from catfp.readers.gridded import build_footprint

KEYS = ("variable", "footprint_unit", "crs")

_GUST_NAMES = ("fx", "fg10", "10fg", "i10fg", "vmax_10m", "wsgsmax")


def footprint_from_dataset(dataset: xr.Dataset, place: str, options: Options) -> Footprint:
    """The peak gust over all times in the dataset."""
    gust = _gust_variable(dataset, place, options)
    place = f"{place}, variable {gust.name!r}"
    factor = _factor(gust, place, options)
    grid = horizontal_grid(dataset, gust, place, options)
    for dimension in set(gust.dims) - {grid.north_name, grid.east_name}:
        if gust.sizes[dimension] == 1:
            gust = gust.isel({dimension: 0})
        elif "time" in str(dimension).lower():
            notices.note(f"{place}: the footprint is the maximum of {gust.sizes[dimension]} times.")
            gust = gust.max([dimension])
        else:
            raise InputError(
                place,
                f"it has {gust.sizes[dimension]} fields along {dimension!r}",
                "Give a file with one of them.",
            )
    values = gust.transpose(grid.north_name, grid.east_name).to_numpy().astype(np.float64)
    return build_footprint(place, grid.crs, grid.east, grid.north, values * factor)


def _gust_variable(dataset: xr.Dataset, place: str, options: Options) -> xr.DataArray:
    fields = [str(name) for name, field in dataset.data_vars.items() if field.ndim >= 2]
    if (chosen := options.text("variable", None)) is not None:
        if chosen not in fields:
            raise InputError(place, f"it has no field {chosen!r}", suggestion(chosen, fields))
        return dataset[chosen]

    def is_gust(name: str) -> bool:
        attributes = dataset[name].attrs
        words = f"{name} {attributes.get('standard_name')} {attributes.get('long_name')}".lower()
        return name.lower() in _GUST_NAMES or "gust" in words

    gusts = [name for name in fields if is_gust(name)]
    if len(gusts) != 1:
        raise InputError(
            place,
            "several variables are gusts" if gusts else "no variable is marked as a gust",
            f"Set 'variable' to the right one of {listing(gusts or fields, most=20)}.",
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
