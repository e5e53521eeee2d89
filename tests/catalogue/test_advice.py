"""What a catalogue says of its own limits, and how it divides its work."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from catfp.catalogue import completeness
from catfp.catalogue.catalogue import Catalogue
from catfp.catalogue.settings import CatalogueSettings
from catfp.generator.catalogue import NewCatalogue
from catfp.hazard import return_periods

LIST = SimpleNamespace(record=None)


def five_storms(record=None):
    """In ten years."""
    return SimpleNamespace(
        record=record, table=lambda: pd.DataFrame({"rate": [0.1] * 5, "members": 1})
    )


def of_new_storms(count, realisations=10, record=None):
    settings = CatalogueSettings(return_periods=(10, 200))
    catalogue = NewCatalogue(five_storms(record), settings, realisations, 1, new=None)
    vars(catalogue)["table"] = range(count)
    return catalogue


@pytest.mark.parametrize(("count", "years"), [(100, 100), (2000, 400), (50_000, 1000)])
def test_curves_end_where_ten_new_storms_are_left(count, years):
    """But not before ten records' length, nor beyond five times the longest period."""
    assert of_new_storms(count).longest_period == pytest.approx(years)


def test_four_times_the_sample_is_advised_and_at_least_the_usual_one():
    for count, advised in ((10, 100), (200, 800)):
        advice = Catalogue(five_storms(), CatalogueSettings(), count, 1).larger_sample
        assert advice == f"Raise 'realisations' to {advised}."
    assert of_new_storms(20_000, 100).larger_sample == "Raise 'new_storms' to 80,000."
    both = "Raise 'new_storms' to 10,000, and 'realisations' to 100."
    assert of_new_storms(100).larger_sample == both


@pytest.mark.parametrize(("places", "is_warning"), [(8, True), (9, False)])
def test_gusts_that_are_incomplete_at_a_quarter_of_the_places(places, is_warning, messages):
    flags = np.arange(places) < np.array([[2], [1], [0]])
    completeness.report_gusts("towns", [2, 5, 10], flags, LIST)
    (text,) = messages.warnings if is_warning else messages.notes
    expected = {"years": 2, "flagged": 2, "longest_years": 5, "flagged_at_longest": 1}
    assert text.code == "gusts_incomplete" and expected.items() <= text.values.items()


@pytest.mark.parametrize(("rate", "warnings"), [(4.9, 1), (5.1, 0)])
def test_a_list_of_under_five_storms_a_year_looks_hand_picked(rate, warnings, messages):
    completeness.report_hand_picked(LIST, rate)
    assert len(messages.warnings) == warnings


@pytest.mark.parametrize(("error", "warnings"), [(0.9, 0), (1.2, 1)])
def test_one_places_sampling_error_gets_a_warning(error, warnings, messages):
    found = {
        "gust": np.array([[30, 30, np.nan], [40, 40, np.nan]]),
        "gust_sampling_error": np.array([[0.3, 0.3, np.nan], [0.4, error, np.nan]]),
    }
    catalogue = Catalogue(five_storms(), CatalogueSettings(return_periods=(10, 50)), 10, 1)
    catalogue.report_sampling_error("towns", found, np.array(["Aue", "Bonn", "Celle"]))
    text = (
        "towns: at 1 of 3 places, another seed would move a gust by over 2.5%. The most is about "
        "3%, for 50 years in Bonn. Raise 'realisations' to 100."
    )
    assert messages.warnings == [text] * warnings


@pytest.mark.parametrize(
    ("record", "ends"), [(None, [10, 20, 30, 40]), (object(), [20, 40])], ids=["list", "record"]
)
def test_runs_of_places_fit_into_memory(record, ends, monkeypatch):
    """Each place has 50 recorded gusts, and 50 new ones of three layers."""
    monkeypatch.setattr(return_periods, "RUN_VALUES", 2000)
    parts = return_periods.runs_of(40, of_new_storms(50, 10, record))
    assert [part[-1] + 1 for part in parts] == ends
