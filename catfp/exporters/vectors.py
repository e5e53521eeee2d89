"""Return periods, hazard tables and losses on the zones' geometry: shapefiles and GeoPackages."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from catfp.columns import gusts
from catfp.columns.column import STRESS, Columns
from catfp.columns.losses import on_layers
from catfp.columns.review import LOCAL_PERIOD
from catfp.exporters import capacity
from catfp.exporters.job import ExportJob, ZoneChoiceSettings, chosen_zones, files_of, whole_job
from catfp.project.job import Job
from catfp.project.storm_tables import SEVERE_STORMS, most_severe
from catfp.store import loss_files, zone_files
from catfp.store.files import write_csv
from catfp.support import notices
from catfp.support.errors import listing
from catfp.support.options import Options
from catfp.support.settings import setting
from catfp.support.text import file_name
from catfp.zones.zones import Zones

_RETURN_PERIODS = "return_periods"
_ALL = "all"
_SHORT_NAMES = {
    "extrapolated": "extrapol",
    "regional_sd": "region_sd",
    "conditioned": "condition",
    "insured_value": "ins_value",
    "gust_factor": "gust_times",
    "annual_loss": "ann_loss",
    "return_period": "return_per",
    "return_period_is": "period_is",
    "beyond_record": "beyond_rec",
    "storms_missing": "missing",
    "storms_unconditioned": "uncondit",
    "fitted_tail": "fit_tail",
    "sampling_error": "sample_err",
    "site_record_p05": "site_r_p05",
    "site_record_p95": "site_r_p95",
    "site_sampling_error": "site_error",
}


def short_name(column: str) -> str:
    """The shapefile field of a column: at most ten characters, whatever other columns exist."""
    name = _SHORT_NAMES.get(column, column)
    return name.replace("prob_over_", "pr_").replace("share_over_", "sh_")


def _read_storms(options: Options) -> int | str | list[str] | None:
    given = options.values.get("storms")
    if isinstance(given, int | float):
        return options.integer("storms", None, 0)
    if given == _ALL or given == []:
        return _ALL if given else []
    return options.texts("storms", None)


@dataclass(frozen=True)
class LayerSettings(ZoneChoiceSettings):
    """The keys of the formats "shapefile" and "geopackage"."""

    storms: int | str | list[str] | None = setting(
        None,
        'The storms that get a layer: their ids, "all", or a number of a record\'s most severe. '
        f"Unless set, that number is {SEVERE_STORMS}, and storms listed by hand all get one.",
        accepts="list of str, str or int",
        read=_read_storms,
    )


class _LayerExporter:
    """What both formats share: the choice of zones and storms."""

    settings = LayerSettings
    keys = settings.names()
    of_record = chooses_storms = True

    def __init__(self, options: Options, zones: Mapping[str, Zones]) -> None:
        self.zone_sets = chosen_zones(options, zones)
        self._options = options
        self._wanted = LayerSettings.pick(options).storms

    def _storms(self, job: Job) -> list[str]:
        wanted = self._wanted
        if isinstance(wanted, list):
            if unknown := [key for key in wanted if key not in job.events]:
                cause = f"there is no storm {listing(unknown)}"
                raise self._options.error("storms", cause, f"Choose from {listing(job.events)}.")
            return wanted
        if wanted is None:
            return most_severe(job)
        if isinstance(wanted, str):
            return list(job.events)
        if wanted and job.events.record is None:
            cause = "a number chooses among the storms of a [record], and there is none"
            raise self._options.error("storms", cause, "List the storms' ids.")
        return most_severe(job, wanted) if wanted else []

    def _tables(self, job: ExportJob) -> Iterator[tuple[Zones, str | None, pd.DataFrame]]:
        """For each set of zones: each storm's table, and then its return periods under None.

        A program that names no layer of a GeoPackage reads the first, and expects a storm's.
        """
        chosen = set(self._storms(whole_job(job)))
        event_ids = [key for key in job.event_ids if key in chosen]
        left_out = len(job.event_ids) - len(event_ids)
        if left_out and self._wanted is None:
            notices.note(
                "{subject}: the record's {severe_storms} most severe storms get a layer, which "
                "leaves out {storms:#storm}. Set 'storms' for others.",
                code="layers_of_severe_storms",
                subject=self._options.place,
                severe_storms=SEVERE_STORMS,
                storms=left_out,
            )
        for zones in self.zone_sets:
            for event_id in event_ids:
                yield zones, event_id, _with_losses(job, zones, event_id)
            periods = zone_files.read_return_periods(files_of(job), zones)
            if periods is not None:
                leading = ["zone_id", "zone_name", "return_period", "site_gust"]
                yield zones, None, periods[[*leading, *periods.columns.drop(leading)]]
            elif not event_ids:
                notices.warn(
                    "{subject}: no storm is chosen, and the run has no return periods. So there "
                    "is no layer for {name}.",
                    code="no_layer",
                    subject=self._options.place,
                    name=zones.name,
                )


def _with_losses(job: ExportJob, zones: Zones, event_id: str) -> pd.DataFrame:
    """The hazard table, and the zones' losses if there are any."""
    table = job.hazard(zones, event_id)
    files = files_of(job)
    if (losses := loss_files.read_by_zone(files, zones.name, event_id)) is not None:
        table["insured_value"] = losses["insured_value"]
        for name in ("mean", "sd", "p05", "p95"):
            table[f"loss_{name}"] = losses[name]
    elif loss_files.by_zone_file(zones.name) in files:
        # Every storm's layer has the same fields.
        fields = on_layers(whole_job(job).statistics)
        table[[name for name in fields if name != "annual_loss"]] = math.nan
        notices.note(
            "Zones {name}: the run keeps losses by zone only for its most severe storms, so the "
            "loss fields of the others' exported layers are empty.",
            code="layer_losses_empty",
            name=zones.name,
        )
    if (annual := loss_files.read_annual_by_zone(files, zones.name)) is not None:
        table["annual_loss"] = annual["annual_loss"]
    return table


def _loss_fields(job: Job) -> int:
    return len(on_layers(job.statistics)) if job.has_losses else 0


class ShapefileExporter(_LayerExporter):
    """NAME_return_periods.shp and NAME_ID.shp, each kind with a key to its fields."""

    def __init__(self, options: Options, zones: Mapping[str, Zones]) -> None:
        super().__init__(options, zones)
        for each in self.zone_sets:
            capacity.require_shapefile_zones(each)

    def require_capacity(self, job: Job) -> None:
        most = capacity.MOST_SHAPEFILE_FIELDS
        event_ids = self._storms(job)
        fields = capacity.field_count(job.statistics) + _loss_fields(job)
        capacity.require_fields(fields, most, "a shapefile", "geopackage", self._options.place)
        others = [_RETURN_PERIODS] if job.with_years else []
        capacity.require_distinct_files(self.zone_sets, event_ids, others)
        for zones in self.zone_sets:
            capacity.require_shapefile_size(zones, event_ids, fields)
            if job.with_years:
                periods = len(job.catalogue_settings.return_periods)
                columns = gusts.return_periods(new_storms=True)
                capacity.require_shapefile_size(zones, [], len(columns), periods)

    def write(self, job: ExportJob, folder: Path) -> None:
        whole = whole_job(job)
        of_storms = gusts.hazard(whole.statistics) | on_layers(whole.statistics) | STRESS
        of_storms |= LOCAL_PERIOD
        # The table has the columns of new storms even without any.
        of_periods = gusts.return_periods(True) | gusts.return_periods(whole.catalogue.is_new)
        of_periods |= STRESS
        used: dict[str, Columns] = {"storms": {}, _RETURN_PERIODS: {}}
        for zones, event_id, table in self._tables(job):
            kind, declared = ("storms", of_storms) if event_id else (_RETURN_PERIODS, of_periods)
            used[kind] |= {name: declared[name] for name in map(str, table)}
            texts = {n: _fitted(table[n], zones) for n in ("event_id", "zone_name") if n in table}
            layer = zones.attach(table.assign(**texts)).rename(columns=short_name)
            name = f"{capacity.joint_name(zones, event_id or _RETURN_PERIODS)}.shp"
            layer.to_file(folder / name, driver="ESRI Shapefile", encoding="UTF-8")
        currency = job.exposure.currency if job.exposure else ""
        _write_key(folder / "fields.csv", used["storms"], currency)
        if used[_RETURN_PERIODS]:
            _write_key(folder / "return_period_fields.csv", used[_RETURN_PERIODS], currency)


def _write_key(path: Path, columns: Columns, currency: str) -> None:
    rows = []
    for name, column in columns.items():
        unit = gusts.cf_unit(column) or column.shown_unit(currency)
        rows.append((short_name(name), name, column.meaning, unit))
    write_csv(path, pd.DataFrame(rows, columns=["field", "column", "meaning", "unit"]))


def _fitted(texts: "pd.Series[str]", zones: Zones) -> "pd.Series[str]":
    most = capacity.LONGEST_TEXT
    cut = texts.map(lambda text: text.encode()[:most].decode(errors="ignore"))
    if count := int((cut != texts).sum()):
        notices.note(
            "Shapefile of {name}: texts were cut to {most} bytes ({count:,} in all). A "
            "GeoPackage keeps them whole.",
            code="shapefile_texts_cut",
            name=zones.name,
            most=most,
            count=count,
        )
    return cut


class GeoPackageExporter(_LayerExporter):
    """NAME.gpkg for each set of zones, with a layer for each storm and return_periods."""

    def require_capacity(self, job: Job) -> None:
        self._storms(job)
        most = capacity.MOST_GEOPACKAGE_FIELDS
        fields = capacity.field_count(job.statistics) + _loss_fields(job)
        capacity.require_fields(fields, most, "a GeoPackage", "parquet", self._options.place)

    def write(self, job: ExportJob, folder: Path) -> None:
        # GeoPackage keeps some first letters for its own tables.
        reserved = "gpkg", "sqlite_", "rtree_"
        for zones, event_id, table in self._tables(job):
            name = event_id or _RETURN_PERIODS
            is_taken = name.lower() == _RETURN_PERIODS and whole_job(job).with_years
            is_reserved = not name[0].isalnum() or name.lower().startswith(reserved)
            if event_id and (is_taken or is_reserved):
                name = f"event {event_id}"
            zones.attach(table).to_file(
                folder / f"{file_name(zones.name)}.gpkg",
                layer=name,
                driver="GPKG",
                promote_to_multi=not zones.are_points,
                dataset_options={"VERSION": "1.2"},
            )
