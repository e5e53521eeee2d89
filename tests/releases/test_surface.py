"""What each release promised. Its `surface_*.json` was written by that release: never edit it."""

import json
from pathlib import Path

import pytest
from releases import model_uses, surface, whole_run

RELEASES = {p.stem: json.loads(p.read_text()) for p in Path(__file__).parent.glob("surface_*.json")}
KEYS = {}
for _, release in sorted(RELEASES.items()):
    for table, names in release["keys"].items():
        KEYS[table] = list(dict.fromkeys([*KEYS.get(table, []), *names]))


@pytest.fixture(params=sorted(RELEASES))
def promised(request):
    return RELEASES[request.param]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    return folder / "out", whole_run.run(folder)


def lost(promised, present):
    """The keys that are gone, and the entries that are gone from the others."""
    missing = {key: sorted(set(each) - set(present.get(key, []))) for key, each in promised.items()}
    return {key: each for key, each in missing.items() if each or key not in present}


def corrected(name, parameters):
    """The promised parameters, with the two defaults that gave wrong results.

    At 15 m/s, `threshold` silenced the stations under a calm footprint. It now goes by the preset.
    Five storms a year left out those of small regions. Each region now gets what it needs.
    """
    changed = {"catfp.fit": "threshold", "catfp.read_record": "storms_per_year"}.get(name)
    if changed is None:
        return parameters
    return [[key, kind, "None" if key == changed else old] for key, kind, old in parameters]


def test_python_names_and_parameters(run, promised):
    present = surface.python_names(run[1])
    assert set(promised["python"]) - set(present) == set()
    faults = {
        name: surface.incompatibility(corrected(name, parameters), present[name])
        for name, parameters in promised["python"].items()
    }
    assert {name: fault for name, fault in faults.items() if fault} == {}


def assert_columns_stay(promised, present):
    assert lost(promised, present) == {}
    for name, columns in promised.items():
        if name.endswith(".csv"):  # Spreadsheets and scripts address them by position.
            assert present[name][: len(columns)] == columns, name


def test_output_files_and_columns(run, promised):
    assert_columns_stay(promised["outputs"], surface.outputs(run[0]))


def test_outputs_of_a_built_model(built, tmp_path, messages):
    present = model_uses.outputs(built, tmp_path)
    with_models = [each for each in RELEASES.values() if "model_outputs" in each]
    assert with_models
    for release in with_models:
        assert_columns_stay(release["model_outputs"], present)


def test_flags(promised):
    assert lost(promised["flags"], surface.flags()) == {}


def test_entry_points(promised):
    assert lost(promised["entry_points"], surface.entry_points()) == {}


@pytest.mark.parametrize("header", KEYS)
def test_project_keys(header, tmp_path, command):
    def complaints(keys):
        lines = [header, *(f"{key} = 1" for key in keys)]
        (tmp_path / "project.toml").write_text("\n".join(lines))
        return command("check", tmp_path / "project.toml", status=2)

    keys = KEYS[header]
    assert "unknown key" not in complaints(keys)
    assert "unknown key 'never'" in complaints([*keys, "never"])


@pytest.mark.parametrize(
    ("changed", "fault"),
    [
        (lambda a, b=1, more=0, *, c=2, other=3: 0, None),
        (lambda a, b=1, c=2: 0, None),
        (lambda a, *, c=2: 0, "b is gone"),
        (lambda a, more=0, b=1, *, c=2: 0, "b has moved"),
        (lambda a, *, b=1, c=2: 0, "b has moved"),
        (lambda a, b=2, *, c=2: 0, "b has another default"),
        (lambda a, b=1, *, c=2, more: 0, "more is new and required"),
    ],
)
def test_the_comparison_sees_breaks(changed, fault):
    promised = surface.parameters(lambda a, b=1, *, c=2: 0)
    assert surface.incompatibility(promised, surface.parameters(changed)) == fault
