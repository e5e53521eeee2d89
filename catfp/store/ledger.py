"""The record of what is in an output folder, and of what each part was made from."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from catfp.support import digest
from catfp.support.notice import Notice
from catfp.support.notices import Notices
from catfp.version import __version__

FORMAT_VERSION = 1


@dataclass
class Product:
    """Files that are made together, with the checksum of each.

    A fact is a named checksum. A product holds as long as every fact that it `needs` has the
    value that it had when the product was made.
    """

    name: str
    needs: dict[str, str] = field(default_factory=dict)
    provides: dict[str, str] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    inputs: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    files: dict[str, str] = field(default_factory=dict)
    version: str = __version__
    # What the warnings and the notes mean, by their text. JSON keeps only the text of a notice.
    meanings: dict[str, dict[str, Any]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.warnings = list(map(self._with_meaning, self.warnings))
        self.notes = list(map(self._with_meaning, self.notes))
        said = map(Notice.of, (*self.warnings, *self.notes))
        self.meanings = {str(each): vars(each) for each in said}

    def _with_meaning(self, text: str) -> str:
        if isinstance(text, Notice):
            return text
        return Notice.restored(text, self.meanings.get(text, {}))

    @property
    def fingerprint(self) -> str:
        """Equal for products that have the same files."""
        return digest.of_values(self.name, self.needs, self.provides, self.version)[:32]

    def is_intact_in(self, folder: Path) -> bool:
        """Whether all its files are there, unchanged."""
        return all(is_unchanged(folder / name, checksum) for name, checksum in self.files.items())


def provenance(messages: Notices | None = None, **settings: Any) -> Product:
    """A product that has only its settings so far, and what the reading of its inputs recorded."""
    messages = messages or Notices()
    if messages.plugins:
        settings["plugins"] = messages.plugins
    return Product(
        "",
        settings=json.loads(json.dumps(settings, default=str)),
        inputs={str(path): digest.of_file(path) for path in messages.files},
        warnings=messages.warnings,
        notes=messages.notes,
    )


def is_unchanged(path: Path, checksum: str | None) -> bool:
    """Whether this is the file that was written with this checksum."""
    return path.is_file() and digest.of_file(path) == checksum


def still_valid(earlier: Iterable[Product], current: Mapping[str, Product]) -> list[Product]:
    """The earlier products that the current ones neither replace nor contradict."""
    taken = {name: sha for product in current.values() for name, sha in product.files.items()}
    kept = [
        product
        for product in earlier
        if product.name not in current
        and all(taken.get(name, sha) == sha for name, sha in product.files.items())
    ]
    while True:
        facts = {k: v for each in (*kept, *current.values()) for k, v in each.provides.items()}
        holding = [p for p in kept if all(facts.get(k) == v for k, v in p.needs.items())]
        if len(holding) == len(kept):
            return kept
        kept = holding


def manifest(products: Iterable[Product]) -> dict[str, Any]:
    """The content of manifest.json: a summary for people, then the products themselves."""
    products = list(products)
    settings: dict[str, Any] = {}
    for product in products:
        for key, value in product.settings.items():
            if isinstance(value, list):
                settings.setdefault(key, []).extend(v for v in value if v not in settings[key])
            elif key == "plugins":
                settings[key] = settings.get(key, {}) | value
            else:
                settings[key] = value
    inputs = {path: sha for product in products for path, sha in product.inputs.items()}
    return {
        "format_version": FORMAT_VERSION,
        "catfp_version": __version__,
        "written": datetime.now(UTC).isoformat(timespec="seconds"),
        "seed": settings.get("simulation", {}).get("seed"),
        "settings": settings,
        "inputs": [{"path": path, "sha256": sha} for path, sha in inputs.items()],
        "warnings": list(dict.fromkeys(text for each in products for text in each.warnings)),
        "notes": list(dict.fromkeys(text for each in products for text in each.notes)),
        "products": [asdict(product) for product in products],
    }
