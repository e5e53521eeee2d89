"""A lookup in a view, for which the zones' curves are worked out anew from the stored gusts."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from catfp.hazard.gust_rates import GUSTS, rates_by_gust
from catfp.hazard.zone_tables import periods_of_zones
from catfp.project.model_jobs import model_job
from catfp.store.model_files import ModelFolder
from catfp.store.zone_files import stored_zones
from catfp.support.arrays import Floats, Integers
from catfp.support.options import Options
from catfp.support.parallel import worker_count


class ViewedModel:
    """A model with the rates of a view."""

    def __init__(self, model: ModelFolder, view: str | Sequence[str]) -> None:
        project = Options({"catalogue": {"view": view}}, "the lookup")
        zone_sets = stored_zones(model.path, model.products)
        self._job = model_job(model, zone_sets, project, worker_count(None))
        self._hazard = self._job.hazard(model.files)

    def table(
        self, name: str, rows: Integers, curve: Callable[[Floats], Floats] | None
    ) -> pd.DataFrame:
        """The rows of return_periods.csv for some zones in ascending order, and any `loss_cost`."""
        hazard = self._hazard
        zones = self._job.zone_sets[name]
        table = periods_of_zones(hazard, zones, rows).assign(zones=name)
        if curve is not None:
            costs = rates_by_gust(hazard, hazard.on(zones).of_places(rows)) @ curve(GUSTS)
            table["loss_cost"] = np.repeat(costs, len(table) // len(rows))
        return table
