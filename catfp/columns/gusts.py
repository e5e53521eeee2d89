"""The columns of the tables of gusts."""

from catfp.columns import column
from catfp.columns.column import (
    BY_SEED,
    CONDITIONED,
    COUNT,
    GUST,
    KM,
    MONEY,
    OF_GUSTS,
    OWN_GUSTS,
    PERIOD,
    RATE,
    REALISATION,
    SHARE,
    STORM,
    ZONE,
    Column,
    Columns,
    Levels,
)


def _chances(levels: Levels) -> Columns:
    return {
        f"prob_over_{label}": Column(
            f"Chance over {gust:g} m/s", SHARE, f"The chance of a gust over {gust:g} m/s."
        )
        for label, gust in levels.gusts_over.items()
    }


def _areas(levels: Levels, words: str) -> Columns:
    return {
        f"share_over_{label}": Column(
            f"Area over {gust:g} m/s", SHARE, f"{words} of the area with gusts over {gust:g} m/s."
        )
        for label, gust in levels.gusts_over.items()
    }


def _spread(over: str) -> Columns:
    return {
        "site_mean": Column("Site mean", GUST, f"The gust's mean {over}."),
        "site_sd": Column(
            "Site sd", GUST, f"The gust's deviation {over}. A loss needs it beside the mean."
        ),
    }


def hazard(levels: Levels) -> Columns:
    """Each storm's gust in each zone."""
    return {
        **STORM,
        **ZONE,
        "simulated": Column("Uncorrected gust", GUST, f"From {OWN_GUSTS}"),
        **column.statistics(levels, "Gust", "the gust, averaged over a zone or cell", GUST),
        **_chances(levels),
        **column.statistics(levels, "Highest gust", "the zone's highest cell", GUST, "max_"),
        **_areas(levels, "The expected share"),
        "coverage": Column(
            "Coverage",
            SHARE,
            "The share of the zone on the footprint, or without one within reach of a station. "
            "The other values describe that share.",
        ),
        "extrapolated": Column(
            "Extrapolated",
            SHARE,
            "The share of the area beyond the stations' gusts or covariates, or off the terrain.",
        ),
        "conditioned": CONDITIONED,
        "regional_sd": Column(
            "Regional sd",
            GUST,
            "The gust's deviation without that from site to site. It does not depend on the size "
            "of the cells.",
        ),
        "station_km": Column(
            "Nearest station", KM, "The distance to one that was used, averaged over the zone."
        ),
        "informed": Column(
            "Informed",
            SHARE,
            "The share of the regional error's variance that the stations remove. It is near 1 "
            "among many stations, and 0 far from all.",
        ),
        **_spread("over the zone's built sites and the realisations"),
    }


def layers(levels: Levels) -> Columns:
    """What a map or a zone can show."""
    difference = Column("Difference", GUST, "The mean minus the uncorrected gust.")
    return hazard(levels) | {"difference": difference}


def cf_attributes(layer: Column) -> dict[str, str]:
    """Its description and unit, as netCDF files and xarray give them."""
    return {"long_name": layer.meaning, "units": cf_unit(layer)}


def cf_unit(layer: Column) -> str:
    """The unit as the CF conventions spell it. It is empty for text and flags."""
    return {GUST: "m s-1", SHARE: "1"}.get(layer.unit, layer.shown_unit(""))


def realisations(levels: Levels) -> Columns:
    """Each realisation's gust in each zone."""
    return {
        **STORM,
        "realisation": REALISATION,
        **ZONE,
        "gust": Column("Gust", GUST, "The mean over the zone's area."),
        "max_gust": Column("Highest gust", GUST, "That of the zone's highest cell."),
        **_areas(levels, "The share"),
        "conditioned": CONDITIONED,
        **_spread("over the zone's built sites"),
    }


def weighted(levels: Levels) -> Columns:
    """Each storm's gust in each zone, weighted by insured value."""
    return {
        **STORM,
        **ZONE,
        "insured_value": Column("Insured value", MONEY, "Of the zone's locations with a gust."),
        "simulated": Column("Uncorrected gust", GUST, f"From {OWN_GUSTS}"),
        **column.statistics(levels, "Gust", "the gust, weighted by insured value", GUST),
        **_chances(levels),
        "conditioned": CONDITIONED,
    }


_STORM_COUNTS = {
    "storms_missing": Column("Storms missing", COUNT, "Those that have no gust in the zone."),
    "storms_unconditioned": Column("Storms without stations", COUNT, "Their number in the record."),
}


def return_periods(new_storms: bool) -> Columns:
    """A zone's gusts by return period."""
    return {
        **ZONE,
        "return_period": PERIOD,
        "site_gust": Column(
            "Site gust",
            GUST,
            "A typical built site of the zone exceeds it at a rate of 1 / return period. Use it to "
            "compare zones. For points, it equals gust.",
        ),
        **column.interval("site_record_", "Site, full,", GUST, column.of_record(new_storms)),
        **column.interval("site_", "Site, gusts only,", GUST, OF_GUSTS),
        "site_sampling_error": Column("Site sampling error", GUST, BY_SEED),
        "gust": Column(
            "Area's gust",
            GUST,
            "The zone's mean gust exceeds it at a rate of 1 / return period. It is lower for a "
            "larger polygon.",
        ),
        **column.interval("record_", "Full interval,", GUST, column.of_record(new_storms)),
        **column.interval("", "Gusts only,", GUST, OF_GUSTS),
        **column.tail_flags(new_storms),
        "incomplete": column.incomplete("Incomplete", "the gust"),
        "sampling_error": Column("Sampling error", GUST, BY_SEED),
        **_STORM_COUNTS,
    }


def exceedance_rates(new_storms: bool) -> Columns:
    """How often a zone exceeds a gust."""
    return {
        **ZONE,
        "gust": Column("Gust", GUST, "One of the run's levels."),
        "site_rate": Column("Site rate", RATE.unit, "How often a typical built site exceeds it."),
        "rate": RATE,
        **column.interval("record_", "Full interval,", RATE.unit, column.of_record(new_storms)),
        **column.interval("", "Gusts only,", RATE.unit, OF_GUSTS),
        **_STORM_COUNTS,
    }
