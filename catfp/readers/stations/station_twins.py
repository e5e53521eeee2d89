"""Stations that are at one site."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.spatial import KDTree

from catfp.data.distances import in_space
from catfp.readers.stations.station_files import ARCHIVE_RANK, TABLE_RANK
from catfp.support import notices

_NEAR_KM = 1.0
# Archives repeat national stations, but may put one at its airport's reference point. That of
# Munich is 2.1 km from the mast.
_AIRPORT_KM = 2.5
_NEAR_HEIGHT = 30.0
_SAME_KM = 0.001


@dataclass(frozen=True)
class Twins:
    """The rows that repeat a better station; and in words, those pairs and the ones that stay."""

    repeats: list[int]
    merged: list[str]
    together: list[str]


def merged(stations: pd.DataFrame) -> pd.DataFrame:
    """The stations without those that repeat a better one from another file."""
    twins = among({str(name): column.to_numpy() for name, column in stations.items()})
    if twins.merged:
        repeat = "repeats one of another file, and was"
        if len(twins.merged) > 1:
            repeat = "repeat one of another file, and were"
        notices.note(
            "{stations:#station} {repeat} merged into it ({names:list20}).",
            code="stations_merged",
            stations=len(twins.merged),
            repeat=repeat,
            names=twins.merged,
        )
    if twins.together:
        notices.note(
            "Stations that share a position were both kept: {pairs:#pair} ({names:list20}).",
            code="stations_share_position",
            pairs=len(twins.together),
            names=twins.together,
        )
    return stations[~np.isin(np.arange(len(stations)), twins.repeats)]


def among(stations: Mapping[str, NDArray[Any]]) -> Twins:
    """Find the twins, from the columns that `station_peaks.peaks` gives."""
    points = in_space(stations["lon"], stations["lat"])
    ids = stations["station_id"].tolist()
    source = stations["source"].tolist()
    height = stations.get("elevation", np.full(len(ids), np.nan))
    partial = stations["sampled"] | stations["sparse"]
    merit = list(zip(stations["gap"], partial, stations["rank"], ids, strict=True))
    pairs = []
    for pair in KDTree(points).query_pairs(_AIRPORT_KM):
        better, worse = sorted(pair, key=merit.__getitem__)
        distance = float(np.linalg.norm(points[better] - points[worse]))
        is_far = distance > _NEAR_KM
        if not is_far or _may_be_repeated(stations, [better, worse]):
            pairs.append((is_far, merit[better], distance, better, worse))
    pairs.sort()
    into: dict[int, int] = {}
    taken = set()  # A station stands in for at most one of each other file.
    for *_, better, worse in pairs:
        if (
            source[better] != source[worse]
            and not abs(height[better] - height[worse]) > _NEAR_HEIGHT
            and better not in into
            and worse not in into
            and (better, source[worse]) not in taken
        ):
            into[worse] = better
            taken.add((better, source[worse]))
    together = [
        f"{ids[better]} and {ids[worse]}"
        for *_, distance, better, worse in pairs
        if distance <= _SAME_KM and better not in into and worse not in into
    ]
    names = [f"{ids[worse]} into {ids[better]}" for worse, better in into.items()]
    return Twins(list(into), names, together)


def _may_be_repeated(stations: Mapping[str, NDArray[Any]], pair: list[int]) -> bool:
    """Whether two stations are of different networks, of which one is an archive of others."""
    ranks = stations["rank"][pair].tolist()
    networks = {key.partition("-")[0] for key in stations["station_id"][pair]}
    return ARCHIVE_RANK in ranks and TABLE_RANK not in ranks and len(networks) == 2
