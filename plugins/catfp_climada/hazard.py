"""The HDF5 file that CLIMADA's `Hazard.from_hdf5` reads."""

from pathlib import Path

import h5py
import numpy as np
import pandas as pd

from catfp.plugin import Areas, note, rates_or_one

# CLIMADA counts days from 1 January of year 1.
_ORDINAL_OF_1970 = 719_163
# In degrees. CLIMADA takes centroids at one position for one.
_APART = 1e-5


def centroids_of(areas: Areas) -> pd.DataFrame:
    """An area has one for each of its `site_shares`. They lie in a row, about a metre apart.

    Matching by distance finds an end of the row, so the most common gusts are there.
    """
    shares = areas.site_shares
    commonest = np.argsort(-shares, kind="stable")
    in_row = np.argsort([*commonest[::2], *commonest[1::2][::-1]])
    table = areas.table.drop(columns="number").loc[areas.table.index.repeat(len(shares))]
    table["lat"] -= _APART * np.tile(in_row, len(areas.table))
    table["centr_WS"] = np.arange(len(table))
    table["share"] = np.tile(shares, len(areas.table))
    return table.reset_index(drop=True)


def write_hazard(path: Path, events: pd.DataFrame, areas: Areas, min_gust: float) -> None:
    """Write a sparse matrix of events by centroids, one event at a time."""
    text = h5py.string_dtype()
    places = centroids_of(areas)
    shape = (len(events), len(places))
    days = (pd.to_datetime(events["date"]) - pd.Timestamp(0)).dt.days
    if undated := events["event_id"][days.isna()].nunique():
        note(f"CLIMADA: storms without a date ({undated:,} in all) are dated 1 January 1970.")
    with h5py.File(path, "w") as file:
        for name, value in {"haz_type": "WS", "units": "m/s", "frequency_unit": "1/year"}.items():
            file.create_dataset(name, data=[value], dtype=text)
        file["event_id"] = events["id"].to_numpy(np.int64)
        file["frequency"] = rates_or_one(events)
        file["date"] = days.fillna(0).to_numpy(np.int64) + _ORDINAL_OF_1970
        file["orig"] = np.zeros(len(events), dtype=bool)
        names = events["event_id"] + "_r" + events["realisation"].astype(str)
        if "new_storm" in events:
            names += "_new"
        names = names.where(events["conditioned"], names + "_unconditioned")
        file.create_dataset("event_name", data=names.tolist(), dtype=text)
        centroids = file.create_group("centroids")
        centroids["lon"], centroids["lat"] = (places[n].to_numpy() for n in ("lon", "lat"))
        centroids.create_dataset("crs", data=["EPSG:4326"], dtype=text)

        fraction = file.create_group("fraction")  # Empty, which means 1 everywhere.
        fraction["data"] = np.zeros(0)
        fraction["indices"] = np.zeros(0, np.int32)
        fraction["indptr"] = np.zeros(len(events) + 1, np.int32)
        intensity = file.create_group("intensity")
        intensity.attrs["shape"] = fraction.attrs["shape"] = shape
        growing = {
            "maxshape": (None,),
            "chunks": (1 << 16,),
            "compression": "gzip",
            "shuffle": True,
        }
        data = intensity.create_dataset("data", (0,), "f4", compression_opts=1, **growing)
        indices = intensity.create_dataset("indices", (0,), "i4", compression_opts=1, **growing)
        ends = [0]
        left_out = 0
        for _, gusts in areas.site_gusts():
            gust = gusts.ravel()
            kept = np.flatnonzero((gust >= min_gust) & (gust > 0))
            left_out += int((gust < min_gust).sum())
            ends.append(ends[-1] + len(kept))
            for dataset, values in ((data, gust[kept]), (indices, kept)):
                dataset.resize((ends[-1],))
                dataset[ends[-2] :] = values
        intensity["indptr"] = np.array(ends, np.int64)
    if left_out:
        note(f"CLIMADA: gusts below {min_gust:g} m/s are stored as zero ({left_out:,} in all).")
