"""CF netCDF footprints."""

import warnings
from pathlib import Path

import xarray as xr
from scipy.io import netcdf_file

from catfp.errors import InputError
from catfp.footprint import Footprint
from catfp.options import Options
from catfp.readers.dataset import KEYS, footprint_from_dataset
from catfp.readers.decoding import first_bytes


class NetcdfReader:
    """Classic and HDF5-based netCDF, on regular, rotated-pole and projected grids."""

    keys = KEYS

    def claims(self, path: Path) -> bool:
        return first_bytes(path).startswith((b"CDF\1", b"CDF\2", b"CDF\5", b"\x89HDF"))

    def read(self, path: Path, options: Options) -> Footprint:
        _require_whole(path)
        try:
            with xr.open_dataset(path, engine="netcdf4", decode_times=False) as dataset:
                return footprint_from_dataset(dataset, str(path), options)
        except (OSError, RuntimeError) as error:
            raise InputError(
                path, f"it cannot be read as netCDF ({error})", "Download or copy it again."
            ) from None


def _require_whole(path: Path) -> None:
    """The netCDF library reads the lost end of a classic file as zeros; SciPy's reader notices."""
    if first_bytes(path, 4) not in (b"CDF\1", b"CDF\2"):
        return
    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)
            netcdf_file(file, mmap=True).close()
    except (ValueError, TypeError, IndexError, KeyError):
        raise InputError(path, "it is damaged or cut short", "Download or copy it again.") from None
