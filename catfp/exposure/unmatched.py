"""The insured values that can have no loss in a storm, and why."""

import numpy as np
import pandas as pd

from catfp.exposure import reconciliation
from catfp.exposure.portfolio import Exposure
from catfp.support import notices
from catfp.support.arrays import Floats, Mask
from catfp.support.text import counted, percentage

_IDENTIFYING = ["location_id", "country", "postcode", "lon", "lat"]


class Unmatched:
    """For the storms in which, of the `placed` locations, just these have a gust.

    The other placed ones are `off`. `priced` is each location's value that can have a loss.
    """

    def __init__(
        self, exposure: Exposure, placed: Mask, has_gust: Mask, has_footprint: bool
    ) -> None:
        if not placed.any():
            reconciliation.require_a_place(exposure)
        values = exposure.insured_values.sum(axis=1)
        covered = exposure.locations["covered"].to_numpy()
        no_curve = reconciliation.value_without_curve(exposure)
        self.has_gust = has_gust
        self.has_footprint = has_footprint
        self.off: Mask = placed & ~has_gust
        self.priced: Floats = np.where(has_gust, values - no_curve, 0)
        self._why_off = (
            reconciliation.OFF_FOOTPRINT if has_footprint else reconciliation.FAR_FROM_STATIONS
        )
        reasons = {
            reconciliation.not_covered(exposure): (~covered, values),
            reconciliation.NO_POSITION: (covered & ~placed, values),
            self._why_off: (self.off, values),
            reconciliation.NO_CURVE: (has_gust & (no_curve > 0), no_curve),
        }
        tables: list[pd.DataFrame] = []
        self._texts = {}
        for reason, (rows, amounts) in reasons.items():
            if tables and not rows.any():  # The first table gives the columns, even if empty.
                continue
            table = exposure.locations.loc[rows, _IDENTIFYING]
            table = table.assign(reason=reason, insured_value=amounts[rows], cause="")
            if rows.any():
                self._texts[reason] = _described(exposure, reason, rows, amounts[rows].sum())
            if rows.any() and reason == reconciliation.NO_POSITION:
                table["cause"] = reconciliation.causes(exposure, rows)
                self._texts[reason] += " " + reconciliation.advice(exposure, rows)
            tables.append(table)
        self._table = pd.concat(tables, ignore_index=True)

    def __len__(self) -> int:
        return len(self._table)

    def report(self, event_id: str) -> None:
        """Say how much value one storm leaves without a loss."""
        for reason, text in self._texts.items():
            if reason == self._why_off:
                words = "{subject}: insured value {amount}"
                notices.warn(words, code="value_off_footprint", subject=event_id, amount=text)
            else:
                notices.warn("Insured value {amount}", code="value_unmatched", amount=text)

    def table(self, event_id: str) -> pd.DataFrame:
        """A row for each such value."""
        table = self._table.copy(deep=False)
        table.insert(0, "event_id", event_id)
        return table


def _described(exposure: Exposure, reason: str, rows: Mask, amount: float) -> str:
    money = f"{amount:,.0f} {exposure.currency}".strip()
    share = percentage(amount / (exposure.insured_values.sum() or 1), 1)
    return (
        f"at {rows.sum():,} of {counted(len(rows), 'location')} is unmatched ({reason}). It comes "
        f"to {money}, or {share} of the total, and gets no loss."
    )
