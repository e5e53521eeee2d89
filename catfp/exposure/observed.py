"""The losses that storms really caused."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from catfp.support.errors import InputError
from catfp.support.options import Options


@dataclass(frozen=True)
class ObservedLosses:
    """What some storms really cost the portfolio, by event id. `place` is where that was stated.

    `by_zone` has the same by event id and zone id, if the losses were given so. `as_dates` has
    the ids that the names would stand for as dates, in each order of the day and the month.
    """

    by_storm: Mapping[str, float]
    place: str
    currency: str = ""
    by_zone: Mapping[tuple[str, str], float] = field(default_factory=dict)
    as_dates: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    def times(self, factor: float) -> "ObservedLosses":
        """With every loss multiplied."""
        return replace(
            self,
            by_storm={key: factor * loss for key, loss in self.by_storm.items()},
            by_zone={key: factor * loss for key, loss in self.by_zone.items()},
        )

    @classmethod
    def of_zones(
        cls, by_zone: Mapping[tuple[str, str], float], place: str, currency: str = ""
    ) -> "ObservedLosses":
        """With each storm's sum."""
        by_storm: dict[str, float] = {}
        for (storm, _), loss in by_zone.items():
            by_storm[storm] = by_storm.get(storm, 0.0) + loss
        return cls(by_storm, place, currency, by_zone)

    @classmethod
    def of(cls, losses: Any, place: str) -> "ObservedLosses":
        """From a dict or a Series, checked. Its keys are event ids, or pairs with zone ids."""
        if not isinstance(losses, Mapping | pd.Series):
            remedy = "Give a dict or a Series. A table goes to read_exposure as observed_losses."
            raise InputError(place, "the losses are not given by event id", remedy)
        checked: dict[tuple[str, ...], float] = {}
        for key, loss in losses.items():
            parts = tuple(map(str, key)) if isinstance(key, tuple) else (str(key),)
            name = " in ".join(parts)
            if parts in checked:
                raise InputError(place, f"{name!r} is there twice", "Give each one's total.")
            given = Options({name: loss}, place)
            given.require(name)
            checked[parts] = given.number(name, 0.0, low=0)
        lengths = set(map(len, checked))
        if lengths == {2}:
            return cls.of_zones({(key[0], key[1]): loss for key, loss in checked.items()}, place)
        if lengths - {1}:
            remedy = "Give all losses by event id, or all by event id and zone id."
            raise InputError(place, "the keys are of different kinds", remedy)
        return cls({key[0]: loss for key, loss in checked.items()}, place)
