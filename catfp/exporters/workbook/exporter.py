"""The format "xlsx"."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from catfp.columns import gusts, losses
from catfp.exporters.job import ExportJob, RunLog, ZoneChoiceSettings, files_of, whole_job
from catfp.exporters.workbook import book, notes, sheets, summary
from catfp.exporters.workbook.results import Results
from catfp.exposure.portfolio import zones_with_losses
from catfp.project.job import Job
from catfp.project.storm_tables import storms_with_tables
from catfp.support import notices, progress
from catfp.support.errors import InputError
from catfp.support.options import Options
from catfp.support.settings import setting
from catfp.zones.zones import Zones

# More would take a spreadsheet many gigabytes of memory to open.
MOST_CELLS = 50_000_000


@dataclass(frozen=True)
class WorkbookSettings(ZoneChoiceSettings):
    """The keys of the format "xlsx"."""

    by_storm: bool | None = setting(
        None,
        "True writes every table whole, and false leaves out those with a row for each storm and "
        "zone. Unless set, large tables are left out or cut to their costliest rows.",
    )


class WorkbookExporter:
    """results.xlsx. The workflow writes it last, and first gives it the run's `account`."""

    settings = WorkbookSettings
    keys = settings.names()
    # It shows the tables by zone that the run keeps anyway, and must not ask for those of a whole
    # record. Its account makes it follow every result, and so the zones too.
    uses_zones = False

    def __init__(self, options: Options, zones: Mapping[str, Zones]) -> None:
        self.place = options.place
        self.zone_names = options.texts("zones", None, list(zones))
        if self.zone_names and not zones:
            raise options.error("zones", "the project has no zones", "Remove it.")
        self.by_storm = WorkbookSettings.pick(options).by_storm
        self.run_log = RunLog(notices.Notices(), {})

    def _zone_sets(self, job: Job) -> list[Zones]:
        """An exposure from Python may bring zones of its own, which have only losses."""
        if self.zone_names is not None:
            return [job.zone_sets[name] for name in dict.fromkeys(self.zone_names)]
        own = job.exposure.zone_sets if job.exposure and job.exposure.vulnerability else ()
        return [*job.zone_sets.values(), *(each for each in own if each.name not in job.zone_sets)]

    def require_capacity(self, job: Job) -> None:
        """Refuse what a cell, a sheet or a spreadsheet's memory cannot hold."""
        zone_sets = self._zone_sets(job)
        for zones in zone_sets:
            texts = [*zones.ids, *zones.table["zone_name"].dropna()]
            if (longest := max(map(book.length, texts))) > book.LONGEST_TEXT:
                raise InputError(
                    f"zones {zones.name!r}",
                    f"an identifier or a name has {longest:,} characters, and a workbook's cell "
                    f"holds {book.LONGEST_TEXT:,}",
                    "Choose another 'id' or 'label', or leave these zones out of the export.",
                )
        if len(gusts.hazard(job.statistics)) > book.MOST_COLUMNS:
            cause = f"the hazard table has more than a sheet's {book.MOST_COLUMNS:,} columns"
            raise InputError(self.place, cause, "Ask for fewer 'gusts_over' and 'quantiles'.")
        cells = sum(self._cells(job, zones) for zones in zone_sets)
        if self.by_storm is not None and cells > MOST_CELLS:
            raise InputError(
                self.place,
                f"the workbook would have about {cells:,} cells, and catfp writes at most "
                f"{MOST_CELLS:,}",
                f"{'Set by_storm = false, or list' if self.by_storm else 'List'} fewer 'zones' in "
                "its [[export]] table. The run's csv files hold all rows.",
            )

    def _cells(self, job: Job, zones: Zones) -> int:
        storms = len(storms_with_tables(job)) if self.by_storm else 0
        each = 0
        if zones.name in job.zone_sets:
            periods = len(job.catalogue_settings.return_periods) * job.with_years
            each += storms * len(gusts.hazard(job.statistics))
            each += periods * len(gusts.return_periods(bool(job.catalogue_settings.new_storms)))
        if job.exposure and job.exposure.vulnerability and zones_with_losses(job.exposure, [zones]):
            each += storms * len(losses.by_zone(job.statistics))
            each += len(losses.ANNUAL_BY_ZONE)
        return each * len(zones)

    def write(self, job: ExportJob, folder: Path) -> None:
        """The summary and the notes come last, since they describe the other sheets."""
        results = Results(
            whole_job(job), files_of(job), self._zone_sets(whole_job(job)), self.by_storm
        )
        key = {summary.SUMMARY: dict.fromkeys(summary.COLUMNS.values(), "")}
        contents = []
        earlier = self.run_log.messages
        with book.open_book(folder / "results.xlsx") as workbook:
            workbook.reserve(summary.SUMMARY)
            tables = list(sheets.tables(results))
            with notices.collecting() as own, progress.task("Sheets", len(tables)) as advance:
                for table in tables:
                    contents += [(name, table.title) for name in workbook.write(table)]
                    key.setdefault(table.kind, {}).update({c: n for n, c in table.columns.items()})
                    advance(1)
            notices.repeat(own.warnings, own.notes)
            messages = notices.Notices(earlier.warnings + own.warnings, earlier.notes + own.notes)
            names = workbook.write(notes.notes(messages, self.run_log.settings, key))
            contents += [(name, notes.TITLE) for name in names]
            workbook.write(summary.summary(results, contents, messages.warnings))
