"""The built-in damage functions for European windstorms."""

from dataclasses import dataclass

import numpy as np

from catfp.exposure.vulnerability import Curve, Power, product_curve


@dataclass(frozen=True)
class Publication:
    """What a user must know of a curve before citing it."""

    citation: str
    gust: str
    limits: str


CUBIC = "klawa_ulbrich_2003"
GERMAN_MARKET = "german_market"
# The cube is the usual law of windstorm damage. With this scale, the modelled losses of eight
# German storms add up to the reported ones, within 2%. See `benchmarks.german_losses`.
GERMAN_POWER = Power(threshold=20.0, exponent=3.0, scale=0.00072)
GERMAN_LIMITS = (
    "Its level comes from the reported losses of only eight German storms. They are second hand "
    "and net of deductibles, and the level rests on an assumed insured value of EUR 16 trillion."
)
# What the tabulated curves gave for two of those storms, as multiples of the reported loss.
OVERPRICING = {"schwierz_2010": (1.1, 0.3), "welker_2021": (1.9, 0.5)}
PUBLISHED = {
    "schwierz_2010": Publication(
        "Schwierz and others (2010), Climatic Change 101, 485-514, doi:10.1007/s10584-009-9712-1, "
        "with the values that CLIMADA gives it",
        "the daily maximum gust at 10 m",
        "It is one average for all kinds of risk in Europe, made for modelled gusts, and stays at "
        "3.7% from 60 m/s.",
    ),
    "welker_2021": Publication(
        "Welker, Röösli and Bresch (2021), Nat. Hazards Earth Syst. Sci. 21, 279-299, "
        "doi:10.5194/nhess-21-279-2021, with the values that CLIMADA gives it",
        "the storm's maximum gust, as in the WISC footprints",
        "It is schwierz_2010 rescaled, from a study of buildings in the canton of Zurich, and "
        "stays at 5.0% from 60 m/s.",
    ),
    CUBIC: Publication(
        "Klawa and Ulbrich (2003), Nat. Hazards Earth Syst. Sci. 3, 725-732, "
        "doi:10.5194/nhess-3-725-2003",
        "the daily maximum gust at a station",
        "It is an index for Germany, whose level is your 'damage_scale'. The paper takes each "
        "place's own 98th percentile, and catfp one for all.",
    ),
}

# The gust in m/s, the mean damage degree, and the share of assets affected.
_SCHWIERZ = (
    (20, 0, 0),
    (25, 0.001, 0.001),
    (30, 0.00177515, 0.00676),
    (35, 0.00367253, 0.03921),
    (40, 0.00749977, 0.10707),
    (45, 0.01263556, 0.25357),
    (50, 0.01849639, 0.48869),
    (55, 0.02370487, 0.82907),
    (60, 0.037253, 1),
    (100, 0.037253, 1),
)
_WELKER_FACTOR = 1.332518


def tabulated_curve(name: str) -> Curve:
    """The curve of Schwierz and others, or Welker's, which multiplies both of its parts."""
    factor = {"schwierz_2010": 1, "welker_2021": _WELKER_FACTOR}[name]
    gust, degree, affected = np.array(_SCHWIERZ).T
    points = np.union1d(gust, np.interp([1 / factor], affected[:-1], gust[:-1]))
    degree, affected = (factor * np.interp(points, gust, each) for each in (degree, affected))
    return product_curve(points, degree, affected.clip(max=1))
