"""The steps of a calibration, on a few classes of gusts that can be worked out by hand."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import record_cases as record
from numpy.testing import assert_allclose
from scipy import sparse

import catfp
from catfp.exposure.observed import ObservedLosses
from catfp.hazard.gust_rates import add_weights
from catfp.losses import calibration, observations, profiles
from catfp.losses.book import Book
from catfp.losses.breakdown import placements
from catfp.losses.candidates import Comparison, Steepness
from catfp.results.event_set import hazard_of

EXCESS = np.array([0.1, 0.3, 0.6, 1.2])


@pytest.mark.parametrize(
    ("observed", "scale"),
    [(25.5, 0.5), (102.2, 2.2), (120, 20), (190, 90), (400, 400 / 51)],
    ids=[
        "below the cap",
        "just over it",
        "at the cap",
        "nearly all is lost",
        "more than is insured",
    ],
)
def test_a_scale_allows_for_the_cap(observed, scale):
    """Values of 100 and 100 have the damage ratios 0.01 and 0.5. The last case exceeds them."""
    rows = Comparison(np.array([observed]), np.array([0]), sparse.csr_array([[100.0, 100, 7]]))
    assert rows.scale(np.array([0.01, 0.5, 0]), np.array([True])) == pytest.approx(scale)


def steepness(storms, zones, levels=1.0):
    """Losses from a power law with the exponent 3.4, times each storm's level."""
    values = np.random.default_rng(0).gamma(0.5, 100, (storms * zones, len(EXCESS)))
    numbers = np.repeat(np.arange(storms), zones)
    observed = values @ EXCESS**3.4 * np.broadcast_to(levels, storms)[numbers]
    return Steepness(Comparison(observed, numbers, sparse.csr_array(values)), EXCESS)


@pytest.mark.parametrize(
    ("storms", "zones", "by_zones", "can_be_fitted"),
    [(3, 10, 1, 1), (3, 9, 0, 0), (2, 20, 0, 0), (11, 1, 0, 0), (12, 1, 0, 1), (40, 1, 0, 1)],
)
def test_how_many_losses_an_exponent_needs(storms, zones, by_zones, can_be_fitted):
    found = steepness(storms, zones)
    assert (found.by_zones, found.can_be_fitted) == (by_zones, can_be_fitted)


@pytest.mark.parametrize(("storms", "zones", "levels"), [(14, 1, 5), (4, 10, [1, 9, 0.2, 3])])
def test_the_exponent_is_found_from_the_fitted_rows_alone(storms, zones, levels):
    found = steepness(storms, zones, levels)
    found.comparison.observed[0] *= 50
    assert found.exponent(found.comparison.storms > 0) == 3.4


def test_the_misfit_of_zones_is_the_cross_entropy_of_their_shares():
    rows = Comparison(np.array([1.0, 3, 0, 0]), np.array([0, 0, 1, 1]), sparse.csr_array((4, 1)))
    misfit = Steepness(rows, EXCESS)._misfit_of_zones(np.array([2.0, 8, 1, 1]), np.full(4, True))
    assert misfit == pytest.approx(-0.25 * np.log(0.2) - 0.75 * np.log(0.8))


def test_each_class_has_its_excess_over_its_own_threshold():
    classes = SimpleNamespace(gust=np.array([10.0, 30, 30]), curve=np.array([0, 0, 3]))
    excess = calibration._excess(classes, SimpleNamespace(thresholds=[20, 24]))
    assert_allclose(excess, [0, 0.5, 0.25])


@pytest.mark.parametrize(
    ("modelled", "expected"),
    [
        ([1] * 4, ["rests on only 4 storms"]),
        ([1, 1, 17, 1, 0], ["rests on 'c', with 85% of the loss"]),
        ([1, 1, 15, 1, 2], []),
    ],
)
def test_a_calibration_on_few_storms_is_named(modelled, expected, messages):
    table = {"event_id": list("abcde")[: len(modelled)], "modelled": modelled, "observed": 1}
    calibration._warn_of_weakness(pd.DataFrame(table))
    assert len(messages.warnings) == len(expected)
    assert all(words in text for words, text in zip(expected, messages.warnings, strict=True))


@pytest.mark.parametrize(
    ("unlisted", "fitted", "words"),
    [(0.01, 99.5, ""), (0.03, 99.5, "3% of the observed"), (0.01, 98, "exceed all the insured")],
)
def test_losses_that_a_calibration_misses_are_named(unlisted, fitted, words, messages):
    calibration._warn_of_coverage(pd.DataFrame({"fitted": [fitted], "observed": 100}), unlisted)
    assert [words in text for text in messages.warnings] == ([True] if words else [])


def placement(*ids, memberships=()):
    zones = catfp.Zones.from_points("towns", ids, np.arange(len(ids)), np.zeros(len(ids)))
    return SimpleNamespace(zones=zones, memberships=np.array(memberships))


def test_observed_zones_choose_their_set_and_unknown_ones_are_left_out(messages):
    by_zone = {("s0", "b"): 3.0, ("s0", "x"): 1.0, ("s0", "a"): 4.0}
    observed = ObservedLosses.of_zones(by_zone, "claims")
    both = placement("a", "b")
    assert observations.zones_named(observed, [placement("a", "c"), both]) is both
    rows = observations.matched_rows(observed, ["s0"], "", both)
    assert rows[["zone", "observed"]].values.tolist() == [[1, 3], [0, 4]]
    assert "has no zone 'x'. An observed loss of 1 is" in messages.warnings[0]


def test_a_location_in_two_zones_counts_in_the_observed_one():
    nested = placement("region", "city", "next", memberships=[[0, 0, 2, -1], [1, -1, -1, -1]])
    assert list(profiles._rows_of_locations(nested, [2, 1])) == [1, -1, 0, -1]
    with pytest.raises(catfp.InputError, match="the zones 'region', 'city' overlap"):
        profiles._rows_of_locations(nested, [0, 1])


def test_a_profile_gives_each_zones_loss_with_each_coverages_curve(messages):
    """Contents lose twice the building's ratio. The third house is in no observed zone."""
    zones = record.points()
    chosen = [40, 7, 20]
    lon, lat = np.array(zones.positions())[:, chosen]
    towns = catfp.Zones.from_points("towns", ["01001", "01002", "01003"], lon, lat)
    values = {"BuildingTIV": [100, 300, 500], "ContentsTIV": [40, 10, 0]}
    curves = {"gust": [0, 100] * 2, "damage_ratio": [0, 0.25, 0, 0.5], "coverage": [1, 1, 3, 3]}
    sheet = pd.DataFrame({"Postcode": towns.ids} | values)
    exposure = catfp.read_exposure(sheet, zones=towns, vulnerability=pd.DataFrame(curves))
    storms = catfp.simulate(record.fit(), realisations=4, seed=1)
    profiler = profiles.Profiler(Book(hazard_of(storms), exposure), [towns])
    profile = profiler.profile({"s0": [1, 0]}, placements(exposure, [towns])[0])

    losses = storms.draw("s0", towns)["gust"].to_numpy().mean(axis=0) / 400 * [180, 320, 500]
    ratios = profile.gust / 400 * (1 + profile.curve)
    assert_allclose(profile.values @ ratios, losses[[1, 0]], rtol=1e-5)
    assert_allclose(profile.unscaled, losses[[1, 0]], rtol=1e-5)
    assert profile.unlisted == pytest.approx(losses[2] / losses.sum(), rel=1e-5)


def test_a_value_is_shared_between_the_two_gusts_around_its_own():
    sums = np.zeros((1, 5))
    gusts = np.reshape([0.3, 0.95, 7, np.nan], (4, 1, 1))
    add_weights(gusts, np.full(4, 20.0), np.array([[0.5]]), sums)
    assert_allclose(sums, [[0, 8, 2, 2, 18]], atol=1e-12)
