"""The back-test: how often the stations really exceeded the gusts that the record gives there.

A gust of T years is the root of the hazard curve, as in any table of return periods:

    sum over the storms of rate * chance(the storm's gust is above it) = 1 / T

The count takes in every day of the archive, also those outside the record's storms.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from catfp.data.places import Places
from catfp.data.station_peaks import StationPeaks
from catfp.hazard.marginals import Marginals
from catfp.model.fitted import FittedModel
from catfp.model.posterior import Posterior
from catfp.model.sites import OVER_NEIGHBOURS, OVER_RASTER
from catfp.support import notices
from catfp.support.arrays import Floats, Integers, Mask
from catfp.support.text import counted

UNSEEN, KNOWN = "unseen_site", "known_site"
COLUMNS = (
    "scheme", "return_period", "really_once_in", "really_p05", "really_p95", "exceedances",
    "expected", "outside_record", "gust", "error", "stations", "passed",
)  # fmt: skip
_PERIODS = (2.0, 5.0, 10.0, 25.0, 50.0)
# A return period is tested if so many exceedances are expected.
_FEWEST_EXPECTED = 5
# A test fails if its interval lacks the stated period, and it is off by more than this factor.
_TOLERATED = 1.25
_RESAMPLES = 1000
# In m/s. The bisection ends within 0.01 m/s.
_HIGHEST_GUST = 80.0
_BISECTIONS = 12


class StatedGusts:
    """Collects each storm's distribution at the long series, as `KNOWN` and as `UNSEEN` sites."""

    def __init__(self, fitted: FittedModel, peaks: StationPeaks) -> None:
        self.peaks = peaks
        self._fitted = fitted
        self._rows = {key: row for row, key in enumerate(fitted.storms.index)}
        # The location, the scale, the degrees of freedom and the site term's share.
        shape = 4, len(self._rows), len(peaks.ids)
        self._found = {scheme: np.full(shape, np.nan) for scheme in (UNSEEN, KNOWN)}
        self._on_summit = np.zeros(len(peaks.ids), dtype=bool)

    def add(self, scheme: str, event_id: str, posterior: Posterior, stations: Integers) -> None:
        """One storm at some of the stations. Any thread may add another."""
        event = self._fitted.events[event_id]
        simulated = event.footprint.at(self.peaks.lon[stations], self.peaks.lat[stations])
        stations = stations[np.isfinite(simulated)]
        simulated = simulated[np.isfinite(simulated)]
        if not len(stations):
            return
        if not event.has_footprint:  # The first guess is that of the posterior's own stations.
            simulated[:] = np.median(posterior.observations.places.simulated)
        places = Places(self.peaks.lon[stations], self.peaks.lat[stations], simulated)
        found = posterior.distribution(places, self._fitted.estimate.site_tail)
        parts = found.location, found.scale, found.freedom, found.site_share
        self._found[scheme][:, self._rows[event_id], stations] = np.broadcast_arrays(*parts)

    def mark_summits(self, ids: Sequence[str], places: Places) -> None:
        """Note the stations that stand higher than the model knows any other place to be."""
        if places.site is not None:
            is_high = places.site[:, [OVER_RASTER, OVER_NEIGHBOURS]].any(axis=1)
            self._on_summit[np.isin(self.peaks.ids, np.array(ids)[is_high])] = True

    def tested(self) -> Mask:
        """The stations on ordinary ground that most storms reach."""
        reached = np.isfinite(self._found[KNOWN][0]).mean(axis=0) > 0.5
        if summits := int(self._on_summit.sum()):
            notices.note(
                "The back-test leaves out {stations:#station} on summits.",
                code="back_test_summits",
                stations=summits,
            )
        return np.asarray(reached & ~self._on_summit)

    def levels(self, scheme: str, stations: Mask, periods: Floats) -> Floats:
        """The gusts of these return periods, indexed [station, period]."""
        found = self._found[scheme][:, :, stations]
        # A storm without stations, or with too few to withhold some, has only one distribution.
        found = np.where(np.isnan(found), self._found[KNOWN][:, :, stations], found)
        location, scale, freedom, share = found.reshape(4, -1)
        transform = self._fitted.settings.transform
        tail = self._fitted.estimate.site_tail
        marginals = Marginals(location, scale, freedom, transform, tail, share)
        rates = self._fitted.storms["rate"].fillna(0).to_numpy()
        gusts = np.full((stations.sum(), len(periods)), _HIGHEST_GUST / 2)
        for step in _HIGHEST_GUST / 2 ** np.arange(2, _BISECTIONS + 2):
            chances = marginals.chances_above(np.tile(gusts, (len(rates), 1)))
            exceeded = np.tensordot(rates, np.nan_to_num(chances).reshape(-1, *gusts.shape), 1)
            gusts += np.where(exceeded > 1 / periods, step, -step)
        return gusts


def back_test(stated: StatedGusts, years: float, total_rate: float, seed: int) -> pd.DataFrame:
    """A row for each scheme and return period. A failure at unseen sites gets a warning."""
    peaks = stated.peaks
    tested = stated.tested()
    longest = min(years, peaks.years[tested].sum() / _FEWEST_EXPECTED)
    periods = np.array([each for each in _PERIODS if 1 / total_rate < each <= longest])
    rows = []
    for scheme in (UNSEEN, KNOWN) if len(periods) else ():
        for period, levels in zip(periods, stated.levels(scheme, tested, periods).T, strict=True):
            figures = compared(peaks, tested, levels, period, np.random.default_rng(seed))
            rows.append({"scheme": scheme, "return_period": period} | figures)
    table = pd.DataFrame(rows, columns=list(COLUMNS))
    _report_failure(table)
    return table


def compared(
    peaks: StationPeaks, tested: Mask, levels: Floats, period: float, random: np.random.Generator
) -> dict[str, float]:
    """Count the exceedances of each tested station's level. The interval resamples the stations."""
    years = peaks.years[tested]
    excess = np.nan_to_num(peaks.gusts[tested] - levels[:, None], nan=-np.inf)
    counts = (excess > 0).sum(axis=1)
    expected = years.sum() / period
    weights = random.dirichlet(np.ones(len(years)), _RESAMPLES)
    # Rates, since a period would be infinite without an exceedance.
    rate = counts.sum() / years.sum()
    high, low = np.quantile((weights @ counts) / (weights @ years), [0.95, 0.05])
    is_near = 1 / _TOLERATED <= rate * period <= _TOLERATED
    # The gusts would have been exceeded as often as stated, had they all been higher by this.
    shift = np.sort(excess, axis=None)[::-1][min(round(expected), excess.size - 1)]
    outside = ((excess > 0) & ~peaks.recorded[tested]).sum()
    return {
        "really_once_in": 1 / rate if rate else np.nan,
        "really_p05": 1 / high if rate else np.nan,
        "really_p95": 1 / low if rate else np.nan,
        "exceedances": int(counts.sum()),
        "expected": expected,
        "outside_record": outside / counts.sum() if rate else np.nan,
        "gust": float(levels.mean()),
        "error": -float(shift),
        "stations": len(years),
        "passed": bool(is_near or low <= 1 / period <= high),
    }


def in_a_sentence(table: pd.DataFrame) -> str | None:
    """The result at unseen sites, if there is one."""
    rows = table[table["scheme"] == UNSEEN].to_dict("records")
    if not rows:
        return None
    stated = _joined([f"{row['return_period']:g}" for row in rows])
    real = _joined([f"{row['really_once_in']:.1f}" if row["exceedances"] else "no" for row in rows])
    verdict = "passed" if all(row["passed"] for row in rows) else "failed"
    return (
        f"The back-test {verdict}: at {counted(rows[0]['stations'], 'unseen station')}, the gusts "
        f"of {stated} years were exceeded once in {real} years."
    )


def _joined(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _report_failure(table: pd.DataFrame) -> None:
    failed = table[(table["scheme"] == UNSEEN) & ~table["passed"].astype(bool)]
    if failed.empty:
        return
    worst = failed.sort_values("error", key=abs).to_dict("records")[-1]
    remedy = "Check the stations' units and heights, and add [terrain] if there is none."
    if worst["error"] < 0 and worst["outside_record"] > 1 - 1 / _TOLERATED:
        remedy = "Many came in storms that the record lacks, so raise 'storms_per_year'."
    notices.warn(
        "The back-test failed. The {return_period:g}-year gust was exceeded {exceedances:,} "
        "times in place of {expected:,.0f}, and is about {error:.1f} m/s too {wording}. {remedy}",
        code="back_test_failed",
        return_period=worst["return_period"],
        exceedances=worst["exceedances"],
        expected=worst["expected"],
        error=abs(worst["error"]),
        wording="low" if worst["error"] < 0 else "high",
        remedy=remedy,
    )
