"""Turn gusts that arrive storm by storm into chunks of places, through scratch files."""

import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from catfp.catalogue.return_periods import hazard_curves
from catfp.support.arrays import Floats

_CHUNK_VALUES = 1 << 21


def _by_place(batches: Iterable[Floats], places: int, rows: int, scratch: Path) -> Iterator[Floats]:
    """Batches indexed [row, place] in; arrays indexed [row, some places] out."""
    width = max(_CHUNK_VALUES // rows, 1)
    starts = range(0, places, width)
    waiting: list[Floats] = []

    def flush() -> None:
        for start in starts if waiting else ():
            with (scratch / str(start)).open("ab") as file:
                file.write(
                    np.vstack([each[:, start : start + width] for each in waiting]).tobytes()
                )
        waiting.clear()

    for batch in batches:
        waiting.append(batch.astype(np.float32))
        if len(waiting) * batch.size > 4 * _CHUNK_VALUES:
            flush()
    flush()
    for start in starts:
        yield np.fromfile(scratch / str(start), dtype=np.float32).reshape(rows, -1)
        (scratch / str(start)).unlink()


def curves_of(
    batches: Iterable[Floats],
    places: int,
    realisations: int,
    storm_rates: Floats,
    periods: Sequence[float],
    levels: Sequence[float],
    folder: Path,
) -> dict[str, Floats]:
    """`hazard_curves` of each storm's realisations in turn, with scratch files in `folder`."""
    parts = []
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        for chunk in _by_place(batches, places, realisations * len(storm_rates), Path(scratch)):
            gusts = np.ascontiguousarray(chunk.reshape(len(storm_rates), realisations, -1).T)
            parts.append(hazard_curves(gusts, storm_rates, periods, levels))
    return {name: np.concatenate([part[name] for part in parts], axis=-1) for name in parts[0]}
