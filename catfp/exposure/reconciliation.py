"""Account for all of a portfolio's insured value: how it was matched, or why it was not."""

from collections.abc import Iterable
from typing import Protocol

import numpy as np
import pandas as pd

from catfp.exposure.vulnerability import Vulnerability
from catfp.support.arrays import Floats, Integers, Mask
from catfp.support.errors import InputError
from catfp.support.text import counted
from catfp.zones.zones import Zones

MATCHED = "matched"
UNMATCHED = "unmatched"
BY_COORDINATES = "by coordinates"
BY_ZONE = "by zone"
NO_POSITION = "no position or zone"
OFF_FOOTPRINT = "off the footprint"
NO_CURVE = "no vulnerability curve"
PARTLY_OFF = "off some storms' footprints"
# The same two, for storms that have stations alone.
FAR_FROM_STATIONS = "far from all stations"
PARTLY_FAR = "far from some storms' stations"
_REMEDIES = {
    "no zones for postcodes": "Name the zones of the postcodes with 'zones' under [exposure], or "
    "with zones= in catfp.read_exposure.",
    "no zones for the country": "Check the locations' countries, and 'country' under [[zones]].",
    "postcode in none": "Check that the zones' 'id' is their postcode. If it holds only the first "
    "digits, set 'postcode_digits' under [exposure].",
    "coordinates in no zone": 'Add zones that hold them, or set match = "point".',
    "no zone for the GeogScheme": "Name each GeogScheme's zones with 'schemes' under [exposure].",
}


class Portfolio(Protocol):
    """What is needed here of an `Exposure`, which says what each member means."""

    @property
    def locations(self) -> pd.DataFrame: ...
    @property
    def insured_values(self) -> Floats: ...
    @property
    def vulnerability(self) -> Vulnerability | None: ...
    @property
    def curves(self) -> Integers: ...
    @property
    def zone_sets(self) -> tuple[Zones, ...]: ...
    @property
    def zone_rows(self) -> list[Integers]: ...
    @property
    def match(self) -> str: ...
    @property
    def peril(self) -> str: ...
    @property
    def currency(self) -> str: ...
    def __len__(self) -> int: ...


def value_without_curve(exposure: Portfolio) -> Floats:
    """Each location's value that no curve applies to. Without any curves, none is counted."""
    if exposure.vulnerability is None:
        return np.zeros(len(exposure))
    return np.asarray((exposure.insured_values * (exposure.curves < 0)).sum(axis=1))


def not_covered(exposure: Portfolio) -> str:
    """The reason for the locations that are insured against other perils."""
    return f"not covered for {exposure.peril}"


def placing(exposure: Portfolio) -> tuple[Mask, Mask]:
    """Which locations are placed by their coordinates, and which by a zone's code."""
    lon, lat = exposure.locations[["lon", "lat"]].to_numpy(dtype=float).T
    by_coordinates = np.isfinite(lon + lat) & (exposure.match != "postcode")
    if exposure.match == "zone":
        by_coordinates = np.any([each.locate(lon, lat) >= 0 for each in exposure.zone_sets], axis=0)
    return by_coordinates, ~by_coordinates & (_sets(exposure) >= 0)


def _sets(exposure: Portfolio) -> Integers:
    """The first set of zones that has each location's code, or -1."""
    found = np.full(len(exposure), -1)
    for number, rows in reversed(list(enumerate(exposure.zone_rows))):
        found[rows >= 0] = number
    return found


def causes(exposure: Portfolio, rows: Mask) -> "pd.Series[str]":
    """How these locations found their zone, or why they found none."""
    table = exposure.locations.loc[rows].reindex(columns=["lon", "zone_match"])
    ways = table["zone_match"].astype(object).fillna("")
    has_position = table["lon"].notna() & (exposure.match != "postcode")
    lacking = np.where(has_position, "coordinates in no zone", "no coordinates or postcode")
    if exposure.match != "postcode":
        ways = ways.where(ways != "no postcode", lacking)
    return ways.astype(str)


def advice(exposure: Portfolio, rows: Mask) -> str:
    """The commonest cause for which these locations have no place, and its remedy."""
    found = causes(exposure, rows)
    cause = str(found.value_counts().index[0])
    postcode = exposure.locations["postcode"][found.index[found == cause][0]]
    example = f", as for {postcode!r}" if postcode else ""
    remedies = (remedy for start, remedy in _REMEDIES.items() if cause.startswith(start))
    remedy = next(remedies, "Give each coordinates or a postcode; 'columns' names their headers.")
    return f"The commonest cause: {cause}{example}. {remedy}"


class Reconciler:
    """Gathers the locations that each storm misses, for one reconciliation of them all."""

    def __init__(self, exposure: Portfolio) -> None:
        self._exposure = exposure
        self._storms = 0
        self._missed = np.zeros(len(exposure), dtype=np.int64)
        self._off_a_footprint = False

    def add(self, off: Mask, has_footprint: bool) -> None:
        """Count the locations that one more storm does not reach."""
        self._storms += 1
        if off.any():
            self._missed += off
            self._off_a_footprint |= has_footprint

    def checked(self) -> pd.DataFrame:
        """The reconciliation, unless nothing in it is matched."""
        table = reconcile(self._exposure, self._missed, self._storms, self._off_a_footprint)
        if (table["status"] != MATCHED).all():
            counts = table.groupby("reason", sort=False)["locations"].sum()
            reasons = ", ".join(f"{reason}: {count:,}" for reason, count in counts.items())
            remedy = "Check that lon and lat are not swapped, and that the storms reach them."
            if NO_CURVE in counts:
                remedy = "Give curves for the locations' coverages, occupancy and construction."
            raise InputError("the exposure", f"no location can have a loss ({reasons})", remedy)
        return table


def reconcile(
    exposure: Portfolio, missed: Integers, storms: int, off_a_footprint: bool = True
) -> pd.DataFrame:
    """The rows add up to the value read. `missed` counts the storms that miss each location."""
    off = OFF_FOOTPRINT if off_a_footprint else FAR_FROM_STATIONS
    partly_off = PARTLY_OFF if off_a_footprint else PARTLY_FAR
    values = exposure.insured_values.sum(axis=1)
    covered = exposure.locations["covered"].to_numpy()
    by_coordinates, by_zone = placing(exposure)
    placed = covered & (by_coordinates | by_zone)
    reached = placed & (missed < max(storms, 1))
    no_curve = value_without_curve(exposure)
    has_no_curve = (no_curve > 0) & (no_curve == values)
    lines: list[tuple[str, str, str, int, float]] = []

    def add(status: str, reason: str, detail: str, rows: Mask, amounts: Floats = values) -> None:
        if rows.any():
            lines.append((status, reason, detail, int(rows.sum()), float(amounts[rows].sum())))

    def add_matched(reason: str, detail: str, rows: Mask) -> None:
        rows = rows & reached & ~has_no_curve
        priced = values - no_curve
        add(MATCHED, reason, detail, rows & (missed == 0), priced)
        partly = f"{detail}; {partly_off}".removeprefix("; ")
        add(MATCHED, reason, partly, rows & (missed > 0), priced)

    def by_cause(rows: Mask) -> Iterable[tuple[str, Mask]]:
        index, texts = causes(exposure, rows).factorize(sort=True)
        numbers = np.full(len(exposure), -1)
        numbers[rows] = index
        return ((text, numbers == number) for number, text in enumerate(texts))

    add_matched(BY_COORDINATES, "", by_coordinates)
    sets = _sets(exposure)
    for number, zones in enumerate(exposure.zone_sets):
        for way, rows in by_cause(by_zone & (sets == number)):
            add_matched(BY_ZONE, f"{zones.name}: {way}", rows)
    add(UNMATCHED, not_covered(exposure), "", ~covered)
    for cause, rows in by_cause(covered & ~placed):
        add(UNMATCHED, NO_POSITION, cause, rows)
    add(UNMATCHED, off, "of every storm" if storms > 1 else "", placed & ~reached)
    add(UNMATCHED, NO_CURVE, "", reached & has_no_curve)
    if (partly := reached & ~has_no_curve & (no_curve > 0)).any():
        detail = f"some coverages of {counted(int(partly.sum()), 'matched location')}"
        lines.append((UNMATCHED, NO_CURVE, detail, 0, float(no_curve[partly].sum())))
    table = pd.DataFrame(
        lines, columns=["status", "reason", "detail", "locations", "insured_value"]
    )
    return table.assign(
        share=table["insured_value"] / (values.sum() or 1), currency=exposure.currency
    )


def require_a_place(exposure: Portfolio, place: object = "the exposure") -> None:
    """Refuse a portfolio of which no location has coordinates or a zone."""
    covered = exposure.locations["covered"].to_numpy()
    if not (covered & np.logical_or(*placing(exposure))).any():
        cause = "no location has a position or a zone"
        raise InputError(place, cause, advice(exposure, covered))


def described(table: pd.DataFrame) -> list[str]:
    """The reconciliation as lines for the terminal."""
    rows = [("read", table["locations"].sum(), table["insured_value"].sum(), 1.0)]
    table = table.astype({"detail": object, "currency": object}).fillna(
        {"detail": "", "currency": ""}
    )
    for row in table.to_dict("records"):
        joint = " " if row["status"] == MATCHED else ": "
        label = row["status"] + joint + row["reason"]
        if row["detail"]:
            label += f" ({row['detail']})"
        rows.append((label, row["locations"], row["insured_value"], row["share"]))
    width = max(len("value"), len(f"{rows[0][2]:,.0f}"))
    currency = table["currency"].iloc[0]
    return [
        f"Insured value {currency}".strip() + ":",
        f"  {'value':>{width}}   share  locations",
        *(f"  {v:>{width},.0f}  {share:>6.1%}  {n:>9,}  {label}" for label, n, v, share in rows),
    ]
