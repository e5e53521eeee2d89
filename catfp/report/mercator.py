"""The plane of the page's maps. It keeps shapes, and its unit is a degree of longitude."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from catfp.support.arrays import Floats, Mask

_FURTHEST_LATITUDE = 85.0


def northing(lat: Floats) -> Floats:
    """Mercator's coordinate of these latitudes."""
    lat = np.clip(lat, -_FURTHEST_LATITUDE, _FURTHEST_LATITUDE)
    return np.asarray(np.degrees(np.arcsinh(np.tan(np.radians(lat)))))


def latitude(y: Floats) -> Floats:
    """The inverse of `northing`."""
    return np.asarray(np.degrees(np.arctan(np.sinh(np.radians(y)))))


class Box(NamedTuple):
    """A rectangle of the plane."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def around(cls, x: Floats, y: Floats) -> "Box":
        """The smallest that holds these points."""
        return cls(float(x.min()), float(y.min()), float(x.max()), float(y.max()))

    @classmethod
    def joined(cls, boxes: Iterable["Box"]) -> "Box":
        """The smallest that holds these boxes."""
        sides = np.array(list(boxes))
        return cls.around(sides[:, ::2], sides[:, 1::2])

    @property
    def width(self) -> float:
        """From west to east."""
        return self.east - self.west

    @property
    def height(self) -> float:
        """From south to north."""
        return self.north - self.south

    def padded(self, across: float, up: float) -> "Box":
        """With these margins on both sides."""
        return Box(self.west - across, self.south - up, self.east + across, self.north + up)

    def shaped(self, aspect: float) -> "Box":
        """Grown until its width is `aspect` times its height."""
        across, up = aspect * self.height - self.width, self.width / aspect - self.height
        return self.padded(max(across, 0) / 2, max(up, 0) / 2)

    def within(self, other: "Box") -> "Box":
        """The part that lies in the other."""
        return Box(*np.maximum(self[:2], other[:2]), *np.minimum(self[2:], other[2:]))

    def holds(self, x: Floats, y: Floats) -> Mask:
        """Which points lie in it."""
        return (x >= self.west) & (x <= self.east) & (y >= self.south) & (y <= self.north)
