"""Catch stations that cannot belong to their footprint: wrong axes, wrong unit, wrong storm."""

import math

import numpy as np

from catfp.data.degeneracy import degeneracy
from catfp.data.distances import local_median
from catfp.data.event import Event
from catfp.data.places import Places
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.support.errors import InputError

# On eleven real pairs, the median of measured over simulated runs from 0.87 to 1.13, the rank
# correlation from 0.56 up, and the typical difference up to 5.3 m/s. Knots make the ratio 1.94.
_ODD_RATIO = 1.33
_WRONG_RATIO = 1.6
# Between the ratio of knots and that of km/h, which is 3.6.
_KILOMETRES_RATIO = 2.8
# Stations with a lower correlation and a larger difference, in m/s, are of another storm.
_WRONG_CORRELATION = 0.4
_ODD_DIFFERENCE = 7.0
# On twelve real storms, the ratio is 0.94 to 1.11 above the threshold. Mean winds make it 0.75.
LOW_RATIO, HIGH_RATIO = 0.87, 1.25
# In m/s. In 40 years, the median of Germany's stations never passed 35.
_HIGHEST_MEDIAN = 42.0
# A ratio needs so many stations with a simulated gust over so many m/s. A correlation needs more.
_FEWEST = 5
_LEAST_GUST = 3
_FEWEST_FOR_CORRELATION = 20
# A correlation's standard error is about 1 / sqrt(stations). So many give a one-sided 90% bound.
_STANDARD_ERRORS = 1.3
# Swapped axes must raise the correlation by so much, and to at least so much.
_GAIN_IF_SWAPPED = 0.4
_LEAST_IF_SWAPPED = 0.5
# A normal variable's deviation over its median size.
_SD_PER_MEDIAN = 1.48
_NEIGHBOURS = 7


def _rank_correlation(first: Floats, second: Floats) -> float:
    if len(first) < _FEWEST_FOR_CORRELATION or not np.ptp(first) or not np.ptp(second):
        return math.nan
    return float(np.corrcoef(first.argsort().argsort(), second.argsort().argsort())[0, 1])


def _difference(measured: Floats, simulated: Floats) -> float:
    return float(_SD_PER_MEDIAN * np.median(np.abs(measured - simulated)))


def mismatch(event: Event, place: str) -> InputError | str | None:
    """An error if the stations contradict the footprint; text if they may, or cannot be fitted.

    The storm's verdict repeats either, also for an event that was not read from files.
    """
    if not event.has_footprint:
        return degeneracy(event) or _implausible_level(event)
    fault = _contradiction(event, place)
    return fault if isinstance(fault, InputError) else degeneracy(event) or fault


def _implausible_level(event: Event) -> str | None:
    """Without a footprint to compare with, only gusts that no windstorm has give a unit away."""
    median = float(event.stations["gust"].median())
    if median <= _HIGHEST_MEDIAN:
        return None
    return (
        f"half of the stations measured over {median:.0f} m/s, which is more than windstorms "
        "reach. If the gusts are in km/h or knots, set 'station_unit'."
    )


def _are_swapped(event: Event, stations: Places) -> bool:
    """Whether far more stations lie on the footprint, or follow it, with lon and lat exchanged."""
    swapped = event.footprint.at(stations.lat, stations.lon)
    on = np.isfinite(stations.simulated)
    on_if_swapped = np.isfinite(swapped)
    if on_if_swapped.sum() > max(2 * on.sum(), len(on) / 2):
        return True
    if min(on.sum(), on_if_swapped.sum()) < _FEWEST_FOR_CORRELATION:
        return False
    measured = event.stations["gust"].to_numpy()
    as_given = _rank_correlation(measured[on], stations.simulated[on])
    if_swapped = _rank_correlation(measured[on_if_swapped], swapped[on_if_swapped])
    return if_swapped > max(as_given + _GAIN_IF_SWAPPED, _LEAST_IF_SWAPPED)


def _contradiction(event: Event, place: str) -> InputError | str | None:
    stations = event.station_places()
    on = np.isfinite(stations.simulated)
    measured = event.stations["gust"].to_numpy()[on]
    simulated = stations.simulated[on]
    if _are_swapped(event, stations):
        return InputError(
            place,
            "the stations fit the footprint only with longitude and latitude swapped",
            "Exchange the names of those two columns.",
        )
    if not on.any():
        lon, lat = event.footprint.grid.outline()
        return InputError(
            place,
            f"all {len(on):,} stations are off the footprint, which spans longitudes "
            f"{lon.min():.1f} to {lon.max():.1f} and latitudes {lat.min():.1f} to {lat.max():.1f}",
            "Check their positions, and the footprint's 'crs'.",
        )
    if (windy := simulated > _LEAST_GUST).sum() < _FEWEST:
        return None

    ratio = float(np.median(measured[windy] / simulated[windy]))
    correlation = _rank_correlation(measured, simulated)
    difference = _difference(measured, simulated)
    times = f"the measured gusts are typically {ratio:.2f} times the simulated ones"
    if not 1 / _WRONG_RATIO < ratio < _WRONG_RATIO:
        key = "station_unit" if ratio > 1 else "footprint_unit"
        unit = "knots" if 1 / _KILOMETRES_RATIO < ratio < _KILOMETRES_RATIO else "km/h"
        remedy = f'Check the unit (perhaps {key} = "{unit}"), and that both are of one storm.'
        return InputError(place, times, remedy)
    agreement = f"rank correlation {correlation:.2f}, typical difference {difference:.1f} m/s"
    highest_correlation = correlation + _STANDARD_ERRORS / len(measured) ** 0.5
    if difference > _ODD_DIFFERENCE and highest_correlation < _WRONG_CORRELATION:
        return InputError(
            place,
            f"the stations do not follow the footprint ({agreement})",
            "They may be from another storm: check both files and the window.",
        )
    if difference > _ODD_DIFFERENCE or not 1 / _ODD_RATIO < ratio < _ODD_RATIO:
        gusts = ", that they are gusts and not mean winds" if ratio < LOW_RATIO else ""
        return (
            f"{times} ({agreement}). Check the units{gusts}, and that the stations are not from "
            "another storm."
        )
    return None


def check_agreement(event: Event, place: str, strict: bool) -> None:
    """Refuse, or if not `strict` warn about, stations that contradict the footprint."""
    if (fault := mismatch(event, place)) is None:
        return
    if isinstance(fault, str):
        notices.warn("{subject}: {fault}", code="stations_doubtful", subject=event.id, fault=fault)
        return
    if not strict:
        notices.warn(str(fault), code="stations_mismatch")
        return
    remedy = f'{fault.remedy} If all is right as it is, set mismatch = "warning".'
    raise InputError(fault.place, fault.cause, remedy)


def regional_differences(stations: Places, measured: Floats, ratio: float) -> tuple[float, float]:
    """What a quarter of the regions differ by from the footprint, and from `ratio` times it.

    A region's difference is the median over a station and its nearest neighbours, so that single
    summits and faults do not count.
    """

    def upper_quartile(differences: Floats) -> float:
        regional = local_median(stations.lon, stations.lat, differences, _NEIGHBOURS)
        return float(np.quantile(np.abs(regional), 0.75))

    simulated = stations.simulated
    return upper_quartile(measured - simulated), upper_quartile(measured - ratio * simulated)
