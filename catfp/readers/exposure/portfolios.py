"""The [exposure] table: locations, joined with their curves and their postcode zones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from catfp.exposure import matching
from catfp.exposure.layers import Layer, read_layers
from catfp.exposure.linking import Linker
from catfp.exposure.oed_files import Terms
from catfp.exposure.portfolio import MATCHES, Exposure, settings_of_terms
from catfp.exposure.published import GERMAN_MARKET
from catfp.exposure.vulnerability import COVERAGES, Vulnerability
from catfp.readers.curves import powers
from catfp.readers.exposure import policies
from catfp.readers.exposure.currencies import in_whole_units
from catfp.readers.exposure.oed import LocationTable, read_locations
from catfp.readers.exposure.typed_fields import read_accounts
from catfp.readers.exposure.unapplied import report_unapplied
from catfp.readers.exposure.vulnerability import VulnerabilitySettings, read_vulnerability
from catfp.readers.zones.zone_sets import ZoneSources, as_zone_sets
from catfp.support import notices
from catfp.support.arrays import PathLike
from catfp.support.errors import InputError, listing, suggestion
from catfp.support.options import Options
from catfp.support.settings import setting, takes
from catfp.support.text import require_distinct
from catfp.zones.zones import Zones

# An exposure keeps these, since other curves and layers need them too.
_KEYS_OF_AMOUNTS = ("average_claim", "apply_deductibles", "currency", "exchange_rates")

TableSource = PathLike | pd.DataFrame
ExposureSource = Exposure | TableSource
CurveSource = TableSource | Mapping[str, Any]


@dataclass(frozen=True)
class ExposureSettings(VulnerabilitySettings):
    """A portfolio."""

    path: Any = setting(
        None,
        "An OED location file, or a plain sheet with insured values and postcodes or coordinates.",
        accepts="path",
    )
    account: Any = setting(None, "An OED account file, which Oasis gets.", accepts="path")
    columns: Any = setting(
        None,
        'The headers that catfp does not know, as in { postcode = "Ort", value = "Haftung" }.',
        accepts="dict",
    )
    currency: str | None = setting(
        None,
        'The unit of all amounts that state none, such as "EUR" or "kEUR". It holds for layers '
        "and observed losses too.",
    )
    exchange_rates: Any = setting(
        None,
        "What one unit of each other currency is worth in `currency`, as in { GBP = 1.15 }.",
        accepts="dict",
    )
    average_claim: float | None = setting(
        None,
        "Sets the sizes of the claims that deductibles and limits act on. It is an amount for a "
        "building of your median value, or below 1 a share of the value. Unless set, 0.004.",
        low=1e-6,
    )
    apply_deductibles: bool | None = setting(
        None,
        "False leaves the deductibles out, for a curve that is net of them already. Unless set, "
        "they are applied, with a warning for such a curve.",
    )
    layers: Any = setting(
        None,
        "The reinsurance, with the keys of [[layer]]. A project file uses those tables.",
        accepts="list of dict",
    )
    decimal: str | None = setting(
        None, "The decimal mark, where amounts such as 1.250 leave it open.", choices=(".", ",")
    )
    country: str | None = setting(None, "The country of the locations that state none.")
    zones: tuple[str, ...] | None = setting(
        None,
        "The zones whose identifiers are postcodes: one name, or one for each country. Unless set, "
        "those that evidently hold the postcodes.",
        accepts="str or list of str",
    )
    schemes: Any = setting(
        None,
        'The zones of each GeogScheme, where that is not evident, as in { CRL = "cresta" }.',
        accepts="dict",
    )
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
    gusts: bool | None = setting(
        None,
        "Whether to write the large table of the recorded storms' gusts by location. Unless set, "
        "it is written if there are no new storms.",
    )
    encoding: str | None = setting(None, 'The code page of both tables, such as "cp1250".')


@takes(ExposureSettings, without=["gusts"])
def read_exposure(path: TableSource, *, zones: ZoneSources | None = None, **keys: Any) -> Exposure:
    """Read a portfolio of insured locations.

    Parameters
    ----------
    path : path, pandas.DataFrame or geopandas.GeoDataFrame
        The locations, in the Open Exposure Data format (OED) or with plain headers such as
        Policy, Postcode and Sum insured. A GeoDataFrame's points are their positions.
    zones : Zones, path, pandas.DataFrame or geopandas.GeoDataFrame, optional
        Zones whose identifiers are postcodes or other codes, for locations that have no position.
        Give several as a list, or as a dict by name.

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
    zone_sets = as_zone_sets(zones, postcodes=True)
    require_distinct((each.name for each in zone_sets), "the zones")
    by_name = {each.name: each for each in zone_sets}
    return exposure_from(options.changed(zones=list(by_name) or None), by_name)


def as_exposure(
    source: ExposureSource,
    vulnerability: CurveSource | None = None,
    zones: Sequence[Zones] = (),
    layers: Sequence[Mapping[str, Any]] | None = None,
) -> Exposure:
    """The exposure that a function was given, with these curves and layers if there are any.

    A table's postcodes are matched to those of the `zones` that evidently hold them.
    """
    options = Options(
        {"path": source, "vulnerability": vulnerability, "layers": layers}, "exposure"
    )
    if not isinstance(source, Exposure):
        return exposure_from(options, {each.name: each for each in zones})
    options = options.changed(**settings_of_terms(source))
    if layers is not None:
        source = replace(source, layers=_layers(options))
    if vulnerability is None:
        return source
    locations = source.locations.drop(columns="threshold", errors="ignore")
    return _with_curves(replace(source, locations=locations), options)


def _layers(options: Options) -> tuple[Layer, ...]:
    layers = read_layers(options.tables("layers"))
    factor = in_whole_units(options, "The layers") if layers else 1
    return tuple(
        replace(each, retention=factor * each.retention, limit=factor * each.limit)
        for each in layers
    )


def _with_curves(exposure: Exposure, options: Options) -> Exposure:
    locations = exposure.locations
    if powers.names_raster(options):
        locations = locations.assign(threshold=powers.from_raster(options, *exposure.coordinates()))
    thresholds = []
    if "threshold" in locations:
        thresholds = powers.distinct(locations["threshold"].to_numpy(), options)
    curves = read_vulnerability(options, thresholds)
    if exposure.has_terms:
        curves = replace(curves, claim_share=_claim_share(exposure, curves, options))
        if "apply_deductibles" not in options and _deductibles(locations):
            _warn_of_net_curves(curves)
    return replace(exposure, locations=locations, vulnerability=curves)


def _deductibles(locations: pd.DataFrame) -> list[str]:
    return [name for name in locations.columns if "_deductible" in name]


def _claim_share(exposure: Exposure, curves: Vulnerability, options: Options) -> float:
    values = exposure.insured_values.max(axis=1) / exposure.locations.get("buildings", 1.0)
    usual_value = float(np.median(values[values > 0])) if values.any() else 1.0
    share = options.number("average_claim", curves.claim_share)
    if share >= 1:
        share *= in_whole_units(options, "The key 'average_claim'") / usual_value
    if share > 1:
        cause = f"it is more than a usual building's insured value, {usual_value:,.0f}"
        raise options.error("average_claim", cause, "Give one claim's average amount.")
    if any(curve.claim_table is None for curve in curves.curves):
        message = (
            f"Deductibles and limits act on claims that average {share:.2%} of the insured value, "
            f"or {share * usual_value:,.0f} for your median building."
        )
        if "average_claim" in options:
            notices.note(message, code="average_claim")
        else:
            notices.warn(
                "{message} That is assumed, and it decides the gross loss. Set 'average_claim'.",
                code="average_claim_assumed",
                message=message,
            )
    return share


def _warn_of_net_curves(curves: Vulnerability) -> None:
    if curves.name == GERMAN_MARKET and curves.observed_losses is None:
        opening = f"The curve {GERMAN_MARKET!r} is net of the usual deductibles already"
    elif curves.observed_losses is not None or curves.damage_scale != 1:
        opening = "If the curve was fitted to paid claims, it is net of deductibles already"
    else:
        return
    notices.warn(
        "{opening}, so the gross loss has them taken off twice. To leave yours out, set "
        "apply_deductibles = false under [exposure]. Set it to true if they come on top.",
        code="deductibles_twice",
        opening=opening,
    )


def _with_cover(
    table: LocationTable, settings: ExposureSettings
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The locations and their source, with the peril and the deductibles that are asked for."""
    locations = table.locations
    place = table.place
    source = table.source
    if settings.apply_deductibles is False:
        notices.note(
            "{subject}: the deductibles were left out, as asked.",
            code="deductibles_left_out",
            subject=place,
        )
        locations = locations.drop(columns=_deductibles(locations))
        source = source.drop(columns=[name for name in source.columns if "LocDed" in name])
    locations["covered"] = matching.covers(locations.pop("perils"), settings.peril)
    if not locations["covered"].any():
        raise InputError(
            place,
            f"no location is covered for the peril {settings.peril}",
            f"Its LocPerilsCovered are {listing(table.source['LocPerilsCovered'].unique())}. Set "
            f"'peril' to one of {listing(matching.PERILS)}.",
        )
    return locations, source


def exposure_from(options: Options, zone_sets: Mapping[str, Zones]) -> Exposure:
    """Read the sources of an [exposure] table."""
    settings = ExposureSettings.read(options)
    if settings.zones is not None and not zone_sets:
        raise options.error("zones", "there are no zones", "Add a [[zones]] table.")
    names = dict.fromkeys(options.texts("zones", list[str](), list(zone_sets)))
    listed = [zone_sets[name] for name in names]
    schemes = _schemes(options, zone_sets)
    options.require("path")
    table = read_locations(options)
    locations, source = _with_cover(table, settings)
    place = table.place
    for scheme in schemes.keys() - table.areas.keys():
        cause = f"no location has a GeogName under the scheme {scheme!r}"
        raise options.error("schemes", cause, suggestion(scheme, table.areas))
    others = [zones for zones in zone_sets.values() if zones not in listed]
    linker = Linker(locations, listed, others, settings.postcode_digits, settings.match, place)
    linked = linker.link(table.areas, schemes)
    if settings.match in ("zone", "postcode") and not linked:
        cause = f"{settings.match!r} needs zones"
        raise options.error("match", cause, "Set 'zones' to their name.")
    account = None
    terms = Terms()
    if "account" in options:
        account = options.path("account").resolve()
        terms = read_accounts(options)
    _apply_policies(locations, source, table, terms, options)
    of_terms = {key: options.values.get(key) for key in _KEYS_OF_AMOUNTS}
    exposure = Exposure(
        locations,
        source,
        None,
        linked[0] if linked else None,
        settings.match,
        settings.peril,
        table.currency,
        account,
        tuple(linked[1:]),
        replace(terms, faults=(*table.faults, *terms.faults), settings=of_terms),
        _layers(options),
    )
    return _with_curves(exposure, options) if "vulnerability" in options else exposure


def _apply_policies(
    locations: pd.DataFrame,
    source: pd.DataFrame,
    table: LocationTable,
    terms: Terms,
    options: Options,
) -> None:
    """Give a limit of 0 to the locations that no policy pays for, and name all other terms."""
    peril = options.text("peril", "WEC")
    values = locations[list(COVERAGES)].sum(axis=1).to_numpy()
    place = options.path("account") if "account" in options else None
    report_unapplied(source, table.owners, terms.accounts, values, peril, (table.place, place))
    for fault in terms.faults[:1]:
        notices.warn(
            "{fault} Until then, no gross loss takes account of that.",
            code="account_file_faulty",
            fault=fault,
        )
    if terms.accounts is None:
        return
    is_unpaid = policies.unpaid(source, table.owners, terms.accounts, values, peril, place)
    if is_unpaid.any():
        locations["site_limit"] = np.where(is_unpaid, 0, locations.get("site_limit", np.inf))


def _schemes(options: Options, zone_sets: Mapping[str, Zones]) -> dict[str, Zones]:
    given = options.values.get("schemes", {})
    if not isinstance(given, Mapping):
        raise options.error("schemes", f"{given!r} is not a table", 'Write it as { CRL = "NAME" }.')
    for name in given.values():
        if not isinstance(name, str) or name not in zone_sets:
            raise options.error(
                "schemes", f"there are no zones {name!r}", suggestion(str(name), zone_sets)
            )
    return {str(scheme).upper(): zone_sets[name] for scheme, name in given.items()}
