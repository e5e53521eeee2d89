"""Stations that cannot support a fit, because they tell less than their number suggests.

The fit takes the scatter of the measurements for its uncertainty. Where that scatter is missing or
repeated, the intervals and the error at unseen sites both come out far too small.
"""

import numpy as np

from catfp.data.distances import in_space
from catfp.data.event import Event
from catfp.support.arrays import Floats
from catfp.support.text import counted

# In twelve real storms, the commonest reading is that of at most 5% of the stations in the fit, one
# station has the highest, and the scatter about a line in the simulated gust is over 4 m/s.
_SAME_SHARE = 0.4
_TOP_SHARE = 0.1
_LEAST_SCATTER = 0.5
# Of a few stations, this share with one reading is enough.
_NEARLY_ALL = 0.8
_REPEATED_SHARE = 0.1
_FEWEST_CELLS = 3
# Stations closer than about this stand on one site.
_SITE_KM = 0.1
# Fewer stations than this may agree by chance.
_FEWEST = 5
_FEWEST_ALIKE = 8


def degeneracy(event: Event) -> str | None:
    """Sentences on why the stations on the footprint cannot support a fit, if that is so."""
    places = event.station_places()
    on = np.isfinite(places.simulated)
    places = places[on]
    measured = event.stations["gust"].to_numpy()[on]
    if len(measured) < _FEWEST:
        return None
    cells = len(np.unique(event.footprint.grid.locate(places.lon, places.lat)))
    sites = np.round(in_space(places.lon, places.lat) / _SITE_KM)
    faults = _in_readings(measured, places.simulated), _in_positions(measured, sites, cells)
    if not any(faults):
        return None
    opening = "the fit is degenerate, and its stated accuracy cannot be trusted."
    return " ".join([opening, *filter(None, faults)])


def _in_readings(measured: Floats, simulated: Floats) -> str | None:
    values, counts = np.unique(measured, return_counts=True)
    total = len(measured)
    most = counts.max()
    if most >= min(_NEARLY_ALL * total, max(_SAME_SHARE * total, _FEWEST_ALIKE)):
        return (
            f"Of {total:,} stations, {most:,} read {values[counts.argmax()]:g} m/s: check the "
            "column of gusts, and that this is no code for a missing value."
        )
    if counts[-1] >= max(_TOP_SHARE * total, _FEWEST_ALIKE):
        return (
            f"Of {total:,} stations, {counts[-1]:,} read the highest gust, {values[-1]:g} m/s: "
            "check that the gusts were not capped."
        )
    if total < _FEWEST_ALIKE:
        return None
    if measured.std() < _LEAST_SCATTER:
        return (
            f"All {total:,} stations read nearly the same, {values[0]:g} to {values[-1]:g} m/s: "
            "check the column of gusts."
        )
    line = np.vander(simulated, 2)
    if (scatter := np.std(measured - line @ np.linalg.lstsq(line, measured)[0])) < _LEAST_SCATTER:
        return (
            f"The gusts are a straight line in the simulated ones, to within {scatter:.2f} m/s: "
            "check that they were measured, and not taken from the footprint."
        )
    return None


def _in_positions(measured: Floats, sites: Floats, cells: int) -> str | None:
    total = len(measured)
    distinct = len(np.unique(sites, axis=0))
    repeats = total - len(np.unique(np.column_stack([sites, measured]), axis=0))
    if repeats > max(_REPEATED_SHARE * total, 2):
        return (
            f"Of {total:,} stations, {repeats:,} repeat another's position and gust: list each "
            "station once."
        )
    if 2 * distinct <= total:
        return (
            f"The {total:,} stations have only {counted(distinct, 'distinct position')}: check "
            "their lon and lat."
        )
    if cells < _FEWEST_CELLS:
        return (
            f"All {total:,} stations lie in {cells} of the footprint's cells, so they do not show "
            "how its error varies: add stations from further away."
        )
    return None
