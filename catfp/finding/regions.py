"""The storms that each region needs, beside those that lead the ranking of the whole map."""

import numpy as np

from catfp.support.arrays import Floats, Integers, Mask

# About the width of a storm's swath.
_LONGEST_SIDE_KM = 200.0
# Each region gets its most severe storms, until the record has this share of its severity.
_SHARE_OF_REGION = 0.85
# On a continent, some region has a storm on most days. Then each gets fewer.
MOST_STORMS_PER_YEAR = 25


def regions_of(points: Floats) -> Integers:
    """Number compact groups of points in km. A group is halved along its longest side."""
    numbers = np.zeros(len(points), dtype=np.int64)
    open_groups = [np.arange(len(points))]
    count = 0
    while open_groups:
        members = open_groups.pop()
        centred = points[members] - points[members].mean(axis=0)
        _, axes = np.linalg.eigh(centred.T @ centred)
        along = centred @ axes[:, -1]
        if np.ptp(along) <= _LONGEST_SIDE_KM:
            numbers[members] = count
            count += 1
        else:
            open_groups += [members[along < 0], members[along >= 0]]
    return numbers


def needed_storms(severities: Floats, is_taken: Mask, years: float) -> Mask:
    """Those that are taken, and those that the regions add, from severities[storm, region]."""
    shares = severities / np.maximum(severities.sum(axis=0), np.finfo(float).tiny)
    others = shares * ~is_taken[:, None]
    order = np.argsort(-others, axis=0, kind="stable")
    descending = np.take_along_axis(others, order, axis=0)
    # What a region has before it takes each storm. The neediest regions choose first.
    held = np.empty_like(others)
    np.put_along_axis(held, order, is_taken @ shares + descending.cumsum(axis=0) - descending, 0)
    least_held = np.where(others > 0, held, np.inf).min(axis=1)
    room = MOST_STORMS_PER_YEAR * years - is_taken.sum()
    has_room = np.argsort(least_held, kind="stable").argsort() < room
    return np.asarray(is_taken | ((least_held < _SHARE_OF_REGION) & has_room))
