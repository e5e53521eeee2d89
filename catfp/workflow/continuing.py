"""Draw and export from the fit that an output folder holds."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from catfp.project import staleness
from catfp.project.feasibility import require_feasible
from catfp.project.reading import read_job
from catfp.project.tables import check_keys
from catfp.results.fit import model_of
from catfp.store import fit_files, new_storm_files, zone_files
from catfp.store.folder import OutputFolder, open_folder
from catfp.support import notices
from catfp.support.errors import InputError, listing
from catfp.support.options import Options
from catfp.workflow.executors import executor_for
from catfp.workflow.running import Outcome, carry_out

_LASTING_TABLES = ("exposure", "validation", "report", "catalogue", "simulation", "statistics")
_REFIT = "Run `catfp fit` or `catfp run` again."


def continue_project(
    project: Options,
    file: Path | None,
    out: Path,
    workers: int,
    scheduler: str | None = None,
    *,
    export: bool,
) -> Outcome:
    """Without a project `file`, whatever the flags leave open stays as it is in the folder."""
    check_keys(project)
    if not out.is_dir():
        raise InputError(out, "there is no such folder", "Run `catfp fit` with it first.")
    if not export:
        project = project.changed(export=None)
    elif not project.tables("export"):
        remedy = "Add an [[export]] table, or give --export."
        raise InputError(project.place, "there is nothing to export", remedy)
    with executor_for(scheduler) as executor, open_folder(out) as folder:
        fitted = model_of(fit_files.load_fit(out))
        _check_current(project, file, folder)
        zone_sets = []
        if file is None:
            project = _over_stored_tables(project, folder)
            zone_sets = zone_files.stored_zones(out)
        kept = ["fit", *(f"geometry/{zones.name}" for zones in zone_sets)]
        sources = {name: folder.earlier[name] for name in kept if name in folder.earlier}
        job = read_job(project, workers, fitted=fitted, zone_sets=zone_sets, sources=sources)
        require_feasible(job, project.table("catalogue"), out)
        folder.keep("estimate")
        if (stored := folder.earlier.get("new storms")) and stored.is_intact_in(out):
            recipe = new_storm_files.read_new_storms(out / new_storm_files.DESCRIPTION)
            job = replace(job, new_storms=recipe)
        return carry_out(job, folder, executor)


def _check_current(project: Options, file: Path | None, folder: OutputFolder) -> None:
    """Refuse a fit that is not the project's. The folder alone may be used, with a warning."""
    stored = folder.earlier.get("fit")
    place = folder.path / fit_files.FIT
    if stored is None or not stored.settings:  # It was saved from Python.
        return
    if file is None or not (project.tables("event") or "record" in project):
        if changed := staleness.changed_inputs(stored, None):
            notices.warn(
                "{subject}: {names:list} changed since this fit was made. {refit}",
                code="inputs_changed",
                subject=place,
                names=changed,
                refit=_REFIT,
            )
        return
    changed = staleness.changed_tables(stored, project)
    if changed := changed + staleness.changed_inputs(stored, file):
        raise InputError(place, f"{listing(changed)} changed since this fit was made", _REFIT)


def _over_stored_tables(flags: Options, folder: OutputFolder) -> Options:
    stored: dict[str, Any] = {}
    for product in folder.earlier.values():
        stored |= product.settings
    if (folder.path / fit_files.EVENT_SET).exists():
        stored |= fit_files.event_set_tables(folder.path).values
    tables = {name: stored.get(name, {}) | flags.table(name).values for name in _LASTING_TABLES}
    given = {name: values for name, values in tables.items() if values}
    return Options(flags.values | given, f"{folder.path} with {flags.place}")
