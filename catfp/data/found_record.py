"""What is known of a record whose storms were found in an archive, beside the storms themselves."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from catfp.data.station_peaks import StationPeaks
from catfp.support import digest
from catfp.support.arrays import Floats

# A month with less data than this is called missing.
_MISSING_BELOW = 0.5
_MOST_PERIODS = 4
_SHORTEST_PERIOD = 5
# The choice of years matters if one half of the record has so many times as much a year as the
# other; or somewhat less, with a trend that Kendall's test finds at this level.
_LARGE_RATIO = 2.0
_NOTABLE_RATIO = 1.5
_TREND_LEVEL = 0.05


@dataclass(frozen=True, eq=False)
class FoundRecord:
    """`storms` and `months` are the tables under record/, with dates as text.

    A month's `years` is what it adds to the record's length. `weaker` holds the severities of the
    storms that were too weak to be listed. `source` is what the storms were ranked by.
    There are `peaks` if the archive has long series of stations.
    """

    source: str
    start: str
    end: str
    storms: pd.DataFrame
    months: pd.DataFrame
    weaker: Floats
    peaks: StationPeaks | None = None

    @classmethod
    def from_table(cls, table: Mapping[str, Any]) -> "FoundRecord":
        """From what `as_table` gave."""
        return cls(
            source=table["source"],
            start=table["start"],
            end=table["end"],
            storms=pd.DataFrame(table["storms"]).astype({"highest_gust": float}),
            months=pd.DataFrame(table["months"]),
            weaker=np.array(table["weaker"], dtype=float),
        )

    def as_table(self) -> dict[str, Any]:
        """Plain lists and texts, to be stored. The `peaks` are not among them."""
        return {
            "source": self.source,
            "start": self.start,
            "end": self.end,
            "storms": self.storms.to_dict("list"),
            "months": self.months.to_dict("list"),
            "weaker": self.weaker.tolist(),
        }

    @property
    def checksum(self) -> str:
        """Equal for equal records."""
        return digest.of_values(self.as_table(), self.peaks and vars(self.peaks))

    @property
    def years(self) -> float:
        """The length that the rates rest on."""
        return round(float(self.months["years"].sum()), 6)

    @property
    def missing_months(self) -> list[str]:
        """The months between the start and the end that lack most of their data."""
        is_missing = self.months["covered"] < _MISSING_BELOW * self.months["in_span"]
        return list(self.months["month"][is_missing])

    @property
    def severity_share_below_threshold(self) -> float:
        """The part of all storms' severity that the weaker ones have."""
        weaker = float(self.weaker.sum())
        return weaker / (weaker + float(self.storms["severity"].sum()))

    def by_year(self, values: "pd.Series[float]") -> pd.DataFrame:
        """Each calendar year's `years`, `storms` and `total` of values that are by event id."""
        years = self.months["years"].groupby(self.months["month"].str[:4].astype(int)).sum()
        of_storms = self.storms["event_id"].map(values)
        grouped = of_storms.groupby(self.storms["date"].str[:4].astype(int))
        columns = {"years": years, "storms": grouped.size(), "total": grouped.sum()}
        table = pd.DataFrame(columns).fillna(0).astype({"storms": int})
        return table[table["years"] > 0].rename_axis("year")

    def by_period(
        self, values: "pd.Series[float]", name: str, most: int = _MOST_PERIODS
    ) -> pd.DataFrame:
        """The same for up to `most` equal runs of years. The column `name` is the mean a year."""
        yearly = self.by_year(values)
        count = min(max(len(yearly) // _SHORTEST_PERIOD, 1), most)
        rows = []
        for years in np.array_split(yearly.index.to_numpy(), count):
            sums = yearly.loc[years].sum()
            row = {
                "first_year": int(years[0]),
                "last_year": int(years[-1]),
                "years": round(sums["years"], 6),
                "storms": int(sums["storms"]),
                name: sums["total"] / sums["years"],
            }
            rows.append(row)
        return pd.DataFrame(rows)

    def unlike_halves(self, values: "pd.Series[float]") -> pd.DataFrame | None:
        """The two halves with their `annual` means, if the choice between them matters much."""
        halves = self.by_period(values, "annual", most=2)
        low = halves["annual"].min()
        high = halves["annual"].max()
        if high <= _NOTABLE_RATIO * low:
            return None
        if high >= _LARGE_RATIO * low:
            return halves
        from scipy.stats import kendalltau  # It is slow to import, and seldom needed.

        yearly = self.by_year(values)
        trend = kendalltau(yearly.index, yearly["total"] / yearly["years"])
        return halves if trend.pvalue < _TREND_LEVEL else None

    @property
    def severities(self) -> "pd.Series[float]":
        """By event id."""
        return self.storms.set_index("event_id")["severity"]
