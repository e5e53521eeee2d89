"""Hazard tables and realisations by zone, each as one CSV or Parquet file."""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from catfp.data.grid import Grid
from catfp.exporters.job import ExportJob, ZoneChoiceSettings, chosen_zones
from catfp.store.files import write_csv
from catfp.support.options import Options
from catfp.support.settings import setting
from catfp.support.text import file_name
from catfp.zones.zones import Zones


@dataclass(frozen=True)
class TableSettings(ZoneChoiceSettings):
    """The keys of the formats "csv" and "parquet"."""

    realisations: bool = setting(True, "Whether to write the realisations, or only the hazard.")


class _TableExporter(ABC):
    settings = TableSettings
    keys = settings.names()
    uses_exposure = False

    def __init__(self, options: Options, zones: Mapping[str, Zones]) -> None:
        self.zone_sets = chosen_zones(options, zones)
        self.with_realisations = TableSettings.pick(options).realisations

    def write(self, job: ExportJob, folder: Path) -> None:
        for zones in self.zone_sets:
            stem = folder / file_name(zones.name)
            storms = job.event_set.fit.events
            self._write(f"{stem}_hazard", (job.hazard(zones, event) for event in storms))
            if self.with_realisations:
                parts = (p for event in job.event_ids for p in job.zone_realisations(zones, event))
                self._write(f"{stem}_realisations", parts)

    @abstractmethod
    def _write(self, stem: str, parts: Iterator[pd.DataFrame]) -> None: ...


class CsvExporter(_TableExporter):
    """NAME_hazard.csv and NAME_realisations.csv."""

    def disk_bytes(self, grid: Grid, realisations: int) -> float:
        return 35 * realisations * sum(map(len, self.zone_sets)) if self.with_realisations else 0

    def _write(self, stem: str, parts: Iterator[pd.DataFrame]) -> None:
        write_csv(Path(f"{stem}.csv"), parts)


class ParquetExporter(_TableExporter):
    """NAME_hazard.parquet and NAME_realisations.parquet."""

    def _write(self, stem: str, parts: Iterator[pd.DataFrame]) -> None:
        tables = (pa.Table.from_pandas(part, preserve_index=False) for part in parts)
        first = next(tables)
        with pq.ParquetWriter(f"{stem}.parquet", first.schema) as writer:
            for table in itertools.chain([first], tables):
                writer.write_table(table)
