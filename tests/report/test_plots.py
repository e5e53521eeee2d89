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
