"""The job of pricing or exporting from a built model."""

from collections.abc import Sequence
from dataclasses import replace

from catfp.catalogue.settings import CatalogueSettings, GeneratorSettings
from catfp.exposure.portfolio import Exposure
from catfp.exposure.reconciliation import placing
from catfp.project.job import Job
from catfp.project.reading import read_job
from catfp.project.tables import PRICING_TABLES, TABLES, check_keys
from catfp.results.fit import model_of
from catfp.store import fit_files, new_storm_files
from catfp.store.model_files import ModelFolder
from catfp.support import notices
from catfp.support.options import Options
from catfp.support.text import counted
from catfp.zones.zones import Zones

# The keys of [catalogue] that the stored gusts, rates and damage indices rest on.
_BUILT_IN = (*GeneratorSettings.names(), "years", "severity")


def model_job(
    model: ModelFolder,
    zone_sets: Sequence[Zones],
    project: Options,
    workers: int,
    exposure: Exposure | None = None,
) -> Job:
    """The project gives the portfolio, the layers, the exports and the kind of years."""
    check_keys(project)
    stored = fit_files.event_set_tables(model.path)
    for name, keys in (
        ("catalogue", _BUILT_IN),
        ("simulation", ("realisations", "seed", "gust_factor")),
    ):
        _require_as_built(project.table(name), stored.table(name), keys)
    taken = (*PRICING_TABLES, "report", "catalogue", "simulation", "statistics")
    if left_out := [name for name in TABLES if name in project and name not in taken]:
        notices.note(
            "{subject}: the model has its own {names:list}, which stay as built.",
            code="tables_as_built",
            subject=project.place,
            names=left_out,
        )

    catalogue = project.table("catalogue").changed(**dict.fromkeys(_BUILT_IN)).values
    statistics = stored.table("statistics").values | project.table("statistics").values
    statistics["gusts_over"] = stored.table("statistics").values["gusts_over"]
    all_tables = project.table("simulation").values.get("all_storm_tables")
    tables = project.changed(
        **dict.fromkeys(left_out),
        catalogue=catalogue or None,
        statistics=statistics,
        simulation=stored.table("simulation").changed(all_storm_tables=all_tables).values,
        report=model.about["settings"]["report"] | project.table("report").values,
        validation=model.about["settings"]["validation"],
    )
    built = stored.table("catalogue")
    job = read_job(
        tables,
        workers,
        fitted=model_of(fit_files.load_fit(model.path)),
        zone_sets=zone_sets,
        exposure=exposure,
        defaults=CatalogueSettings.pick(built) if built.values else None,
    )
    job = replace(job, with_location_gusts=project.table("exposure").values.get("gusts", False))
    notices.repeat(job.sources["catalogue"].warnings, job.sources["catalogue"].notes)
    if job.exposure is not None:
        _say_where_gusts_come_from(job.exposure)
    if not job.catalogue_settings.new_storms:
        return job
    return replace(
        job, new_storms=new_storm_files.read_new_storms(model.path / new_storm_files.DESCRIPTION)
    )


def _require_as_built(asked: Options, built: Options, keys: Sequence[str]) -> None:
    defaults = {"gust_factor": 1}
    for key in keys:
        if key in asked and asked.values[key] != (own := built.values.get(key, defaults.get(key))):
            cause = "the model was built " + ("without it" if own is None else f"with {own!r}")
            raise asked.error(key, cause, "Remove the key, or build another model.")


def _say_where_gusts_come_from(exposure: Exposure) -> None:
    by_coordinates, by_zone = placing(exposure)
    if exposure.match in ("zone", "postcode") or not by_coordinates.any():
        notices.note(
            "The locations take their zones' gusts, as the model stores them.",
            code="gusts_of_zones",
        )
        return
    others = f" The {counted(by_zone.sum(), 'other')} take their zones' stored gusts." * bool(
        by_zone.any()
    )
    notices.note(
        "The gusts of {locations:#location} are drawn at their coordinates.{others} For the "
        'zones\' stored gusts everywhere, set match to "zone" or "postcode".',
        code="gusts_at_coordinates",
        locations=by_coordinates.sum(),
        others=others,
    )
