"""An export by polygon prices a book and a curve that it has not seen, as catfp does at points."""

import re

import pandas as pd
import pytest
import shapely
from polygon_cases import STEEP, hilly_fit, points_in, zones_of

import catfp
from benchmarks import polygon_engines

pytestmark = [pytest.mark.engine, pytest.mark.usefixtures("messages")]

SHAPES = {"west": shapely.box(10, 50.2, 10.4, 51.2), "east": shapely.box(10.4, 50.2, 10.8, 51.2)}
BOOK = pd.DataFrame({"postcode": ["west", "east", "east"], "value": [5e6, 1e6, 2e6]})


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    """The folder, and the book's annual loss by polygon and at points."""
    out = tmp_path_factory.mktemp("export")
    storms = catfp.simulate(hilly_fit(), realisations=40)
    zones = zones_of(SHAPES)
    exports = [{"format": name, "zones": zones.name} for name in ("oasis", "climada")]
    # The export's own book names no country, and the other one does.
    own_book = catfp.read_exposure(BOOK[:1], vulnerability=STEEP, zones=zones)
    catfp.save(storms, out, zones=zones, exposure=own_book, exports=exports)

    def annual_loss(book, zones):
        exposure = catfp.read_exposure(book, vulnerability=STEEP, zones=zones)
        return storms.losses(exposure).average_annual_loss

    at_points = 0
    for code, value in BOOK.groupby("postcode")["value"].sum().items():
        points = points_in(SHAPES[code], 800)
        book = pd.DataFrame({"postcode": points.ids, "value": value / len(points)})
        at_points += annual_loss(book, points)
    return out, annual_loss(BOOK, zones), at_points


def test_oasis(exported, engine):
    out, own, at_points = exported
    model = out / "oasis"
    for command in polygon_engines.give_oasis(model, BOOK, STEEP):
        engine("oasis", *command, cwd=model)
    annual = pd.read_csv(model / "run/output/gul_S1_palt.csv").query("SampleType == 1")["MeanLoss"]
    assert annual.item() == pytest.approx(own, rel=0.01)
    assert annual.item() == pytest.approx(at_points, rel=0.05)


def test_climada(exported, engine):
    out, own, at_points = exported
    polygon_engines.give_climada(out / "climada", BOOK, STEEP)
    printed = engine("climada", "python", "impact.py", "book.csv", cwd=out / "climada")
    annual = float(re.findall(r"annual loss: ([\d,.]+)", printed)[0].replace(",", ""))
    assert annual == pytest.approx(own, rel=0.01)
    assert annual == pytest.approx(at_points, rel=0.05)
