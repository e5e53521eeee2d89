"""A fit with a seed and a number of realisations: storms that can be drawn anywhere."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import xarray as xr

from catfp.data import labelled
from catfp.data.grid import Grid
from catfp.exposure.portfolio import Exposure
from catfp.losses.locations import LocationTarget
from catfp.results.fit import Fit
from catfp.simulation.sampler.fast import FastSampler
from catfp.simulation.statistics import Statistics
from catfp.simulation.targets import CellTarget, GridTarget, Target, ZoneTarget, zone_target
from catfp.support import limits, notices, progress
from catfp.support.arrays import Floats, Integers
from catfp.support.errors import InputError
from catfp.support.options import Options
from catfp.support.parallel import worker_count
from catfp.zones.zones import Zones

# Numbers of four bytes in one batch of `stream`.
_BATCH_VALUES = 1 << 26
_CORRELATION_TOLERANCE = 0.02


def simulation_settings(options: Options) -> tuple[int, int]:
    """The number of realisations and the seed of a [simulation] table."""
    options.allow(["realisations", "seed"])
    return options.integer("realisations", 200, 1, limits.MOST_REALISATIONS), options.integer(
        "seed", 1, 0
    )


def simulate(
    fit: Fit, *, realisations: int = 200, seed: int = 1, workers: int | None = None
) -> "EventSet":
    """Define `realisations` versions of each fitted storm. Nothing is drawn until it is needed."""
    options = Options({"realisations": realisations, "seed": seed}, "catfp.simulate")
    return EventSet(fit, *simulation_settings(options), worker_count(workers))


class EventSet:
    """Made by `catfp.simulate` and `catfp.load_event_set`.

    Realisation k of an event is one storm, whether it is drawn on cells, zones or points.
    """

    def __init__(self, fit: Fit, realisations: int, seed: int, workers: int) -> None:
        self.fit = fit
        self.realisations = realisations
        self.seed = seed
        self.workers = workers

    def __repr__(self) -> str:
        events = len(self.fit.events)
        return f"<catfp.EventSet: {events} events, {self.realisations} each, seed {self.seed}>"

    def events(self) -> pd.DataFrame:
        """The event table: id (from 1), event_id, realisation, date, rate, conditioned and weight.

        The realisations of a storm share its rate, each by its weight.
        """
        storms = self.fit._storms.reset_index()
        table = storms.loc[storms.index.repeat(self.realisations)].reset_index(drop=True)
        table.insert(0, "id", table.index + 1)
        table.insert(2, "realisation", table.index % self.realisations)
        return table.assign(rate=table["rate"] / self.realisations, weight=1 / self.realisations)

    def stream(
        self,
        event_id: str,
        where: Grid | Zones | Exposure | None = None,
        *,
        realisations: Sequence[int] | None = None,
        gusts_over: Sequence[float] = (),
    ) -> Iterator[xr.Dataset]:
        """Like `draw`, in batches of realisations that keep memory bounded."""
        target = self._target(event_id, where, gusts_over)
        return self._batches(event_id, target, self._chosen(realisations))

    def draw(
        self,
        event_id: str,
        where: Grid | Zones | Exposure | None = None,
        *,
        realisations: Sequence[int] | None = None,
        gusts_over: Sequence[float] = (),
    ) -> xr.Dataset:
        """The `gust` of all realisations, or of those listed, on the footprint or `where`.

        Zones also get `max_gust`, and the share of their area over 25 m/s and `gusts_over`.
        Exposure with a vulnerability table also gets the ground-up `loss`.
        """
        target, chosen = self._target(event_id, where, gusts_over), self._chosen(realisations)
        needed = 4 * len(chosen) * target.values_per_realisation
        limits.require_memory(needed, f"drawing {event_id!r}", "Take it in parts with `stream`.")
        (whole,) = self._batches(event_id, target, chosen, len(chosen))
        return whole

    def hazard(
        self, zones: Zones, *, quantiles: Sequence[float] = (), gusts_over: Sequence[float] = ()
    ) -> gpd.GeoDataFrame:
        """The hazard table on the zones' geometry: one row for each event and zone."""
        statistics = Statistics.of(quantiles, gusts_over)
        tables = []
        for event_id, event in self.fit.events.items():
            target = zone_target(event, zones, statistics)
            batches = self._batches(event_id, target, self._chosen(None))
            tables.append(zones.attach(self._summarise(event_id, target, batches)))
        return gpd.GeoDataFrame(pd.concat(tables, ignore_index=True))

    @cached_property
    def _grid(self) -> Grid:
        """The grid for outputs that need one for all storms: the first storm's."""
        return next(iter(self.fit.events.values())).footprint.grid

    def _target(
        self, event_id: str, where: Grid | Zones | Exposure | None, gusts_over: Sequence[float]
    ) -> Target:
        if isinstance(where, Exposure):
            located = self._location_target(event_id, where)
            located.unmatched()
            return located
        event = self.fit._event(event_id)
        if isinstance(where, Zones):
            return zone_target(event, where, Statistics.of(gusts_over=gusts_over))
        return GridTarget(event, where or event.footprint.grid)

    def _location_target(self, event_id: str, exposure: Exposure) -> LocationTarget:
        grid = self._grid
        return LocationTarget(self.fit._event(event_id), exposure, grid)

    def _cells(
        self, event_id: str, grid: Grid, cells: Integers, realisations: Sequence[int]
    ) -> Iterator[Floats]:
        target = CellTarget(self.fit._event(event_id), grid, cells)
        for batch in self._batches(event_id, target, self._chosen(realisations)):
            yield batch["gust"].to_numpy()

    def _chosen(self, realisations: Sequence[int] | None) -> Integers:
        if realisations is None:
            return np.arange(self.realisations)
        chosen = np.atleast_1d(realisations)
        if chosen.dtype.kind not in "iu" or not (
            chosen.size and 0 <= chosen.min() <= chosen.max() < self.realisations
        ):
            raise InputError(
                "realisations",
                f"the event set does not hold {realisations!r}",
                f"List whole numbers from 0 to {self.realisations - 1}.",
            )
        return chosen

    def _batches(
        self, event_id: str, target: Target, chosen: Integers, size: int | None = None
    ) -> Iterator[xr.Dataset]:
        sampler = FastSampler(self.fit._posterior(event_id), self.seed, event_id)
        if sampler.prior.correlation_error > _CORRELATION_TOLERANCE:
            notices.warn(
                f"{event_id}: the kernel is too rough for the sampler's finest lattice. Between "
                "places a few metres apart along one of its axes, the correlation may be off by "
                f"up to {min(sampler.prior.correlation_error, 1):.2f}. Raise the smoothness."
            )
        conditioned = event_id in self.fit._estimate.decisions
        size = size or max(_BATCH_VALUES // target.values_per_realisation, 1)
        total, clipped, capped = len(chosen) * len(target.places), 0, 0
        cap = self.fit._settings.transform.cap
        with progress.task(f"Drawing {event_id} on {target.name}", total) as advance:
            for start in range(0, len(chosen), size):
                numbers = chosen[start : start + size]
                arrays = target.empty(len(numbers))
                for block in sampler.blocks(target.places, numbers, self.workers):
                    if block.gust.min() < 0 or block.gust.max() > cap:
                        clipped += int(np.count_nonzero(block.gust < 0))
                        capped += int(np.count_nonzero(block.gust > cap))
                        np.clip(block.gust, 0, cap, out=block.gust)
                    target.add(arrays, block)
                    advance(block.gust.size)
                dataset = target.label(arrays).assign_coords(realisation=numbers)
                dataset["gust"].attrs.update(labelled.GUST_ATTRIBUTES)
                yield dataset.assign_attrs(event_id=event_id, conditioned=str(conditioned).lower())
        if capped:
            notices.warn(f"{event_id} on {target.name}: {capped:,} gusts were cut to {cap:g} m/s.")
        if clipped:
            notices.note(
                f"{event_id} on {target.name}: {clipped:,} of {total:,} drawn gusts were below "
                "zero and became zero."
            )

    def _summarise(
        self, event_id: str, target: ZoneTarget, batches: Iterator[xr.Dataset]
    ) -> pd.DataFrame:
        """One event's hazard table. Points have a closed form, and leave `batches` unread."""
        statistics = target.statistics
        shares: dict[str, Floats] = {}
        if target.zones.are_points:
            values = self.fit._statistics_at(event_id, target.places, statistics, self.workers)
            gust = highest = {
                name: target.mean(column)
                for name, column in values.items()
                if name != "extrapolated"
            }
            for label in statistics.gusts_over:
                shares[f"share_over_{label}"] = gust[f"prob_over_{label}"]
        else:
            means, maxima = [], []
            for batch in batches:
                means.append(batch["gust"].to_numpy())
                maxima.append(batch["max_gust"].to_numpy())
                for name in target.share_names:
                    part = batch[name].to_numpy().sum(axis=0, dtype=float) / self.realisations
                    shares[name] = shares.get(name, 0) + part
            gust, highest = (statistics.of_draws(np.vstack(each)) for each in (means, maxima))
        columns = {
            "event_id": event_id,
            "zone_id": target.zones.ids,
            "coverage": target.coverage,
            "simulated": target.simulated,
            **{name: gust[name] for name in ("mean", "sd", "p05", "p50", "p95", "prob_over_25")},
            **gust,
            **{f"max_{name}": highest[name] for name in ("mean", "sd", *statistics.quantiles)},
            **shares,
            "extrapolated": target.mean(
                self.fit._posterior(event_id).is_extrapolated(target.places)
            ),
            "conditioned": event_id in self.fit._estimate.decisions,
            "zone_name": target.zones.table["zone_name"].to_numpy(),
        }
        return pd.DataFrame(columns)
