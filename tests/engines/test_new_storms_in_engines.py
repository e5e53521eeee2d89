import json

import numpy as np
import pandas as pd
import pytest
import record_cases as record

import catfp

pytestmark = pytest.mark.engine

CLIMADA = """
import json, runpy
impact = runpy.run_path("impact.py")["impact"]
(rare,) = impact.calc_freq_curve([{period}]).impact
json.dump([impact.aai_agg, rare], open("result.json", "w"))
"""


@pytest.fixture(scope="module")
def priced(tmp_path_factory):
    """The folder of a thousand new storms, with catfp's annual and 200-year losses."""
    out, zones = tmp_path_factory.mktemp("new"), record.points()
    table = {"LocNumber": zones.ids, "PostalCode": zones.ids, "BuildingTIV": 1e6}
    houses = pd.DataFrame(table).assign(CountryCode="DE", LocCurrency="EUR")
    exposure = catfp.read_exposure(houses, vulnerability=record.CURVE, zones=zones)
    exports = [{"format": name, "zones": "points"} for name in ("oasis", "climada")]
    catfp.save(record.new_storms(1000), out, zones=zones, exposure=exposure, exports=exports)
    annual = json.loads((out / "losses/summary.json").read_text())["average_annual_loss"]
    curve = pd.read_csv(out / "losses/return_periods.csv", index_col="return_period")
    return out, np.array([annual, curve["occurrence"][200]])


def test_oasis(priced, engine):
    model = priced[0] / "oasis"
    engine("oasis", "oasislmf", "model", "run", "-C", "oasislmf.json", "-r", "run", cwd=model)
    annual = pd.read_csv(model / "run/output/gul_S1_palt.csv").query("SampleType == 1")["MeanLoss"]
    curves = pd.read_csv(model / "run/output/gul_S1_ept.csv")
    rare = curves.query("EPCalc == 2 and EPType == 1 and ReturnPeriod == 200")["Loss"]
    print("annual and 200-year loss", [annual.item(), rare.item()] / priced[1])
    assert [annual.item(), rare.item()] == pytest.approx(priced[1], rel=0.01)


def test_climada(priced, engine):
    """CLIMADA's return period is 1 over a rate, and catfp's 1 over a year's chance."""
    folder = priced[0] / "climada"
    engine("climada", "python", "-c", CLIMADA.format(period=-1 / np.log1p(-1 / 200)), cwd=folder)
    theirs = json.loads((folder / "result.json").read_text())
    print("annual and 200-year loss", theirs / priced[1])
    assert theirs == pytest.approx(priced[1], rel=0.01)
