"""The [catalogue] table."""

from dataclasses import dataclass, replace
from typing import Any

from catfp.catalogue.views import read_view
from catfp.support.options import Options
from catfp.support.settings import Settings, checked, declared_keys, setting

LEAST_DISPERSION = 1.01
NEW_STORMS_KEY = "[catalogue], key 'new_storms'"
# The keys that only some kinds of year take.
_ONLY_FOR = {"dispersion": ("clustered",), "simulated_years": ("poisson", "clustered")}


@dataclass(frozen=True)
class GeneratorSettings(Settings):
    """The keys of the [catalogue] table that make new storms."""

    new_storms: int | None = setting(
        None,
        "Make the catalogue so many new storms, which share the record's total rate.",
        low=1,
        high=2_000_000,
    )
    displacement_km: float | None = setting(
        None,
        "The deviation of a new storm's displacement along each axis. Unless set, 75 km.",
        low=0,
        high=1000,
    )
    highest_gust: float | None = setting(
        None,
        "The physical bound, in m/s: no new storm has a higher gust at any place. Unless set, 70.",
        low=20,
        high=115,
    )


@dataclass(frozen=True)
class CatalogueSettings(GeneratorSettings):
    """What the catalogue holds, how it is laid out in years, and which events are exported."""

    years: float | None = setting(
        None, "The length of the record. Storms without a rate occur once in it.", low=0.01
    )
    return_periods: tuple[float, ...] = setting(
        (2.0, 5.0, 10.0, 25.0, 50.0, 100.0, 200.0), "In years.", low=0.01, high=1e6
    )
    occurrence: str = setting(
        "poisson",
        "How storms fall into years: independently, in stormy and calm years, or by their dates.",
        choices=("poisson", "clustered", "historical"),
    )
    dispersion: float = setting(
        1.5,
        "For clustered years: the variance of a year's count of damaging storms over its mean. "
        "Unless set, it is estimated from the storms' dates, or is 1.5 if they are too few.",
        low=LEAST_DISPERSION,
        high=100,
    )
    simulated_years: int | None = setting(
        None,
        "The years to simulate. Unless set, about 100,000 to a million: enough for every "
        "event to occur as often as its rate demands.",
        low=1,
        high=5_000_000,
    )
    select: int | None = setting(
        None, "Keep only so many weighted realisations of each storm in the event table.", low=1
    )
    thin: int | None = setting(
        None,
        "Keep only so many weighted events of the whole catalogue, chosen for its tail.",
        low=10,
    )
    severity: str | None = setting(
        None,
        'The zones that the damage index is summed over, or "grid". Unless set, the first '
        "polygons, or else the first points.",
    )

    loss_zones: str | None = setting(None, "The zones to give losses by return period for.")
    view: tuple[str, ...] | None = setting(
        None,
        'Take the rates from a span of a record\'s years, as in "2001-2020". Several may have '
        'weights, as in ["1981-2000=0.3", "2001-2020=0.7"].',
        accepts="str or list of str",
        read=read_view,
    )

    def __post_init__(self) -> None:
        object.__setattr__(self, "return_periods", tuple(sorted(set(self.return_periods))))

    def check(self, options: Options) -> None:
        for key, kinds in _ONLY_FOR.items():
            if key in options and self.occurrence not in kinds:
                cause = f"it has no meaning for {self.occurrence} years"
                raise options.error(key, cause, "Remove it.")
        for key in ("displacement_km", "highest_gust"):
            if key in options and self.new_storms is None:
                raise options.error(key, "it has no meaning without 'new_storms'", "Remove it.")
        if self.new_storms and self.occurrence == "historical":
            cause = "new storms have no years of their own to replay"
            raise options.error("occurrence", cause, 'Choose "poisson" or "clustered".')
        if self.select and self.thin:
            raise options.error("thin", "'select' is given too", "Give one of them.")
        if not self.return_periods:
            cause = "the list is empty"
            raise options.error("return_periods", cause, "Give one or more, in years.")

    def changed(self, keys: Options) -> "CatalogueSettings":
        """With these keys in the place of their own. Other years drop what they cannot take."""
        occurrence = keys.text("occurrence", self.occurrence)
        given = {}
        for declared in declared_keys(CatalogueSettings):
            if declared.name in keys:
                given[declared.name] = checked(declared, keys)
            elif occurrence not in _ONLY_FOR.get(declared.name, [occurrence]):
                given[declared.name] = declared.default
        keys.allow(self.names())
        settings = replace(self, **given)
        settings.check(keys)
        return settings

    def as_table(self) -> dict[str, Any]:
        """The table that `read` turns back into these settings."""
        unfit = [key for key, kinds in _ONLY_FOR.items() if self.occurrence not in kinds]
        return {k: value for k, value in vars(self).items() if value is not None and k not in unfit}
