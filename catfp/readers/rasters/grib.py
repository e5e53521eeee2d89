"""GRIB footprints, through the optional package cfgrib."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

import xarray as xr
from pyproj import CRS

from catfp.readers.files.decoding import first_bytes
from catfp.readers.rasters.dataset import DatasetReader, gust_variables
from catfp.support.errors import InputError
from catfp.support.options import Options

_POLE_KEYS = ("longitudeOfSouthernPoleInDegrees", "latitudeOfSouthernPoleInDegrees")


class GribReader(DatasetReader):
    """GRIB 1 and 2. A control forecast and its perturbed ones form one ensemble."""

    def claims(self, path: Path) -> bool:
        start = first_bytes(path, 200)
        at = start.find(b"GRIB")
        return at >= 0 and start[at + 7 : at + 8] in (b"\1", b"\2")

    @contextmanager
    def open(self, path: Path, options: Options) -> Iterator[xr.Dataset]:
        status = path.stat()
        datasets = _datasets(path.resolve(), status.st_size, status.st_mtime_ns)
        chosen = options.text("variable", None)
        parts = [
            dataset[names]
            for dataset in datasets
            if (names := [n for n in dataset if n == chosen] if chosen else gust_variables(dataset))
        ]
        if len({tuple(part) for part in parts}) != 1:
            # No one variable stands out; this lets the usual message list them all.
            fields = {n: (("y", "x"), [[0]], d[n].attrs) for d in parts or datasets for n in d}
            if len(fields) > 1 and chosen is None and parts:
                raise InputError(
                    path, "several variables are gusts", f"Set 'variable': {[*fields]}."
                )
            yield xr.Dataset(fields)
            return
        dataset = parts[0]
        if len(parts) > 1:
            numbers = [n for part in parts for n in part.get("number", xr.DataArray(0)).values.flat]
            if len(set(numbers)) < len(numbers):
                raise InputError(
                    path, "it holds the gust in several layouts", "Keep one, with grib_copy."
                )
            parts = [
                part if "number" in part.dims else part.expand_dims("number") for part in parts
            ]
            dataset = xr.concat(parts, "number", coords="minimal", compat="override", join="outer")
        yield _with_crs(dataset)


@lru_cache(maxsize=1)
def _datasets(path: Path, size: int, modified: int) -> list[xr.Dataset]:
    try:
        import cfgrib
    except (ImportError, RuntimeError):
        raise InputError(
            path, "reading GRIB needs an extra", 'In the clone, run: pip install ".[grib]"'
        ) from None
    keys = {"indexpath": "", "errors": "raise", "read_keys": [*_POLE_KEYS, "projString"]}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)
            return list(cfgrib.open_datasets(str(path), backend_kwargs=keys))
    except Exception as error:  # ecCodes has an error class for each kind of damage.
        raise InputError(
            path, f"it cannot be read as GRIB ({error})", "Download or copy it again."
        ) from None


def _with_crs(dataset: xr.Dataset) -> xr.Dataset:
    """Add the grid mapping that cfgrib leaves out."""
    about = next(iter(dataset.values())).attrs
    if about.get("GRIB_gridType") == "rotated_ll":
        lon, lat = (about[f"GRIB_{key}"] for key in _POLE_KEYS)
        mapping = {"grid_north_pole_longitude": lon - 180, "grid_north_pole_latitude": -lat}
        return dataset.assign(crs=((), 0, mapping))
    if dataset["longitude"].ndim == 2 and about.get("GRIB_projString"):
        return dataset.assign(crs=((), 0, {"crs_wkt": CRS(about["GRIB_projString"]).to_wkt()}))
    return dataset
