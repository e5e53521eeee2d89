"""Notice that a stored fit is no longer that of its project and its input files."""

from dataclasses import replace
from pathlib import Path

from catfp.project.reading import fit_tables, matched_files
from catfp.store.ledger import Product, is_unchanged, provenance
from catfp.support import digest, registry
from catfp.support.options import Options
from catfp.version import __version__


def changed_tables(stored: Product, project: Options) -> list[str]:
    """The tables about the fit in which the project now says something else."""
    asked = provenance(**fit_tables(project)).settings
    return [f"[{key}]" for key in asked if asked[key] != stored.settings.get(key, {})]


def changed_inputs(stored: Product, file: Path | None) -> list[str]:
    """The files that were edited, added or removed, and the plugins that were replaced.

    `file` is the project's, if it is known. A stored fit needs no input, so a file is missed only
    if the pattern that matched it still matches others.
    """
    inputs = {Path(name): checksum for name, checksum in stored.inputs.items()}
    own_files = [file.resolve()] if file else []
    own_files += [path for path in inputs if path.suffix == ".toml"]
    changed = [
        str(path)
        for path, checksum in inputs.items()
        if path not in own_files and path.is_file() and digest.of_file(path) != checksum
    ]
    folder = next((path.parent for path in (file, *own_files) if path), Path())
    return changed + _changed_matches(stored, folder) + _changed_plugins(stored)


def source_if_unchanged(stored: Product, project: Options, file: Path | None) -> Product | None:
    """The stored fit's provenance, if the project's record would be read just as it was then."""
    if "record" not in project or project.tables("event") or stored.version != __version__:
        return None
    if file is None or not stored.settings or changed_tables(stored, project):
        return None
    matched = matched_files(project)
    if project.table("model").values.get("theta_from") or matched != stored.settings.get("matched"):
        return None
    inputs = {name: each for name, each in stored.inputs.items() if Path(name).suffix != ".toml"}
    named = [
        project.folder / Path(text).expanduser() for text in _texts([fit_tables(project), matched])
    ]
    if any(path.is_file() and str(path.resolve()) not in inputs for path in named):
        return None
    if not any(
        Path(name).parent == file.resolve().parent for name in stored.inputs.keys() - inputs
    ):
        return None
    if _changed_plugins(stored) or not all(
        is_unchanged(Path(name), each) for name, each in inputs.items()
    ):
        return None
    return replace(stored, inputs={str(file.resolve()): digest.of_file(file)} | inputs)


def _texts(value: object) -> list[str]:
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list):
        return [text for each in value for text in _texts(each)]
    return [value] if isinstance(value, str) else []


def _changed_matches(stored: Product, folder: Path) -> list[str]:
    """The files that the project's patterns have gained or lost."""
    inputs = {Path(name) for name in stored.inputs}
    changed = []
    for pattern, names in matched_files(Options(stored.settings, "the stored fit", folder)).items():
        if "matched" in stored.settings:
            before = stored.settings["matched"].get(pattern, names)
        else:  # Release 0.1.0 recorded only the inputs, which say nothing of a moved project.
            before = [name for name in names if (folder / name).resolve() in inputs]
            wanted = str(folder.resolve() / pattern)
            before += [str(path) for path in inputs if path.match(wanted) and not path.exists()]
            before = before or names
        changed += sorted(set(names) ^ set(before))
    return changed


def _changed_plugins(stored: Product) -> list[str]:
    changed = []
    installed = registry.versions()
    for package, version in stored.settings.get("plugins", {}).items():
        if installed.get(package, version) != version:
            changed.append(f"the plugin {package}")
    return changed
