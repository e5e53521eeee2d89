from dataclasses import replace

import cases
import numpy as np
import pandas as pd
import pytest

from catfp.catalogue.clustering import (
    _list_dispersion,
    index_of_dispersion,
    record_dispersion,
    with_clustering,
)
from catfp.catalogue.settings import CatalogueSettings
from catfp.data.events import Events
from catfp.data.found_record import FoundRecord

COUNTS = np.array([1, 5, 0, 2, 7, 1, 0, 3, 6, 1, 0, 4])


def dates(counts, months=("12", "01")):
    """Each winter's storms lie on both sides of New Year."""
    return [
        f"{2000 + winter + (months[number % 2] == '01')}-{months[number % 2]}-{number + 1:02d}"
        for winter, count in enumerate(counts)
        for number in range(count)
    ]


def record(storm_dates, first="2000-07"):
    months = pd.period_range(first, periods=12 * len(COUNTS), freq="M").strftime("%Y-%m")
    table = pd.DataFrame({"month": months, "years": 1 / 12})
    return FoundRecord("stations", "", "", pd.DataFrame({"date": storm_dates}), table, np.zeros(0))


def test_whole_winters_give_the_variance_over_the_mean():
    expected = COUNTS.var(ddof=1) / COUNTS.mean()
    assert record_dispersion(record(dates(COUNTS))) == pytest.approx(expected)
    # South of the equator, the year is cut at New Year.
    southern = record(dates(COUNTS, ("06", "07")), first="2000-01")
    assert record_dispersion(southern) == pytest.approx(expected)


@pytest.mark.parametrize("dispersion", [1, 2])
def test_years_with_gaps_do_not_pass_for_clustering(dispersion):
    random = np.random.default_rng(0)
    exposures = random.choice([0.1, 0.6, 1], 20_000)
    counts = dispersion * random.poisson(10 * exposures / dispersion)
    assert index_of_dispersion(counts, exposures) == pytest.approx(dispersion, rel=0.04)


def test_a_dated_list_gives_its_own_and_a_short_one_the_usual(messages):
    clustered, storm = CatalogueSettings(occurrence="clustered"), cases.event()
    listed = Events()
    for number, date in enumerate(dates(COUNTS)):
        listed.add(replace(storm, id=str(number), date=date, rate=1 / 12))
        if number == 9:
            assert with_clustering(clustered, listed).dispersion == 1.5
    assert with_clustering(clustered, listed).dispersion == 2.44
    assert "1.5 is assumed" in messages.notes[0] and "2.44 times its mean" in messages.notes[1]


def listed(counts, length):
    table = {"date": dates(counts), "rate": 1 / length, "members": 1}
    unrated = {"date": [None], "rate": 0.0, "members": 1}
    return pd.concat([pd.DataFrame(table), pd.DataFrame(unrated)])


@pytest.mark.parametrize(("length", "is_estimated"), [(10, 0), (11, 1), (12, 1), (16, 1), (17, 0)])
def test_a_lists_dates_must_span_three_quarters_of_the_record(length, is_estimated):
    found = _list_dispersion(listed(COUNTS, length), length)
    counts = np.append(COUNTS, np.zeros(max(length - len(COUNTS), 0)))
    expected = counts.var(ddof=1) / counts.mean()
    assert found == (pytest.approx(expected) if is_estimated else None)


def test_a_lists_winters_stay_whole_and_an_ensemble_gives_no_estimate():
    storms = listed(COUNTS, 12)
    storms["date"] = storms["date"].str.replace("-01-", "-05-")
    assert _list_dispersion(storms, 12) == pytest.approx(COUNTS.var(ddof=1) / COUNTS.mean())
    assert _list_dispersion(storms.assign(members=2), 12) is None
