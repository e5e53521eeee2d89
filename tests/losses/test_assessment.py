import numpy as np
import portfolios
import pytest


def test_annual_losses_by_hand(tmp_path, messages):
    """Each m/s destroys a hundredth of the building and its contents."""
    (tmp_path / "loc.csv").write_text(
        "LocNumber,Latitude,Longitude,BuildingTIV,ContentsTIV\n1,50,7,900,100"
    )
    (tmp_path / "curve.csv").write_text("gust,damage_ratio\n0,0\n100,1")
    storms = portfolios.synthetic_storms(realisations=3)
    losses = storms.losses(tmp_path / "loc.csv", vulnerability=tmp_path / "curve.csv")
    raw = corrected = 0
    for event in storms.fit.events.values():
        raw += event.rate * 10 * event.footprint.at(np.array([7.0]), np.array([50.0])).item()
        corrected += (
            event.rate * 10 * storms.draw(event.id)["gust"].sel(lon=7, lat=50).mean().item()
        )
    assert abs(corrected / raw - 1) > 0.01
    assert losses.simulated_average_annual_loss == pytest.approx(raw, rel=1e-4)
    assert losses.average_annual_loss == pytest.approx(corrected, rel=1e-4)
    assert losses.insured_value == 1000
