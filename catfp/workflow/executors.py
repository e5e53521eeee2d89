"""Where products are built: in this process, or on the workers of a Dask cluster."""

import pickle
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from catfp.store.folder import build_product
from catfp.store.ledger import Product
from catfp.store.plan import Plan
from catfp.support.errors import InputError
from catfp.version import __version__

Task = tuple[Product, Callable[[Plan, Path], None]]
Executor = Callable[[Sequence[Task], Plan, Path], Iterator[Product]]

# netCDF and HDF5 are not thread-safe, so a worker builds one product at a time, on all its threads.
_ONE_AT_A_TIME = threading.Lock()


def locally(tasks: Sequence[Task], plan: Plan, staging: Path) -> Iterator[Product]:
    """Build the products one after another, each on the event set's threads."""
    for product, build in tasks:
        yield build_product(product, partial(build, plan), staging)


def _unpack(packed: bytes, version: str, staging: Path) -> Plan:
    from distributed import get_worker

    if version != __version__:
        cause = f"it has catfp {__version__}, and the client {version}"
        raise InputError("a Dask worker", cause, "Install the same everywhere.")
    if not staging.is_dir():
        raise InputError(staging, "a Dask worker cannot see it", "Use a shared file system.")
    plan: Plan = pickle.loads(packed)
    plan.event_set.workers = get_worker().state.nthreads
    return plan


def _build(task: Task, plan: Plan, staging: Path) -> Product:
    with _ONE_AT_A_TIME:
        return next(locally([task], plan, staging))


def _on_cluster(client: Any, tasks: Sequence[Task], plan: Plan, staging: Path) -> Iterator[Product]:
    """Workers read the stored fit and write into the staging folder; only checksums come back."""
    from distributed import KilledWorker

    from catfp.store.fit_files import FIT, load_fit

    own, staging = plan.event_set, staging.resolve()
    stored = type(own)(load_fit(plan.locate(FIT).parent), own.realisations, own.seed, own.workers)
    # As a task's argument rather than scattered data, the plan outlives the worker that held it.
    packed = pickle.dumps(replace(plan, event_set=stored))
    shared = client.submit(_unpack, packed, __version__, staging, pure=False)
    futures = [client.submit(_build, task, shared, staging, pure=False) for task in tasks]
    try:
        for future in futures:
            yield future.result()
    except KilledWorker as error:
        raise OSError(f"one task has ended several workers, perhaps for memory ({error})") from None
    finally:
        client.cancel([shared, *futures])


@contextmanager
def executor_for(scheduler: str | None) -> Iterator[Executor]:
    """The local executor, or one that is connected to a scheduler."""
    if scheduler is None:
        yield locally
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler", "it needs an extra", 'In the clone, run: pip install ".[dask]"'
        ) from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(scheduler, f"no Dask scheduler answers ({error})", "Start one.") from None
    with client:
        yield partial(_on_cluster, client)
