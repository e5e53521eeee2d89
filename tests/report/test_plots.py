import numpy as np
import pandas as pd
import portfolios
from matplotlib.figure import Figure

import catfp
import catfp.plots


def test_the_plots_are_functions():
    storms = portfolios.synthetic_storms()
    validation, zones = storms.fit.validate(), portfolios.sample("point").zones
    figure = catfp.plots.maps(storms, "first", zones, storms.hazard(zones))
    assert isinstance(figure, Figure) and figure.axes[7].get_title() == "Mean by zone: postcodes"
    shown = catfp.plots.predictions(validation, "second").axes[1].lines[0].get_ydata()
    assert list(shown) == list(storms.fit.events["second"].stations["gust"])
    assert len(catfp.plots.checks(validation, "first").axes[4].lines[0].get_ydata()) == 20
    lines = {each.get_gid(): each for each in figure.axes[0].collections}
    coast = np.vstack(lines["coasts"].get_segments())
    cuxhaven = [8.7, 53.87]
    assert np.hypot(*(coast - cuxhaven).T).min() < 0.05 and lines["borders"].get_segments()


def test_exceedance_has_bands_if_the_table_has_intervals(out):
    curves = pd.read_csv(out / "losses/exceedance.csv")
    bands = catfp.plots.exceedance(curves).axes[0].collections
    tops = [band.get_paths()[0].vertices[:, 1].max() for band in bands]
    assert tops == [curves["aggregate_p95"].max(), curves["occurrence_p95"].max()]
    assert not catfp.plots.exceedance(curves.iloc[:, :4]).axes[0].collections
