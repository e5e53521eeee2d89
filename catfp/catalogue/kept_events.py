"""The events that a catalogue keeps, and their years. Both go by each event's loss or index."""

from typing import NamedTuple

import pandas as pd

from catfp.catalogue.catalogue import Catalogue
from catfp.catalogue.event_table import marked, thinned
from catfp.catalogue.years import Years, simulate_years
from catfp.support.arrays import Floats


class KeptEvents(NamedTuple):
    """The event table, the errors of any selection in each storm, and any simulated years."""

    table: pd.DataFrame
    selection_errors: pd.DataFrame | None
    years: Years | None


def kept_events(
    catalogue: Catalogue, events: pd.DataFrame, values: Floats, recorded: Floats | None, name: str
) -> KeptEvents:
    """Mark and select the whole table's `events` by their `values`, which are called `name`.

    `recorded` is each recorded storm's mean value, if it is known.
    """
    settings = catalogue.settings
    events = marked(
        events, values, recorded, catalogue.recorded, settings if catalogue.has_years else None
    )
    events = events.assign(**catalogue.marks)
    table, errors = thinned(events, values, name, settings)
    years = None
    if catalogue.has_years:
        years = simulate_years(table, settings, catalogue.realisations, catalogue.seed)
    return KeptEvents(table, errors, years)
