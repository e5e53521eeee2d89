"""The engines find catfp's losses in portfolios that are far from clean OED."""

import json

import cases
import pandas as pd
import pytest
import untidy
from numpy.testing import assert_allclose

pytestmark = [pytest.mark.engine, pytest.mark.usefixtures("messages", "no_pictures")]

# The command exits with 0 on invalid files, so its checks are called directly.
VALIDATE = """
import pathlib, sys
from ods_tools.oed import OedExposure
for folder in map(pathlib.Path, sys.argv[1:]):
    files = {path.stem: str(path) for path in folder.glob("exposure/*.csv")}
    print("faults:", OedExposure(**files).check())
"""


def own_losses(model):
    return cases.read_csv(model.parent / "losses/event_losses.csv").set_index("id")["loss"]


def run_oasis(engine, model):
    """The locations that Oasis found no keys for."""
    engine("oasis", "oasislmf", "model", "run", "-C", "oasislmf.json", "-r", "run", cwd=model)
    (path,) = (model / "run/input").glob("keys-errors.*")
    errors = (pd.read_csv if path.suffix == ".csv" else pd.read_parquet)(path)
    numbers = pd.read_csv(model / "exposure/location.csv", dtype=str)
    return list(
        numbers.iloc[errors["LocID"].unique() - 1][["PortNumber", "AccNumber", "LocNumber"]].agg(
            "/".join, axis=1
        )
    )


def oasis_losses(model, kind):
    events = pd.read_csv(model / f"run/output/{kind}_S1_melt.csv").query("SampleType == 1")
    return events.set_index("EventId")["MeanLoss"]


def test_the_exported_files_are_valid_oed(engine, tmp_path):
    bare = "Postcode,Sum insured\n1067,250000\n99999,1\n"
    models = [
        untidy.export(tmp_path / "bare", bare, ["oasis"], zones=[untidy.postcodes(None)]) / "oasis",
        untidy.export_everything(tmp_path / "everything", "oasis"),
        untidy.export_terms(tmp_path / "terms"),
    ]
    assert engine("oasis", "python", "-c", VALIDATE, *models).count("faults: []") == 3


def test_oasis_prices_a_german_sheet_in_thousands_with_mangled_codes(engine, tmp_path):
    model = untidy.export_everything(tmp_path, "oasis")
    assert run_oasis(engine, model) == ["1/P5/1"]
    assert_allclose(oasis_losses(model, "gul"), own_losses(model), rtol=0.01)


@pytest.mark.parametrize("country", ["DE", None])
def test_oasis_gets_the_terms_and_leaves_out_what_lies_in_no_zone(country, engine, tmp_path):
    model = untidy.export_terms(tmp_path, country)
    assert run_oasis(engine, model) == ["1/1/B"]
    losses = own_losses(model)
    assert losses.min() > 100_000
    assert_allclose(oasis_losses(model, "gul"), losses, rtol=0.01)
    assert_allclose(oasis_losses(model, "il"), (losses - 50_000) / 2, rtol=0.01)


def test_climada_prices_it_too_and_knows_the_currency(engine, tmp_path):
    folder = untidy.export_everything(tmp_path, "climada")
    script = "import runpy; print(runpy.run_path('impact.py')['impact'].at_event.tolist())"
    printed = engine("climada", "python", "-c", script, cwd=folder).splitlines()
    annual, events = (next(x for x in printed if x.startswith(s)) for s in ("Average", "["))
    assert annual.endswith(" EUR")
    assert_allclose(json.loads(events), own_losses(folder), rtol=0.01)
