"""Zones that are postcodes: telling them by their key, and their column of countries."""

import re
from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from catfp.data.countries import country_code
from catfp.support import notices
from catfp.support.errors import InputError, listing
from catfp.support.text import folded
from catfp.zones.cleaning import as_text

_POSTAL_NAME = re.compile(
    r"(postcode|postal|post)(area|district|sector)|out(ward)?code|outward|pcds?|pc[2-6]|plz\d?"
    r"|postcode\d?|postalcode|postleitzahl|zip(code|\d)?|codepostal|codigopostal|postn(umme)?r"
    r"|postinumero|kodpocztowy"
)
COUNTRY_NAMES = ("countrycode", "country", "land", "landcode", "pays", "iso2", "cntrcode")
# Five digits, four, and British districts.
_FORMS = (r"\d{5}", r"\d{4}", r"[A-Z]{1,2}\d[A-Z\d]?")
# So many codes of one form are unlikely to be anything but a country's postcodes.
_MANY_CODES = 1000
_NEARLY_ALL = 0.9


def names_postcodes(header: str) -> bool:
    """Whether a column's name says that it holds postcodes."""
    return bool(_POSTAL_NAME.fullmatch(folded(header)))


def look_like_postcodes(texts: Sequence[str]) -> bool:
    """Whether a column without a telling name evidently holds a country's postcodes."""
    if len(texts) < _MANY_CODES:
        return False
    codes = pd.Series(texts, dtype=str)
    return any(codes.str.fullmatch(form).mean() >= _NEARLY_ALL for form in _FORMS)


def by_country(
    layer: gpd.GeoDataFrame, key: str, country: str | None, place: str
) -> tuple[gpd.GeoDataFrame, list[str]]:
    """The rows that count, and each one's country. That is empty if the layer does not say.

    With a `country`, only its rows are kept. Without, a postcode that several countries have gets
    its country's letters, as in CH-1010.
    """
    column, countries = _countries_in(layer)
    present = sorted(set(countries) - {""})
    if country is not None and set(present) - {country}:
        is_kept = np.isin(countries, [country, ""])
        if not is_kept.any():
            cause = f"its column {column!r} has only {listing(present)}, and 'country' is {country}"
            raise InputError(place, cause, "Correct 'country', or give that country's postcodes.")
        notices.note(
            "{subject}: only rows with {country} or nothing in the column {column!r} are used. "
            "That leaves out {count:,} of the {total:,} rows.",
            code="other_countries_left_out",
            subject=place,
            country=country,
            column=column,
            count=(~is_kept).sum(),
            total=len(layer),
        )
        return layer[is_kept], countries[is_kept].tolist()
    if len(present) > 1:
        codes = pd.Series([as_text(each) for each in layer[key]])
        is_shared = pd.Series(countries).groupby(codes).transform("nunique") > 1
        if is_shared.any():
            with_letters = codes.where(~is_shared, countries + "-" + codes)
            notices.note(
                "{subject}: the column {column!r} has several countries. Postcodes that they "
                "share are named with their country, such as {example!r}.",
                code="several_countries",
                subject=place,
                column=column,
                example=with_letters[is_shared].iloc[0],
            )
            layer = layer.assign(**{key: with_letters.to_numpy()})
    return layer, countries.tolist()


def _countries_in(layer: gpd.GeoDataFrame) -> tuple[str, NDArray[Any]]:
    """The first column that names countries, with their codes."""
    for name in COUNTRY_NAMES:
        for column in layer.columns:
            if folded(str(column)) != name:
                continue
            texts = [as_text(each) for each in layer[column]]
            codes = {text: country_code(text) for text in set(texts) - {""}}
            # Some tables have England or the German states in such a column.
            if codes and all(codes.values()):
                return str(column), np.array([codes.get(text, "") for text in texts], dtype=object)
    return "", np.full(len(layer), "", dtype=object)
