"""Read a series of gust fields once for its ranking, and again only for its storms' footprints."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from itertools import groupby
from typing import BinaryIO

import numpy as np

from catfp.data.distances import in_space
from catfp.data.footprint import Footprint
from catfp.data.window import Window
from catfp.finding import cells, outages
from catfp.finding.regions import regions_of
from catfp.finding.severity import RelativeGusts
from catfp.readers.records.field_files import FieldFiles, possible
from catfp.readers.records.regions import Region
from catfp.support import notices, progress
from catfp.support.arrays import Floats, Integers, Mask
from catfp.zones.overlaps import cell_areas

_EPOCH = datetime(1970, 1, 1)
_HOUR = timedelta(hours=1)
_DAY = timedelta(days=1)
# Storms are told apart in steps of this length, where the fields and the stations allow it.
_SHORT_STEP = timedelta(hours=6)
# A step counts if fields cover this part of it, and a field if it has this part of the best one's
# nodes.
_LEAST_COVERED = 0.75
# So many equal fields in a row are an outage that was filled.
_STUCK_FIELDS = 3


def _hours(moment: datetime) -> float:
    return (moment - _EPOCH) / _HOUR


def span_of(files: FieldFiles) -> Window:
    """The whole days that the fields lie in."""
    middles = (files.starts + files.ends) / 2
    first_day = int(middles[0] // 24)
    last_day = int(middles[-1] // 24)
    return Window(_EPOCH + first_day * _DAY, _EPOCH + (last_day + 1) * _DAY)


def _within(files: FieldFiles, window: Window) -> Integers:
    """A field belongs to the window that holds its middle, and so to no other."""
    limits = 2 * _hours(window.start), 2 * _hours(window.end)
    return np.arange(*np.searchsorted(files.starts + files.ends, limits))


def footprint_in(files: FieldFiles, window: Window) -> tuple[Footprint, int]:
    """Each cell's peak in the window, and the number of spikes that were taken out."""
    peak = np.full(files.grid.shape, np.nan, dtype=np.float32)
    for _, gust in files.fields(_within(files, window)):
        peak = np.fmax(peak, possible(gust)[0])
    smooth, spikes = cells.without_spikes(peak)
    return Footprint(files.grid, smooth, window), spikes


class _Spool:
    """Each step's peak gusts at the nodes, on disk. They are whole cm/s plus 1; 0 is missing."""

    def __init__(self, file: BinaryIO, steps: int, nodes: int) -> None:
        self._file = file
        self._nodes = nodes
        file.truncate(2 * steps * nodes)

    def read(self, first: int, stop: int) -> Floats:
        self._file.seek(2 * first * self._nodes)
        stored = np.frombuffer(self._file.read(2 * (stop - first) * self._nodes), dtype=np.uint16)
        gust = np.where(stored > 0, (stored - np.float32(1)) / 100, np.nan)
        return gust.reshape(-1, self._nodes)

    def clear(self, step: int) -> None:
        self._file.seek(2 * step * self._nodes)
        self._file.write(bytes(2 * self._nodes))

    def raise_to(self, step: int, gust: Floats) -> None:
        peak = np.fmax(self.read(step, step + 1)[0], gust)
        self._file.seek(2 * step * self._nodes)
        self._file.write(np.nan_to_num(np.rint(peak * 100) + 1).astype(np.uint16).tobytes())


@contextmanager
def relative_gusts(
    files: FieldFiles, span: Window, region: Region, *, whole_days: bool
) -> Iterator[RelativeGusts]:
    """The series over a span of whole days. It stays on disk while the context lasts."""
    grid = files.grid
    nodes = cells.sampled_cells(region(*grid.centres()).reshape(grid.shape))
    if not len(nodes):
        remedy = "Check the order [west, south, east, north], or the polygons' CRS."
        raise files.options.error("region", "no cell of the gust fields lies in it", remedy)
    is_coarse = (files.ends - files.starts).max() > _SHORT_STEP / _HOUR
    step = _DAY if whole_days or is_coarse else _SHORT_STEP
    steps = (span.end - span.start) // step
    with tempfile.TemporaryFile(prefix="catfp-") as file:
        spool = _Spool(file, steps, len(nodes))
        covered = _fill(spool, files, span, step, nodes)
        daily = cells.DailyPeaks(len(nodes))
        for first in range(0, steps, _DAY // step):
            stop = first + _DAY // step
            if covered[first:stop].all():
                daily.add(np.fmax.reduce(spool.read(first, stop), axis=0))
        usual = daily.usual_gusts()
        yield RelativeGusts(
            start=span.start,
            step=step,
            covered=covered,
            areas=cell_areas(grid, nodes),
            regions=regions_of(in_space(*grid.centres(nodes))),
            read=lambda first, stop: spool.read(first, stop) / usual,
        )


def _fill(spool: _Spool, files: FieldFiles, span: Window, step: timedelta, nodes: Integers) -> Mask:
    """Read every field into the spool, and say which steps they cover."""
    chosen = _within(files, span)
    blocks = cells.blocks_around(nodes, files.grid.shape)
    starts = files.starts - _hours(span.start)
    ends = files.ends - _hours(span.start)
    step_of = ((starts + ends) / 2 // (step / _HOUR)).astype(np.int64)
    known_nodes = np.zeros(len(starts), dtype=np.int32)
    sums = np.zeros(len(starts))
    impossible = 0
    with progress.task("Reading the gust fields", len(chosen)) as advance:
        for number, fields in groupby(files.fields(chosen), key=lambda each: step_of[each[0]]):
            peak = np.full(files.grid.shape, np.nan, dtype=np.float32)
            for field, values in fields:
                gust, count = possible(values)
                impossible += count
                at_nodes = gust.ravel()[nodes]
                known_nodes[field] = np.isfinite(at_nodes).sum()
                sums[field] = np.nansum(at_nodes, dtype=float)
                np.fmax(peak, gust, out=peak)
                advance(1)
            spool.raise_to(int(number), cells.block_medians(peak, blocks))
    if impossible:
        notices.warn(
            "{subject}: the gust fields hold impossible values ({impossible:,} in all), which "
            "count as missing. If they are many, check 'footprint_unit'.",
            code="fields_impossible",
            subject=files.options.place,
            impossible=impossible,
        )
    is_whole = (known_nodes > 0) & (known_nodes >= _LEAST_COVERED * known_nodes.max())
    filled = _filled_fields(files, np.flatnonzero(is_whole), sums)
    is_whole[filled] = False
    for number in np.setdiff1d(step_of[filled], step_of[is_whole]):
        spool.clear(int(number))
    hours = np.zeros((span.end - span.start) // _HOUR, dtype=bool)
    for start, end in zip(starts[is_whole], ends[is_whole], strict=True):
        hours[max(int(start), 0) : int(np.ceil(end))] = True
    return np.asarray(hours.reshape(-1, step // _HOUR).mean(axis=1) >= _LEAST_COVERED)


def _filled_fields(files: FieldFiles, numbers: Integers, sums: Floats) -> Integers:
    """Those of some fields that are zero or stuck, by their `sums` over the nodes."""
    if not len(numbers):
        return numbers
    hours = (files.ends - files.starts)[numbers]
    per_day = 24 / max(float(np.median(hours)), 1)
    found = outages.filled(sums[numbers], _STUCK_FIELDS, per_day)
    for which, cause in ((found.zeros, "are zero"), (found.stuck, "are stuck at the same values")):
        if which.any():
            first = _EPOCH + float(files.starts[numbers[which.argmax()]]) * _HOUR
            notices.warn(
                "{subject}: {count:,} of the gust fields {cause}, first on {first:%Y-%m-%d}. "
                "They count as missing, not calm.",
                code="fields_filled",
                subject=files.options.place,
                count=which.sum(),
                cause=cause,
                first=first,
            )
    return np.asarray(numbers[found.zeros | found.stuck])
