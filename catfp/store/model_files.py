"""A built model: an output folder that model.json seals, with every file's size and checksum."""

import json
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from catfp.store.files import FORMAT_VERSION, Files, read_stored, write_json
from catfp.store.ledger import Product
from catfp.support import digest
from catfp.support.errors import InputError
from catfp.support.text import file_name
from catfp.version import __version__

MODEL = "model.json"
_RESTORE = "Copy the model again from where it was built, or build it again."
_CHECKING_THREADS = 4


def zone_file(zones_name: str, name: str) -> str:
    """The path of one of a zone set's files within an output folder."""
    return f"zones/{file_name(zones_name)}/{name}"


def seal(about: Mapping[str, Any], products: Iterable[Product], files: Files, folder: Path) -> None:
    """Write model.json, which says what is known `about` the model and lists its products."""
    content = {
        "format_version": FORMAT_VERSION,
        "catfp_version": __version__,
        **about,
        "products": [asdict(each) for each in products],
        "sizes": {name: path.stat().st_size for name, path in files.items()},
    }
    content = json.loads(json.dumps(content, default=str))
    write_json(folder / MODEL, {"sha256": digest.of_values(content)} | content)


@dataclass(frozen=True, eq=False)
class ModelFolder:
    """A model whose files are as they were built. `checksum` tells it from any other."""

    path: Path
    checksum: str
    about: dict[str, Any]
    products: list[Product]

    @property
    def said(self) -> Product:
        """Has the warnings and the notes of the build."""
        return Product("", **{name: self.about[name] for name in ("warnings", "notes", "meanings")})

    @property
    def files(self) -> dict[str, Path]:
        """Where each file is."""
        return {name: self.path / name for each in self.products for name in each.files}


def open_model(path: Path) -> ModelFolder:
    """Check every file. Nothing is written or locked, so the disk may be read-only."""
    path = path.parent if path.name == MODEL else path
    if not (path / MODEL).is_file():
        raise InputError(path, _why_no_model(path), "`catfp build PROJECT --out MODEL` makes one.")
    content = read_stored(path / MODEL, FORMAT_VERSION, _RESTORE)
    checksum = content.pop("sha256", None)
    if checksum != digest.of_values(content):
        raise InputError(path / MODEL, "it has been altered since the model was built", _RESTORE)
    products = [Product(**each) for each in content.pop("products")]
    checksums = {name: each for product in products for name, each in product.files.items()}

    def check(name: str) -> None:
        file = path / name
        if Path(name).is_absolute() or ".." in Path(name).parts or not file.is_file():
            raise InputError(file, "this file of the model is missing", _RESTORE)
        if (size := file.stat().st_size) < content["sizes"][name]:
            cause = f"it is cut short, at {size:,} of {content['sizes'][name]:,} bytes"
            raise InputError(file, cause, _RESTORE)
        if digest.of_file(file) != checksums[name]:
            raise InputError(file, "it has been altered since the model was built", _RESTORE)

    with ThreadPoolExecutor(_CHECKING_THREADS) as threads:
        list(threads.map(check, checksums))
    return ModelFolder(path.resolve(), checksum, content, products)


def _why_no_model(path: Path) -> str:
    if not path.exists():
        return "there is no such model"
    if (path / "manifest.json").exists():
        return f"it holds a run's results, or a model that has lost its {MODEL}"
    return f"it is no model, or its build did not finish: it has no {MODEL}"


def model_around(path: Path) -> Path | None:
    """The model that a path is, or lies in."""
    whole = path.resolve()
    for folder in (whole, *whole.parents):
        if (folder / MODEL).is_file() and (folder / "event_set.json").is_file():
            return folder
    return None


def require_outside_models(path: Path) -> None:
    """Refuse to write into a model."""
    if model := model_around(path):
        cause = f"{model} is a built model, which only `catfp build` may change"
        raise InputError(path, cause, "Choose a place outside it.")
