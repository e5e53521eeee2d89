"""Hazard tables and losses on the zones' geometry, as shapefiles and GeoPackages."""

import math
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from catfp.columns import gusts
from catfp.columns.column import STRESS
from catfp.columns.losses import on_layers
from catfp.exporters import capacity
from catfp.exporters.job import ExportJob, ZoneChoiceSettings, chosen_zones, files_of, whole_job
from catfp.project.job import Job
from catfp.store import loss_files
from catfp.store.files import write_csv
from catfp.support import notices
from catfp.support.options import Options
from catfp.support.text import file_name
from catfp.zones.zones import Zones


def short_name(column: str) -> str:
    """The shapefile field of a column: at most ten characters, whatever other columns exist."""
    return (
        column.replace("prob_over_", "pr_")
        .replace("share_over_", "sh_")
        .replace("extrapolated", "extrapol")
        .replace("regional_sd", "region_sd")
        .replace("conditioned", "condition")
        .replace("insured_value", "ins_value")
        .replace("gust_factor", "gust_times")
        .replace("annual_loss", "ann_loss")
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
            f"Zones {zones.name}: the run keeps losses by zone only for its most severe storms, "
            "so the loss fields of the others' exported layers are empty."
        )
    if (annual := loss_files.read_annual_by_zone(files, zones.name)) is not None:
        table["annual_loss"] = annual["annual_loss"]
    return table


def _loss_fields(job: Job) -> int:
    return len(on_layers(job.statistics)) if job.has_losses else 0


class ShapefileExporter:
    """NAME_ID.shp for each set of zones and event, and fields.csv as the key to the fields."""

    settings = ZoneChoiceSettings
    keys = settings.names()
    per_event = of_record = True

    def __init__(self, options: Options, zones: Mapping[str, Zones]) -> None:
        self.zone_sets = chosen_zones(options, zones)
        self.place = options.place
        for each in self.zone_sets:
            capacity.require_shapefile_zones(each)

    def require_capacity(self, job: Job) -> None:
        most = capacity.MOST_SHAPEFILE_FIELDS
        event_ids = list(job.events.metadata)
        fields = capacity.field_count(job.statistics) + _loss_fields(job)
        capacity.require_fields(fields, most, "a shapefile", "geopackage", self.place)
        capacity.require_distinct_files(self.zone_sets, event_ids)
        for zones in self.zone_sets:
            capacity.require_shapefile_size(zones, event_ids, fields)

    def write(self, job: ExportJob, folder: Path) -> None:
        statistics = whole_job(job).statistics
        declared = gusts.hazard(statistics) | on_layers(statistics) | STRESS
        currency = job.exposure.currency if job.exposure else ""
        for zones in self.zone_sets:
            for event_id in job.event_ids:
                table = _with_losses(job, zones, event_id)
                for column in ("event_id", "zone_name"):
                    table[column] = _fitted(table[column], zones)
                layer = zones.attach(table).rename(columns=short_name)
                name = f"{capacity.joint_name(zones, event_id)}.shp"
                layer.to_file(folder / name, driver="ESRI Shapefile", encoding="UTF-8")
        key = []
        for name in map(str, table):
            unit = gusts.cf_unit(declared[name]) or declared[name].shown_unit(currency)
            key.append((short_name(name), name, declared[name].meaning, unit))
        columns = ["field", "column", "meaning", "unit"]
        write_csv(folder / "fields.csv", pd.DataFrame(key, columns=columns))


def _fitted(texts: "pd.Series[str]", zones: Zones) -> "pd.Series[str]":
    most = capacity.LONGEST_TEXT
    cut = texts.map(lambda text: text.encode()[:most].decode(errors="ignore"))
    if count := int((cut != texts).sum()):
        notices.note(
            f"Shapefile of {zones.name}: texts were cut to {most} bytes ({count:,} in all). "
            "A GeoPackage keeps them whole."
        )
    return cut


class GeoPackageExporter:
    """NAME.gpkg for each set of zones, with one layer for each event."""

    settings = ZoneChoiceSettings
    keys = settings.names()
    of_record = True

    def __init__(self, options: Options, zones: Mapping[str, Zones]) -> None:
        self.zone_sets = chosen_zones(options, zones)
        self.place = options.place

    def require_capacity(self, job: Job) -> None:
        most = capacity.MOST_GEOPACKAGE_FIELDS
        fields = capacity.field_count(job.statistics) + _loss_fields(job)
        capacity.require_fields(fields, most, "a GeoPackage", "parquet", self.place)

    def write(self, job: ExportJob, folder: Path) -> None:
        for zones in self.zone_sets:
            for event_id in job.event_ids:
                # GeoPackage keeps some first letters for its own tables.
                plain = event_id[0].isalnum() and not event_id.lower().startswith(
                    ("gpkg", "sqlite_", "rtree_")
                )
                zones.attach(_with_losses(job, zones, event_id)).to_file(
                    folder / f"{file_name(zones.name)}.gpkg",
                    layer=event_id if plain else f"event {event_id}",
                    driver="GPKG",
                    promote_to_multi=not zones.are_points,
                    dataset_options={"VERSION": "1.2"},
                )
