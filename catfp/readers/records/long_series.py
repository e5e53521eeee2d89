"""The peaks of an archive's long series, which a record is tested against."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
import pandas as pd

from catfp.data.found_record import FoundRecord
from catfp.data.station_peaks import StationPeaks
from catfp.finding.peaks import highest_peaks
from catfp.readers.records.regions import Region
from catfp.readers.stations.archive import StationArchive
from catfp.support.arrays import Floats

# A long series has this part of the record's days. A shorter one may have seen another climate.
_LEAST_OF_RECORD = 0.6
_FEWEST_STATIONS = 3


def peaks_of(
    archive: StationArchive,
    gust: Floats,
    found: FoundRecord,
    region: Region,
    dropped: Sequence[datetime],
) -> StationPeaks | None:
    """`gust` has the record's days. Other months and the `dropped` storms take no part."""
    days = pd.date_range(found.start, found.end)
    months = found.months.set_index("month")
    counts = days.strftime("%Y-%m").isin(months.index[months["years"] > 0])
    for day in dropped:
        counts &= np.abs((days - day).days) > 1
    # A day stands for its share of its month's years.
    years_of_month = months["years"] / months["covered"].clip(lower=1e-9)
    day_years = years_of_month.reindex(days.strftime("%Y-%m")).fillna(0) / days.days_in_month
    gust = np.where(counts[:, None], gust, np.nan)
    years = day_years.to_numpy() @ np.isfinite(gust)
    is_long = (years >= _LEAST_OF_RECORD * found.years) & region(archive.lon, archive.lat)
    if is_long.sum() < _FEWEST_STATIONS:
        return None
    in_storm = np.zeros(len(days), dtype=bool)
    for start, end in zip(found.storms["start"], found.storms["end"], strict=True):
        in_storm[slice(*days.searchsorted([start, end]))] = True
    peaks, peak_days = highest_peaks(gust[:, is_long], found.years)
    return StationPeaks(
        ids=np.array(archive.ids)[is_long],
        lon=archive.lon[is_long],
        lat=archive.lat[is_long],
        years=years[is_long].round(6),
        gusts=peaks,
        recorded=in_storm[peak_days],
    )
