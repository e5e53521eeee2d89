import dataclasses
import datetime
import json

import cases
import numpy as np
import oasis_files
import pandas as pd
import portfolios
import pytest
from numpy.testing import assert_allclose

import catfp

pytestmark = pytest.mark.engine


def run(engine, model):
    """Check the matching and the annual loss; give Oasis's event losses and catfp's."""
    engine("oasis", "oasislmf", "model", "run", "-C", "oasislmf.json", "-r", "run", cwd=model)
    errors = [*(model / "run/input").glob("keys-errors.*")]
    assert errors
    for path in errors:
        assert (pd.read_csv if path.suffix == ".csv" else pd.read_parquet)(path).empty
    losses, annual = portfolios.own_losses(model.parent)
    events = pd.read_csv(model / "run/output/gul_S1_melt.csv").query("SampleType == 1")
    theirs = events.set_index("EventId")["MeanLoss"].reindex(losses.index, fill_value=0)
    their_annual = pd.read_csv(model / "run/output/gul_S1_palt.csv").query("SampleType == 1")
    print(
        "worst event", abs(theirs / losses - 1).max(), "annual", their_annual["MeanLoss"] / annual
    )
    assert losses.min() > 0
    assert their_annual["MeanLoss"].item() == pytest.approx(annual, rel=0.01)
    return theirs, losses


def run_and_compare(engine, model):
    assert_allclose(*run(engine, model), rtol=0.01)


@pytest.mark.parametrize(
    ("areas", "lookup"),
    [("regular", "fixed_size_geo_grid"), ("rotated", "rtree"), ("polygons", "rtree")],
)
def test_oasis_finds_the_same_losses(areas, lookup, engine, tmp_path):
    model = portfolios.export_sample(tmp_path, "oasis", areas, compress=areas != "regular")
    config = json.loads((model / "keys_data/lookup_config.json").read_text())
    assert config["step_definition"]["coordinates"]["type"] == lookup
    run_and_compare(engine, model)


def test_each_locations_own_threshold(engine, tmp_path):
    run_and_compare(engine, portfolios.export_local_thresholds(tmp_path, "oasis"))


def test_lothar_on_german_postcodes(engine, data, tmp_path):
    run_and_compare(engine, portfolios.export_lothar(tmp_path, "oasis", data))


def test_sample_exposure_is_valid_oed(engine):
    # The command exits with 0 on invalid files, so its checks are called directly.
    check = (
        "import sys; from ods_tools.oed import OedExposure;"
        "print('faults:', OedExposure(location=sys.argv[1], account=sys.argv[2]).check())"
    )
    files = portfolios.SAMPLE / "location.csv", portfolios.SAMPLE / "account.csv"
    assert "faults: []" in engine("oasis", "python", "-c", check, *files)


@pytest.mark.parametrize("areas", ["polygons", "regular"])
def test_binaries_equal_the_converters(areas, engine, tmp_path):
    plain, packed = (
        portfolios.export_sample(tmp_path / str(z), "oasis", areas, 4, compress=z) / "model_data"
        for z in (False, True)
    )
    bins = len(pd.read_csv(plain / "intensity_bin_dict.csv"))
    occurrence, periods = oasis_files.occurrence(plain)
    years = occurrence["period_no"]
    assert all(
        datetime.date(year, 1, 1).toordinal() + 305 == date
        for year, date in zip(years, occurrence.pop("date"), strict=True)
        if year < 10_000
    )
    footprint, damage = oasis_files.footprint(plain), oasis_files.damage_bins(plain)
    weights = pd.DataFrame({"period_no": range(1, periods + 1), "weighting": 1 / periods})
    return_periods = oasis_files.records(plain / "returnperiods.bin", "i", ["return_period"])
    # "-n" says that an area has one intensity in an event.
    options = ["-m", bins] if areas == "polygons" else ["-m", bins, "-n"]
    conversions = {
        "footprint.bin": (footprint, "footprint", "-x", "footprint.idx", *options),
        "footprint.bin.z": (footprint, "footprint", "-x", "footprint.idx.z", *options, "-z", "-d"),
        "events.bin": (pd.DataFrame({"event_id": range(1, 9)}), "eve"),
        "occurrence.bin": (
            occurrence.assign(occ_year=years, occ_month=1, occ_day=1),
            "occurrence",
            "-P",
            periods,
        ),
        "periods.bin": (weights, "periods"),
        "returnperiods.bin": (return_periods, "returnperiods"),
        "damage_bin_dict.bin": (damage, "damagebin"),
        "vulnerability.bin": (oasis_files.vulnerability(plain), "vulnerability", "-d", len(damage)),
    }
    theirs = tmp_path / "theirs"
    theirs.mkdir()
    for name, (table, *arguments) in conversions.items():
        table.to_csv(tmp_path / "in.csv", index=False)
        engine("oasis", "csvtobin", *arguments, "-i", tmp_path / "in.csv", "-o", name, cwd=theirs)
    for name in [*conversions, "footprint.idx", "footprint.idx.z"]:
        ours = (packed if name.endswith(".z") else plain) / name
        assert ours.read_bytes() == (theirs / name).read_bytes(), name


@pytest.mark.parametrize(("occurrence", "bin_width"), [("clustered", None), ("historical", 0.005)])
def test_a_catalogues_exceedance_curves(occurrence, bin_width, engine, tmp_path):
    events = [cases.event(f"s{n}", portfolios.CENTRE["regular"], seed=n) for n in range(3)]
    footprint = events[0].footprint
    for n, strength in enumerate(np.linspace(0.85, 1.3, 17)):
        events.append(
            catfp.Event(f"u{n}", catfp.Footprint(footprint.grid, footprint.gust * strength))
        )
    events = [
        dataclasses.replace(each, rate=0.1, date=datetime.date(2000 + n * 7 % 10, 1 + n % 3, 9))
        for n, each in enumerate(events)
    ]
    storms = catfp.simulate(catfp.fit(events, theta=cases.THETA), realisations=20)
    exposure, catalogue = (
        portfolios.sample("zone"),
        {"occurrence": occurrence, "return_periods": [2, 5, 10, 50, 100]},
    )
    export = {"format": "oasis", "zones": "postcodes", "bin_width": bin_width}
    catfp.save(
        storms,
        tmp_path,
        zones=exposure.zones,
        exposure=exposure,
        catalogue=catalogue,
        exports=[export],
    )
    event_losses = run(engine, tmp_path / "oasis")
    # Some of these storms barely reach the gust where damage starts, and need the finest bins.
    if bin_width:
        assert_allclose(*event_losses, rtol=0.01)
    ours = pd.read_csv(tmp_path / "losses/return_periods.csv").set_index("return_period")
    table = pd.read_csv(tmp_path / "oasis/run/output/gul_S1_ept.csv").query("EPCalc == 1")
    theirs = table.pivot(index="ReturnPeriod", columns="EPType", values="Loss").loc[ours.index]
    print(
        "worst curve",
        np.abs(theirs[[1, 3]].values / ours[["occurrence", "aggregate"]].values - 1).max(),
    )
    assert_allclose(theirs[[1, 3]], ours[["occurrence", "aggregate"]], rtol=0.01)


def test_gross_and_net_losses_from_a_plain_sheet(engine, tmp_path):
    exposure, storms = portfolios.plain_with_terms(), portfolios.synthetic_storms()
    exports = [{"format": "oasis", "zones": "postcodes", "samples": 50}, "ord"]
    catalogue = {"return_periods": [200], "simulated_years": 8400}
    keys = {"zones": exposure.zones, "exposure": exposure, "catalogue": catalogue}
    catfp.save(storms, tmp_path, **keys, exports=exports)
    run(engine, tmp_path / "oasis")
    output = tmp_path / "oasis/run/output"
    for perspective in ("il", "ri"):
        ours, theirs = (
            {n: pd.read_csv(folder / f"{perspective}_S1_{n}.csv") for n in ("melt", "palt", "ept")}
            for folder in (tmp_path / "ord", output)
        )
        assert all(list(ours[name]) == list(theirs[name]) for name in ours)
        annual = theirs["palt"].query("SampleType == 2")["MeanLoss"].item()
        costliest = ours["melt"]["EventId"][ours["melt"]["MeanLoss"].idxmax()]
        sampled = theirs["melt"].query("SampleType == 2").set_index("EventId").loc[costliest]
        rare = sampled["MeanLoss"]
        ratios = annual / ours["palt"]["MeanLoss"][0], rare / ours["ept"]["Loss"][0]
        print(perspective, "Oasis over catfp: annual loss and 200-year loss", ratios)
        # One event sets the rare loss. Oasis's mean of it has the error of its samples.
        error = sampled["SDLoss"] / sampled["MeanLoss"] / np.sqrt(50)
        assert ratios[0] == pytest.approx(1, abs=0.02)
        assert ratios[1] == pytest.approx(1, abs=max(0.02, 3 * error))
