"""Where products are built: in this process, or on the workers of a Dask cluster."""

import pickle
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from catfp.project.event_reading import Mapper
from catfp.project.job import Job
from catfp.results.fit import model_of
from catfp.store.files import Files
from catfp.store.fit_files import FIT, load_fit
from catfp.store.folder import OutputFolder, build_product
from catfp.store.ledger import Product
from catfp.support import progress
from catfp.support.errors import InputError
from catfp.support.side_by_side import side_by_side
from catfp.version import __version__

Task = tuple[Product, Callable[[Job, Files, Path], None]]
Products = Generator[Product, None, None]

# netCDF and HDF5 are not thread-safe, so a worker builds one product at a time, on all its threads.
_ONE_AT_A_TIME = threading.Lock()


class Executor:
    """Builds products in turn, each on the job's threads; a record's storms a few at once."""

    elsewhere: Mapper | None = None

    def build(
        self,
        label: str,
        tasks: Sequence[Task],
        job: Job,
        folder: OutputFolder,
        *,
        by_storm: bool = False,
    ) -> None:
        """Add independent products to the folder, building those that are not up to date.

        Tasks `by_storm` write only Parquet or NumPy files, and so may run on several threads.
        """
        found = [folder.find(product) for product, _ in tasks]
        missing = [task for task, earlier in zip(tasks, found, strict=True) if earlier is None]
        built = self._built(missing, job, folder, by_storm)
        with progress.task(label, len(tasks)) as advance, closing(built):
            for (product, _), earlier in zip(tasks, found, strict=True):
                made, is_staged = earlier or (next(built), True)
                folder.accept(product, made, is_staged)
                advance(1)

    def _built(
        self, tasks: Sequence[Task], job: Job, folder: OutputFolder, by_storm: bool
    ) -> Products:
        def built(task: Task) -> Product:
            product, build = task
            return build_product(product, partial(build, job, folder.files), folder.staging)

        if by_storm:
            yield from side_by_side(built, tasks, job.simulation.storms_at_once)
        else:
            yield from map(built, tasks)


class _ClusterExecutor(Executor):
    """Workers read the stored fit and write into the staging folder; only checksums come back."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self.elsewhere = self._on_workers

    def _on_workers(self, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        """The results in order. Only a few for each worker wait to be taken."""
        ahead = 4 * max(len(self._client.nthreads()), 1)
        pending = deque[Any]()
        try:
            for item in items:
                call = partial(_call_on_worker, function, item, __version__)
                pending.append(self._client.submit(call, pure=False))
                if len(pending) >= ahead:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            self._client.cancel(list(pending))

    def _built(
        self, tasks: Sequence[Task], job: Job, folder: OutputFolder, by_storm: bool
    ) -> Products:
        from distributed import KilledWorker

        stored = model_of(load_fit(folder.files[FIT].parent))
        staging = folder.staging.resolve()
        # As a task's argument rather than scattered data, the job outlives the worker that held it.
        packed = pickle.dumps(
            (replace(job, events=stored.events, model=stored.settings), folder.files)
        )
        submit = partial(self._client.submit, pure=False)
        shared = submit(_unpack, packed, __version__, staging)
        futures = [submit(_build_on_worker, task, shared, staging) for task in tasks]
        try:
            for future in futures:
                yield future.result()
        except KilledWorker as error:
            cause = f"one task has ended several workers, perhaps for memory ({error})"
            raise OSError(cause) from None
        finally:
            self._client.cancel([shared, *futures])


def _require_version(version: str) -> None:
    if version != __version__:
        cause = f"it has catfp {__version__}, and the client {version}"
        raise InputError("a Dask worker", cause, "Install the same everywhere.")


def _call_on_worker(function: Callable[[Any], Any], item: Any, version: str) -> Any:
    _require_version(version)
    with _ONE_AT_A_TIME:
        return function(item)


def _unpack(packed: bytes, version: str, staging: Path) -> tuple[Job, Files]:
    from distributed import get_worker

    _require_version(version)
    if not staging.is_dir():
        raise InputError(staging, "a Dask worker cannot see it", "Use a shared file system.")
    job, files = pickle.loads(packed)
    return replace(job, workers=get_worker().state.nthreads), files


def _build_on_worker(task: Task, shared: tuple[Job, Files], staging: Path) -> Product:
    product, build = task
    with _ONE_AT_A_TIME:
        return build_product(product, partial(build, *shared), staging)


@contextmanager
def executor_for(scheduler: str | None) -> Iterator[Executor]:
    """The local executor, or one that is connected to a scheduler."""
    if scheduler is None:
        yield Executor()
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler",
            "it needs Dask, which is not installed",
            'In the clone, run: pip install ".[dask]"',
        ) from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        remedy = "Start one at that address, or leave out --scheduler."
        raise InputError(scheduler, f"no Dask scheduler answers ({error})", remedy) from None
    with client:
        yield _ClusterExecutor(client)
