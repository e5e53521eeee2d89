"""Which values of a netCDF variable are missing, beyond those that xarray masks."""

from dataclasses import dataclass
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from catfp.support.arrays import Floats, Mask

_PACKING = {"scale_factor", "add_offset", "_FillValue", "missing_value"}


def unpacked(field: xr.DataArray) -> xr.DataArray:
    """The field in its unit, also if it was opened without masking and scaling."""
    if not _PACKING & set(field.attrs):
        return field
    decoded = xr.decode_cf(field.to_dataset(), decode_times=False, decode_timedelta=False)
    return decoded[field.name]


@dataclass(frozen=True)
class Validity:
    """The valid range and the value of cells that were never written, both unpacked."""

    low: float
    high: float
    unwritten: float
    rounding: float

    @classmethod
    def of(cls, field: xr.DataArray) -> "Validity":
        """From `valid_range`, `valid_min`, `valid_max` and netCDF's default fill value."""
        about = field.attrs
        encoding = field.encoding
        stored = np.dtype(encoding.get("dtype", field.dtype))
        scale, offset = float(encoding.get("scale_factor", 1)), float(encoding.get("add_offset", 0))

        def unpack(limit: Any) -> float:
            value = float(limit)
            # The range is of stored values, unless its type shows that it is of unpacked ones.
            if stored.kind in "iu" and np.asarray(limit).dtype.kind == "f":
                return value
            if value < 0 and str(encoding.get("_Unsigned")).lower() == "true":
                value += 256**stored.itemsize
            return value * scale + offset

        low, high = about.get("valid_min"), about.get("valid_max")
        stated = about.get("valid_range", ())
        stated = stated.replace(",", " ").split() if isinstance(stated, str) else np.ravel(stated)
        if len(stated) == 2:
            low, high = stated
        if scale < 0:
            low, high = high, low
        unwritten = np.nan
        # A byte has no default fill: its range is too small to spare a value.
        if encoding.get("_FillValue") is None and stored.itemsize > 1 and "dtype" in encoding:
            unwritten = float(netCDF4.default_fillvals.get(stored.str[1:], np.nan)) * scale + offset
        return cls(
            -np.inf if low is None else unpack(low),
            np.inf if high is None else unpack(high),
            unwritten,
            abs(scale) / 2 if stored.kind in "iu" else 1e-5,
        )

    def rejects(self, values: Floats) -> Mask:
        """Which unpacked values stand for no measurement."""
        rejected = (values < self.low - self.rounding) | (values > self.high + self.rounding)
        if np.isfinite(self.unwritten):
            tolerance = max(self.rounding, 1e-6 * abs(self.unwritten))
            rejected |= np.abs(values - self.unwritten) < tolerance
        return rejected
