"""Tell which column identifies zones: one of codes goes before one of row numbers."""

import re
from collections.abc import Mapping, Sequence

import geopandas as gpd
from pandas.api.types import is_list_like

from catfp.readers.tables.table import Table, plain_name
from catfp.support import notices
from catfp.support.errors import InputError, listing
from catfp.zones.cleaning import as_text
from catfp.zones.postal import names_postcodes

Columns = Mapping[str, Sequence[str]]

KEY_NAMES = (
    "zoneid", "postcode", "postalcode", "plz", "postleitzahl", "zip", "zipcode", "id", "code",
)  # fmt: skip

_ASK = "Set 'id' to one of them, or give it as --zone-id."
_PLAIN_KEYS = ("id", "", "unnamed0")
_CODE_NAME = re.compile(r".*code|code.*|nuts\d?(id)?|cresta(id)?|insee|ags")
_WHOLE = re.compile(r"(0|[1-9]\d{0,17})(?:[.,]0{1,2})?")
# AB10, DE-21 and 01067, but no word, date or plain number.
_CODE = re.compile(r"(?=.*[A-Z])(?=.*\d)[A-Z\d][A-Z\d ._-]{1,15}|0\d+")
_NOT_CODES = ("name", "zonename", "nom", "label")
_NEARLY_ALL = 0.9
_SAMPLE = 1000


def _whole_numbers(texts: Sequence[str]) -> list[int]:
    """The numbers in a column, gaps aside; none if it holds anything but whole numbers."""
    numbers = []
    for text in filter(None, texts):
        if (match := _WHOLE.fullmatch(text)) is None:
            return []
        numbers.append(int(match[1]))
    return numbers


def _are_row_numbers(texts: Sequence[str]) -> bool:
    """Whether these count rows, of which up to half may have been removed since."""
    numbers = _whole_numbers(texts)
    return 0 < len(numbers) == len(set(numbers)) and max(numbers) - min(numbers) < 2 * len(numbers)


def usual_key(columns: Columns) -> str | None:
    """The column with the first of `KEY_NAMES` that occurs."""
    return next((c for name in KEY_NAMES for c in columns if plain_name(c) == name), None)


def code_columns(columns: Columns) -> list[str]:
    """The columns whose name, or failing that whose content, is that of distinct codes."""
    postal = []
    named = []
    evident = []
    for column, texts in columns.items():
        name = plain_name(column)
        sample = texts[:: max(len(texts) // _SAMPLE, 1)]
        if names_postcodes(name):
            postal.append(column)
        elif _CODE_NAME.fullmatch(name):
            named.append(column)
        elif name not in _NOT_CODES and _look_like_codes(sample):
            evident.append(column)
    for candidates in (postal, named, evident):
        if found := [column for column in candidates if _can_identify(columns[column])]:
            return found
    return []


def _look_like_codes(texts: Sequence[str]) -> bool:
    coded = [text for text in texts if _CODE.fullmatch(text)]
    padded = bool(coded) and all(map(str.isdigit, texts)) and len(set(map(len, texts))) == 1
    return padded or len(coded) >= _NEARLY_ALL * len(texts)


def _can_identify(texts: Sequence[str]) -> bool:
    return len(set(texts) - {""}) >= _NEARLY_ALL * len(texts) and not _count_from_one(texts)


def _count_from_one(texts: Sequence[str]) -> bool:
    return _are_row_numbers(texts) and min(_whole_numbers(texts)) <= 1


def only_counts(column: str, texts: Sequence[str]) -> bool:
    """Whether a column numbers the rows from 0 or 1, and its name does not make it the key."""
    return _may_give_way(column, texts) and _count_from_one(texts)


def chosen_key(columns: Columns, usual: str | None, place: object) -> str | None:
    """The `usual` column, unless there is none or it only numbers the rows, and one holds codes."""
    if usual is not None and not _may_give_way(usual, columns[usual]):
        return usual
    codes = code_columns({name: texts for name, texts in columns.items() if name != usual})
    if usual is not None and not _are_row_numbers(columns[usual]):
        # Scattered numbers may be what is left of row numbers, or the user's own identifiers.
        if codes:
            notices.warn(
                "{subject}: the numbers in {usual!r} identify the zones, and not the codes in "
                "{names:list}. Set 'id' to choose.",
                code="zone_numbers_as_ids",
                subject=place,
                usual=usual,
                names=codes,
            )
        return usual
    if len(codes) > 1:
        raise InputError(place, f"each of {listing(codes)} may identify the zones", _ASK)
    if not codes:
        return usual
    instead = "" if usual is None else f", and not the row numbers in {usual!r}"
    notices.note(
        "{subject}: the codes in {codes!r} identify the zones{instead}. To use another column, "
        "set 'id'.",
        code="zone_id_chosen",
        subject=place,
        codes=codes[0],
        instead=instead,
    )
    return codes[0]


def of_table(table: Table, candidates: set[int], usual: int | None) -> int:
    """Like `chosen_key`, for the numbers of a table's columns. There must be one."""
    numbers = {table.header[column]: column for column in sorted(candidates - {usual})}
    if usual is not None:
        numbers[table.header[usual]] = usual
    columns = {name: table.texts(column) for name, column in numbers.items()}
    key = chosen_key(columns, None if usual is None else table.header[usual], table.place)
    if key is None:
        cause = f"it is not known which of {listing(table.header, most=20)} identifies the points"
        raise InputError(table.place, cause, _ASK)
    return numbers[key]


def of_layer(layer: gpd.GeoDataFrame) -> Columns:
    """The columns of a layer that could identify its features, as text."""
    fields = layer.drop(columns=layer.geometry.name)
    return {
        str(name): [as_text(value) for value in values]
        for name, values in fields.items()
        if not values.map(is_list_like).any()
    }


def _may_give_way(column: str, texts: Sequence[str]) -> bool:
    """A column called zone_id or postcode is meant as the key, whatever it holds."""
    name = plain_name(column)
    return (name in _PLAIN_KEYS or name not in KEY_NAMES) and bool(_whole_numbers(texts))
