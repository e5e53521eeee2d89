"""Write a portfolio's files: each storm's as it is priced, and then those that span them all."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from catfp.exposure.reconciliation import Reconciler
from catfp.exposure.unmatched import Unmatched
from catfp.hazard.interface import GUST
from catfp.losses.book import Book, Piece
from catfp.losses.breakdown import placements
from catfp.losses.marginal import added_to
from catfp.losses.pricing import price
from catfp.losses.tally import Observer, StormLosses, by_location, price_storm
from catfp.losses.weighted_gusts import WeightedGusts
from catfp.project.job import Job
from catfp.project.storm_tables import storms_with_tables
from catfp.store import catalogue_files, loss_files
from catfp.store.files import Files, new_file, write_csv
from catfp.store.gust_files import GustWriter
from catfp.support import scratch
from catfp.support.side_by_side import side_by_side


def write_portfolio(job: Job, files: Files, is_brief: bool, folder: Path) -> None:
    """If it `is_brief`, it lacks the years, the weighted gusts and most storms' own files."""
    exposure = job.exposure
    assert exposure is not None
    book = Book(job.hazard(files), exposure)
    storms = _StormFiles(job, book, is_brief, folder)
    if exposure.vulnerability is None:
        reconciler = Reconciler(exposure)
        for unmatched in side_by_side(storms.without_losses, list(job.events), book.at_once):
            reconciler.add(unmatched.off, unmatched.has_footprint)
        write_csv(new_file(folder, loss_files.RECONCILIATION), reconciler.checked())
    else:
        indices = catalogue_files.read_part(files, catalogue_files.DAMAGE_INDICES)["of_events"]
        zone_sets = list(job.zone_sets.values())
        losses, events = price(book, zone_sets, job.statistics, storms.priced, indices)
        if job.book is not None:
            losses = added_to(job.book, losses, job.catalogue, exposure.layers)
        loss_files.write_losses(losses, folder)
        catalogue_files.write_events(events._replace(years=None) if is_brief else events, folder)
    storms.join()


class _StormFiles:
    """Writes the files of one storm after another, on any thread."""

    def __init__(self, job: Job, book: Book, is_brief: bool, folder: Path) -> None:
        self._job = job
        self._book = book
        self._is_brief = is_brief
        self._folder = folder
        self._with_tables = storms_with_tables(job)
        self._placed = placements(book.exposure, list(job.zone_sets.values()))
        self._weighted = [each for each in self._placed if each.zones.name in job.zone_sets]
        if is_brief:
            self._weighted = []

    def priced(self, event_id: str) -> StormLosses:
        book = self._book
        placed = self._placed if event_id in self._with_tables else []
        with self._gust_tables(event_id) as observers:
            storm = price_storm(book, event_id, placed, self._job.statistics, observers)
        self._write_unmatched(event_id, storm.unmatched)
        if event_id in self._with_tables or not self._is_brief:
            means = by_location(book, storm.recorded.sums, storm.unmatched.priced)
            ids = book.exposure.locations["location_id"]
            loss_files.write_part("losses", event_id, storm.recorded.table, self._folder)
            loss_files.write_breakdown(event_id, storm.by_zone, means, ids, self._folder)
        return storm._replace(by_zone={})

    def without_losses(self, event_id: str) -> Unmatched:
        book = self._book
        unmatched = book.unmatched(event_id, book.covers(event_id))
        self._write_unmatched(event_id, unmatched)
        with self._gust_tables(event_id) as observers:
            numbers = np.arange(self._job.draws.realisations)
            for piece in book.pieces(event_id, numbers) if observers else ():
                for observe in observers:
                    observe(piece)
        return unmatched

    def _write_unmatched(self, event_id: str, unmatched: Unmatched) -> None:
        if len(unmatched) or event_id in self._with_tables or not self._is_brief:
            loss_files.write_part("unmatched", event_id, unmatched.table(event_id), self._folder)

    @contextmanager
    def _gust_tables(self, event_id: str) -> Iterator[list[Observer]]:
        """Observers of a storm's gusts, whose tables are written once they have seen them all."""
        job = self._job
        if event_id not in self._with_tables:
            yield []
            return
        count = job.draws.realisations
        conditioned = job.events.metadata[event_id].conditioned
        ids = self._book.exposure.locations["location_id"]

        def writer(dataset: str, key: str, ids: object) -> GustWriter:
            path = self._folder / loss_files.part(dataset, event_id)
            return GustWriter(path, event_id, conditioned, key, ids)

        def spooled(piece: Piece) -> None:
            spool.add(
                piece.rows.start, piece.group.locations, piece.group.places, piece.block[GUST]
            )

        means = [WeightedGusts(self._book, event_id, each) for each in self._weighted]
        with tempfile.TemporaryFile(dir=self._folder) as file:
            spool = scratch.RowSpool(file, count, len(ids))
            yield [*means, spooled] if job.with_location_gusts else [*means]
            if job.with_location_gusts:
                with writer("realisations", "location_id", ids.tolist()) as rows:
                    for numbers, gust in spool.batches():
                        rows.write(numbers, {GUST: gust})
        for each in means:
            dataset = loss_files.weighted(each.zones)
            if job.with_location_gusts or not job.catalogue.is_new:
                with writer(f"{dataset}_gusts", "zone_id", each.zones.ids) as rows:
                    rows.write(np.arange(count), {GUST: each.draws()})
            table = each.table(job.statistics).assign(conditioned=conditioned)
            loss_files.write_part(dataset, event_id, table, self._folder)

    def join(self) -> None:
        """Write the tables that hold all storms' rows."""
        for dataset in ("unmatched", *(loss_files.weighted(each.zones) for each in self._weighted)):
            loss_files.join_parts(dataset, self._job.events, self._folder)
        for each in self._placed if self._job.has_losses else ():
            loss_files.join_by_zone(each.zones.name, self._with_tables, self._folder)
