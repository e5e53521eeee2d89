"""The [exposure] table: locations, joined with their curves and their postcode zones."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from catfp.exposure import matching
from catfp.exposure.portfolio import MATCHES, Exposure
from catfp.readers.exposure.oed import read_locations
from catfp.readers.exposure.vulnerability import VulnerabilitySettings, read_vulnerability
from catfp.readers.zones.zone_sets import ZoneSource, as_zones
from catfp.support.arrays import PathLike
from catfp.support.errors import InputError, listing
from catfp.support.options import Options
from catfp.support.settings import setting, takes
from catfp.zones.zones import Zones

TableSource = PathLike | pd.DataFrame
ExposureSource = Exposure | TableSource


@dataclass(frozen=True)
class ExposureSettings(VulnerabilitySettings):
    """A portfolio."""

    path: Any = setting(
        None,
        "An OED location file. It needs at least LocNumber and one insured value.",
        accepts="path",
    )
    account: Any = setting(None, "An OED account file, which Oasis gets.", accepts="path")
    zones: str | None = setting(None, "The name of the zones whose identifiers are postcodes.")
    match: str = setting(
        "point",
        "Where a location takes its gust from: its own position, the cell or the zone that holds "
        "it, or its postcode's zone.",
        choices=MATCHES,
    )
    postcode_digits: int | None = setting(
        None,
        "The length of full postcodes, where the zones hold only their first digits.",
        low=1,
        high=20,
    )
    peril: str = setting(
        "WEC", "The OED peril. Locations not covered for it have no loss.", choices=matching.PERILS
    )
    gusts: bool = setting(True, "Whether to write the large table of gusts by location.")
    encoding: str | None = setting(None, 'The code page of both tables, such as "cp1250".')


@takes(ExposureSettings, without=["gusts"])
def read_exposure(path: TableSource, *, zones: ZoneSource | None = None, **keys: Any) -> Exposure:
    """Read a portfolio of insured locations.

    Parameters
    ----------
    path : path, pandas.DataFrame or geopandas.GeoDataFrame
        The locations, with the column names of the Open Exposure Data format (OED). The least is
        LocNumber and one insured value, such as BuildingTIV. A GeoDataFrame's points are their
        positions.
    zones : Zones, path, pandas.DataFrame or geopandas.GeoDataFrame, optional
        Zones whose identifiers are postcodes, for locations that have no position.

    Returns
    -------
    Exposure
        Ready for `EventSet.losses`, `EventSet.draw` and `catfp.save`.

    Examples
    --------
    >>> catfp.read_exposure("location.csv", vulnerability="vulnerability.csv")
    <catfp.Exposure: 300 locations that insure ... EUR, ... curves>
    """
    options = Options({"path": path, **keys}, "catfp.read_exposure")
    if zones is None:
        return exposure_from(options, {})
    postcodes = as_zones(zones, postcodes=True)
    return exposure_from(options.changed(zones=postcodes.name), {postcodes.name: postcodes})


def as_exposure(source: ExposureSource, vulnerability: TableSource | None = None) -> Exposure:
    """The exposure that a function was given, with these curves if there are any."""
    options = Options({"path": source, "vulnerability": vulnerability}, "exposure")
    if not isinstance(source, Exposure):
        return exposure_from(options, {})
    if vulnerability is None:
        return source
    return replace(source, vulnerability=read_vulnerability(options))


def exposure_from(options: Options, zone_sets: Mapping[str, Zones]) -> Exposure:
    """Read the sources of an [exposure] table."""
    settings = ExposureSettings.read(options)
    if settings.zones is not None and not zone_sets:
        raise options.error("zones", "there are no zones", "Add a [[zones]] table.")
    zones = zone_sets.get(options.text("zones", "", list(zone_sets)))
    if settings.match in ("zone", "postcode") and zones is None:
        cause = f"{settings.match!r} needs zones"
        raise options.error("match", cause, "Set 'zones' to their name.")
    options.require("path")
    locations, source, place = read_locations(options)

    locations["covered"] = matching.covers(locations.pop("perils"), settings.peril)
    if not locations["covered"].any():
        raise InputError(
            place,
            f"no location is covered for the peril {settings.peril}",
            f"Its LocPerilsCovered are {listing(source['LocPerilsCovered'].unique())}. Set 'peril' "
            f"to one of {listing(matching.PERILS)}.",
        )
    locations["postcode_zone"] = -1
    if zones is not None:
        codes, countries = locations["postcode"], locations["country"]
        numbers = matching.postcode_zones(codes, countries, zones, settings.postcode_digits)
        locations["postcode_zone"] = numbers
        if len(found := set(countries[numbers >= 0].unique()) - {""}) > 1:
            raise InputError(
                place,
                f"postcodes of {listing(sorted(found))} match the zones {zones.name!r}",
                "Set 'country' in their [[zones]] table.",
            )
    currencies = sorted(set(locations.pop("currency").unique()) - {""})
    if len(currencies) > 1:
        cause = f"it mixes the currencies {listing(currencies)}"
        raise InputError(place, cause, "Convert them to one.")
    vulnerability = read_vulnerability(options) if "vulnerability" in options else None
    account = options.path("account") if "account" in options else None
    match, peril, currency = settings.match, settings.peril, "".join(currencies)
    return Exposure(locations, source, vulnerability, zones, match, peril, currency, account)
