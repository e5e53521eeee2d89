"""The gusts at which gross losses are worked out exactly. Between them they are interpolated.

An interval is split where a curve strays furthest from its chord, as in the Douglas-Peucker
algorithm, or in the middle if the claims grow much within it. The worst interval is split first.
"""

import heapq
from itertools import pairwise

import numpy as np

from catfp.exposure.vulnerability import JUMP_WIDTH, Vulnerability, around_jumps
from catfp.support.arrays import Floats

_USUAL = np.concatenate([[0], np.arange(10.0, 61, 2), [65, 70, 80, 100]])
# Each node takes four bytes for each location.
_MOST_ADDED = 100
_NARROWEST = 1 / 256
# How far a curve may stray from its chord, as a share of its value.
_STRAYING = 0.002
# By how much the logarithm of the claims' size may grow.
_GROWTH = 0.08
# Gusts above this are rare, so four times as much is allowed there.
_RARE_GUST = 60.0


def nodes_of(vulnerability: Vulnerability) -> Floats:
    """In ascending order."""
    curves = vulnerability.curves
    # The gross share jumps with a curve, and from one bin of a table of claims to the next.
    steps = [around_jumps(each) for each in curves]
    for table in filter(None, (each.claim_table for each in curves)):
        steps += [table.starts, np.maximum(table.starts - JUMP_WIDTH, 0)]
    last = max(each.gust[-1] for each in curves)
    nodes = np.unique(np.concatenate([_USUAL, *steps, [last]])).tolist()
    queue = [_worst_point(vulnerability, low, high) for low, high in pairwise(nodes)]
    heapq.heapify(queue)
    for _ in range(_MOST_ADDED):
        negative_error, low, split, high = heapq.heappop(queue)
        if negative_error >= -1:
            break
        nodes.append(split)
        heapq.heappush(queue, _worst_point(vulnerability, low, split))
        heapq.heappush(queue, _worst_point(vulnerability, split, high))
    return np.sort(nodes)


def _worst_point(vulnerability: Vulnerability, low: float, high: float) -> tuple[float, ...]:
    """The interval's error over the allowed one, negated; and its start, its split and its end."""
    error = 0.0
    split = middle = (low + high) / 2
    for curve in vulnerability.curves if high - low > _NARROWEST else ():
        ends = curve(np.array([low, high]))
        inside = (curve.gust > low) & (curve.gust < high)
        ratios = curve.damage_ratio[inside]
        chord = np.interp(curve.gust[inside], [low, high], ends)
        # While only the chance of a claim changes, a curve below its chord does no harm.
        grows = ends.max() > vulnerability.claim_share or curve.claim_table is not None
        straying = np.abs(ratios - chord) if grows else ratios - chord
        straying = straying / np.maximum(np.maximum(ratios, chord), 1e-300) / _STRAYING
        if straying.max(initial=0) > error:
            error = float(straying.max())
            split = float(curve.gust[inside][straying.argmax()])
        sizes = np.maximum(ends, vulnerability.claim_share / 2)
        if grows and (growth := abs(np.log(sizes[1] / sizes[0])) / _GROWTH) > error:
            error = float(growth)
            split = middle
    return -error / (4 if low >= _RARE_GUST else 1), low, split, high
