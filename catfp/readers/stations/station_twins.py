"""Stations that are at one site."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from catfp.data.distances import in_space
from catfp.support import notices
from catfp.support.errors import listing

_NEAR_KM = 1.0
_NEAR_HEIGHT = 30.0
_SAME_KM = 0.001


def merged(stations: pd.DataFrame) -> pd.DataFrame:
    """The stations without those that repeat a better one from another file."""
    points = in_space(stations["lon"].to_numpy(), stations["lat"].to_numpy())
    ids, source = stations["station_id"].tolist(), stations["source"].tolist()
    height = stations.reindex(columns=["elevation"])["elevation"].to_numpy(float)
    partial = stations["sampled"] | stations["sparse"]
    merit = list(zip(stations["gap"], partial, stations["rank"], ids, strict=True))
    pairs = sorted(
        (merit[better], float(np.linalg.norm(points[better] - points[worse])), better, worse)
        for pair in KDTree(points).query_pairs(_NEAR_KM)
        for better, worse in [sorted(pair, key=merit.__getitem__)]
    )
    into: dict[int, int] = {}
    taken = set()  # A station stands in for at most one of each other file.
    for _, _, better, worse in pairs:
        if (
            source[better] != source[worse]
            and not abs(height[better] - height[worse]) > _NEAR_HEIGHT
            and better not in into
            and worse not in into
            and (better, source[worse]) not in taken
        ):
            into[worse] = better
            taken.add((better, source[worse]))
    if into:
        names = [f"{ids[worse]} into {ids[better]}" for worse, better in into.items()]
        notices.note(
            f"{len(into):,} stations repeat one of another file, and were merged into it "
            f"({listing(names, most=20)})."
        )
    if together := [
        f"{ids[better]} and {ids[worse]}"
        for _, distance, better, worse in pairs
        if distance <= _SAME_KM and better not in into and worse not in into
    ]:
        notices.note(
            f"{len(together):,} pairs of stations share a position, and both were kept "
            f"({listing(together, most=20)})."
        )
    return stations[~np.isin(np.arange(len(stations)), list(into))]
