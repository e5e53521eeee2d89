"""One storm's fields on the map's pixels: the whole footprint coarsely, and its focus finely."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from catfp.data.distances import FAR_KM, KM_PER_DEGREE, cell_sides_km, nearest_km
from catfp.data.event import Event
from catfp.data.footprint import as_simulated
from catfp.data.grid import LONLAT, Grid, wrap
from catfp.data.places import Places
from catfp.hazard.statistics import Statistics
from catfp.report.mercator import Box, latitude, northing
from catfp.simulation.hazard import statistics_at
from catfp.simulation.realisations import Simulation
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.zones.zones import Zones

# The pixels of one storm's focus, and of those of all storms. The rest gets a third as many.
PIXELS, _PIXELS_OF_ALL = 50_000, 300_000
EXTRAPOLATED, FAR = 1, 2


@dataclass(frozen=True, eq=False)
class Patch:
    """Fields indexed [north, east] on even pixels that fill a box. `flags` sums the two marks."""

    box: Box
    fields: dict[str, Floats]

    @property
    def shape(self) -> tuple[int, ...]:
        """Rows and columns."""
        return self.fields["mean"].shape

    @property
    def pixel_km(self) -> float:
        """The side of a pixel in the middle."""
        lat = latitude(np.array((self.box.south + self.box.north) / 2))
        return float(self.box.width / self.shape[1] * KM_PER_DEGREE * np.cos(np.radians(lat)))


@dataclass(frozen=True, eq=False)
class StormRaster:
    """`focus` is what the map opens on. The finest patch comes first."""

    focus: Box
    patches: list[Patch]


def central_longitude(event: Event, zone_sets: Sequence[Zones]) -> float:
    """The middle of the zones or else the stations, so that the map's seam lies far from them."""
    lon = np.concatenate([[], *(zones.positions()[0] for zones in zone_sets)])
    for values in (lon[np.isfinite(lon)], event.stations["lon"], event.footprint.grid.outline()[0]):
        if len(values):
            break
    return float(np.angle(np.exp(1j * np.radians(values)).sum(), deg=True))


def _whole(grid: Grid, centre: float) -> Box:
    lon, lat = grid.outline()
    if not len(lon) or np.ptp(lon) > 300:  # It goes round the globe, or round a pole.
        lat = np.append(lat, grid.centres(np.arange(0, grid.size, 7))[1])
        return Box.around(centre + np.array([-180, 180]), northing(lat[np.isfinite(lat)]))
    turns = np.round(((lon.min() + lon.max()) / 2 - centre) / 360)
    return Box.around(lon - 360 * turns, northing(lat)).padded(0, 1e-6)  # Never flat at a pole.


def _focus(event: Event, zone_sets: Sequence[Zones], whole: Box) -> Box:
    """Around the zones on the footprint, or else around most of the stations."""
    stations = event.station_places()
    zones = np.hstack([np.empty((2, 0)), *(each.positions() for each in zone_sets)])
    for (lon, lat), spared in ((zones, 0.001), ((stations.lon, stations.lat), 0.02)):
        if (on := np.isfinite(event.footprint.at(lon, lat))).any():
            x = wrap(lon[on], (whole.west + whole.east) / 2)
            y = northing(lat[on])
            box = Box.around(*(np.quantile(each, [spared, 1 - spared]) for each in (x, y)))
            margin = 0.08 * max(box.width, box.height) + 0.3
            return box.padded(margin, margin).within(whole)
    return whole


def _pixels(box: Box, finest: float, most: float) -> Grid:
    step = max(finest, np.sqrt(box.width * box.height / most))
    columns, rows = (max(round(side / step), 2) for side in (box.width, box.height))
    x = box.west + box.width * (np.arange(columns) + 0.5) / columns
    y = box.south + box.height * (np.arange(rows) + 0.5) / rows
    return Grid(LONLAT, x, latitude(y))


def _layout(grid: Grid, whole: Box, focus: Box, pixels: float) -> list[tuple[Box, Grid]]:
    """A pixel is at least half a cell, since more would show nothing new."""
    lat = latitude(np.array((focus.south + focus.north) / 2))
    cell_km = np.nanmin([*cell_sides_km(grid, np.array([grid.shape[0] // 2])), [100]])
    cell = float(cell_km / KM_PER_DEGREE / np.cos(np.radians(lat)))
    fine = focus.padded(cell, cell).shaped(1.6).within(whole)
    if fine.width * fine.height > 0.4 * whole.width * whole.height:
        return [(whole, _pixels(whole, cell / 2, pixels))]
    return [(fine, _pixels(fine, cell / 2, pixels)), (whole, _pixels(whole, cell, pixels / 3))]


def _fields(simulation: Simulation, event_id: str, places: Places) -> dict[str, Floats]:
    model, workers = simulation.model, simulation.workers
    if not len(places):
        return dict.fromkeys(("simulated", "mean", "sd", "realisation", "flags"), np.empty(0))
    drawn = np.empty((1, len(places)))
    stations = model.stations_used(event_id)
    with notices.collecting():  # What the map's pixels clip is in no output.
        values = statistics_at(
            model, event_id, places, Statistics({}, {}), workers, simulation.gust_factor
        )
        sampler = simulation.sampler(event_id)
        for block in sampler.blocks(
            places, np.array([0]), workers, regional=False, site_gusts=False
        ):
            drawn[block.rows, block.places] = simulation.gust_factor * block.gust
    far = ~(nearest_km(places.lon, places.lat, stations.lon, stations.lat) <= FAR_KM)
    flags = EXTRAPOLATED * model.posterior(event_id).is_extrapolated(places) + FAR * far * 1.0
    if not model.estimate.decisions:  # Without any station, the marks would hide the whole map.
        flags = np.zeros(len(places))
    return {
        "simulated": as_simulated(model.event(event_id).footprint, places.simulated),
        "mean": values["mean"],
        "sd": values["sd"],
        "realisation": np.clip(drawn[0], 0, model.settings.transform.cap),
        "flags": flags,
    }


def storm_raster(
    simulation: Simulation, event_id: str, zone_sets: Sequence[Zones], centre: float, storms: int
) -> StormRaster:
    """The footprint, the corrected gust, its deviation and realisation 0, for one of `storms`."""
    event = simulation.model.event(event_id)
    whole = _whole(event.footprint.grid, centre)
    focus = _focus(event, zone_sets, whole)
    layout = _layout(event.footprint.grid, whole, focus, min(PIXELS, _PIXELS_OF_ALL / storms))
    found = [event.grid_places(grid) for _, grid in layout]
    fields = _fields(simulation, event_id, Places.joined(*(places for _, places in found)))
    patches = []
    start = 0
    for (box, grid), (cells, _) in zip(layout, found, strict=True):
        own = {name: np.full(grid.shape, np.nan) for name in fields}
        for name, values in fields.items():
            own[name].flat[cells] = values[start : start + len(cells)]
        patches.append(Patch(box, own))
        start += len(cells)
    return StormRaster(focus, patches)
