"""A portfolio of insured locations, and where each takes its gust from."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from catfp.data.grid import Grid
from catfp.exposure.damage import Damage
from catfp.exposure.vulnerability import COVERAGES, Vulnerability
from catfp.support.arrays import Floats, Integers
from catfp.zones.zones import Zones

MATCHES = ("point", "cell", "zone", "postcode")


@dataclass(frozen=True, eq=False)
class Exposure:
    """A portfolio of insured locations. `catfp.read_exposure` makes it.

    Attributes
    ----------
    locations : pandas.DataFrame
        The columns location_id, lon, lat, country, postcode, occupancy, construction, the insured
        values building, other, contents and bi, `covered` (for `peril`), and `postcode_zone`, the
        row in `zones` or -1.
    source : pandas.DataFrame
        The file's own columns, as text.
    vulnerability : catfp.plugin.Vulnerability or None
        The curves of damage by gust.
    zones : Zones or None
        The zones whose identifiers are postcodes.
    match : {"point", "cell", "zone", "postcode"}
        Where a location takes its gust from.
    peril : str
        The OED code of the peril.
    currency : str
        Of the insured values. It is empty if the file names none.
    account : pathlib.Path or None
        The OED account file.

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

    def __repr__(self) -> str:
        value = f"{self.insured_values.sum():,.0f} {self.currency}".strip()
        curves = len(self.vulnerability.curves) if self.vulnerability else "no"
        return f"<catfp.Exposure: {len(self):,} locations that insure {value}, {curves} curves>"

    def __len__(self) -> int:
        return len(self.locations)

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
        return np.column_stack([self.vulnerability.choose(each, *codes) for each in COVERAGES])

    def coordinates(self) -> tuple[Floats, Floats]:
        """Find each location's own position, or else a point in its postcode zone.

        Returns
        -------
        lon, lat : numpy.ndarray
            In degrees; NaN for a location that has neither.
        """
        own = self.locations[["lon", "lat"]].to_numpy(dtype=float, copy=True)
        by_postcode = self.locations["postcode_zone"].to_numpy()
        borrow = np.isnan(own).any(axis=1) & (by_postcode >= 0)
        if self.zones is not None:
            own[borrow] = np.column_stack(self.zones.positions())[by_postcode[borrow]]
        return own[:, 0], own[:, 1]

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
        if areas is not self.zones:
            return areas.locate(*self.coordinates())
        by_postcode = self.locations["postcode_zone"].to_numpy()
        if postcode_only:
            return by_postcode
        found = areas.locate(self.locations["lon"].to_numpy(), self.locations["lat"].to_numpy())
        return np.where(found >= 0, found, by_postcode)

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
        by_location = np.ascontiguousarray(np.transpose(gust))
        return np.asarray(damage_of(self).losses(by_location, np.arange(len(self))).sum(axis=0))


def damage_of(exposure: Exposure) -> Damage:
    """What turns gusts into this portfolio's losses."""
    assert exposure.vulnerability is not None
    return Damage(exposure.insured_values, exposure.curves, exposure.vulnerability)
