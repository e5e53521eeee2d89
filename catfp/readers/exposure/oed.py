"""Tables of insured locations: Open Exposure Data (OED), or a plain sheet that is read as such."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from catfp.data.countries import country_code
from catfp.exposure.vulnerability import COVERAGES
from catfp.readers.curves import powers
from catfp.readers.exposure import columns, location_terms, point_layers, term_columns, typed_fields
from catfp.readers.exposure.amounts import Amounts, currency_code
from catfp.readers.exposure.columns import AMOUNTS, FIELDS
from catfp.readers.exposure.currencies import Exchange
from catfp.readers.exposure.insured_values import amounts_of, read_values, without_count
from catfp.readers.exposure.term_units import settle_units
from catfp.readers.tables import numerals
from catfp.readers.tables.cells import Column
from catfp.readers.tables.mapping import ColumnMapping
from catfp.readers.tables.table import Table, plain_name, read_table, table_of_frame, unit_in
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.errors import InputError, listing
from catfp.support.options import Options
from catfp.support.text import number_of

_DEGREES = re.compile(
    r"(decimal|dezimal)?(deg(rees?|res)?|grad(en)?|dd|dec)?(n|e|o|north|east)?(wgs84|epsg4326)?[xy]?"
)


# By the number of a column, its OED name and its parsed values.
_NamedColumns = dict[int, tuple[str, Any]]


@dataclass(frozen=True, eq=False)
class LocationTable:
    """A portfolio as it was read, before it meets any zones.

    `source` has the file's own columns, OED's under their names and with parsed values. `owners`
    has the location of each of its rows. `areas` has each location's GeogName by GeogScheme.
    `faults` are in the fields that only Oasis needs.
    """

    place: str
    locations: pd.DataFrame
    source: pd.DataFrame
    owners: np.ndarray
    areas: dict[str, "pd.Series[str]"]
    currency: str
    faults: list[InputError]


def read_locations(options: Options) -> LocationTable:
    """The locations under the key 'path'."""
    table = _table(options)
    found = columns.find_columns(table)
    fields = typed_fields.fields_in(table, "Loc", set(found.values()))
    fields = {n: field for n, field in fields.items() if field[0] not in FIELDS.values()}
    with_counts = set(found.values())
    amounts, found = without_count(amounts_of(table, found, fields, options), found)
    counts = with_counts - set(found.values())
    of_terms = term_columns.find_terms(table, {*found.values(), *fields})
    fields = {n: field for n, field in fields.items() if n not in of_terms.values()}

    amounts, values = read_values(amounts, found)
    table = amounts.table
    texts = _texts(table, found)
    plain_terms = term_columns.as_oed(amounts, of_terms)
    exchange = Exchange.of(options)
    of_rows = _currencies_of_rows(amounts, texts["currency"], exchange)
    currency = amounts.currency() if exchange is None else exchange.target
    if exchange is not None:
        exchange.report(of_rows, table.place)
        for key in values.keys() & found.keys():
            values[key] = values[key] * exchange.of_column(amounts, found[key], of_rows)
        if found.keys().isdisjoint(COVERAGES):
            values["building"] *= exchange.of_column(amounts, found["value"], of_rows)
    others, faults = typed_fields.parsed(amounts, fields)
    try:
        if exchange is None:
            amounts.currency()
        if "perils" in found:
            texts["perils"] = typed_fields.perils(table, found["perils"])
    except InputError as error:
        faults.append(error)
    texts["country"] = _countries(table, texts["country"], options)
    texts["currency"] = Column.filled(currency, len(table))
    for key in ("occupancy", "construction"):
        texts[key] = texts[key].changed(numerals.building_code)
    ids, texts["id"] = _identifiers(table, found, texts)
    locations = _locations(table, found, ids, texts, values)

    named: _NamedColumns = {n: (name, others[name]) for n, (name, _) in fields.items()}
    named |= _main_fields(found, texts, locations)
    source = _source(table, named, plain_terms)
    plain = {next(iter(each)): column for column, each in plain_terms.items()}
    columns_of_fields = {name: column for column, (name, _) in named.items()} | plain
    settle_units(source, columns_of_fields, plain, amounts, np.sum(list(values.values()), axis=0))
    if exchange is not None:
        exchange.convert(source, "Loc", amounts, columns_of_fields, of_rows)
    _put_repaired_fields(source, texts, locations, currency)
    location_terms.as_aggregates(source, plain, table.place)

    read = [*_fields_in_use(fields), *plain_terms, *counts]
    if name_of_thresholds := powers.column_name(options):
        column, locations["threshold"] = powers.from_column(table, name_of_thresholds)
        read.append(column)
    columns.report(table, found, read, [n for n in fields if n not in read])
    kept, areas = _distinct_locations(table, found, locations, source, options)
    owners = pd.factorize(locations["location_id"])[0]
    return LocationTable(table.place, kept, source, owners, areas, currency, faults)


def _texts(table: Table, found: dict[str, int]) -> dict[str, Column]:
    """The cells of each key, which are empty if the table has no column for it."""
    empty = {key: Column.filled("", len(table)) for key in FIELDS}
    return empty | {key: table.columns[column] for key, column in found.items()}


def _locations(
    table: Table,
    found: dict[str, int],
    ids: Column,
    texts: dict[str, Column],
    values: dict[str, Floats],
) -> pd.DataFrame:
    """A row for each of the table's. 1000 and 5000 are OED's codes for an unknown building."""
    lon, lat = _positions(table, found)
    return pd.DataFrame(
        {
            "location_id": ids.series(),
            "lon": lon,
            "lat": lat,
            "country": texts["country"].series(),
            "postcode": texts["postcode"].series(),
            "occupancy": texts["occupancy"].changed(lambda code: code or "1000").series(),
            "construction": texts["construction"].changed(lambda code: code or "5000").series(),
            "perils": texts["perils"].series(),
            **values,
            "account": texts["account"].series(),
        },
        copy=False,
    )


def _main_fields(
    found: dict[str, int], texts: dict[str, Column], locations: pd.DataFrame
) -> _NamedColumns:
    """The columns that were found for the keys of 'columns'."""
    numeric = (*AMOUNTS, "lon", "lat")
    named: _NamedColumns = {}
    for key in FIELDS:
        if key in found and key not in numeric:
            named[found[key]] = (FIELDS[key], texts[key].series())
    for key in (*(key for key in locations if key in AMOUNTS), "lon", "lat"):
        if key in found:
            named[found[key]] = (FIELDS[key], locations[key])
    return named


def _source(
    table: Table, named: _NamedColumns, plain_terms: dict[int, term_columns.Fields]
) -> pd.DataFrame:
    """The file's columns under OED's names. A plain column of terms may give several fields."""
    first_fields = {column: next(iter(each.items())) for column, each in plain_terms.items()}
    source = typed_fields.source_of(table, named | first_fields)
    for each in plain_terms.values():
        source = source.assign(**each)
    return source


def _fields_in_use(fields: dict[int, tuple[str, str]]) -> list[int]:
    """The columns of those other OED fields that enter the losses: areas and terms."""
    geography = [n for n, (name, _) in fields.items() if name.startswith("Geog")]
    applied = [n for n, (name, _) in fields.items() if location_terms.is_applied(name)]
    return [*geography, *applied]


def _distinct_locations(
    table: Table,
    found: dict[str, int],
    locations: pd.DataFrame,
    source: pd.DataFrame,
    options: Options,
) -> tuple[pd.DataFrame, dict[str, "pd.Series[str]"]]:
    """Each location once, with its terms, and its GeogName by GeogScheme."""
    kept = _without_repeats(table, found, locations)
    peril = options.text("peril", "WEC")
    kept = kept.assign(**location_terms.read_terms(source, locations, peril, table.place))
    areas = {
        scheme: names[kept.index].reset_index(drop=True) for scheme, names in _areas(source).items()
    }
    return kept.reset_index(drop=True), areas


def _table(options: Options) -> Table:
    """The table or the layer of points under the key 'path', with its totals still in it."""
    mapping = ColumnMapping.of(options, (*columns.roles(), *term_columns.roles()))
    known = columns.known_names()
    encoding = options.text("encoding", None)
    mapped = mapping.plain_names(*AMOUNTS)

    def is_amount(header: str) -> bool:
        return columns.is_amount(header) or plain_name(header) in mapped

    def of_frame(frame: pd.DataFrame, place: str) -> Table:
        frame = point_layers.with_coordinates(frame, place)
        return table_of_frame(frame, place, known, mapping, keep_totals=True)

    if isinstance(frame := options.values["path"], pd.DataFrame):
        table = of_frame(frame, f"{options.place}, the DataFrame")
    elif (layer := point_layers.read_layer(options.path("path"), encoding, is_amount)) is not None:
        table = of_frame(layer, str(options.path("path")))
    else:
        table = read_table(options.path("path"), known, encoding, mapping, keep_totals=True)
    mapping.require(table.header, table.place)
    return table


def _currencies_of_rows(
    amounts: Amounts, written: Column, exchange: Exchange | None
) -> "pd.Series[str]":
    """What the column of currencies says, or else the header or the cell of an insured value."""
    of_rows = written.changed(lambda text: currency_code(text).currency).series()
    if exchange is None:
        amounts.currencies |= set(of_rows.unique())
        return of_rows
    of_values = [amounts.stated_currencies(column) for column in amounts.money]
    for column, stated in zip(amounts.money, of_values, strict=True):
        conflicts = (stated != "") & (of_rows != "") & (stated != of_rows)
        if conflicts.any():
            row = int(conflicts.argmax())
            cause = f"it is given in {stated[row]}, and its row's currency is {of_rows[row]}"
            raise amounts.table.error(row, column, cause, "Remove the one that is wrong.")
    for stated in of_values:
        of_rows = of_rows.where(of_rows != "", stated)
    return of_rows.replace("", amounts.unit.currency if amounts.unit else "")


def _positions(table: Table, found: dict[str, int]) -> tuple[Floats, Floats]:
    if "lon" not in found and "lat" not in found:
        return np.full(len(table), np.nan), np.full(len(table), np.nan)
    degrees = []
    for key, limit in (("lon", 360), ("lat", 90)):
        if key not in found:
            cause = f"there is no column for {key!r} among {listing(table.header, most=40)}"
            remedy = f"Name it {FIELDS[key]}, or write {table.mapping.written({key: '...'})}."
            raise InputError(table.place, cause, remedy)
        header = table.header[found[key]]
        if not _DEGREES.fullmatch(plain_name(unit := unit_in(header) or "")):
            cause = f"{unit!r} is not degrees north and east"
            raise InputError(f"{table.place}, column {header!r}", cause, "Convert the column.")
        remedy = "Give degrees, and check that lon and lat are not swapped."
        degrees.append(table.numbers(found[key], -limit, limit, remedy))
    lon, lat = degrees
    absent = np.isnan(lon + lat) | ((lon == 0) & (lat == 0))  # OED writes 0, 0 for unknown.
    return np.where(absent, np.nan, lon), np.where(absent, np.nan, lat)


def _countries(table: Table, written: Column, options: Options) -> Column:
    default = options.text("country", "")
    if default and country_code(default) is None:
        raise options.error("country", f"{default!r} is not a country", 'Give a code such as "DE".')
    codes = {text: typed_fields.country(text) for text in written.distinct()}
    if unknown := [text for text, code in codes.items() if code and country_code(code) is None]:
        notices.warn(
            "{subject}: catfp knows no country called {names:list}, so the postcodes there match "
            "no country's zones. Write two letters, three letters or a name.",
            code="countries_unknown",
            subject=table.place,
            names=unknown,
        )
    if changed := [f"{t!r} as {code}" for t, code in codes.items() if code not in ("", t.upper())]:
        notices.note(
            "{subject}: the countries were read: {changed}.",
            code="countries_read",
            subject=table.place,
            changed=", ".join(changed[:12]),
        )
    return written.changed(lambda text: codes[text] or typed_fields.country(default))


def _identifiers(
    table: Table, found: dict[str, int], texts: dict[str, Column]
) -> tuple[Column, Column]:
    """Each location's id, and its LocNumber. Without one, its policy or its line numbers it."""
    key = next((key for key in ("id", "account") if key in found), None)
    if key is None:
        notices.note(
            "{subject} has no column of ids, so each location has its line's number.",
            code="ids_from_lines",
            subject=table.place,
        )
        lines = Column([str(line) for line in table.lines])
        return lines, lines
    is_empty = texts[key].equals("")
    if is_empty.any():
        row = int(is_empty.argmax())
        raise table.error(row, found[key], "it is empty", "Number the location, or remove the row.")
    numbers = texts[key]
    groups = [each for each in ("portfolio", "account") if each in found]
    joined = [each for each in groups if columns.is_oed(table.header[found[each]]) and each != key]
    if joined != groups and len(numbers.encoded[0]) < len(table):
        joined = groups
        if key == "account":
            numbers = _numbers_within_policies(table, numbers)
    return Column.joined([*(texts[each] for each in joined), numbers], "/"), numbers


def _numbers_within_policies(table: Table, policies: Column) -> Column:
    """Each row's number among the rows of its policy, from 1."""
    policy = policies.encoded[1]
    numbers = pd.Series(policy).groupby(policy).cumcount() + 1
    notices.note(
        "{subject}: the rows of each policy were numbered as its locations.",
        code="policy_rows_numbered",
        subject=table.place,
    )
    cells = pd.DataFrame({n: each.encoded[1] for n, each in enumerate(table.columns)})
    is_twin = cells.duplicated().to_numpy()
    if is_twin.any():
        twins = number_of(is_twin.sum(), "row equals", "rows equal")
        notices.warn(
            "{subject}: {twins} an earlier one, first on line {lines}. Each counts as a location "
            "of its own.",
            code="rows_equal",
            subject=table.place,
            twins=twins,
            lines=table.lines[int(is_twin.argmax())],
        )
    return Column(numbers.astype(str).tolist())


def _areas(source: pd.DataFrame) -> dict[str, "pd.Series[str]"]:
    """Each row's GeogName under each scheme. A column of CRESTA zones is of the scheme CRL."""
    areas = {"CRL": source["CRESTA"]} if "CRESTA" in source else {}
    for name in source.columns:
        number = name.removeprefix("GeogScheme")
        if number.isdigit() and (names := source.get(f"GeogName{number}")) is not None:
            for scheme in filter(None, source[name][names != ""].unique()):
                own = (source[name] == scheme) & (names != "")
                areas[scheme] = names.where(own, areas.get(scheme, ""))
    return areas


def _without_repeats(table: Table, found: dict[str, int], locations: pd.DataFrame) -> pd.DataFrame:
    """OED repeats a location for each of its conditions and perils; its value counts once."""
    repeats = locations["location_id"].duplicated()
    if not repeats.any():
        return locations
    column = found.get("id", 0)
    several = locations[locations["location_id"].duplicated(keep=False)]
    differs = repeats[several.index] & ~several.drop(columns="perils").duplicated()
    if differs.any():
        row = several.index[differs][0]
        cause = "an earlier row has this number, with another position or value"
        remedy = "Give each location its own number, or write columns = { id = false }."
        raise table.error(row, column, cause, remedy)
    tell = notices.note if columns.is_oed(table.header[column]) else notices.warn
    rows = number_of(repeats.sum(), "row repeats", "rows repeat")
    tell(
        "{subject}: {rows} a location, which counts once.",
        code="locations_repeated",
        subject=table.place,
        rows=rows,
    )
    perils: dict[str, list[str]] = {}
    for key, text in zip(several["location_id"].tolist(), several["perils"].tolist(), strict=True):
        perils.setdefault(key, []).append(text)
    kept = locations[~repeats].copy()
    firsts = several.index[~repeats[several.index]]
    kept.loc[firsts, "perils"] = [";".join(each).strip(";") for each in perils.values()]
    return kept


def _put_repaired_fields(
    source: pd.DataFrame, texts: dict[str, Column], locations: pd.DataFrame, currency: str
) -> None:
    """Loss engines get the ids, positions, values and currency as catfp has read them."""
    source["LocNumber"] = texts["id"].series()
    for key in ("lon", "lat", *COVERAGES):
        source[FIELDS[key]] = locations[key]
    if currency:
        source["LocCurrency"] = texts["currency"].series()
