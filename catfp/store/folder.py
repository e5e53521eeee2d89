"""An output folder in which results appear whole, and only catfp's own files are replaced.

Products are built under .catfp/staging, where finished ones survive an interruption. When all are
ready, a journal is written and they are renamed into place; whoever opens the folder next finishes
an interrupted renaming. manifest.json exists exactly while the folder is consistent.
"""

import errno
import itertools
import json
import os
import shutil
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from catfp.store import ledger
from catfp.store.files import read_stored, write_json
from catfp.store.ledger import Product
from catfp.store.model_files import require_outside_models
from catfp.support import digest, notices
from catfp.support.errors import InputError
from catfp.support.notice import Notice
from catfp.support.repeats import condensed
from catfp.support.text import number_of

MANIFEST = "manifest.json"
WORK = ".catfp"
JOURNAL = f"{WORK}/publishing.json"
_LEDGER = f"{WORK}/ledger.json"
_LEAST_FREE_BYTES = 1 << 16
_RECORD = ".product.json"

Build = Callable[[Path], None]


@contextmanager
def open_folder(path: Path, *, for_model: bool = False) -> Iterator["OutputFolder"]:
    """Create and lock the folder. Only `for_model` may it be a model already."""
    require_outside_models(path.resolve().parent if for_model else path)
    try:
        (path / WORK / "staging").mkdir(parents=True, exist_ok=True)
        lock = FileLock(path / WORK / "lock")
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(
            path, "another run is using this folder", "Wait for it, or choose another folder."
        ) from None
    except (FileExistsError, NotADirectoryError, PermissionError) as error:
        raise InputError(
            path, f"it cannot be the output folder ({error.strerror})", "Choose another."
        ) from None
    try:
        yield OutputFolder(path)
    finally:
        lock.release()


def stored_products(folder: Path) -> list[Product]:
    """From the private copy of the manifest, or from the manifest if that copy is gone."""
    remedy = "Move it away, or choose another output folder."
    for path in (folder / _LEDGER, folder / MANIFEST):
        if path.exists():
            products = read_stored(path, ledger.FORMAT_VERSION, remedy).get("products")
            if not isinstance(products, list) or any(
                Path(name).is_absolute() or ".." in Path(name).parts
                for product in products
                for name in product["files"]
            ):
                raise InputError(path, "it was not written by catfp", remedy)
            return [Product(**each) for each in products]
    return []


def build_product(product: Product, build: Build, staging: Path) -> Product:
    """Build in a folder of its own, and rename that into the staging folder once it is whole.

    So an attempt that was given up for dead cannot disturb the one that replaces it.
    """
    # A folder from `mkdtemp` is private. On Windows its files would stay so after they are moved.
    attempt = staging / f"attempt-{uuid.uuid4().hex[:12]}"
    attempt.mkdir()
    place = staging / product.fingerprint
    try:
        try:
            with notices.collecting() as messages:
                build(attempt)
        finally:
            # Libraries report a full disk in many ways, and some not at all.
            if shutil.disk_usage(staging).free < _LEAST_FREE_BYTES:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(staging))
        files = {}
        for path in sorted(path for path in attempt.rglob("*") if path.is_file()):
            with path.open("rb+") as file:
                os.fsync(file.fileno())
            files[path.relative_to(attempt).as_posix()] = digest.of_file(path)
        built = replace(product, files=files, warnings=messages.warnings, notes=messages.notes)
        write_json(attempt / _RECORD, asdict(built))
        if finished := _finished(place):
            return finished
        shutil.rmtree(place, ignore_errors=True)
        attempt.rename(place)
        return built
    finally:
        shutil.rmtree(attempt, ignore_errors=True)


def _finished(place: Path) -> Product | None:
    """The product in a staging folder, if it is complete."""
    if not (place / _RECORD).exists():
        return None
    product = Product(**json.loads((place / _RECORD).read_text(encoding="utf-8")))
    return product if product.is_intact_in(place) else None


class OutputFolder:
    """Made by `open_folder`. `files` says where each file of the current products is now.

    `facts` are the checksums that those products have provided. What is said alike of several of
    the `record_storms` becomes one message; each product keeps its own.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.staging = path / WORK / "staging"
        self._journal = path / JOURNAL
        self._ledger = path / _LEDGER
        if self._journal.exists():
            self._carry_out(json.loads(self._journal.read_text(encoding="utf-8")))
        for attempt in self.staging.glob("attempt-*"):
            shutil.rmtree(attempt, ignore_errors=True)
        self.earlier = {each.name: each for each in stored_products(path)}
        self.current: dict[str, Product] = {}
        self.reused = 0
        self._staged: set[str] = set()
        self.files: dict[str, Path] = {}
        self.facts: dict[str, str] = {}
        self.record_storms: set[str] = set()

    def product(
        self,
        name: str,
        needs: Sequence[str],
        provides: Mapping[str, str] = {},
        source: Product | None = None,
    ) -> Product:
        """Describe a product by the facts that it depends on, and add those that it provides."""
        self.facts |= provides
        needed = {fact: self.facts[fact] for fact in needs}
        return replace(source or Product(""), name=name, needs=needed, provides=dict(provides))

    def keep(self, name: str) -> None:
        """Carry an earlier product over, if there is one."""
        if (earlier := self.earlier.get(name)) and (found := self.find(earlier)):
            self.accept(earlier, *found)

    def find(self, product: Product) -> tuple[Product, bool] | None:
        """The same product from an earlier or an interrupted run, and whether it is only staged."""
        earlier = self.earlier.get(product.name)
        if (
            earlier
            and earlier.fingerprint == product.fingerprint
            and earlier.is_intact_in(self.path)
        ):
            found = earlier, False
        elif finished := _finished(self.staging / product.fingerprint):
            found = finished, True
        else:
            return None
        self.reused += 1
        return found

    def ensure(self, product: Product, build: Build) -> None:
        """Reuse the product, or else call `build` with an empty folder that stands for this one."""
        self.accept(
            product, *(self.find(product) or (build_product(product, build, self.staging), True))
        )

    def accept(self, product: Product, built: Product, staged: bool) -> None:
        """Make the files and notices of `built` those of `product`, which is to be published."""
        place = (self.staging / product.fingerprint if staged else self.path).absolute()
        for name, checksum in built.files.items():
            known = self.files.get(name)
            if known is not None and digest.of_file(known) != checksum:
                raise InputError(
                    self.path / name,
                    "two outputs would have this name",
                    "Rename an event, a set of zones or an export's folder.",
                )
            self.files[name] = place / name
        if staged:
            self._staged.add(product.name)
        self.current[product.name] = replace(
            product,
            files=built.files,
            warnings=list(dict.fromkeys(product.warnings + built.warnings)),
            notes=list(dict.fromkeys(product.notes + built.notes)),
        )

    def messages(self) -> notices.Notices:
        """The warnings and notes of the current products, each once."""
        with notices.collecting() as messages:
            for product in self.current.values():
                notices.repeat(product.warnings, product.notes)
        messages.warnings = condensed(messages.warnings, self.record_storms)
        messages.notes = condensed(messages.notes, self.record_storms)
        return messages

    def _removable(self, written: Mapping[str, str], wanted: set[str]) -> list[str]:
        """The earlier files that are no longer wanted, and still have their checksums."""
        outdated = []
        for name in sorted(written.keys() - wanted):
            if ledger.is_unchanged(self.path / name, written[name]):
                outdated.append(name)
            elif (self.path / name).exists():
                notices.warn(
                    "{name} is out of date, but was left because it has been edited. Move it "
                    "away, so that nobody takes it for a result of this run.",
                    code="edited_file_left",
                    name=name,
                )
        if outdated:
            files = number_of(len(outdated), "outdated file was", "outdated files were")
            notices.note(
                "{files} removed ({names:list3}).",
                code="files_removed",
                files=files,
                names=outdated,
            )
        return outdated

    def publish(self) -> dict[str, Any]:
        """Put the new products in place, take away those they outdate, and give the manifest."""
        products = [
            *ledger.still_valid(self.earlier.values(), self.current),
            *self.current.values(),
        ]
        written = {n: sha for product in self.earlier.values() for n, sha in product.files.items()}
        wanted = {name for product in products for name in product.files}
        moves: dict[str, str] = {}
        for staged in self._staged:
            moves |= dict.fromkeys(self.current[staged].files, self.current[staged].fingerprint)
        outdated = self._removable(written, wanted)
        in_the_way = {
            obstacle: None
            for name in sorted(moves)
            if (obstacle := self._obstacle(name, written.get(name))) is not None
        }
        manifest = ledger.manifest(products)
        for kind in ("warnings", "notes"):
            manifest[kind] = condensed(manifest[kind], self.record_storms)
        manifest["notices"] = [
            Notice.of(text).described(kind)
            for kind in ("warning", "note")
            for text in manifest[f"{kind}s"]
        ]
        journal: dict[str, Any] = {
            "aside": [[name, self._spare_name(name)] for name in in_the_way],
            "remove": outdated,
            "move": moves,
            "manifest": manifest,
        }
        for name, spare in journal["aside"]:
            notices.warn(
                "{name} was not as catfp wrote it, and has been kept as {spare}.",
                code="edited_file_kept",
                name=name,
                spare=spare,
            )
        write_json(self._journal, journal)
        self._carry_out(journal)
        self.files |= {name: self.path / name for name in wanted & self.files.keys()}
        return dict(journal["manifest"])

    def _obstacle(self, name: str, checksum: str | None) -> str | None:
        """What somebody else has put where this file or one of its folders must go."""
        for parent in Path(name).parents[:-1]:
            if os.path.lexists(self.path / parent) and not (self.path / parent).is_dir():
                return parent.as_posix()
        path = self.path / name
        if not os.path.lexists(path) or ledger.is_unchanged(path, checksum):
            return None
        return None if ledger.is_unchanged(path, digest.of_file(self.files[name])) else name

    def _spare_name(self, name: str) -> str:
        spares = (f"{name}.kept-{number}" for number in itertools.count(1))
        return next(spare for spare in spares if not os.path.lexists(self.path / spare))

    def _carry_out(self, journal: dict[str, Any]) -> None:
        """Every step may be repeated, so an interrupted journal is simply run again."""
        (self.path / MANIFEST).unlink(missing_ok=True)
        for name, spare in journal["aside"]:
            if os.path.lexists(self.path / name) and not os.path.lexists(self.path / spare):
                (self.path / name).rename(self.path / spare)
        for name in journal["remove"]:
            (self.path / name).unlink(missing_ok=True)
            for parent in Path(name).parents[:-1]:
                with suppress(OSError):  # It is not empty.
                    (self.path / parent).rmdir()
        for name, fingerprint in journal["move"].items():
            if (source := self.staging / fingerprint / name).exists():
                (self.path / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.move(source, self.path / name)
        write_json(self._ledger, journal["manifest"])
        write_json(self.path / MANIFEST, journal["manifest"])
        self._journal.unlink()
        shutil.rmtree(self.staging, ignore_errors=True)
        self.staging.mkdir(exist_ok=True)
