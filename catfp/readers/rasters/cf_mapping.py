"""Turn a CF grid mapping into a coordinate system, by appendix F of the conventions."""

import json
from functools import lru_cache
from typing import Any

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from catfp.support import notices
from catfp.support.errors import InputError, listing

SET_CRS = "Set 'crs' to the grid's coordinate system, as an EPSG code or a PROJ string."
_WHOLE_DEFINITIONS = ("crs_wkt", "spatial_ref")
_MARKS = {"grid_mapping_name", "grid_north_pole_latitude", *_WHOLE_DEFINITIONS}
_MERIDIANS = (
    "longitude_of_central_meridian",
    "longitude_of_projection_origin",
    "straight_vertical_longitude_from_pole",
)
_SCALES = ("scale_factor_at_central_meridian", "scale_factor_at_projection_origin")
_ORIGIN = ("longitude_of_projection_origin", "latitude_of_projection_origin")
_CONES = ("lambert_conformal_conic", "albers_conical_equal_area")
# pyproj takes a missing one of these as 0 or 1, without a word.
_REQUIRED = {
    **dict.fromkeys(_CONES, (*_ORIGIN, "standard_parallel")),
    **dict.fromkeys(
        ("lambert_azimuthal_equal_area", "azimuthal_equidistant", "stereographic"), _ORIGIN
    ),
    "transverse_mercator": (*_ORIGIN, _SCALES[0]),
    "mercator": _ORIGIN[:1],
    "polar_stereographic": _ORIGIN[:1],
}
_EQUATOR_METRES = 4.01e7


def is_mapping(attributes: dict[Any, Any]) -> bool:
    """Whether a variable with these attributes is a grid mapping."""
    return bool(_MARKS & set(attributes))


def _as_numbers(value: Any) -> Any:
    """A number or a list of them, also from text; anything else as it is."""
    try:
        parts = value.replace(",", " ").split() if isinstance(value, str) else np.ravel(value)
        numbers = [float(part) for part in parts]
    except ValueError:
        return value
    return numbers[0] if len(numbers) == 1 else numbers or value


def _with_earth(given: dict[str, Any]) -> dict[str, Any]:
    """One axis alone, or a flattening of zero, gives a sphere. Some files state it in km."""
    about = dict(given)
    for key in ("earth_radius", "semi_major_axis", "semi_minor_axis"):
        if 6300 < about.get(key, 0) < 6400:
            about[key] *= 1000
    axes = {about[key] for key in ("semi_major_axis", "semi_minor_axis") if key in about}
    if len(axes) == 1 and not about.get("inverse_flattening"):
        about["earth_radius"] = axes.pop()
        for key in ("semi_major_axis", "semi_minor_axis", "inverse_flattening"):
            about.pop(key, None)
    return about


def _with_parameters(given: dict[str, Any], place: str) -> dict[str, Any]:
    """Every name of each parameter, and both parallels of a cone that touches at one."""
    about = dict(given)
    kind = given["grid_mapping_name"]
    for synonyms in (_MERIDIANS, _SCALES):
        if stated := [about[key] for key in synonyms if key in about]:
            about = dict.fromkeys(synonyms, stated[0]) | about
    parallel = about.get("standard_parallel")
    if kind in _CONES and isinstance(parallel, float):
        about.setdefault("latitude_of_projection_origin", parallel)
        about["standard_parallel"] = [parallel, parallel]
    if kind in _CONES and about.get(_SCALES[0], 1) != 1:
        raise InputError(place, "its conic grid mapping has a scale factor, unlike CF's", SET_CRS)
    if absent := [key for key in _REQUIRED.get(kind, ()) if key not in about]:
        raise InputError(place, f"its grid mapping lacks {listing(absent)}", SET_CRS)
    return about


@lru_cache(maxsize=32)
def _from_cf(attributes: str) -> CRS:
    """pyproj searches its database each time, and many files share one mapping."""
    return CRS.from_cf(json.loads(attributes))


def rotated_pole(lon: float, lat: float) -> CRS:
    """The coordinates whose north pole lies at this true position."""
    pole = {"grid_north_pole_longitude": lon, "grid_north_pole_latitude": lat}
    return _from_cf(json.dumps({"grid_mapping_name": "rotated_latitude_longitude"} | pole))


def crs_of(attributes: dict[Any, Any], axis_metres: float, place: str) -> CRS:
    """The mapping's CRS. Its false easting and northing are in the unit of the axes."""
    try:
        for key in _WHOLE_DEFINITIONS:
            if key in attributes:
                return CRS.from_user_input(attributes[key])
        about = {str(key): _as_numbers(value) for key, value in attributes.items()}
        about.setdefault("grid_mapping_name", "rotated_latitude_longitude")
        about = _with_parameters(_with_earth(about), place)
        offsets = [key for key in ("false_easting", "false_northing") if key in about]
        if axis_metres != 1 and any(abs(about[k]) * axis_metres > _EQUATOR_METRES for k in offsets):
            notices.note(
                "{subject}: its false origin is too far for its axes' unit, and was read as "
                "metres.",
                code="false_origin_in_metres",
                subject=place,
            )
        else:
            about |= {key: about[key] * axis_metres for key in offsets}
        return _from_cf(json.dumps(about, default=str))
    except (CRSError, KeyError, TypeError) as error:
        raise InputError(place, f"its grid mapping is not understood ({error})", SET_CRS) from None
