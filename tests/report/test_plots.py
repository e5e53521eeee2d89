import cases
import numpy as np
import pandas as pd
import portfolios
import pytest
from matplotlib.figure import Figure

import catfp
import catfp.plots

pytestmark = pytest.mark.slow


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
    assert tops == [curves[f"{name}_outcome_p95"].max() for name in ("aggregate", "occurrence")]
    assert not catfp.plots.exceedance(curves.iloc[:, :4]).axes[0].collections


def test_incomplete_losses_are_marked(out):
    curves = pd.read_csv(out / "losses/exceedance.csv")
    curves["incomplete"] = curves.index < 2
    curves["aggregate_incomplete"] = curves.index < 3
    marks = catfp.plots.exceedance(curves).axes[0].lines[-1]
    assert list(marks.get_ydata()) == [*curves["occurrence"][:2], *curves["aggregate"][:3]]


def titles(figure):
    return [axes.get_title() for axes in figure.axes if axes.get_visible()]


def test_no_plot_shows_a_footprint_that_is_not_there(messages):
    fused = cases.event("fused", stations=20)
    alone = catfp.read_event(
        "alone", stations=cases.event(stations=30, seed=1).stations.iloc[:, :4]
    )
    fit = catfp.fit([fused, alone, cases.event("bare", stations=0)], theta=cases.THETA)
    validation = fit.validate()
    shown = titles(catfp.plots.maps(catfp.simulate(fit, realisations=1), "alone"))
    assert shown == [
        "Stations; no footprint",
        "Posterior mean",
        "Standard deviation",
        "Realisation 0",
    ]
    shown = titles(catfp.plots.predictions(validation, "alone"))
    assert [each.split(":")[0] for each in shown] == [
        "Known sites",
        "Blocks withheld",
        "Unseen sites",
    ]
    assert "nan" not in str([*shown, *titles(catfp.plots.checks(validation, "alone"))])
    drawn = [axes for axes in catfp.plots.predictions(validation).axes if axes.get_visible()]
    assert [len(axes.lines[0].get_xdata()) for axes in drawn] == [50] * 3 + [20] * 4
    with pytest.raises(catfp.InputError, match="no station checked it"):
        catfp.plots.predictions(validation, "bare")
    storms = pd.DataFrame({"event_id": ["a"], "mean": 2, "p05": 1, "p95": 3, "simulated": np.nan})
    legend = catfp.plots.losses(storms).axes[0].get_legend()
    assert [each.get_text() for each in legend.texts] == ["90%: gusts alone", "mean"]
