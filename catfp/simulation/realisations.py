"""Draw a fitted storm's realisations on a target, in batches of bounded size."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np
import xarray as xr

from catfp.data import labelled
from catfp.data.grid import Grid
from catfp.data.places import Places
from catfp.model.fitted import FittedModel
from catfp.simulation.sampler.fast import Block, FastSampler
from catfp.simulation.statistics import Statistics
from catfp.simulation.targets import CellTarget, Target, ZoneTarget, zone_target
from catfp.support import limits, notices, progress
from catfp.support.arrays import Floats, Integers
from catfp.support.settings import Settings, setting
from catfp.support.text import one_or_many
from catfp.zones.representative_sites import RepresentativeSites
from catfp.zones.zones import Zones, sites_of

# Numbers of four bytes in one batch.
_BATCH_VALUES = 1 << 26
# A larger error of the sampler in a correlation gets a warning.
_CORRELATION_TOLERANCE = 0.02


@dataclass(frozen=True)
class SimulationSettings(Settings):
    """The [simulation] table."""

    realisations: int = setting(
        200, "The versions of each storm to draw.", low=1, high=limits.MOST_REALISATIONS
    )
    seed: int = setting(1, "The same seed gives the same realisations.", low=0)
    all_storm_tables: bool = setting(
        False,
        "Write the tables and realisations by zone and location for every storm of a [record]. "
        "Otherwise, beyond 200,000 storms times places, only the 12 most severe storms get them.",
    )
    gust_factor: float = setting(
        1.0, "For a stress test: every gust is multiplied by it.", low=0.5, high=2
    )


def stress_text(gust_factor: float) -> str:
    """What the outputs of a stress test say."""
    return (
        f"This is a stress test: every gust is multiplied by {gust_factor:g}. Only the uncorrected "
        "footprints, the checks and any calibration are not."
    )


def stress_marks(gust_factor: float) -> dict[str, float]:
    """The column or attribute that marks a table or a map of a stress test."""
    return {} if gust_factor == 1 else {"gust_factor": gust_factor}


def report_stress(gust_factor: float) -> None:
    """Warn, if this is a stress test."""
    if gust_factor != 1:
        notices.warn(stress_text(gust_factor))


class Sampler(Protocol):
    """Draws one storm's realisations."""

    def blocks(
        self,
        places: Places,
        realisations: Integers,
        workers: int,
        *,
        regional: bool,
        site_gusts: bool,
    ) -> Iterator[Block]:
        """Every pair of a realisation and a place once."""


@dataclass(frozen=True, eq=False)
class Simulation:
    """What `catfp.EventSet` shows to users, as the other packages take it."""

    model: FittedModel
    realisations: int
    seed: int
    workers: int
    # If given, gusts that are clipped are counted here, and the caller reports them.
    clipping: Counter[str] | None = field(default=None, kw_only=True)
    gust_factor: float = field(default=1.0, kw_only=True)

    @property
    def storms_at_once(self) -> int:
        """A record's storms on one grid share threads. Others may be large, and go one by one.

        With one grid, the first storm does all the geometry, which threads cannot share.
        """
        events = self.model.events
        if events.record is None or len({each.grid for each in events.metadata.values()}) > 1:
            return 1
        return self.workers

    @property
    def bound(self) -> float:
        """The gust at which the sampler itself cuts its draws off, if it does."""
        return math.inf

    def sites(self, zones: Zones) -> RepresentativeSites:
        """The sites that stand for the buildings of polygons, on this model's terrain."""
        return sites_of(zones, self.model.settings.terrain, self.model.region)

    def on_zones(
        self, event_id: str, zones: Zones, statistics: Statistics, *, for_table: bool = False
    ) -> ZoneTarget:
        """The target for one storm's gusts on zones, with their spread over the sites."""
        sites = None if zones.are_points else self.sites(zones)
        event = self.model.event(event_id)
        return zone_target(event, zones, statistics, sites, for_table=for_table)

    def batches(
        self, event_id: str, target: Target, chosen: Integers | None = None, size: int | None = None
    ) -> Iterator[xr.Dataset]:
        """All realisations, or the `chosen` ones, `size` or as many as is safe at a time."""
        conditioned = str(self.model.events.metadata[event_id].conditioned).lower()
        size = size or max(_BATCH_VALUES // target.values_per_realisation, 1)
        for numbers, blocks in self.runs(event_id, target, chosen, size):
            arrays = target.empty(len(numbers))
            for block in blocks:
                target.add(arrays, block)
            dataset = target.label(arrays).assign_coords(realisation=numbers)
            dataset["gust"].attrs.update(labelled.GUST_ATTRIBUTES)
            yield dataset.assign_attrs(
                event_id=event_id, conditioned=conditioned, **stress_marks(self.gust_factor)
            )

    def sampler(self, event_id: str) -> Sampler:
        """What draws one storm."""
        posterior = self.model.posterior(event_id)
        persistence = self.model.estimate.persistence
        sampler = FastSampler(posterior, self.seed, event_id, persistence)
        if sampler.prior.correlation_error > _CORRELATION_TOLERANCE:
            notices.warn(
                f"{event_id}: the kernel is too rough for the sampler's finest lattice. Between "
                "places a few metres apart along one of its axes, the correlation may be off by "
                f"up to {min(sampler.prior.correlation_error, 1):.2f}. Raise the smoothness under "
                "[model.theta]."
            )
        return sampler

    def runs(
        self, event_id: str, target: Target, chosen: Integers | None, size: int
    ) -> Iterator[tuple[Integers, Iterator[Block]]]:
        """The numbers of `size` realisations at a time, with their blocks, which must be read."""
        chosen = np.arange(self.realisations) if chosen is None else chosen
        sampler = self.sampler(event_id)
        cap = self.model.settings.transform.cap
        total = len(chosen) * len(target.places)
        counts = Counter(drawn=total)

        def within_limits(numbers: Integers) -> Iterator[Block]:
            for block in sampler.blocks(
                target.places,
                numbers,
                self.workers,
                regional=target.takes_regional,
                site_gusts=target.takes_site_gusts,
            ):
                highest = block.gust.max()
                if highest >= np.float32(self.bound):
                    counts["bounded"] += int(np.count_nonzero(block.gust == np.float32(self.bound)))
                if self.gust_factor != 1:
                    highest *= self.gust_factor
                    for gust in (block.gust, block.regional):
                        if gust is not None:
                            gust *= self.gust_factor
                    if block.site_gusts is not None:
                        block = replace(block, site_gusts=block.site_gusts.times(self.gust_factor))
                if block.gust.min() < 0 or highest > cap:
                    counts["clipped"] += int(np.count_nonzero(block.gust < 0))
                    counts["capped"] += int(np.count_nonzero(block.gust > cap))
                    np.clip(block.gust, 0, cap, out=block.gust)
                yield block
                advance(block.gust.size)

        with progress.task(f"Drawing {event_id} on {target.name}", total) as advance:
            for start in range(0, len(chosen), size):
                numbers = chosen[start : start + size]
                yield numbers, within_limits(numbers)
        if self.clipping is None:
            report_clipping(f"{event_id} on {target.name}", counts, cap)
        else:
            self.clipping.update(counts)

    def gusts(
        self, event_id: str, target: Target, chosen: Integers | None = None
    ) -> Iterator[Floats]:
        """The gusts of `batches`, indexed [realisation, place]."""
        for batch in self.batches(event_id, target, chosen):
            yield batch["gust"].to_numpy()

    def cell_gusts(
        self, event_id: str, grid: Grid, cells: Integers, chosen: Integers | None = None
    ) -> Iterator[Floats]:
        """The gusts at the centres of some cells of any grid."""
        return self.gusts(event_id, CellTarget(self.model.event(event_id), grid, cells), chosen)


def report_clipping(what: str, counts: Counter[str], cap: float) -> None:
    """Say how many of the gusts that were `drawn` were `clipped` at zero, `capped` or `bounded`."""

    def some(kind: str) -> str:
        verb = one_or_many(counts[kind], "was", "were")
        return f"{what}: {counts[kind]:,} of {counts['drawn']:,} drawn gusts {verb}"

    if counts["bounded"]:
        notices.note(f"{some('bounded')} cut off at 'highest_gust'.")
    if counts["capped"]:
        notices.warn(
            f"{some('capped')} cut to {cap:g} m/s. No storm is so strong, so check the stations "
            "and their unit."
        )
    if counts["clipped"]:
        notices.note(f"{some('clipped')} below zero and became zero.")
