"""One source's downloads: what is there already, what is missing, and what failed."""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

from catfp.fetching import amounts
from catfp.fetching.faults import Absent, ServiceError, shown
from catfp.fetching.holdings import CACHE, Holdings, now
from catfp.fetching.job import Check, FetchJob
from catfp.fetching.transfer import Transfer
from catfp.support import notices, progress
from catfp.support.text import counted, file_name

_CONNECTIONS = 4
# After so many files in a row have failed all their tries, the service is left in peace.
MOST_FAILURES = 5
# Archives grow. What was downloaded this soon after the window may lack it, and does not keep.
_SETTLING = timedelta(days=14)
_KEEPS = timedelta(hours=6)


@dataclass
class Downloads(FetchJob):
    """The job, with what catfp's own sources need beside its public part."""

    source: str
    terms: dict[str, str]
    address_is_given: bool
    transfer: Transfer
    opened: Holdings | None = None
    faults: list[Exception] = field(default_factory=list)
    new_files: list[str] = field(default_factory=list)

    @property
    def holdings(self) -> Holdings:
        """The folder, which a plan does not have."""
        if self.opened is None:
            raise RuntimeError("a source's plan may not download")
        return self.opened

    def say(self, text: str) -> None:
        """Tell the user how it is going."""
        self.transfer.say(f"{self.source}: {text}")

    def held(self, name: str) -> Path | None:
        """The file that an earlier fetch left under that name."""
        found = self.holdings.find(self.source, file_name(name))
        return found[0] if found else None

    def make(self, name: str, origin: str, write: Callable[[Path], object]) -> Path:
        return self.held(name) or self._add(name, origin, write)

    def download(
        self, name: str, address: str, check: Check | None = None, page: bool = False
    ) -> Path:
        return self._current(name, self.end) or self._get(name, address, check, page)

    def download_all(
        self,
        addresses: Mapping[str, str],
        check: Check | None = None,
        ends: Mapping[str, datetime] | None = None,
    ) -> list[Path]:
        """`ends` has, by name, the time after which a file takes no more data."""
        paths = {}
        tasks = {}
        for name, address in addresses.items():
            end = min(self.end, (ends or {}).get(name, self.end))
            if path := self._current(name, end):
                paths[name] = path
            else:
                tasks[name] = partial(self._get, name, address, check)
        arrived, errors = self.in_parallel(tasks, tolerated=Absent)
        paths |= arrived
        absent = [name for name, error in errors.items() if isinstance(error, Absent)]
        failed = [error for error in errors.values() if not isinstance(error, Absent)]
        if errors and not paths:
            raise (failed or list(errors.values()))[0]
        if failed:
            cause = amounts.missing(len(addresses) - len(paths), len(addresses), "file")
            self.faults.append(ServiceError(self.source, cause, f"The first is {failed[0]}"))
        if absent:
            notices.warn(
                "{subject}: the service lacks {files:#file} of listed stations ({names:list}). "
                "To renew the lists, remove {cache}/{subject}.",
                code="fetch_files_absent",
                subject=self.source,
                files=len(absent),
                names=absent,
                cache=CACHE,
            )
        return [paths[name] for name in addresses if name in paths]

    def in_parallel(
        self, tasks: Mapping[str, Callable[[], Path]], tolerated: type[Absent] | tuple[()] = ()
    ) -> tuple[dict[str, Path], dict[str, ServiceError]]:
        """The files and the faults, by name. Tasks in neither were given up."""
        pool = ThreadPoolExecutor(_CONNECTIONS)
        failures = 0
        self.say(f"{counted(len(tasks), 'file')} to get")
        try:
            futures = {name: pool.submit(task) for name, task in tasks.items()}
            with progress.task(self.source, len(tasks)) as advance:
                for future in as_completed(futures.values()):
                    advance(1)
                    if (error := future.exception()) and not isinstance(error, ServiceError):
                        raise error
                    if error is None:
                        failures = 0
                    elif not isinstance(error, tolerated):
                        failures += 1
                    if failures >= MOST_FAILURES:
                        break
        except BaseException:
            self.transfer.stopped.set()
            raise
        finally:
            pool.shutdown(cancel_futures=True)
        paths = {}
        errors = {}
        for name, future in futures.items():
            if not future.cancelled():
                try:
                    paths[name] = future.result()
                except ServiceError as fault:
                    errors[name] = fault
        return paths, errors

    def _current(self, name: str, end: datetime) -> Path | None:
        """The file that an earlier fetch left, unless it may have gained data before `end`."""
        if found := self.holdings.find(self.source, file_name(name)):
            path, came = found
            if came >= end + _SETTLING or now() - came < _KEEPS:
                return path
        return None

    def _get(self, name: str, address: str, check: Check | None, page: bool = False) -> Path:
        write = partial(self.transfer.get, address, check=check, page=page)
        return self._add(name, shown(address), write)

    def _add(self, name: str, origin: str, write: Callable[[Path], object]) -> Path:
        about = {"origin": origin, **self.terms}
        path = self.holdings.add(self.source, file_name(name), about, write)
        self.new_files.append(name)
        return path
