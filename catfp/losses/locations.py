"""Draw gusts at insured locations: at their points, or else at the sites of their polygons."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from catfp.data.distances import cell_extents, is_far
from catfp.data.event import Event
from catfp.data.footprint import as_simulated
from catfp.data.grid import Grid
from catfp.data.places import Places
from catfp.exposure import reconciliation
from catfp.exposure.damage import Damage
from catfp.exposure.portfolio import Exposure, damage_of
from catfp.losses.pieces import Piece, ZonePiece
from catfp.simulation.sampler.fast import Block
from catfp.simulation.targets import Target
from catfp.simulation.zone_sites import Gathered, ZoneSites
from catfp.support import notices
from catfp.support.arrays import Floats, Integers, Mask
from catfp.support.text import counted, percentage
from catfp.zones.aggregation import Aggregator
from catfp.zones.overlaps import Overlaps
from catfp.zones.representative_sites import RepresentativeSites
from catfp.zones.zones import Zones, overlaps_with, stand_for_areas

_PIECE_LOCATIONS = 4096
# A piece in polygons holds each stratum's damage, and so has fewer rows.
_ZONE_PIECE_ROWS = 128
_IDENTIFYING = ["location_id", "country", "postcode", "lon", "lat"]


class Sources(NamedTuple):
    """For each location, the point or else the polygon that gives its gust: NaN and -1 if none.

    Polygons are numbered through all of the exposure's sets of zones.
    """

    lon: Floats
    lat: Floats
    zone: Integers
    is_area: Mask


def _found_sources(exposure: Exposure, grid: Grid) -> Sources:
    lon, lat = exposure.locations[["lon", "lat"]].to_numpy(dtype=float, copy=True).T
    covered = exposure.locations["covered"].to_numpy()
    zone = np.full(len(exposure), -1)
    is_area = np.zeros(len(exposure), dtype=bool)
    if exposure.match == "cell":
        cells = exposure.locate(grid)
        lon, lat = np.where(covered & (cells >= 0), grid.centres(cells), np.nan)
        return Sources(lon, lat, zone, is_area)
    choices = list(enumerate(exposure.zone_rows))
    if exposure.match == "zone":
        choices[:0] = enumerate(zones.locate(lon, lat) for zones in exposure.zone_sets)
    if exposure.match != "point":
        lon, lat = np.full((2, len(exposure)), np.nan)
    for number, rows in choices:
        zones = exposure.zone_sets[number]
        taken = np.isnan(lon + lat) & (zone < 0) & (rows >= 0)
        if zones.are_points:
            lon[taken], lat[taken] = np.array(zones.positions())[:, rows[taken]]
            is_area[taken] = stand_for_areas(zones)
        else:
            zone[taken] = rows[taken] + sum(map(len, _polygon_sets(exposure.zone_sets[:number])))
    return Sources(np.where(covered, lon, np.nan), lat, np.where(covered, zone, -1), is_area)


_latest_sources: WeakKeyDictionary[Exposure, tuple[object, Sources]] = WeakKeyDictionary()


def sources_of(exposure: Exposure, grid: Grid) -> Sources:
    """They are the same for every storm, and are remembered. `grid` serves match = "cell"."""
    latest = _latest_sources.get(exposure)
    if latest is None or latest[0] != grid.fingerprint:
        latest = grid.fingerprint, _found_sources(exposure, grid)
        _latest_sources[exposure] = latest
    return latest[1]


def _polygon_sets(zone_sets: Iterable[Zones]) -> list[Zones]:
    return [zones for zones in zone_sets if not zones.are_points]


def _overlaps(exposure: Exposure, grid: Grid) -> Overlaps:
    """Of all the exposure's polygons, as `Sources` numbers them."""
    parts = [overlaps_with(zones, grid) for zones in _polygon_sets(exposure.zone_sets)]
    starts = np.cumsum([0, *(part.zone_count for part in parts)])
    return Overlaps(
        int(starts[-1]),
        np.concatenate([part.zones + start for part, start in zip(parts, starts, strict=False)]),
        np.concatenate([part.cells for part in parts]),
        np.concatenate([part.shares for part in parts]),
    )


class _Polygons(NamedTuple):
    """What a run gathers for polygons: the totals of their cells, and their sites."""

    totals: Floats
    sites: Gathered


class _Batch:
    """The gust at each location, and the portfolio's losses, for a run of realisations."""

    def __init__(self, realisations: int, locations: int, polygons: _Polygons | None) -> None:
        self.gust = np.full((realisations, locations), np.nan, dtype=np.float32)
        self.loss = np.zeros(realisations)
        self.far_loss = np.zeros(realisations)
        self.polygons = polygons


class LocationTarget(Target):
    """The gust at each location, and the portfolio's loss. `grid` serves match = "cell".

    `stations` are those that the storm is conditioned on, and `sites_of` gives those of polygons.
    No loss needs a polygon's mean gust. So that is drawn only `with_gusts`, and is else NaN.
    """

    takes_site_gusts = True

    def __init__(
        self,
        event: Event,
        exposure: Exposure,
        grid: Grid,
        stations: Places,
        sites_of: Callable[[Zones], RepresentativeSites],
        with_gusts: bool = False,
    ) -> None:
        self.name = "the exposure"
        self.event_id = event.id
        self.exposure = exposure
        lon, lat, zone, is_area = sources_of(exposure, grid)
        self._placed = np.isfinite(lon + lat) | (zone >= 0)
        if exposure.match == "cell":  # Beyond the grid, a location is off the footprint.
            has_position = np.isfinite(exposure.coordinates()[0])
            self._placed = exposure.locations["covered"].to_numpy() & has_position
        self.far = is_far(*exposure.coordinates(), stations.lon, stations.lat)
        extent = None
        if exposure.match == "cell":
            extent = cell_extents(grid, grid.locate(lon, lat), lat)
        own = Places(lon, lat, event.footprint.at(lon, lat), extent, is_area=is_area)
        at_points = np.flatnonzero(np.isfinite(own.simulated))
        keys = 2 * own[at_points].keys() + is_area[at_points]
        _, first, which = np.unique(keys, return_index=True, return_inverse=True)
        self.places = own[at_points[first]]
        self._points = len(first)

        # A location's column is a point, or a polygon after the points, or the last: missing.
        self._columns = np.full(len(exposure), -1)
        self._columns[at_points] = which
        simulated = [self.places.simulated]
        self._sites = None
        self._aggregator = None
        if (zone >= 0).any():
            sites = RepresentativeSites.joined(
                list(map(sites_of, _polygon_sets(exposure.zone_sets)))
            )
            mean_simulated = np.full(sites.zone_count, np.nan)
            if with_gusts:
                overlaps = _overlaps(exposure, event.footprint.grid).only(zone)
                self._aggregator = Aggregator(overlaps, np.isfinite(event.footprint.gust))
                cells = event.cell_places(self._aggregator.cells)
                self.places = Places.joined(self.places, cells)
                mean_simulated = self._aggregator.mean(cells.simulated)
            simulated.append(mean_simulated)
            in_use = sites[np.flatnonzero(np.isin(sites.zones, zone))]
            self._sites = ZoneSites(in_use, event.footprint, others=len(self.places))
            self.places = Places.joined(self.places, self._sites.places)
            on_footprint = (zone >= 0) & self._sites.has_gust[zone]
            self._columns[on_footprint] = self._points + zone[on_footprint]
        sources = np.concatenate([*simulated, [np.nan]])
        self._width = len(sources)
        self.has_gust = self._columns >= 0
        self.simulated = as_simulated(event.footprint, sources[self._columns])
        self._has_footprint = event.has_footprint
        self.values_per_realisation = 12 * (self._width + len(exposure)) + 2 * len(self.places)

    @property
    def held_per_realisation(self) -> int:
        """How many numbers `pieces` keeps until the end of a run. They are the polygons'."""
        if self._sites is None:
            return 0
        return len(self._sites.places) + 2 * len(self._sites.has_gust)

    def empty(self, realisations: int) -> _Batch:
        return _Batch(realisations, len(self.exposure), self._polygon_room(realisations))

    def add(self, arrays: _Batch, block: Block) -> None:
        for piece in self._taken_in(block, arrays.polygons):
            self._add_piece(arrays, piece)

    def _add_piece(self, batch: _Batch, piece: Piece) -> None:
        batch.gust[piece.rows, piece.locations] = piece.gust.T
        if self.exposure.vulnerability is not None:
            losses = piece.losses(self._damage)
            batch.loss[piece.rows] += losses.sum(axis=0)
            batch.far_loss[piece.rows] += losses[self.far[piece.locations]].sum(axis=0)

    def label(self, arrays: _Batch) -> xr.Dataset:
        for piece in self._in_polygons(arrays.polygons):
            self._add_piece(arrays, piece)
        dataset = xr.Dataset(
            {"gust": (("realisation", "location_id"), arrays.gust)},
            {
                "location_id": self.exposure.locations["location_id"].to_numpy(dtype=object),
                "simulated": ("location_id", self.simulated),
            },
        )
        if self.exposure.vulnerability is not None:
            dataset["loss"] = "realisation", arrays.loss
            dataset["far_loss"] = "realisation", arrays.far_loss
            dataset.coords["simulated_loss"] = self.simulated_loss()
        return dataset

    @cached_property
    def _damage(self) -> Damage:
        return damage_of(self.exposure)

    def simulated_loss(self) -> float:
        """The portfolio's loss from the uncorrected footprint, if there is one."""
        if not self._has_footprint:
            return math.nan
        at_points = np.where(self._columns < self._points, self.simulated, np.nan)
        total = float(self.exposure.losses(at_points[None])[0])
        if self._sites is not None:
            strata = self._sites.simulated_strata()
            for piece in self._zone_pieces(slice(0, 1), strata[..., 0], strata):
                total += float(piece.losses(self._damage).sum())
        return total

    def pieces(self, blocks: Iterable[Block], realisations: int) -> Iterator[Piece]:
        """Hand a run's blocks on to the locations, without ever holding all of their gusts."""
        polygons = self._polygon_room(realisations)
        for block in blocks:
            yield from self._taken_in(block, polygons)
        yield from self._in_polygons(polygons)

    def _polygon_room(self, realisations: int) -> _Polygons | None:
        if self._sites is None:
            return None
        shape = realisations, len(self._sites.has_gust), 2
        totals = np.full(shape, np.nan if self._aggregator is None else 0)
        return _Polygons(totals.astype(float), self._sites.empty(realisations))

    def _taken_in(self, block: Block, polygons: _Polygons | None) -> Iterator[Piece]:
        """The pieces of a block's points. Its other places are added to the polygons'."""
        is_point = block.places < self._points
        if polygons is not None and self._sites is not None and not is_point.all():
            self._sites.add(polygons.sites, block)
            if self._aggregator is not None:
                # The aggregator skips what lies beyond its cells.
                cells = np.where(is_point, len(self.places), block.places - self._points)
                self._aggregator.add(block.gust, cells, np.zeros(0), polygons.totals[block.rows])
        if not is_point.any():
            return
        by_source = np.ascontiguousarray(block.gust.T, dtype=np.float32)
        points = np.flatnonzero(is_point)
        for locations, sources in self._handed_on(block.places[points]):
            yield Piece(block.rows, locations, points[sources], by_source, block.site_gusts)

    def _in_polygons(self, polygons: _Polygons | None) -> Iterator[Piece]:
        if polygons is None or self._sites is None:
            return
        for start in range(0, len(polygons.totals), _ZONE_PIECE_ROWS):
            rows = slice(start, min(start + _ZONE_PIECE_ROWS, len(polygons.totals)))
            strata = self._sites.strata(polygons.sites, rows)
            yield from self._zone_pieces(rows, polygons.totals[rows, :, 0], strata)

    def _zone_pieces(self, rows: slice, means: Floats, strata: Floats) -> Iterator[Piece]:
        by_source = np.ascontiguousarray(means.T, dtype=np.float32)
        for locations, sources in self._handed_on(np.arange(self._points, self._width - 1)):
            yield ZonePiece(rows, locations, sources, by_source, strata=strata)

    @cached_property
    def _takers(self) -> sparse.csr_array:
        """For each point and polygon, the locations that take their gust from it."""
        locations = np.flatnonzero(self._columns >= 0)
        entries = np.ones(len(locations), dtype=bool), (self._columns[locations], locations)
        return sparse.csr_array(entries, (self._width, len(self._columns)))

    def _handed_on(self, columns: Integers) -> Iterator[tuple[Integers, Integers]]:
        """Some of the locations of these columns at a time, with their positions in `columns`."""
        takers = self._takers[columns]
        sources = np.repeat(np.arange(len(columns)), np.diff(takers.indptr))
        for start in range(0, len(sources), _PIECE_LOCATIONS):
            part = slice(start, start + _PIECE_LOCATIONS)
            yield takers.indices[part].astype(np.int64), sources[part]

    def unmatched(self) -> pd.DataFrame:
        """Every insured value that can have no loss, with the reason; and say how much it is."""
        exposure = self.exposure
        values = self.exposure.insured_values
        covered = exposure.locations["covered"].to_numpy()
        has_gust = self.has_gust
        if not self._placed.any():
            reconciliation.require_a_place(exposure)
        no_curve = reconciliation.value_without_curve(exposure)
        off = reconciliation.OFF_FOOTPRINT
        if not self._has_footprint:
            off = reconciliation.FAR_FROM_STATIONS
        reasons = {
            reconciliation.not_covered(exposure): (~covered, values.sum(axis=1)),
            reconciliation.NO_POSITION: (covered & ~self._placed, values.sum(axis=1)),
            off: (self._placed & ~has_gust, values.sum(axis=1)),
            reconciliation.NO_CURVE: (has_gust & (no_curve > 0), no_curve),
        }
        tables: list[pd.DataFrame] = []
        for reason, (rows, amounts) in reasons.items():
            if tables and not rows.any():  # The first table gives the columns, even if empty.
                continue
            table = exposure.locations.loc[rows, _IDENTIFYING]
            table = table.assign(reason=reason, insured_value=amounts[rows], cause="")
            advice = ""
            if reason == reconciliation.NO_POSITION and rows.any():
                table["cause"] = reconciliation.causes(exposure, rows)
                advice = " " + reconciliation.advice(exposure, rows)
            tables.append(table)
            if rows.any():
                amount = amounts[rows].sum()
                subject = f"{self.event_id}: insured value" if reason == off else "Insured value"
                money = f"{amount:,.0f} {exposure.currency}".strip()
                share = percentage(amount / (values.sum() or 1), 1)
                notices.warn(
                    f"{subject} at {rows.sum():,} of {counted(len(rows), 'location')} is "
                    f"unmatched ({reason}). It comes to {money}, or "
                    f"{share} of the total, and gets no loss.{advice}"
                )
        result: pd.DataFrame = pd.concat(tables, ignore_index=True)
        result.insert(0, "event_id", self.event_id)
        return result
