"""A grid's CRS as a CF grid mapping, where CF's parameters can describe it."""

import math
import warnings
from typing import Any

import numpy as np
from pyproj import CRS, Proj
from pyproj.exceptions import ProjError
from scipy.optimize import brentq

from catfp.data.distances import in_space
from catfp.data.grid import Grid

# CF also has Mercator's and two more cylindrical mappings, but its checker passes no file in them.
_CHECKED = (
    "albers_conical_equal_area",
    "azimuthal_equidistant",
    "lambert_azimuthal_equal_area",
    "lambert_conformal_conic",
    "latitude_longitude",
    "orthographic",
    "polar_stereographic",
    "rotated_latitude_longitude",
    "stereographic",
    "transverse_mercator",
)
_LAMBERT_WITH_ONE_PARALLEL = "9801"  # EPSG's number for the method.
_WITHIN_KM = 0.001

Attributes = dict[str, Any]


def grid_mapping(grid: Grid) -> Attributes:
    """The attributes of the variable `crs`: the WKT, and CF's parameters if they agree with it."""
    with warnings.catch_warnings(action="ignore"):  # pyproj warns of parameters that CF lacks.
        attributes = grid.crs.to_cf()
        if "grid_mapping_name" in attributes:
            attributes |= _corrections(grid.crs, attributes)
            if _agree(grid, attributes):
                return attributes
    return {"crs_wkt": attributes["crs_wkt"]}


def follows_cf(mapping: Attributes) -> bool:
    """Whether a file with this grid mapping may claim the conventions."""
    return mapping.get("grid_mapping_name") in _CHECKED


def _corrections(crs: CRS, attributes: Attributes) -> Attributes:
    """What pyproj leaves out, or leaves in grads."""
    found: Attributes = {}
    if (meridian := crs.prime_meridian) is not None and meridian.longitude:
        radians = meridian.longitude * float(meridian.unit_conversion_factor)
        found["longitude_of_prime_meridian"] = math.degrees(radians)
    if attributes["grid_mapping_name"] == "polar_stereographic":
        pole = attributes.get("latitude_of_projection_origin") or attributes["standard_parallel"]
        found["latitude_of_projection_origin"] = math.copysign(90, pole)
    plane = crs.sub_crs_list[0] if crs.is_compound else crs
    operation = (plane.source_crs or plane if plane.is_bound else plane).coordinate_operation
    if operation is not None and operation.method_code == _LAMBERT_WITH_ONE_PARALLEL:
        lat, lon, scale = [float(p.value) * p.unit_conversion_factor for p in operation.params][:3]
        flattened = attributes["semi_minor_axis"] / attributes["semi_major_axis"]
        found |= {
            "latitude_of_projection_origin": math.degrees(lat),
            "longitude_of_central_meridian": math.degrees(lon),
            "standard_parallel": _true_parallels(lat, scale, math.sqrt(1 - flattened**2)),
        }
    return found


def _true_parallels(origin: float, scale: float, eccentricity: float) -> float | tuple[float, ...]:
    """Where a Lambert cone that has `scale` at the latitude `origin` is true to scale, in degrees.

    CF has no scale factor for this projection, but these two parallels give the same cone.
    """

    def log_scale(lat: float) -> float:
        sine = math.sin(lat)
        isometric = math.atanh(sine) - eccentricity * math.atanh(eccentricity * sine)
        radius = math.cos(lat) / math.sqrt(1 - (eccentricity * sine) ** 2)
        return -math.sin(origin) * isometric - math.log(radius)

    def excess(lat: float) -> float:
        return math.log(scale) + log_scale(lat) - log_scale(origin)

    poles = math.radians(-89.99), math.radians(89.99)
    if scale >= 1 or min(map(excess, poles)) <= 0:
        return math.degrees(origin)
    return tuple(math.degrees(brentq(excess, pole, origin)) for pole in poles)


def _agree(grid: Grid, attributes: Attributes) -> bool:
    """Whether the parameters alone put the grid's corners and middle where its CRS does."""
    unit = grid.crs.axis_info[0].unit_conversion_factor
    if grid.crs.is_geographic:
        return math.isclose(unit, math.radians(1))
    # CF has the false origin in the axes' unit, and pyproj takes it in metres.
    alone = {name: value for name, value in attributes.items() if name != "crs_wkt"}
    alone |= {name: alone.get(name, 0) * unit for name in ("false_easting", "false_northing")}
    axes = (axis[[0, len(axis) // 2, -1]] for axis in (grid.east, grid.north))
    east, north = (each.ravel() for each in np.meshgrid(*axes))
    try:
        true = np.array(Proj(grid.crs)(east, north, inverse=True))
        stated = np.array(Proj(CRS.from_cf(alone))(east * unit, north * unit, inverse=True))
    except (ProjError, KeyError):
        return False
    reached = np.isfinite(true).all(axis=0)
    apart = np.linalg.norm(in_space(*true[:, reached]) - in_space(*stated[:, reached]), axis=1)
    return bool(reached.any() and (apart < _WITHIN_KM).all())
