"""Synthetic storms with a known bias, for the recommended model."""

from dataclasses import replace

import cases
import numpy as np


def storm(name="storm", seed=0, count=80, sites=0, bias=lambda x, lon, lat: 0.1 * x):
    """Storms with the same `sites` share their stations."""
    event, generator = (
        cases.event(name, stations=count, seed=sites),
        np.random.default_rng([seed, 5]),
    )
    places = event.station_places()
    wave = 2 * np.sin(places.lat + generator.uniform(0, 6))
    gust = places.simulated + bias(places.simulated, places.lon, places.lat) + wave
    return with_gusts(event, gust + generator.normal(0, 2.5, count))


def with_gusts(event, gust):
    return replace(event, stations=event.stations.assign(gust=np.maximum(gust, 0)))


def hill(lon, lat):
    return 1200 * np.exp(-((lon - 10) ** 2) / 6 - (lat - 49) ** 2 / 3)


def lasting_storms(count=5):
    effect = np.random.default_rng(9).normal(0, 3, 80)
    storms = [storm(f"s{n}", seed=n) for n in range(count)]
    return [with_gusts(each, each.stations["gust"] + effect) for each in storms], effect
