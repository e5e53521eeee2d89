"""TopoJSON as GeoJSON.

GDAL reads the format too, but silently drops features without geometry or with a collection.
"""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from catfp.readers.files.decoding import decode, opening
from catfp.readers.files.json_files import parse_json
from catfp.support.arrays import Floats
from catfp.support.errors import InputError

_SIGN = re.compile(r'"type"\s*:\s*"Topology"|"arcs"\s*:\s*\[|"objects"\s*:\s*\{')
_GEOJSON_SIGN = re.compile(r'"type"\s*:\s*"Feature|"features"\s*:\s*\[')
_REMEDY = "Download or export it again."

Json = dict[str, Any]


def is_topojson(path: Path) -> bool:
    """Whether a JSON file starts as TopoJSON does, whose members may come in any order."""
    start = opening(path)
    return bool(_SIGN.search(start)) and not _GEOJSON_SIGN.search(start)


class Topology:
    """Named objects, whose shapes are made of shared arcs. `place` is what messages call it."""

    def __init__(self, path: Path, place: object, encoding: str | None) -> None:
        self._place = place
        self._content = parse_json(decode(path.read_bytes(), place, encoding), place)
        objects = self._content.get("objects") if isinstance(self._content, dict) else None
        if not objects or not isinstance(objects, dict):
            raise InputError(place, 'it is TopoJSON without "objects"', _REMEDY)
        self.names: list[str] = list(objects)
        self._arcs: dict[int, Floats] = {}

    def geojson(self, name: str) -> bytes:
        """One object as a FeatureCollection, in longitude and latitude unless a CRS is named."""
        whole = self._content["objects"][name]
        features = []
        try:
            is_layer = whole["type"] == "GeometryCollection"
            for each in whole["geometries"] if is_layer else [whole]:
                features.append(self._feature(each))
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            raise InputError(
                f"{self._place}, object {name!r}, feature {len(features) + 1}",
                f"it is not valid TopoJSON ({type(error).__name__}: {error})",
                _REMEDY,
            ) from None
        crs = {"crs": self._content["crs"]} if "crs" in self._content else {}
        return json.dumps({"type": "FeatureCollection", **crs, "features": features}).encode()

    def _feature(self, shape: Json) -> Json:
        own_id = {"id": shape["id"]} if "id" in shape else {}
        properties = own_id | (shape.get("properties") or {})
        return {"type": "Feature", "properties": properties, "geometry": self._geometry(shape)}

    def _geometry(self, shape: Json) -> Json | None:
        if (kind := shape.get("type")) is None:
            return None
        if kind == "GeometryCollection":
            parts = map(self._geometry, shape["geometries"])
            return {"type": kind, "geometries": [part for part in parts if part]}
        if kind in ("Point", "MultiPoint"):
            positions = self._placed(np.array(shape["coordinates"], dtype=float)[..., :2])
            return {"type": kind, "coordinates": positions.tolist()}
        depth = {"LineString": 0, "MultiLineString": 1, "Polygon": 1, "MultiPolygon": 2}[kind]
        return {"type": kind, "coordinates": self._lines(shape["arcs"], depth)}

    def _lines(self, arcs: list[Any], depth: int) -> list[Any]:
        if depth:
            return [self._lines(each, depth - 1) for each in arcs if each]
        line: list[list[float]] = []
        for number in arcs:  # -1 is arc 0 backwards. Each arc starts where the last one ended.
            arc = self._arc(number) if number >= 0 else self._arc(~number)[::-1]
            line += arc[1 if line else 0 :].tolist()
        return line

    def _arc(self, number: int) -> Floats:
        if number not in self._arcs:
            arc = np.array([each[:2] for each in self._content["arcs"][number]], dtype=float)
            # With a transform, each position is a step from the one before.
            is_stepwise = bool(self._content.get("transform"))
            self._arcs[number] = self._placed(arc.cumsum(axis=0) if is_stepwise else arc)
        return self._arcs[number]

    def _placed(self, positions: Floats) -> Floats:
        if not (transform := self._content.get("transform")):
            return positions
        return np.asarray(positions * transform["scale"] + transform["translate"])
