"""Draw a fitted storm's realisations on a target, in batches of bounded size."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from catfp.data.places import Places
from catfp.hazard import interface
from catfp.model.fitted import FittedModel
from catfp.simulation.sampler.fast import Block, FastSampler
from catfp.simulation.targets import Target
from catfp.support import limits, notices, progress
from catfp.support.arrays import Integers
from catfp.support.settings import Settings, setting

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
    store_gusts: bool | None = setting(
        None,
        "Store every event's gusts by zone and location, so that they are drawn only once. Unless "
        "set, they are stored up to a size of a few gigabytes.",
    )
    gust_factor: float = setting(
        1.0, "For a stress test: every gust is multiplied by it.", low=0.5, high=2
    )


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

    def sampler(self, event_id: str) -> Sampler:
        """What draws one storm."""
        posterior = self.model.posterior(event_id)
        learned = self.model.estimate
        sampler = FastSampler(
            posterior, self.seed, event_id, learned.persistence, learned.site_tail
        )
        if sampler.prior.correlation_error > _CORRELATION_TOLERANCE:
            notices.warn(
                "{subject}: the kernel is too rough for the sampler's finest lattice. Between "
                "places a few metres apart along one of its axes, the correlation may be off by "
                "up to {correlation_error:.2f}. Raise the smoothness under [model.theta].",
                code="kernel_too_rough",
                subject=event_id,
                correlation_error=min(sampler.prior.correlation_error, 1),
            )
        return sampler

    def blocks(
        self, event_id: str, target: Target, chosen: Integers, size: int | None = None
    ) -> Iterator[interface.Block]:
        """The `chosen` realisations, `size` or as many as is safe at a time."""
        size = size or max(_BATCH_VALUES // max(target.values_per_realisation, 1), 1)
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
                yield target.gathered(within_limits(numbers), len(numbers))
        report_clipping(f"{event_id} on {target.name}", counts, cap)


def report_clipping(what: str, counts: Counter[str], cap: float) -> None:
    """Say how many of the gusts that were `drawn` were `clipped` at zero, `capped` or `bounded`."""
    some = "{subject}: {count:,} of {drawn:,} drawn gusts {count:?was|were} "
    values = {"subject": what, "drawn": counts["drawn"]}
    if counts["bounded"]:
        text = some + "cut off at 'highest_gust'."
        notices.note(text, code="gusts_bounded", count=counts["bounded"], **values)
    if counts["capped"]:
        text = some + "cut to {cap:g} m/s. "
        text += "No storm is so strong, so check the stations and their unit."
        notices.warn(text, code="gusts_capped", count=counts["capped"], cap=cap, **values)
    if counts["clipped"]:
        text = some + "below zero and became zero."
        notices.note(text, code="gusts_below_zero", count=counts["clipped"], **values)
