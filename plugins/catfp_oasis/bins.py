"""Intensity and damage bins, and vulnerability curves in terms of them."""

import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from catfp.plugin import Vulnerability, write_csv
from catfp_oasis.binaries import write_records

# Damage bins are points, 5% apart. A ratio is shared between the two around it, keeping its mean.
_DAMAGE = np.append(0, np.geomspace(1e-7, 1, 331)).astype("<f4")


class IntensityBins:
    """Bins of equal width from zero up, numbered from 1. Stronger gusts go into the top bin."""

    def __init__(self, width: float, top: float) -> None:
        self.width = width
        self.count = math.ceil(top / width - 1e-9)
        self.middles = (np.arange(self.count) + 0.5) * width
        self.above_top = 0

    def of(self, gust: NDArray[Any]) -> NDArray[Any]:
        """The bin of each gust, counting those above the top."""
        bins = np.floor(gust.astype(float) / self.width).astype(np.int64) + 1
        self.above_top += int((bins > self.count).sum())
        return np.asarray(np.clip(bins, 1, self.count))

    def write(self, folder: Path) -> None:
        """Write the table that ties bin numbers to m/s."""
        columns = {
            "bin_index": np.arange(1, self.count + 1),
            "bin_from": (self.middles - self.width / 2).round(6),
            "bin_to": (self.middles + self.width / 2).round(6),
            "interpolation": self.middles.round(6),
            "interval_type": 1202,
        }
        write_csv(folder / "intensity_bin_dict.csv", pd.DataFrame(columns))


def write_vulnerability(folder: Path, vulnerability: Vulnerability, bins: IntensityBins) -> None:
    """Write the damage bins and the curves, whose ids count from 1."""
    numbers = np.arange(1, len(_DAMAGE) + 1, dtype="<i4")
    relative = np.ones_like(numbers)
    write_records(folder / "damage_bin_dict.bin", [], numbers, _DAMAGE, _DAMAGE, _DAMAGE, relative)

    ratios = np.array([curve(bins.middles) for curve in vulnerability.curves])
    position = np.interp(ratios, _DAMAGE, np.arange(len(_DAMAGE)))
    lower = np.floor(position)
    upper_share = (position - lower).astype("<f4")
    probability = np.stack([1 - upper_share, upper_share], axis=-1)
    curve, intensity, side = np.nonzero(probability)
    write_records(
        folder / "vulnerability.bin",
        [len(_DAMAGE)],
        (curve + 1).astype("<i4"),
        (intensity + 1).astype("<i4"),
        (lower[curve, intensity] + side + 1).astype("<i4"),
        probability[curve, intensity, side].astype("<f4"),
    )
