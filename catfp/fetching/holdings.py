"""The folder of a fetch, and the record of where each file in it is from.

A source's files that the project names lie in a folder of the source's name. Its others, such as
lists, tiles and the stations of an earlier region, lie in that folder under `cache`.
"""

import os
import shutil
import threading
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from uuid import uuid4

from filelock import FileLock, Timeout

from catfp.store.files import read_stored, write_json
from catfp.support import digest, notices
from catfp.support.errors import InputError

RECORD = "sources.json"
CACHE = "cache"
_FORMAT_VERSION = 1
_SECONDS_BETWEEN_SAVES = 5.0


def now() -> datetime:
    """In UTC, without a time zone, as windows are."""
    return datetime.now(UTC).replace(tzinfo=None, microsecond=0)


@contextmanager
def open_holdings(folder: Path) -> Iterator["Holdings"]:
    """Create and lock the folder. The record is saved however the fetch ends."""
    scratch = folder / CACHE / ".partial"
    try:
        scratch.parent.mkdir(parents=True, exist_ok=True)
        lock = FileLock(scratch.with_name(".lock")).acquire(timeout=0)
    except Timeout:
        raise InputError(folder, "another fetch is using this folder", "Wait for it.") from None
    except (FileExistsError, NotADirectoryError) as error:
        cause = f"it cannot be the folder for downloads ({error.strerror})"
        raise InputError(folder, cause, "Choose another.") from None
    with lock:
        holdings = Holdings(folder, scratch)
        scratch.mkdir(exist_ok=True)
        try:
            yield holdings
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
            holdings.save()


class Holdings:
    """The files that were fetched. Several threads may add to them."""

    def __init__(self, folder: Path, scratch: Path) -> None:
        self.folder = folder
        self._scratch = scratch
        self._lock = threading.Lock()
        self._saved = time.monotonic()
        stored: dict[str, Any] = {}
        if (folder / RECORD).exists():
            remedy = "Remove it to download everything again, or choose another folder."
            stored = read_stored(folder / RECORD, _FORMAT_VERSION, remedy)
        self._files: dict[str, dict[str, Any]] = stored.get("files", {})
        self._project: str | None = stored.get("project_sha256")

    def find(self, source: str, name: str) -> tuple[Path, datetime] | None:
        """A file that is still as it was recorded, with the time when it came."""
        for path in (self.folder / source / name, self.folder / CACHE / source / name):
            entry = self._files.get(self._key(path))
            if entry and path.is_file() and digest.of_file(path) == entry["sha256"]:
                return path, datetime.fromisoformat(entry["time"]).replace(tzinfo=None)
        return None

    @contextmanager
    def partial(self, name: str) -> Iterator[Path]:
        """A path for a file that is not whole yet. What is left there is removed."""
        path = self._scratch / f"{uuid4().hex}{Path(name).suffix}"
        try:
            yield path
        finally:
            path.unlink(missing_ok=True)

    def add(
        self, source: str, name: str, about: dict[str, str], write: Callable[[Path], object]
    ) -> Path:
        """Have a file written, and record it."""
        path = self.folder / CACHE / source / name
        with self.partial(name) as partial:
            write(partial)
            entry = {"source": source, **about, "time": f"{now().isoformat()}Z"}
            measures = {"bytes": partial.stat().st_size, "sha256": digest.of_file(partial)}
            _put(partial, path)
        with self._lock:
            self._files[self._key(path)] = entry | measures
            if time.monotonic() - self._saved > _SECONDS_BETWEEN_SAVES:
                self.save()
        return path

    def publish(self, source: str, paths: Collection[Path]) -> list[Path]:
        """Leave just these of the source's files in its folder, and give their new paths."""
        own = self.folder / source
        names = {path.name for path in paths}
        for path in sorted(own.glob("*")):
            if path.name not in names and self._key(path) in self._files:
                self._move(path, self.folder / CACHE / source / path.name)
        for path in paths:
            self._move(path, own / path.name)
        self.save()
        return [own / path.name for path in paths]

    def write_project(self, text: str) -> Path:
        """Write project.toml, or another file if the user has changed that one."""
        path = self.folder / "project.toml"
        is_users = path.exists() and digest.of_file(path) != self._project
        target = path.with_name("project.new.toml") if is_users else path
        with self.partial(path.name) as partial:
            partial.write_text(text, encoding="utf-8")
            _put(partial, target)
        if is_users:
            notices.warn(
                "{subject} has your changes, and was kept. Compare it with {name}.",
                code="project_kept",
                subject=path,
                name=target.name,
            )
        else:
            self._project = digest.of_file(path)
        return target

    def save(self) -> None:
        """Write the record of the files that are there."""
        files = {key: self._files[key] for key in sorted(self._files)}
        content = {
            "format_version": _FORMAT_VERSION,
            "project_sha256": self._project,
            "files": {key: each for key, each in files.items() if (self.folder / key).is_file()},
        }
        write_json(self.folder / RECORD, content)
        self._saved = time.monotonic()

    def _key(self, path: Path) -> str:
        return path.relative_to(self.folder).as_posix()

    def _move(self, path: Path, target: Path) -> None:
        if path != target:
            target.parent.mkdir(exist_ok=True)
            path.replace(target)
            self._files[self._key(target)] = self._files.pop(self._key(path))


def _put(partial: Path, path: Path) -> None:
    with partial.open("r+b") as file:
        os.fsync(file.fileno())
    path.parent.mkdir(exist_ok=True)
    partial.replace(path)
