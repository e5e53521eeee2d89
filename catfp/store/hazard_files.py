"""The stored hazard: every event's gusts on a set of places, as Parquet.

Each recorded storm has a file in event_set.parquet, with its realisations or its new storms. In
the second case, its realisations are in recorded.parquet. A row group holds a run of realisations
at `_TILE` places, so that a few places are read without the others.
"""

from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from catfp.catalogue.catalogue import Catalogue
from catfp.hazard.interface import (
    DEVIATION,
    GUST,
    MAX_GUST,
    MEDIAN,
    REGIONAL_GUST,
    SITE_TERM,
    STRATA,
    Block,
    Cover,
    Gusts,
    Hazard,
)
from catfp.hazard.places import SitesOf, Where
from catfp.hazard.site_term import SHARES
from catfp.hazard.statistics import Statistics
from catfp.hazard.zone_gusts import area_layers
from catfp.losses.locations import OWN_PLACES
from catfp.numerics.compiled import compiled
from catfp.simulation.drawn import DrawnHazard
from catfp.simulation.targets import OF_SITES
from catfp.store.files import Files, new_file
from catfp.store.gust_files import LONG_PAGES
from catfp.store.zone_files import zone_file
from catfp.support.arrays import Floats, Integers
from catfp.support.text import file_name
from catfp.zones.zones import Zones, checksum_of

_TILE = 1024
# A reader holds a run of realisations at a time, so this bounds its memory.
_LONGEST_RUN = 512
# A rounded gust is in the middle of its step, so it never crosses a whole or a half m/s.
_GUST_STEP = 1 / 8
_STEPS = {MEDIAN: 1 / 4, DEVIATION: 1 / 16}
_STRATA = [f"stratum_{number + 1}" for number in range(len(SHARES))]
_POINT_LAYERS = (GUST, *SITE_TERM)


def _folder(where: Where) -> str:
    if isinstance(where, SitesOf):
        return zone_file(where.zones.name, "sites/")
    return zone_file(where.name, "") if isinstance(where, Zones) else "exposure/"


def cover_file(where: Where, event_id: str) -> str:
    """The path of one storm's `Cover` of these places."""
    return f"{_folder(where)}cover.parquet/event-{file_name(event_id)}.parquet"


def _gust_file(where: Where, event_id: str, is_beside_new_storms: bool) -> str:
    table = "recorded" if is_beside_new_storms else "event_set"
    return f"{_folder(where)}{table}.parquet/event-{file_name(event_id)}.parquet"


def stored_values(hazard: Hazard, where: Where) -> int:
    """About how many numbers the places' tables hold."""
    catalogue = hazard.catalogue
    events = len(catalogue.table)
    recorded = len(catalogue.storms) * catalogue.realisations if catalogue.is_new else 0
    gusts = hazard.on(where)
    if not gusts.are_polygons:
        return len(gusts) * (len(_POINT_LAYERS) * events + recorded)
    assert isinstance(where, Zones)
    of_sites = stored_values(hazard, SitesOf(where))
    return len(gusts) * (len(_STRATA) + 4) * (events + recorded) + of_sites


@dataclass(frozen=True)
class Rounding:
    """Whether to round a storm's `own` gusts, and all `other` numbers."""

    own: bool
    other: bool


def write_storm(
    hazard: Hazard,
    where: Where,
    event_id: str,
    statistics: Statistics,
    rounding: Rounding,
    folder: Path,
) -> None:
    """Draw one recorded storm and its new storms once, and store them. Polygons' sites go along."""
    catalogue = hazard.catalogue
    gusts = hazard.on(where)
    prefixes: dict[str, Where] = {"": where}
    layers = list(_POINT_LAYERS)
    if isinstance(where, Zones) and gusts.are_polygons:
        prefixes[OF_SITES] = SitesOf(where)
        layers = [*area_layers(statistics), REGIONAL_GUST, STRATA]
        layers += [OF_SITES + name for name in _POINT_LAYERS]
    count = catalogue.realisations
    numbers = np.arange(count + len(catalogue.new_numbers(event_id)))

    with ExitStack() as stack:
        writers = []
        for prefix, places in prefixes.items():
            ids = (
                pa.array(places.ids, pa.string())
                if isinstance(places, Zones)
                else pa.array(np.arange(len(hazard.on(places))))
            )
            names = [name for name in layers if name.startswith(OF_SITES) == bool(prefix)]
            for is_new in {False, catalogue.is_new}:
                is_aside = catalogue.is_new and not is_new
                kept = [name for name in names if not (is_aside and name.endswith(SITE_TERM))]
                rounded = _rounded_layers(rounding, is_new, gusts.are_polygons and not prefix)
                path = folder / _gust_file(places, event_id, is_aside)
                writer = _Writer(stack, path, event_id, ids, rounded)
                writers.append((writer, is_new, {name.removeprefix(prefix): name for name in kept}))
        done = 0
        for block in gusts.blocks(event_id, numbers, layers):
            drawn = numbers[done : done + len(block[GUST])]
            done += len(drawn)
            border = int(np.searchsorted(drawn, count))
            for writer, is_new, columns in writers:
                rows = slice(border, None) if is_new else slice(border)
                writer.write(drawn[rows], {key: block[name][rows] for key, name in columns.items()})


def _rounded_layers(rounding: Rounding, is_new: bool, are_polygons: bool) -> list[str]:
    """A polygon's mean gust is a small part of its table, and stays as it is."""
    layers = list(SITE_TERM) if rounding.other else []
    if rounding.other if is_new else rounding.own:
        layers += [MAX_GUST, REGIONAL_GUST, STRATA] if are_polygons else [GUST]
    return layers


def _rounded(name: str, values: Floats) -> Floats:
    if name in _STEPS:
        return np.asarray(np.rint(values / _STEPS[name]) * _STEPS[name])
    middles = (np.floor(values / _GUST_STEP) + 0.5) * _GUST_STEP
    return np.asarray(np.minimum(middles, np.fmax.reduce(values, axis=None)))


class _Writer:
    """Appends blocks to one file, which is closed with the `stack`."""

    def __init__(
        self, stack: ExitStack, path: Path, event_id: str, ids: pa.Array, rounded: Collection[str]
    ) -> None:
        self._stack = stack
        self._path = path
        self._event_id = event_id
        self._ids = ids
        self._rounded = rounded
        self._file: pq.ParquetWriter | None = None

    def write(self, realisations: Integers, block: Block) -> None:
        for start in range(0, len(realisations), _LONGEST_RUN):
            run = slice(start, start + _LONGEST_RUN)
            self._write_run(realisations[run], {name: each[run] for name, each in block.items()})

    def _write_run(self, realisations: Integers, block: Block) -> None:
        for start in range(0, len(self._ids), _TILE):
            ids = self._ids[start : start + _TILE]
            places = np.tile(np.arange(len(ids), dtype=np.int32), len(realisations))
            key = "zone_id" if ids.type == pa.string() else "place"
            columns = {
                "event_id": pa.DictionaryArray.from_arrays(np.zeros_like(places), [self._event_id]),
                "realisation": np.repeat(realisations.astype(np.int32), len(ids)),
                key: pa.DictionaryArray.from_arrays(places, ids),
            }
            for name, layer in block.items():
                values = layer[:, start : start + _TILE]
                values = _rounded(name, values) if name in self._rounded else values
                by_column = values.reshape(len(places), -1).T
                columns |= zip(_columns(name), map(np.ascontiguousarray, by_column), strict=True)
            self._append(columns)

    def _append(self, columns: dict[str, pa.Array]) -> None:
        arrays = [
            each if isinstance(each, pa.Array) else pa.array(each) for each in columns.values()
        ]
        fields = [
            pa.field(name, each.type, nullable=False)
            for name, each in zip(columns, arrays, strict=True)
        ]
        table = pa.Table.from_arrays(arrays, schema=pa.schema(fields))
        if self._file is None:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._file = pq.ParquetWriter(
                self._path,
                table.schema,
                compression="zstd",
                compression_level=1,
                use_dictionary=["event_id", "zone_id", "place"],
                use_byte_stream_split=table.column_names[3:],
                write_statistics=False,  # They would take most of the time.
                **LONG_PAGES,
            )
            self._stack.enter_context(self._file)
        self._file.write_table(table, row_group_size=len(table))


def _columns(layer: str) -> list[str]:
    return _STRATA if layer == STRATA else [layer]


def write_cover(cover: Cover, where: Where, event_id: str, folder: Path) -> None:
    """Store how one storm covers the places. Its rows are in their order."""
    path = new_file(folder, cover_file(where, event_id))
    columns = dict(vars(cover))
    at_sites = columns.pop("simulated_sites")
    if at_sites.shape[1] > 1:
        columns |= zip(_STRATA, at_sites.T, strict=True)
    pq.write_table(pa.table(columns), path, compression="zstd", use_dictionary=False)


@dataclass(eq=False)
class StoredGusts(Gusts):
    """Reads the places with these `numbers`, of the `count` that are stored."""

    files: Files
    where: Where
    catalogue: Catalogue
    count: int
    numbers: Integers
    are_polygons: bool
    at_once: int

    def __len__(self) -> int:
        return len(self.numbers)

    def of_places(self, numbers: Integers) -> Gusts:
        return replace(self, numbers=self.numbers[numbers])

    def cover(self, event_id: str) -> Cover:
        with pq.ParquetFile(self.files[cover_file(self.where, event_id)]) as file:
            table = file.read(use_threads=False)
        columns = {name: table[name].to_numpy()[self.numbers] for name in table.column_names}
        strata = [columns.pop(name) for name in _STRATA if name in columns]
        return Cover(**columns, simulated_sites=np.column_stack(strata or [columns["simulated"]]))

    def blocks(
        self, event_id: str, realisations: Integers, layers: Sequence[str]
    ) -> Iterator[Block]:
        count = self.catalogue.realisations
        if len(recorded := realisations[realisations < count]):
            name = _gust_file(self.where, event_id, self.catalogue.is_new)
            yield from self._read(name, recorded, layers)
        if len(new := realisations[realisations >= count]):
            yield from self._read(_gust_file(self.where, event_id, False), new - count, layers)

    def _read(self, name: str, wanted: Integers, layers: Sequence[str]) -> Iterator[Block]:
        """`wanted` ascend, and count from the file's first realisation."""
        tiles = -(-self.count // _TILE)
        first = 0
        with pq.ParquetFile(self.files[name]) as file:
            for group in range(0, file.num_row_groups, tiles):
                stop = first + file.metadata.row_group(group).num_rows // min(self.count, _TILE)
                if len(rows := wanted[(first <= wanted) & (wanted < stop)] - first):
                    yield self._run(file, group, stop - first, rows, layers)
                first = stop

    def _run(
        self, file: pq.ParquetFile, group: int, height: int, rows: Integers, layers: Sequence[str]
    ) -> Block:
        """Some `rows` of the run of realisations that starts with this row group."""
        shape = len(rows), len(self)
        block = {name: np.empty((*shape, len(_columns(name))), np.float32) for name in layers}
        columns = [column for name in layers for column in _columns(name)]
        tiles, starts = np.unique(self.numbers // _TILE, return_index=True)
        for tile, start, places in zip(
            tiles, starts, np.split(self.numbers % _TILE, starts[1:]), strict=True
        ):
            table = file.read_row_group(group + tile, columns, use_threads=False)
            for name in layers:
                for depth, column in enumerate(_columns(name)):
                    values = table[column].to_numpy().reshape(height, -1)
                    _copy(values, rows, places, block[name], start, depth)
        return {name: each if name == STRATA else each[..., 0] for name, each in block.items()}


@compiled
def _copy(
    source: Floats, rows: Integers, places: Integers, target: Floats, start: int, depth: int
) -> None:
    for row in range(len(rows)):
        taken = source[rows[row]]
        given = target[row, start:, depth]
        for place in range(len(places)):
            given[place] = taken[np.uint64(places[place])]


class StoredHazard(DrawnHazard):
    """Reads what the `files` hold for the `zone_sets` or the exposure, and draws the rest."""

    def __init__(self, drawn: DrawnHazard, files: Files, zone_sets: Collection[Zones]) -> None:
        super().__init__(drawn.catalogue, drawn.simulation)
        self._files = files
        self._zone_sets = zone_sets

    def on(self, where: Where) -> Gusts:
        drawn = super().on(where)
        own = self._as_stored(where)
        owner = own.zones if isinstance(own, SitesOf) else own
        if (
            own is None
            or owner is None
            or cover_file(owner, next(iter(self.catalogue.recorded))) not in self._files
        ):
            return drawn
        count = len(drawn)
        return StoredGusts(
            self._files,
            own,
            self.catalogue,
            count,
            np.arange(count),
            drawn.are_polygons,
            self.workers,
        )

    def _as_stored(self, where: Where) -> Where | None:
        """The places under the name that they are stored by, if they may be stored."""
        if isinstance(where, SitesOf):
            return where if where.zones in self._zone_sets else None
        if not isinstance(where, Zones):
            return where if where.name == OWN_PLACES else None
        if where in self._zone_sets:
            return where
        alike = (zones for zones in self._zone_sets if len(zones) == len(where))
        return next((zones for zones in alike if checksum_of(zones) == checksum_of(where)), None)
