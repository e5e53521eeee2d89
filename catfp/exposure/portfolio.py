"""A portfolio of insured locations, and where each takes its gust from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from catfp.data.grid import Grid
from catfp.exposure import oed_files, reconciliation, terms
from catfp.exposure.damage import Damage
from catfp.exposure.layers import Layer
from catfp.exposure.vulnerability import COVERAGES, Vulnerability
from catfp.support.arrays import Floats, Integers
from catfp.zones.zones import Zones

MATCHES = ("point", "cell", "zone", "postcode")


def zone_column(number: int) -> str:
    """The column of `Exposure.locations` that has the rows in one of its sets of zones."""
    return f"postcode_zone_{number + 1}" if number else "postcode_zone"


@dataclass(frozen=True, eq=False)
class Exposure:
    """A portfolio of insured locations. `catfp.read_exposure` makes it.

    Attributes
    ----------
    locations : pandas.DataFrame
        The columns location_id, lon, lat, country, postcode, occupancy, construction, the insured
        values building, other, contents and bi, `account`, `covered` (for `peril`),
        `postcode_zone`, the row in `zones` or -1, and `zone_match`, which says how that was found
        or why it was not. The rows in `more_zones` are in `postcode_zone_2` and so on. Countries
        have two letters, and postcodes are as repaired. If each location has its own threshold of
        damage, that is in `threshold`. Deductibles and limits are in columns such as
        `site_deductible` and `building_limit`, for each of a row's `buildings`.
    source : pandas.DataFrame
        The file's own columns. Those that OED knows have its names, and parsed values.
    vulnerability : catfp.plugin.Vulnerability or None
        The curves of damage by gust.
    zones : Zones or None
        The zones whose identifiers are postcodes or other codes; the first, if there are several.
    match : {"point", "cell", "zone", "postcode"}
        Where a location takes its gust from.
    peril : str
        The OED code of the peril.
    currency : str
        Of the insured values. It is empty if the file names none.
    account : pathlib.Path or None
        The OED account file.
    more_zones : tuple of Zones
        The sets after the first, such as those of other countries.
    layers : tuple
        The reinsurance. Each has a `name`, `retention`, `limit`, `share` and `reinstatements`.

    Examples
    --------
    >>> portfolio = catfp.read_exposure("location.csv", zones="postcodes.geojson")
    >>> len(portfolio), portfolio.currency
    (300, 'EUR')
    """

    locations: pd.DataFrame
    source: pd.DataFrame
    vulnerability: Vulnerability | None
    zones: Zones | None
    match: str
    peril: str
    currency: str
    account: Path | None = None
    more_zones: tuple[Zones, ...] = ()
    _terms: oed_files.Terms = field(default_factory=oed_files.Terms)
    layers: tuple[Layer, ...] = ()

    def __repr__(self) -> str:
        value = f"{self.insured_values.sum():,.0f} {self.currency}".strip()
        curves = len(self.vulnerability.curves) if self.vulnerability else "no"
        return f"<catfp.Exposure: {len(self):,} locations that insure {value}, {curves} curves>"

    def __len__(self) -> int:
        return len(self.locations)

    @property
    def zone_sets(self) -> tuple[Zones, ...]:
        """`zones` and `more_zones`. A location takes its gust from the first that it is in."""
        return () if self.zones is None else (self.zones, *self.more_zones)

    @property
    def zone_rows(self) -> list[Integers]:
        """For each of `zone_sets`, the row that each location's code has there, or -1."""
        return [self.locations[zone_column(n)].to_numpy() for n in range(len(self.zone_sets))]

    @property
    def has_terms(self) -> bool:
        """Whether any location has a deductible or a limit that catfp applies."""
        return any(name in self.locations for name in terms.COLUMNS)

    @cached_property
    def insured_values(self) -> Floats:
        """Indexed [location, coverage]."""
        return np.ascontiguousarray(self.locations[list(COVERAGES)].to_numpy(dtype=float))

    @cached_property
    def curves(self) -> Integers:
        """The number of the curve for each location and coverage, or -1."""
        if self.vulnerability is None:
            return np.full(self.insured_values.shape, -1)
        codes = self.locations["occupancy"].tolist(), self.locations["construction"].tolist()
        own = self.locations["threshold"].to_numpy() if "threshold" in self.locations else None
        return np.column_stack([self.vulnerability.choose(each, *codes, own) for each in COVERAGES])

    def coordinates(self) -> tuple[Floats, Floats]:
        """Find each location's own position, or else a point in its postcode zone.

        Returns
        -------
        lon, lat : numpy.ndarray
            In degrees; NaN for a location that has neither.
        """
        own = self.locations[["lon", "lat"]].to_numpy(dtype=float, copy=True)
        return self._with_zone_positions(own)

    def _with_zone_positions(self, known: Floats) -> tuple[Floats, Floats]:
        for zones, rows in zip(self.zone_sets, self.zone_rows, strict=True):
            borrow = np.isnan(known).any(axis=1) & (rows >= 0)
            known[borrow] = np.column_stack(zones.positions())[rows[borrow]]
        return known[:, 0], known[:, 1]

    def locate(self, areas: Grid | Zones, *, postcode_only: bool = False) -> Integers:
        """Find the cell or zone that each location lies in.

        Parameters
        ----------
        areas : Grid or Zones
            Where to look.
        postcode_only : bool, optional
            If `areas` are the exposure's own zones, go by postcode and ignore coordinates.

        Returns
        -------
        numpy.ndarray of int
            The number of the cell or zone, or -1.
        """
        if not isinstance(areas, Zones) or areas not in self.zone_sets:
            return areas.locate(*self.coordinates())
        own = self.locations[["lon", "lat"]].to_numpy(dtype=float, copy=True)
        if postcode_only:
            own[:] = np.nan
        found = areas.locate(own[:, 0], own[:, 1])
        found = np.where(found >= 0, found, self.zone_rows[self.zone_sets.index(areas)])
        if self.more_zones:  # A location with a code of another set lies where that zone does.
            lon, lat = self._with_zone_positions(own)
            found = np.where(found >= 0, found, areas.locate(np.where(found < 0, lon, np.nan), lat))
        return found

    def reconciliation(self) -> pd.DataFrame:
        """Account for the insured value, before any storm is known.

        `Losses.reconciliation` also has the value that is off the footprints.

        Returns
        -------
        pandas.DataFrame
            The columns of exposure/reconciliation.csv. The rows add up to the value read.
        """
        return reconciliation.reconcile(self, np.zeros(len(self), dtype=np.int64), 0)

    def to_oed(self, *, all_columns: bool = True) -> tuple[pd.DataFrame, pd.DataFrame | None]:
        """Give the portfolio as valid OED, with the values that catfp read.

        Parameters
        ----------
        all_columns : bool, optional
            If false, leave out what no loss depends on, such as names and streets.

        Returns
        -------
        locations : pandas.DataFrame
            The location file. Its index is the row of `Exposure.locations`.
        accounts : pandas.DataFrame or None
            The account file, if there is one. Terms and layers need one, so a plain one is made.
        """
        if self._terms.faults:
            raise self._terms.faults[0]
        accounts = self._terms.accounts
        peril = self.peril
        table = oed_files.location_file(self.source, self.locations, accounts, peril, self.currency)
        if accounts is None and (self.has_terms or self.layers):
            accounts = table[["PortNumber", "AccNumber"]].drop_duplicates(ignore_index=True)
        if accounts is not None:
            accounts = oed_files.account_file(accounts, table, peril)
        if not all_columns:
            table = oed_files.without_unused(table, "Loc")
            accounts = None if accounts is None else oed_files.without_unused(accounts, "Acc")
        return table, accounts

    def losses(self, gust: Floats) -> Floats:
        """Work out the portfolio's ground-up loss from gusts. It needs vulnerability curves.

        Parameters
        ----------
        gust : numpy.ndarray
            In m/s, indexed [row, location]. NaN does no damage.

        Returns
        -------
        numpy.ndarray
            The total loss for each row.
        """
        assert self.vulnerability is not None
        places = np.arange(len(self))
        damage = Damage(self.insured_values, self.curves, places, self.vulnerability.curves)
        ratios = damage.ratios(np.ascontiguousarray(gust, dtype=float)[..., None], np.ones(1))
        return np.asarray(damage.by_coverage.sum(axis=0) @ ratios)


def zones_with_losses(exposure: Exposure, zone_sets: Sequence[Zones]) -> list[Zones]:
    """Those of the sets that locations can lie in: polygons, and the exposure's own."""
    return [zones for zones in zone_sets if not zones.are_points or zones in exposure.zone_sets]


def gross_shares_of(exposure: Exposure) -> terms.GrossShares | None:
    """What turns its ground-up losses into gross ones, if it has terms and curves."""
    if not exposure.has_terms or exposure.vulnerability is None:
        return None
    values = exposure.insured_values
    return terms.gross_shares(exposure.locations, values, exposure.curves, exposure.vulnerability)


def settings_of_terms(exposure: Exposure) -> Mapping[str, Any]:
    """The keys about its terms that it was read with. Other curves need them too."""
    return exposure._terms.settings
