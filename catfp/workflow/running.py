"""Run a project: read and check everything, then fit, draw and export into a folder."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from catfp.project.feasibility import require_feasible
from catfp.project.job import Job
from catfp.project.reading import read_job
from catfp.project.staleness import source_if_unchanged
from catfp.project.tables import read_project
from catfp.results.event_set import EventSet
from catfp.results.fit import model_of
from catfp.store.files import Files
from catfp.store.fit_files import FIT, load_event_set, load_fit
from catfp.store.folder import OutputFolder, open_folder
from catfp.support import notices
from catfp.support.arrays import PathLike
from catfp.support.options import Options
from catfp.support.parallel import worker_count
from catfp.workflow.executors import Executor, executor_for
from catfp.workflow.products import build_all


@dataclass(frozen=True)
class Outcome:
    """A job, its published files, the folder's manifest, and how many products were reused."""

    job: Job
    files: Files
    manifest: dict[str, Any]
    reused: int


def carry_out(
    job: Job,
    folder: OutputFolder,
    executor: Executor,
    add: Callable[[Job, OutputFolder, Executor], object] = build_all,
) -> Outcome:
    """Let `add` build the job's products, report their messages, and publish them."""
    if job.events.record is not None:
        folder.record_storms = set(job.events)
    add(job, folder, executor)
    messages = folder.messages()
    notices.repeat(messages.warnings, messages.notes)
    manifest = folder.publish()
    return Outcome(job, folder.files, manifest, folder.reused)


def run_project(
    project: Options,
    file: Path | None,
    out: Path,
    workers: int,
    scheduler: str | None = None,
    *,
    fit_only: bool = False,
) -> Outcome:
    """The whole job, or only its fit. `file` is the project's, if it has one."""
    with executor_for(scheduler) as executor, ExitStack() as stack:
        # A new folder is made only once the inputs have been read.
        folder = stack.enter_context(open_folder(out)) if (out / FIT).exists() else None
        stored = _stored_record(project, file, folder) if folder else {}
        job = read_job(
            project, workers, file=file, fit_only=fit_only, elsewhere=executor.elsewhere, **stored
        )
        require_feasible(job, project.table("catalogue"), out)
        return carry_out(job, folder or stack.enter_context(open_folder(out)), executor)


def _stored_record(project: Options, file: Path | None, folder: OutputFolder) -> dict[str, Any]:
    """The arguments of `read_job` that spare reading an unchanged archive again, or none."""
    fit = folder.earlier.get("fit")
    estimate = folder.earlier.get("estimate")
    source = fit and source_if_unchanged(fit, project, file)
    if not (
        source and estimate and all(each.is_intact_in(folder.path) for each in (source, estimate))
    ):
        return {}
    folder.keep("estimate")
    return {"fitted": model_of(load_fit(folder.path)), "sources": {"fit": source}}


def run(
    project: PathLike, out: PathLike, *, workers: int | None = None, scheduler: str | None = None
) -> EventSet:
    """Do what the command ``catfp run`` does, and open the event set.

    Parameters
    ----------
    project : path
        The project file.
    out : path
        The output folder. What an earlier run left there is reused where it still holds.
    workers : int, optional
        Threads. The default is one for each core. The results do not depend on it.
    scheduler : str, optional
        The address of a Dask cluster to read, draw and export on.

    Returns
    -------
    EventSet
        The storms in the folder.

    Examples
    --------
    >>> from pathlib import Path
    >>> lines = ["[[event]]", "id = 'astrid'", "footprint = 'astrid.nc'"]
    >>> lines += ["stations = 'astrid_stations.csv'"]
    >>> _ = Path("astrid.toml").write_text("\\n".join(lines))
    >>> catfp.run("astrid.toml", "astrid-results")
    <catfp.EventSet: 1 events, 200 each, seed 1>
    """
    file = Path(project)
    run_project(read_project(file), file, Path(out), worker_count(workers), scheduler)
    return load_event_set(out, workers=workers)
