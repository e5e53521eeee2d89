"""netCDF footprints, also inside a zip as the Copernicus data store sends them."""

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
from catfp.readers.rasters.dataset import variables_of
from catfp.readers.rasters.gust_names import best_gusts
from catfp.readers.rasters.series import GustSeries, SeriesReader
from catfp.readers.rasters.wrf import series_of
from catfp.support.errors import InputError, listing
from catfp.support.options import Options


class NetcdfReader(SeriesReader):
    """Classic and HDF5-based netCDF, on regular, rotated-pole and projected grids."""

    def claims(self, path: Path) -> bool:
        start = first_bytes(path)
        if start.startswith(b"PK\3\4"):
            with open_zip(path) as archive:
                return any(name.endswith(".nc") for name in archive.namelist())
        return start.startswith((b"CDF\1", b"CDF\2", b"CDF\5", b"\x89HDF"))

    @contextmanager
    def open(self, path: Path, options: Options) -> Iterator[GustSeries]:
        with ExitStack() as stack:
            files = {path.name: path}
            if first_bytes(path, 2) == b"PK":
                files = _unpacked(path, Path(stack.enter_context(tempfile.TemporaryDirectory())))
            try:
                datasets = {
                    name: stack.enter_context(_opened(f, path)) for name, f in files.items()
                }
                dataset = _with_gusts(datasets, path, options.text("variable", None))
                yield series_of(dataset, str(path), options)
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
    held = {name: variables_of(dataset) for name, dataset in datasets.items()}
    every = [each for variables in held.values() for each in variables]
    wanted = [each for each in every if each.name == variable] if variable else best_gusts(every)
    holding = [name for name, variables in held.items() if set(variables) & set(wanted)]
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
