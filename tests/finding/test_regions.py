import archive_cases
import numpy as np
import pandas as pd
import pytest

import catfp
from catfp.finding.peaks import highest_peaks
from catfp.finding.regions import needed_storms, regions_of


def test_a_long_strip_is_halved_until_it_is_short():
    points = np.column_stack([np.arange(0, 700, 10.0), np.zeros((70, 2))])
    regions = regions_of(points)
    assert len(set(regions)) == 4 and np.count_nonzero(np.diff(regions)) == 3


def test_a_region_takes_storms_until_it_has_most_of_its_severity():
    severities = np.array([[90, 40], [5, 4], [5, 30], [0, 20], [0, 6.0]])
    is_taken = np.array([True, False, False, False, False])
    assert needed_storms(severities, is_taken, 1).tolist() == [True, False, True, True, False]
    assert needed_storms(severities, is_taken, 2 / 25).tolist() == [True, False, True, False, False]


def test_gusts_within_two_days_are_one_peak():
    gust = np.array([[30, 31, 9, 29, 9, 9, 9, 25, 25, 9, np.nan, 9, 28.0]]).T
    peaks, days = highest_peaks(gust, years=0.3)
    assert peaks[0].tolist() == [31, 28, 25] and days[0].tolist() == [1, 12, 7]


@pytest.fixture(scope="module")
def two_climates():
    """A small southern network has storms of its own, which are weak for the map as a whole."""
    days = pd.to_datetime([f"{year}-07-{day}" for year in range(2001, 2013) for day in (10, 20)])
    lon, lat = np.meshgrid([8, 8.3, 8.6], [45, 45.3])
    south = archive_cases.archive(lon.ravel(), lat.ravel(), 9, "south", pd.Series(2.2, days))
    return pd.concat([archive_cases.archive(), south]), archive_cases.dates(pd.Series(0, days))


def test_the_default_takes_a_regions_own_storms(two_climates, messages, monkeypatch):
    monkeypatch.setattr("catfp.readers.records.selection._LEADING_PER_YEAR", 2)
    archive, southern = two_climates
    assert not set(southern) & set(catfp.read_record(archive, storms_per_year=2).storms["date"])
    assert len(set(southern) & set(catfp.read_record(archive).storms["date"])) >= 19


def test_a_place_whose_storms_the_record_lacks_is_incomplete(two_climates, messages):
    record = catfp.read_record(two_climates[0], storms_per_year=2)
    fit = catfp.fit(record)
    places = pd.DataFrame({"id": ["north", "south"], "lon": [9, 8.3], "lat": [51, 45.1]})
    table = catfp.simulate(fit, realisations=4).return_periods(places, [2])
    assert table["incomplete"].tolist() == [False, True]
    tested = fit.validate().return_periods.set_index(["scheme", "return_period"])
    assert not tested["passed"]["unseen_site", 2]
    assert any(
        "back-test failed" in text and "storms_per_year" in text for text in messages.warnings
    )
