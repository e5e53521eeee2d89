"""One table of hazard areas for all storms, as loss engines need: a grid's cells, or zones."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from catfp.data.grid import LONLAT, Grid, wrap
from catfp.exporters import raster_grid
from catfp.exporters.job import ExportJob, chosen_zones, hazard_behind, whole_job
from catfp.hazard.interface import GUST, STRATA
from catfp.hazard.places import Cells
from catfp.hazard.site_term import SHARES
from catfp.support import notices
from catfp.support.arrays import Floats, Integers
from catfp.support.errors import InputError
from catfp.support.options import Options
from catfp.support.settings import setting
from catfp.support.text import counted
from catfp.zones.zones import Zones


@dataclass(frozen=True, eq=False)
class Areas:
    """The cells or zones that all storms are exported on. `AreaChoice.areas` makes them.

    Attributes
    ----------
    layout : Grid or Zones
        What the areas are taken from.
    table : pandas.DataFrame
        Each area's `number` in the layout, and its `zone_id`, `lon` and `lat`.
    """

    layout: Grid | Zones
    table: pd.DataFrame
    _job: ExportJob

    def __repr__(self) -> str:
        return f"<catfp.plugin.Areas: {len(self.table):,} of {self.layout!r}>"

    def locate_exposure(self) -> Integers:
        """Find the area of each insured location. The project must have exposure.

        Returns
        -------
        numpy.ndarray of int
            The row of `table`, or -1.
        """
        exposure = self._job.exposure
        assert exposure is not None
        numbers = exposure.locate(self.layout, postcode_only=exposure.match == "postcode")
        return np.asarray(pd.Index(self.table["number"]).get_indexer(pd.Index(numbers)))

    def polygons(self) -> gpd.GeoSeries:
        """Outline the areas.

        Returns
        -------
        geopandas.GeoSeries
            One shape for each row of `table`, in longitude and latitude.
        """
        numbers = self.table["number"].to_numpy()
        if isinstance(self.layout, Zones):
            return self.layout.table.geometry.iloc[numbers].to_crs(LONLAT).reset_index(drop=True)
        lon, lat = self.layout.corners(numbers)
        lon = wrap(lon - lon[:, :1]) + wrap(lon[:, :1])
        cells = shapely.polygons(np.stack([lon, lat], axis=-1))
        for side in (360, -360):  # A cell on the date line appears on both sides.
            over = (lon * np.sign(side) > 180).any(axis=1)
            copies = shapely.polygons(np.stack([lon[over] - side, lat[over]], axis=-1))
            cells[over] = shapely.union(cells[over], copies)
        return gpd.GeoSeries(cells, crs=LONLAT)

    def gusts(self) -> Iterator[tuple[int, Floats]]:
        """Go through the events in order of id, without holding them all in memory.

        Yields
        ------
        tuple of int and numpy.ndarray
            The event's id, and its gust in each area. That is NaN where the storm has none. A
            polygon's is the mean over its area, which gives too little loss: use `site_gusts`.
        """
        return self._by_event(GUST)

    @property
    def site_shares(self) -> Floats:
        """The share of an area's sites that each column of `site_gusts` stands for.

        They sum to 1. Cells and points have only one column.
        """
        return SHARES.copy() if self._are_polygons else np.ones(1)

    def site_gusts(self) -> Iterator[tuple[int, Floats]]:
        """Like `gusts`, with the distribution of the gust over each area's built sites.

        An area's damage ratio is ``curve(gusts) @ site_shares``.

        Yields
        ------
        tuple of int and numpy.ndarray
            The event's id, and a row of ascending gusts for each area. A row is NaN where the storm
            has no gust.
        """
        if self._are_polygons:
            return self._by_event(STRATA)
        return ((event, gust[:, None]) for event, gust in self.gusts())

    @property
    def _are_polygons(self) -> bool:
        return isinstance(self.layout, Zones) and not self.layout.are_points

    def _by_event(self, layer: str) -> Iterator[tuple[int, Floats]]:
        numbers = self.table["number"].to_numpy()
        hazard = hazard_behind(self._job)
        if isinstance(self.layout, Zones):
            gusts = hazard.on(self.layout).of_places(numbers)
        else:
            gusts = hazard.on(Cells("the grid", self.layout, numbers))
        count = len(self.table)
        lacking = {}
        for event_id, events in self._job.events.groupby("event_id", sort=False):
            ids = iter(events["id"].tolist())
            missing = 0
            for block in gusts.blocks(str(event_id), events["realisation"].to_numpy(), [layer]):
                batch = block[layer]
                missing = int(np.isnan(batch[0]).reshape(count, -1)[:, 0].sum())
                for gust in batch:
                    yield next(ids), gust
            if missing:
                lacking[str(event_id)] = missing
        if lacking:
            storms = counted(len(lacking), "storm")
            notices.note(
                "In {storms} ({names:list3}), up to {values:,} of {count:,} exported areas have "
                "no gust: they are off the footprint, or far from all stations of a storm "
                "without one. A loss engine takes them as calm.",
                code="areas_without_gust",
                storms=storms,
                names=lacking,
                values=max(lacking.values()),
                count=count,
            )


@dataclass(frozen=True)
class AreaSettings(raster_grid.GridSettings):
    """The keys of an [[export]] table that `AreaChoice` reads."""

    zones: str | None = setting(
        None, "The zones that are the areas. Without these or a grid, the first storm's cells are."
    )
    only_exposed: bool = setting(False, "Keep only the areas that hold an insured location.")


class AreaChoice:
    """The keys of an [[export]] table that choose its areas: `zones`, or a grid.

    Parameters
    ----------
    options : Options
        The exporter's table.
    zones : mapping of str to Zones
        The project's zones, by name.

    Examples
    --------
    >>> options = catfp.plugin.Options({"zones": "provinces"}, "an example")
    >>> catfp.plugin.AreaChoice(options, {"provinces": catfp.read_zones("provinces.gpkg")}).zones
    <catfp.Zones 'provinces': 12 polygons>
    """

    keys = AreaSettings.names()

    def __init__(self, options: Options, zones: Mapping[str, Zones]) -> None:
        self._options = options
        self._grid = raster_grid.GridChoice(options)
        settings = AreaSettings.pick(options)
        self._only_exposed = settings.only_exposed
        self.zones = None
        if settings.zones is not None:
            (self.zones,) = chosen_zones(options, zones)
            if not self._grid.is_default:
                raise options.error("zones", "a grid is given too", "Give either zones or a grid.")

    def count(self, grid: Grid) -> int:
        """Estimate the number of areas, for an exporter's `disk_bytes`.

        Parameters
        ----------
        grid : Grid
            A footprint's grid.

        Returns
        -------
        int
            About how many areas there will be; 0 if only the exposed ones are kept.
        """
        if self._only_exposed:
            return 0
        return len(self.zones) if self.zones else self._grid.cells(grid)

    def areas(self, job: ExportJob) -> Areas:
        """Lay the areas out. The default grid is the first storm's.

        Parameters
        ----------
        job : ExportJob
            As given to the exporter's `write`.

        Returns
        -------
        Areas
            The same for every storm.
        """
        layout: Grid | Zones
        if self.zones is not None:
            layout = self.zones
            lon, lat = self.zones.positions()
            numbers = np.flatnonzero(np.isfinite(lon))
        else:
            model = whole_job(job).simulation.model
            layout = model.grid
            if not self._grid.is_default:
                layout = self._grid.for_footprint(layout).grid
            elif len({each.grid for each in model.events.metadata.values()}) > 1:
                notices.note(
                    "{subject}: the storms' grids differ, so all are drawn on the first one's. "
                    "Set 'crs', 'resolution' and 'bounds' for another.",
                    code="grids_differ",
                    subject=self._options.place,
                )
            numbers = np.arange(layout.size)
            lon, lat = layout.centres()
        if self._only_exposed:
            if job.exposure is None:
                raise self._options.error("only_exposed", "there is no exposure", "Add [exposure].")
            by_postcode = job.exposure.match == "postcode"
            numbers = np.intersect1d(
                numbers, job.exposure.locate(layout, postcode_only=by_postcode)
            )
        if not len(numbers):
            remedy = "Check that the locations and the export's zones or grid are in one region."
            raise InputError(self._options.place, "no location lies in any area", remedy)
        ids = layout.ids[numbers] if isinstance(layout, Zones) else ""
        columns = {
            "number": numbers,
            "zone_id": ids,
            "lon": wrap(lon[numbers]),
            "lat": lat[numbers],
        }
        return Areas(layout, pd.DataFrame(columns), job)
