"""A lookup at a position of its own, for which the model's events are drawn."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from catfp.hazard.gust_rates import GUSTS, rates_by_gust
from catfp.results.event_set import hazard_of
from catfp.store.fit_files import load_event_set
from catfp.store.model_files import ModelFolder
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.errors import InputError
from catfp.zones.zones import Zones


def at_position(
    model: ModelFolder,
    position: tuple[float, float],
    curve: Callable[[Floats], Floats] | None,
    view: str | Sequence[str] | None,
) -> pd.DataFrame:
    """The rows of return_periods.csv for one site, and any `loss_cost`."""
    name = "lon {:g}, lat {:g}".format(*position)
    site = Zones.from_points("the position", [name], *np.transpose([position]))
    storms = load_event_set(model.path)
    with notices.collecting():  # The model's own cautions were given when it was built.
        table = storms.return_periods(site, view=view).assign(zones="")
        if 2 * table["storms_missing"][0] > model.about["occurring_storms"]:
            raise InputError(
                name,
                "most of the model's storms have no gust there",
                "Check the order of lon and lat.",
            )
        if curve is not None:
            hazard = hazard_of(storms, view=view)
            table["loss_cost"] = rates_by_gust(hazard, hazard.on(site))[0] @ curve(GUSTS)
    notices.note("The gusts were drawn at {name} itself.", code="drawn_at_position", name=name)
    return table
