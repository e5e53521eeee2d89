"""One storm's loss beside a catalogue's: its outcomes, its rarity, and the events most like it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from catfp.catalogue.catalogue import Catalogue
from catfp.catalogue.event_table import marked
from catfp.catalogue.years import storminess_variance
from catfp.exposure.layers import Layer
from catfp.hazard.comparison import AT_MOST, Comparison, within_reach
from catfp.losses.ceding import GrossResponse
from catfp.losses.intervals import YearlyLosses, yearly_chances
from catfp.losses.outcomes import LogError
from catfp.losses.totals import Totals
from catfp.support.arrays import Floats

_FACTORS = 200
_CURVE_POINTS = 80
_SIMILAR = 20
# A loss that differs by a factor of e counts as so many m/s of distance in the gusts.
_GUST_OF_LOG_LOSS = 5.0


def outcomes(
    storm: Totals, of_catalogue: Totals, layers: Sequence[Layer], error: LogError, seed: int
) -> tuple[dict[str, float], pd.DataFrame]:
    """The mean losses with their outcome intervals, and each layer's row.

    `storm` has each realisation's loss. The curve's `error` acts before the terms do.
    """
    count = len(storm.ground_up)
    response = GrossResponse(
        np.append(storm.ground_up, of_catalogue.ground_up), np.append(storm.paid, of_catalogue.paid)
    )
    factors = error.factors(_FACTORS, np.random.default_rng(seed))
    possible = np.concatenate([response.at(factor)[:count] for factor in factors])
    caps = error.bounds(storm.ground_up)
    figures = {"loss": storm.ground_up.mean(), "outcome_p05": caps[0], "outcome_p95": caps[1]}

    def net(gross: Floats) -> Floats:
        return np.asarray(gross - sum(layer.recovery(gross) for layer in layers))

    kinds = {}
    if storm.gross is not None or layers:
        kinds["gross"] = storm.paid, possible
    if layers:
        kinds["net"] = net(storm.paid), net(possible)
    for kind, (modelled, outcome) in kinds.items():
        low, high = np.minimum(np.quantile(outcome, [0.05, 0.95]), caps)
        figures |= {
            f"{kind}_loss": modelled.mean(),
            f"{kind}_outcome_p05": low,
            f"{kind}_outcome_p95": high,
        }
    rows = [
        {
            "name": layer.name,
            "loss": layer.recovery(storm.paid).mean(),
            "attachment_chance": np.mean(possible > layer.retention),
            "exhaustion_chance": np.mean(possible >= layer.retention + layer.limit),
        }
        for layer in layers
    ]
    return {name: float(value) for name, value in figures.items()}, pd.DataFrame(rows)


def rarity(
    storm: Floats, losses: Floats, catalogue: Catalogue
) -> tuple[dict[str, Any], pd.DataFrame]:
    """How often a year's largest loss exceeds the storm's mean, and the curve of that loss.

    The two bounds are the return periods of the realisations' 5% and 95% quantiles.
    """
    rates = catalogue.table["rate"].to_numpy()
    events = marked(catalogue.table, losses, None, catalogue.recorded, catalogue.settings)
    variance = storminess_variance(events, catalogue.settings)
    levels = np.append(storm.mean(), np.quantile(storm, [0.05, 0.95]))
    chances = yearly_chances(np.dot(losses > levels[:, None], rates), variance)
    with np.errstate(divide="ignore"):
        (period, low, high), words = within_reach(1 / chances, catalogue)
    # Only the record's own storms exceed so small a loss, and weaker ones would too.
    is_common = rates[losses > levels[0]].sum() > rates.sum() / 2
    figures = {
        "return_period": period,
        "return_period_is": AT_MOST if is_common else str(words[0]),
        "return_period_p05": low,
        "return_period_p95": high,
    }
    (longest,), _ = within_reach(np.array([np.inf]), catalogue)
    periods = np.geomspace(1.01, max(longest, 2), _CURVE_POINTS)
    largest = YearlyLosses(losses, rates, variance).curves(rates, periods.tolist())[0]
    return figures, pd.DataFrame({"return_period": periods, "occurrence": largest})


def similar_events(
    events: pd.DataFrame, gusts: Comparison, losses: Floats | None = None, loss: float = 0.0
) -> pd.DataFrame:
    """The nearest events first, by the distance

    sqrt(rmse of the gusts ^ 2 + (5 m/s * log(the event's loss / the storm's)) ^ 2)
    """
    table = events[["id", "event_id", "realisation", "rate"]]
    table = table.assign(gust_rmse=gusts.rmse.round(2), gust_bias=gusts.bias.round(2))
    distances = gusts.rmse
    if losses is not None:
        table["loss"] = losses
    if losses is not None and loss > 0:
        table["loss_ratio"] = losses / loss
        with np.errstate(divide="ignore"):
            distances = np.hypot(distances, _GUST_OF_LOG_LOSS * np.log(losses / loss))
    return table.iloc[np.argsort(distances, kind="stable")[:_SIMILAR]].reset_index(drop=True)
