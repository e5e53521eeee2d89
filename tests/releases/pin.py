"""Write what this release promises. Run `python -m releases.pin` in tests/, once for a release."""

import json
import runpy
import tempfile
from pathlib import Path

import model_cases
from releases import model_uses, surface, whole_run

import catfp
from catfp.project.tables import REPEATED_TABLES
from catfp.support import registry


def keys():
    """Each table's keys, under the lines that open it in a project file."""
    sections = runpy.run_path(str(Path(__file__).parents[2] / "docs/generate.py"))["SECTIONS"]
    found = {}
    for name, (settings, _) in sections.items():
        header = f"[[{name}]]" if name in REPEATED_TABLES else f"[{name}]"
        if name == "model.prior":
            header = f'[model]\npreset = "paper"\n{header}'
        found[header] = list(settings.names())
    del found["[[export]]"]
    for name, exporter in registry.working(registry.EXPORTERS).items():
        found[f'[[export]]\nformat = "{name}"'] = ["folder", *exporter.keys]
    return found


def main():
    with tempfile.TemporaryDirectory() as folder:
        parts = {
            "python": surface.python_names(whole_run.run(Path(folder))),
            "flags": surface.flags(),
            "entry_points": surface.entry_points(),
            "keys": keys(),
            "outputs": surface.outputs(Path(folder) / "out"),
            "model_outputs": model_uses.outputs(
                model_cases.built(Path(folder)), Path(folder) / "uses"
            ),
        }
    blocks = (
        f' "{part}": {{\n'
        + ",\n".join(f"  {json.dumps(name)}: {json.dumps(each)}" for name, each in entries.items())
        + "\n }"
        for part, entries in parts.items()
    )
    path = Path(__file__).with_name(f"surface_{catfp.__version__.replace('.', '_')}.json")
    with path.open("x") as file:
        file.write("{\n" + ",\n".join(blocks) + "\n}\n")


if __name__ == "__main__":
    main()
