"""A model's gusts by return period, and its loss costs, for some of its zones or positions."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from catfp.built.finding import Found, ZoneList, by_text, zone_lists
from catfp.store.model_files import ModelFolder, zone_file
from catfp.store.rate_files import read_rates
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.errors import InputError

Position = tuple[float, float]
Place = str | Position
DamageCurve = Callable[[Floats], Floats]

_FIRST_COLUMNS = ["zone_id", "return_period", "gust"]


def look_up(
    model: ModelFolder,
    places: Sequence[Place] | None,
    zones: str | None,
    vulnerability: Any,
    draw: bool,
    view: str | Sequence[str] | None = None,
) -> pd.DataFrame:
    """The rows of return_periods.csv, with the name of the `zones` and any `loss_cost`."""
    if model.about["rate"] is None:
        remedy = "Give the storms rates, or set 'years' under [catalogue], and build it again."
        raise InputError(model.path, "the model has no return periods", remedy)
    sets = zone_lists(model, zones)
    if places is None and not sets:
        raise InputError(
            model.path, "the model has no zones", "Give positions, or build it with zones."
        )
    curve = None if vulnerability is None else _building_curve(vulnerability)
    if places is None:
        found: list[Found | Position] = [
            Found(each.name, row) for each in sets for row in range(len(each.ids))
        ]
    else:
        found = [each for place in places for each in _found(place, sets, model, draw)]
    in_zones = [each for each in found if isinstance(each, Found)]
    tables = _tables(model, sets, in_zones, curve, view)

    def answer(place: Found | Position) -> pd.DataFrame:
        if isinstance(place, Found):
            return tables[place.zones].loc[[place.row]]
        from catfp.built.drawing import at_position

        return at_position(model, place, curve, view)

    parts = list(tables.values() if places is None else map(answer, found))
    table = pd.concat(parts, ignore_index=True)
    return table[[*_FIRST_COLUMNS, *table.columns.drop(_FIRST_COLUMNS)]]


def _found(
    place: Place, sets: Sequence[ZoneList], model: ModelFolder, draw: bool
) -> Sequence[Found | Position]:
    """A place's zones, or else the position to draw at."""
    if isinstance(place, str):
        return by_text(place, sets, model.path)
    position = _position(place)
    holding = [] if draw else _holding(position, sets)
    return holding or [position]


def _tables(
    model: ModelFolder,
    sets: Sequence[ZoneList],
    wanted: Sequence[Found],
    curve: DamageCurve | None,
    view: str | Sequence[str] | None,
) -> dict[str, pd.DataFrame]:
    """For each set, at least the rows of the `wanted` zones. The index is the zone's row."""
    viewed = None
    if view and wanted:
        from catfp.built.viewing import ViewedModel

        viewed = ViewedModel(model, view)
    tables = {}
    for zones in sets:
        rows = np.unique([each.row for each in wanted if each.zones == zones.name])
        if not len(rows):
            continue
        if viewed:
            table = viewed.table(zones.name, rows, curve)
        else:
            table = _whole_table(model, zones, curve)
            rows = np.arange(len(zones.ids))
        if curve is not None:  # The cost of a place that lacks most storms would be far too low.
            is_lacking = 2 * table["storms_missing"] > model.about["occurring_storms"]
            table["loss_cost"] = table["loss_cost"].mask(is_lacking)
        tables[zones.name] = table.set_axis(np.repeat(rows, len(table) // len(rows)))
    return tables


def _position(place: Any) -> Position:
    try:
        lon, lat = map(float, place)
    except (TypeError, ValueError):
        raise InputError(
            repr(place), "it is no place", "Give a text, or a longitude and a latitude."
        ) from None
    if not (abs(lon) <= 360 and abs(lat) <= 90):
        raise InputError(f"lon {lon:g}, lat {lat:g}", "it is not on the globe", "Give degrees.")
    return lon, lat


def _holding(position: Position, sets: Sequence[ZoneList]) -> list[Found]:
    found = [Found(each.name, row) for each in sets if (row := each.at(*position)) is not None]
    if found:
        notices.note(
            "The gusts for lon {lon:g}, lat {lat:g} are those of its zone. For "
            "those of the site itself, ask to draw them.",
            code="zone_for_position",
            lon=position[0],
            lat=position[1],
        )
    return found


def _building_curve(vulnerability: Any) -> DamageCurve:
    from catfp.readers.exposure.vulnerability import read_curves

    curves = vulnerability if hasattr(vulnerability, "curves") else read_curves(vulnerability)
    (number,) = curves.choose("building", [""], [""])
    if number < 0 or len(curves.thresholds) > 1:
        cause = "no one curve is for a building of any kind"
        raise InputError("the vulnerability", cause, "Give one such curve, or price a portfolio.")
    if len(curves.curves) > 1:
        notices.note(
            "The loss cost is that of the curve for a building of any kind.", code="general_curve"
        )
    curve: DamageCurve = curves.curves[number]
    return curve


def _whole_table(model: ModelFolder, zones: ZoneList, curve: DamageCurve | None) -> pd.DataFrame:
    path = model.path / zone_file(zones.name, "return_periods.csv")
    table = pd.read_csv(path, dtype={"zone_id": str, "zone_name": str})
    periods = len(table) // len(zones.ids)
    rows = np.arange(len(table)) // periods
    # The csv file may have an apostrophe before a text.
    texts = {"zone_id": zones.ids, "zone_name": zones.names}
    table = table.assign(
        **{name: pd.array(each, "str")[rows] for name, each in texts.items()}, zones=zones.name
    )
    if curve is None:
        return table
    rates = read_rates(model.files, zones.name)
    damage = rates["rate"].to_numpy() * curve(rates["gust"].to_numpy())
    costs = np.bincount(rates["zone_number"].to_numpy(), damage, len(zones.ids))
    return table.assign(loss_cost=costs[rows])


def loss_costs(table: pd.DataFrame) -> pd.DataFrame:
    """One row for each zone of a table from `look_up`."""
    columns = ["zone_id", "zone_name", "zones", "loss_cost", "storms_missing"]
    columns += [name for name in ("gust_factor", "view") if name in table]
    return table[columns].drop_duplicates(["zones", "zone_id"], ignore_index=True)
