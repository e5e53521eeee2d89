"""Synthetic GRIB messages."""

import eccodes
import numpy as np

GRID = {
    "Ni": 3, "Nj": 3, "iDirectionIncrementInDegrees": 1, "jDirectionIncrementInDegrees": 1,
    "longitudeOfFirstGridPointInDegrees": 5, "longitudeOfLastGridPointInDegrees": 7,
    "latitudeOfFirstGridPointInDegrees": 52, "latitudeOfLastGridPointInDegrees": 50,
}  # fmt: skip


def message(values, steps="0-1", run=2020020900, param=49, grid=GRID, edition=2, **keys):
    handle = eccodes.codes_grib_new_from_samples(f"regular_ll_sfc_grib{edition}")
    statistic = "max" if "-" in steps else "instant"
    dated = {"dataDate": run // 100, "dataTime": run % 100 * 100}
    settings = grid | dated | {"paramId": param, "stepType": statistic, "stepRange": steps} | keys
    for key, value in settings.items():
        eccodes.codes_set(handle, key, value)
    eccodes.codes_set(handle, "bitsPerValue", 16)
    size = grid.get("Ni", grid.get("Nx")) * grid.get("Nj", grid.get("Ny"))
    eccodes.codes_set_values(handle, np.broadcast_to(np.ravel(values), size).astype(float))
    written = eccodes.codes_get_message(handle)
    eccodes.codes_release(handle)
    return written


def write(folder, messages):
    """Each file gets a name of its own, since headers are remembered."""
    path = folder / f"{len(list(folder.iterdir()))}.grib"
    path.write_bytes(b"".join(messages))
    return path
