"""What the insurer keeps and cedes: gross and net losses by event and by year, and the layers."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from catfp.catalogue.resampling import Resampling
from catfp.exposure.layers import Layer
from catfp.losses.yearly import Occurrences, exceeded, tail_values
from catfp.support.arrays import Floats

# Each resample has so many years for each year of the longest return period, within limits.
_YEARS_PER_PERIOD = 50
_FEWEST_YEARS = 2000
_MOST_OCCURRENCES = 100_000
# Beyond the costliest event, the gross loss goes on as it rose since this part of that loss.
_LAST_STRETCH = 0.5
# The relation is continued at both ends by this factor, which no resample's reaches.
_FAR = 1e6


@dataclass(frozen=True, eq=False)
class Ceding:
    """Applies the reinsurance layers to the events' gross losses in simulated years."""

    gross: Floats
    rates: Floats
    occurrences: Occurrences
    layers: Sequence[Layer]

    @cached_property
    def recoveries(self) -> Floats:
        """The reinsurance recoveries, indexed [layer, occurrence]."""
        occurring = self.gross[self.occurrences.events]
        paid = [self.occurrences.recoveries(layer, occurring) for layer in self.layers]
        return np.reshape(paid, (len(self.layers), len(occurring)))

    def of_occurrences(self) -> dict[str, Floats]:
        """The gross loss, and the net loss if there are layers."""
        gross = self.gross[self.occurrences.events]
        if not self.layers:
            return {"gross": gross}
        return {"gross": gross, "net": gross - self.recoveries.sum(axis=0)}

    def annual_of_layers(self) -> Floats:
        """Each layer's expected annual recovery, reduced by what its annual limit cuts off."""
        annual = np.zeros(len(self.layers))
        for number, (layer, paid) in enumerate(zip(self.layers, self.recoveries, strict=True)):
            of_events = layer.recovery(self.gross)
            claimed = of_events[self.occurrences.events].sum()
            annual[number] = self.rates @ of_events * (paid.sum() / claimed if claimed else 1)
        return annual

    def annual(self) -> dict[str, float]:
        """The gross and the net average annual loss."""
        gross = float(self.rates @ self.gross)
        if not self.layers:
            return {"gross": gross}
        return {"gross": gross, "net": gross - float(self.annual_of_layers().sum())}

    def curves(self, periods: Sequence[float], *, with_tails: bool = False) -> dict[str, Floats]:
        """The occurrence and aggregate exceedance curves, by names such as net_occurrence."""
        columns = {}
        for kind, losses in self.of_occurrences().items():
            for name, annual in self.occurrences.by_year(losses).items():
                columns[f"{kind}_{name}"] = exceeded(annual, periods)
                if with_tails:
                    columns[f"{kind}_{name}_tvar"] = tail_values(annual, periods)
        return columns

    def years(self, ground_up: Floats) -> pd.DataFrame:
        """The year loss table, without the years that have no loss."""
        total = self.occurrences.total
        table = pd.DataFrame({"year": np.arange(self.occurrences.count) + 1})
        table["loss"] = total(ground_up[self.occurrences.events])
        table["gross_loss"] = total(self.gross[self.occurrences.events])
        if self.layers:
            table["ceded_loss"] = total(self.recoveries.sum(axis=0))
            table["net_loss"] = table["gross_loss"] - table["ceded_loss"]
        table["year_count"] = self.occurrences.count
        return table[table["loss"] > 0].reset_index(drop=True)

    def layer_table(self) -> pd.DataFrame:
        """Each layer's annual loss and its deviation, and the chances that a year reaches it."""
        largest = self.occurrences.largest(self.gross[self.occurrences.events])
        rows = []
        for layer, paid in zip(self.layers, self.recoveries, strict=True):
            by_year = self.occurrences.total(paid)
            rows.append(
                {
                    "sd": by_year.std(),
                    "attachment_chance": np.mean(largest > layer.retention),
                    "exhaustion_chance": np.mean(largest >= layer.retention + layer.limit),
                    "annual_limit_chance": np.mean(by_year >= layer.annual_limit * (1 - 1e-9)),
                }
            )
        return terms_of(self.layers, self.annual_of_layers()).join(pd.DataFrame(rows))


def terms_of(layers: Sequence[Layer], annual: Floats | float) -> pd.DataFrame:
    """The first columns of the layers' table."""
    table = pd.DataFrame(map(asdict, layers)).astype({"reinstatements": "Int64"})
    table.insert(1, "annual_loss", annual)
    return table


class GrossResponse:
    """How an event's gross loss changes if its ground-up loss is multiplied by a factor.

    It moves along the relation that the catalogue's events show between the two, rank for rank.
    So limits flatten the response, and deductibles may steepen it.
    """

    def __init__(self, ground_up: Floats, gross: Floats) -> None:
        self._ground_up = ground_up
        self._gross = gross
        self._paying = gross > 0
        if not self._paying.any():
            return
        log_ground_up = np.log(np.sort(ground_up[self._paying]))
        log_gross = np.log(np.sort(gross[self._paying]))
        far = np.log(_FAR)
        log_ground_up = np.append(log_ground_up[0] - far, log_ground_up)
        log_gross = np.append(log_gross[0] - far, log_gross)
        stretch = -np.log(_LAST_STRETCH)
        at_start = np.interp(log_ground_up[-1] - stretch, log_ground_up, log_gross)
        slope = min((log_gross[-1] - at_start) / stretch, 1)
        log_ground_up = np.append(log_ground_up, log_ground_up[-1] + far)
        log_gross = np.append(log_gross, log_gross[-1] + slope * far)
        self._relation = log_ground_up, log_gross
        self._logs = np.log(ground_up[self._paying])
        self._before = np.interp(self._logs, *self._relation)

    def at(self, factor: float) -> Floats:
        """Each event's gross loss."""
        gross = np.zeros(len(self._gross))
        if self._paying.any() and factor > 0:
            after = np.interp(self._logs + np.log(factor), *self._relation)
            gross[self._paying] = self._gross[self._paying] * np.exp(after - self._before)
        return np.asarray(np.minimum(gross, factor * self._ground_up))


def resampled(
    response: GrossResponse,
    sample: Resampling,
    factors: Floats,
    layers: Sequence[Layer],
    variance: float,
    longest_period: float,
    random: np.random.Generator,
) -> Iterator[Ceding]:
    """Simulate years for each bootstrap resample. Its factor acts before the terms do.

    `variance` is that of the years' storminess.
    """
    wanted = min(_YEARS_PER_PERIOD * longest_period, _MOST_OCCURRENCES / sample.rates.sum())
    count = int(max(wanted, _FEWEST_YEARS))
    for number, factor in enumerate(factors):
        rates = sample.rates_in(number)
        storminess = random.gamma(1 / variance, variance, count) if variance else np.ones(count)
        year = np.repeat(np.arange(count), random.poisson(rates.sum() * storminess))
        # Systematic sampling gives each event its due number of occurrences.
        positions = (np.arange(len(year)) + random.random()) / max(len(year), 1)
        ladder = np.cumsum(rates)
        events = random.permutation(np.searchsorted(ladder, positions * ladder[-1]))
        yield Ceding(response.at(factor), rates, Occurrences(year, events, count), layers)
