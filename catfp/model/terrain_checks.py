"""Hold the terrain against the stations' own positions and heights."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from catfp.data.event import Event
from catfp.data.places import Places
from catfp.model.event_model import counting_stations
from catfp.model.settings import ModelSettings
from catfp.support import notices
from catfp.support.options import Options
from catfp.support.text import one_or_many

# Heights are compared at so many stations or more, that stand at least so many metres high.
_FEWEST = 3
_LOWEST = 30.0
# A raster in feet makes the ratio 3.28.
_FEET_RATIO = 2.2
# A larger typical difference gets a warning.
_ODD_METRES = 200.0


def check_terrain(events: Sequence[Event], settings: ModelSettings, table: Options) -> None:
    """Refuse terrain that cannot be the stations' ground. Without any, say what it would add."""
    if settings.is_paper or not events:
        return
    used = [each.stations[counting_stations(each, settings)] for each in events]
    stations = pd.concat(used).drop_duplicates(["station_id", "lon", "lat"])
    recorded = stations["elevation"].to_numpy()
    if settings.terrain is None:
        text = (
            "There is no terrain, so every place is taken as ordinary ground. In hills and on "
            "coasts, a raster of heights (--terrain) lowers the error between stations by up to a "
            "fifth."
        )
        if unknown := int(np.isnan(recorded).sum()):
            have = one_or_many(unknown, "has", "have")
            text += (
                f" {unknown:,} of {len(stations):,} stations {have} no elevation: any on a summit "
                "raises the gusts around it."
            )
        notices.note(text, code="terrain_advised")
        return

    name = table.values["path"]
    lon, lat = stations[["lon", "lat"]].to_numpy().T
    ground = settings.terrain.under(Places(lon, lat, np.zeros(len(stations))))
    if (off := ground.known < 0.5).all():
        cause = f"{name} has no height at any of the {len(stations):,} stations"
        raise table.error("path", cause, "Give heights of their region, and check the CRS.")
    if off.any():
        are = one_or_many(int(off.sum()), "is", "are")
        notices.warn(
            "{count:,} of {total:,} stations {are} off the terrain {name} ({names:list3}). "
            "Such places have no terrain effect and a wider spread, and are flagged as "
            "extrapolated. Give terrain that covers them.",
            code="stations_off_terrain",
            count=off.sum(),
            total=len(stations),
            are=are,
            name=name,
            names=stations["station_id"][off],
        )
    compared = (ground.known > 0.99) & (recorded > _LOWEST)
    if compared.sum() < _FEWEST:
        return
    ratio = float(np.median(ground.height[compared] / recorded[compared]))
    if ratio > _FEET_RATIO and "unit" not in table:
        cause = f"{name} is typically {ratio:.1f} times as high as the stations' elevations"
        remedy = 'If it is in feet, set unit = "ft" under [terrain]; if it is right, unit = "m".'
        raise table.error("path", cause, remedy)
    apart = float(np.median(np.abs(ground.height - recorded)[compared]))
    if apart > _ODD_METRES or not 1 / _FEET_RATIO < ratio < _FEET_RATIO:
        notices.warn(
            "{name} and the elevations of {count:,} stations typically differ by {apart:,.0f} m. "
            "Check that both are in metres, and the raster's CRS.",
            code="elevations_differ",
            name=name,
            count=compared.sum(),
            apart=apart,
        )
