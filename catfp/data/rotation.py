"""Longitude and latitude on a rotated pole."""

import numpy as np

from catfp.support.arrays import Floats

Pole = tuple[float, float]

EUROPEAN_POLE: Pole = (177.5, 37.5)


def rotate(lon: Floats, lat: Floats, pole: Pole) -> tuple[Floats, Floats]:
    """Rotated longitude and latitude, as CF defines them for a north pole at `pole`."""
    turn = np.radians(lon - pole[0] - 180)
    tilt = np.radians(90 - pole[1])
    height = np.sin(np.radians(lat))
    radius = np.cos(np.radians(lat))
    forward = radius * np.cos(turn)
    ahead = np.cos(tilt) * forward + np.sin(tilt) * height
    aside = radius * np.sin(turn)
    up = np.cos(tilt) * height - np.sin(tilt) * forward
    return np.degrees(np.arctan2(aside, ahead)), np.degrees(np.arctan2(up, np.hypot(ahead, aside)))


def mean_longitude(lon: Floats) -> float:
    """The mean direction, right across the date line."""
    return float(np.angle(np.exp(1j * np.radians(lon)).sum(), deg=True))


def pole_centred_on(lon: Floats, lat: Floats) -> Pole:
    """The pole whose equator runs from west to east through the middle of these points."""
    middle_lon = mean_longitude(lon)
    middle_lat = float(np.mean(lat))
    if middle_lat >= 0:
        return round(middle_lon % 360 - 180, 1), round(90 - middle_lat, 1)
    return round(middle_lon, 1), round(90 + middle_lat, 1)
