"""Say what catfp makes of one file, or of a built model."""

from pathlib import Path

import numpy as np

from catfp.commands.messages import show_notices
from catfp.data.footprint import Footprint
from catfp.exposure.vulnerability import COVERAGES
from catfp.readers.anywhere import is_portfolio_layer
from catfp.readers.exposure import oed
from catfp.readers.exposure.columns import is_location_table
from catfp.readers.exposure.vulnerability import claims_curves, describe_curves
from catfp.readers.rasters.series import GustSeries, SeriesReader
from catfp.readers.stations import gathering
from catfp.readers.tables.table import early_cells, is_table
from catfp.readers.zones import zone_layer, zone_sets
from catfp.store.files import read_csv
from catfp.store.model_files import MODEL, ModelFolder
from catfp.support import notices, registry
from catfp.support.errors import InputError, listing
from catfp.support.options import Options
from catfp.support.text import counted, in_years

Facts = dict[str, str]

_MOST_INPUTS = 8


def describe(path: Path, options: Options, facts: Facts) -> None:
    """Fill `facts`. What is in there when an error is raised has been understood all the same."""
    if claim := registry.claiming(registry.FOOTPRINT_READERS, path):
        name, reader = claim
        facts["format"] = f"footprint ({name})"
        if isinstance(reader, SeriesReader):
            with reader.open(path, options) as series:
                _series(series, options, facts)
        else:
            _footprint(reader.read(path, options), facts)
    elif is_portfolio_layer(path):
        _exposure(options.changed(path=path), facts)
    elif zone_layer.LayerReader().claims(path) and not gathering.claims_stations(path):
        _layers(path, facts)
    elif is_table(path) and any(map(is_location_table, early_cells(path))):
        _exposure(options.changed(path=path), facts)
    elif claims_curves(path):
        describe_curves(path, facts)
    elif gathering.claims_stations(path):
        facts |= gathering.describe_stations(path, options)
    elif is_table(path):
        facts["format"] = "table without a gust column"
        zones = zone_sets.read_zones(path)
        facts["points"] = f"{len(zones):,}, such as {listing(zones.ids[:3])}"
    else:
        raise InputError(
            path, "its format is not recognised", "docs/reference/formats.md lists the formats."
        )


def show_model(model: ModelFolder) -> None:
    """Print what a model holds, what it was built from, and its warnings."""
    about = model.about
    simulation = about["settings"]["simulation"]
    storms = counted(about["storms"], "recorded storm")
    kind = "new storms" if about["new_storms"] else "realisations"
    verdicts = read_csv(model.path / "validation/verdicts.csv")["verdict"].value_counts()
    facts = [
        (
            "format",
            f"built model, format {about['format_version']}, from catfp {about['catfp_version']}",
        ),
        ("checksum", f"{model.checksum}; all {len(about['sizes']):,} files are as they were built"),
        ("size", f"{sum(about['sizes'].values()) / 1e6:,.1f} MB"),
        ("events", f"{about['events']:,} {kind}, from {storms}"),
        (
            "draws",
            f"{simulation['realisations']:,} realisations of each, seed {simulation['seed']}",
        ),
        (
            "rates",
            "none"
            if about["rate"] is None
            else f"{about['rate']:.3g} storms a year, from {in_years(about['years'])}",
        ),
        ("verdicts", ", ".join(f"{count:,} {name}" for name, count in verdicts.items())),
        ("back-test", about["back_test"] or "none"),
        ("features", ", ".join(about["features"])),
    ]
    if "gust_factor" in simulation:
        facts.append(("STRESS", f"all gusts times {simulation['gust_factor']:g}"))
    for zones in about["zones"]:
        places = counted(zones["count"], "point" if zones["are_points"] else "polygon")
        facts.append(("zones", f"{zones['name']}: {places}"))
    facts += [
        ("input", f"{each['path']} ({each['sha256'][:12]})")
        for each in about["inputs"][:_MOST_INPUTS]
    ]
    if (more := len(about["inputs"]) - _MOST_INPUTS) > 0:
        facts.append(("input", f"and {more:,} more, in {MODEL}"))
    for name, text in facts:
        print(f"{name + ':':<11} {text}")
    show_notices(notices.Notices(about["warnings"]))


def _series(series: GustSeries, options: Options, facts: Facts) -> None:
    facts["variable"] = series.name
    facts["unit"] = series.unit or "as given"
    if (periods := series.periods(0)) is not None:
        span = periods.span()
        lengths = np.unique((periods.ends - periods.starts)[periods.known])
        each = f"maxima of {' to '.join(dict.fromkeys(f'{n:g}' for n in lengths[[0, -1]]))} hours"
        if not lengths.any():
            each = "no interval stated" if periods.vague else "instantaneous"
        times = counted(int(periods.known.sum()), "time")
        facts["period"] = f"{span}; {times}, {each}, {periods.calendar} calendar"
        if "start" not in options and "centre" not in options and span.end > span.start:
            options = options.changed(start=span.start, end=span.end)
    if len(series.members) > 1:
        facts["members"] = f"{listing(series.members, most=3)}; the first is described"
        options = options.changed(member=series.members[0])
    _footprint(series.footprint(options), facts)


def _footprint(footprint: Footprint, facts: Facts) -> None:
    grid = footprint.grid
    gust = footprint.gust
    rows, columns = grid.shape
    lon, lat = grid.outline()
    mapping = grid.crs.to_cf()
    kind = "longitude and latitude" if grid.is_lonlat else grid.crs.name
    if "grid_north_pole_latitude" in mapping:
        kind = "rotated pole at {grid_north_pole_longitude:g} E, {grid_north_pole_latitude:g} N"
        kind = kind.format(**mapping)
    steps = (np.diff(axis).mean() for axis in (grid.east, grid.north))
    facts.setdefault("unit", "m/s")
    facts["grid"] = f"{columns} by {rows} cells of {' by '.join(f'{s:.4g}' for s in steps)}; {kind}"
    facts["extent"] = f"{lon.min():.2f} to {lon.max():.2f} E, {lat.min():.2f} to {lat.max():.2f} N"
    facts["cells"] = f"{np.isfinite(gust).sum():,} with a gust, {np.isnan(gust).sum():,} missing"
    facts["gusts"] = f"{np.nanmin(gust):.1f} to {np.nanmax(gust):.1f} m/s"


def _layers(path: Path, facts: Facts) -> None:
    facts["format"] = "zones (layer)"
    for name in zone_layer.layer_names(path) or [None]:  # type: ignore[list-item]
        layer = zone_layer.read_layer(path, Options({"layer": name}, str(path)))
        kinds = ", ".join(layer.geom_type.dropna().unique())
        columns = listing(layer.columns.drop(layer.geometry.name), most=12)
        crs = layer.crs.name if layer.crs else "no CRS"
        facts[f"layer {name}"] = (
            f"{counted(len(layer), 'feature')} ({kinds}); {crs}; columns {columns}"
        )


def _exposure(options: Options, facts: Facts) -> None:
    facts["format"] = "exposure (insured locations)"
    table = oed.read_locations(options)
    locations = table.locations
    placed = locations["lon"].notna().sum()
    coded = (locations["postcode"] != "").sum()
    facts["locations"] = (
        f"{len(locations):,}; {placed:,} with coordinates, {coded:,} with a postcode"
    )
    for coverage in COVERAGES:
        if total := locations[coverage].sum():
            facts[coverage] = f"{total:,.0f} {table.currency}".strip()
    for column in ("country", "perils"):
        facts[column] = listing(filter(None, locations[column].unique()))
    facts["currency"] = table.currency or "none"
    if table.areas:
        facts["schemes"] = listing(table.areas)
    for fault in table.faults:
        notices.warn(
            "An export to Oasis would stop here: {fault}", code="oasis_export_fault", fault=fault
        )
