"""CF netCDF footprints, also inside a zip as the Copernicus data store sends them."""

import shutil
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import xarray as xr
from scipy.io import netcdf_file

from catfp.readers.files.archives import open_zip
from catfp.readers.files.decoding import first_bytes
from catfp.readers.rasters.dataset import DatasetReader, gust_variables
from catfp.support.errors import InputError, listing
from catfp.support.options import Options


class NetcdfReader(DatasetReader):
    """Classic and HDF5-based netCDF, on regular, rotated-pole and projected grids."""

    def claims(self, path: Path) -> bool:
        start = first_bytes(path)
        if start.startswith(b"PK\3\4"):
            with open_zip(path) as archive:
                return any(name.endswith(".nc") for name in archive.namelist())
        return start.startswith((b"CDF\1", b"CDF\2", b"CDF\5", b"\x89HDF"))

    @contextmanager
    def open(self, path: Path, options: Options) -> Iterator[xr.Dataset]:
        with ExitStack() as stack:
            files = {path.name: path}
            if first_bytes(path, 2) == b"PK":
                files = _unpacked(path, Path(stack.enter_context(tempfile.TemporaryDirectory())))
            try:
                datasets = {
                    name: stack.enter_context(_opened(f, path)) for name, f in files.items()
                }
                yield _with_gusts(datasets, path, options.text("variable", None))
            except (OSError, RuntimeError) as error:
                raise InputError(
                    path, f"it cannot be read as netCDF ({error})", "Download or copy it again."
                ) from None


def _unpacked(path: Path, folder: Path) -> dict[str, Path]:
    files = {}
    with open_zip(path) as archive:
        for number, name in enumerate(n for n in archive.namelist() if n.endswith(".nc")):
            files[name] = folder / f"{number}.nc"
            with archive.open(name) as source, files[name].open("wb") as target:
                shutil.copyfileobj(source, target)
    return files


def _with_gusts(datasets: dict[str, xr.Dataset], path: Path, variable: str | None) -> xr.Dataset:
    """The one file of an archive that has the variable, or the best gust."""
    found = {
        name: [variable] * (variable in dataset) if variable else gust_variables(dataset)
        for name, dataset in datasets.items()
    }
    holding = [name for name in found if set(found[name]) - {"i10fg"}] or [
        n for n in found if found[n]
    ]
    if len(holding) > 1:
        raise InputError(
            path, f"its files {listing(holding)} all hold gusts", "Unpack it, and name one."
        )
    return datasets[(holding or list(datasets))[0]]


def _opened(file: Path, shown: Path) -> xr.Dataset:
    # The netCDF library reads the lost end of a classic file as zeros; SciPy's reader notices.
    if first_bytes(file, 4) in (b"CDF\1", b"CDF\2"):
        try:
            with file.open("rb") as stream, warnings.catch_warnings():
                warnings.simplefilter("ignore", RuntimeWarning)
                netcdf_file(stream, mmap=True).close()
        except (ValueError, TypeError, IndexError, KeyError):
            raise InputError(
                shown, "it is damaged or cut short", "Download or copy it again."
            ) from None
    return xr.open_dataset(file, engine="netcdf4", decode_times=False, decode_timedelta=False)
