"""The columns of the tables of a portfolio and its losses."""

from catfp.columns import column
from catfp.columns.column import (
    ALERT,
    BY_SEED,
    CONDITIONED,
    COUNT,
    FLAG,
    GUST,
    MONEY,
    NUMBER,
    OWN_GUSTS,
    PERIOD,
    POSITION,
    PROSE,
    RATE,
    SHARE,
    STORM,
    TEXT,
    ZONE,
    Column,
    Columns,
    Levels,
)
from catfp.columns.storms import EVENTS, YEARS
from catfp.data.distances import FAR_KM

_ERROR = "+0.0%;-0.0%;0.0%"
_FACTOR = "0.000"
_SCALE = "0.000E+00"
_IN_ZONE = Column("Insured value", MONEY, "Of the locations that the row stands for.")
_ANNUAL = Column("Annual loss", MONEY, "Rate times loss, over all events.")
_GROSS_ANNUAL = Column("Gross annual loss", MONEY, "The same after deductibles and limits.")
_CURVES = {"occurrence": "largest", "aggregate": "total"}
_TAIL_VALUES = {
    f"{curve}_tvar": Column(
        f"{curve.title()} TVaR",
        MONEY,
        f"The tail value at risk: the mean of the {words} ground-up loss in the worst years, which "
        "are one in each return period.",
    )
    for curve, words in _CURVES.items()
}
_TAIL_PARTS = {
    f"{curve}_tvar": Column(
        f"Part of the {curve} TVaR",
        MONEY,
        f"Its part of the year's {words} ground-up loss, in the worst years of the longest return "
        "period. The rows add up to the portfolio's tail value at risk.",
    )
    for curve, words in _CURVES.items()
}
_LOCATION = {
    "location_id": Column("Location", TEXT, "Its portfolio, account and location numbers."),
    "postcode": Column("Postcode", TEXT, "As catfp read it."),
}
_ACCOUNT = Column("Account", TEXT, "The policy or account, if the portfolio names one.")


def storms(levels: Levels) -> Columns:
    """The recorded storms, and what they cost."""
    return {
        **STORM,
        "date": EVENTS["date"],
        "rate": RATE,
        "conditioned": CONDITIONED,
        "has_footprint": Column(
            "Has footprint", FLAG, "If false, no weather model simulated it: it has only stations."
        ),
        "stations_used": Column("Stations used", COUNT, "Those that the storm's gusts rest on."),
        **column.interval(
            "outcome_", "May cost,", MONEY, "what the storm may really cost, with the curve's error"
        ),
        "simulated": Column("Uncorrected loss", MONEY, f"From {OWN_GUSTS}"),
        **column.statistics(
            levels, "Loss", "the ground-up loss, with the error of the gusts alone", MONEY
        ),
        "gross_mean": Column("Gross loss, mean", MONEY, "After deductibles and limits."),
        "net_mean": Column("Net loss, mean", MONEY, "After the layers too, at their full limits."),
        "far_share": Column(
            "Far from stations",
            SHARE,
            f"The part of the mean loss that lies over {FAR_KM:g} km from the storm's stations.",
        ),
        "share_of_tail": Column(
            "Share of the tail",
            SHARE,
            "Its part of the events that reach the loss of the longest return period.",
        ),
    }


def return_periods(new_storms: bool) -> Columns:
    """The portfolio's losses by return period."""
    covers = column.of_record(new_storms)
    with_curve = f"the level of the damage curves, {covers}"
    return {
        "return_period": PERIOD,
        "occurrence": Column("Occurrence loss", MONEY, "The largest loss of a year."),
        **column.interval("occurrence_outcome_", "Occurrence may cost,", MONEY, with_curve),
        **column.interval("occurrence_", "Occurrence,", MONEY, covers),
        "aggregate": Column("Aggregate loss", MONEY, "The total loss of a year."),
        **column.interval("aggregate_outcome_", "Aggregate may cost,", MONEY, with_curve),
        **column.interval("aggregate_", "Aggregate,", MONEY, covers),
        **column.tail_flags(new_storms),
        "incomplete": column.incomplete("Occurrence incomplete", "the occurrence loss"),
        "aggregate_incomplete": column.incomplete("Aggregate incomplete", "the aggregate loss"),
        "occurrence_sampling_error": Column("Occurrence sampling error", MONEY, BY_SEED),
        "aggregate_sampling_error": Column("Aggregate sampling error", MONEY, BY_SEED),
        **_TAIL_VALUES,
        **_after_terms("gross", "after deductibles and limits", with_curve),
        **_after_terms("net", "after those and the layers", with_curve),
    }


def _after_terms(kind: str, words: str, covers: str) -> Columns:
    columns = {}
    for curve, meaning in (("occurrence", "largest"), ("aggregate", "total")):
        name = f"{kind}_{curve}"
        title = f"{kind.title()} {curve}"
        columns[name] = Column(f"{title} loss", MONEY, f"The {meaning} loss of a year, {words}.")
        columns |= column.interval(f"{name}_outcome_", f"{title} may cost,", MONEY, covers)
        columns[f"{name}_tvar"] = Column(f"{title} TVaR", MONEY, "Its mean over the worst years.")
    return columns


def by_zone(levels: Levels) -> Columns:
    """Each storm's loss by zone."""
    return {
        **STORM,
        **ZONE,
        "insured_value": _IN_ZONE,
        "priced_value": Column("Priced value", MONEY, "The part that had a gust and a curve."),
        **column.statistics(levels, "Loss", "the storm's loss in the zone", MONEY),
    }


def on_layers(levels: Levels) -> Columns:
    """The losses that stand beside a zone's gusts, in shapefiles and GeoPackages."""
    of_zone = by_zone(levels)
    losses = {f"loss_{name}": of_zone[name] for name in ("mean", "sd", "p05", "p95")}
    return {"insured_value": _IN_ZONE, **losses, "annual_loss": _ANNUAL}


_OF_EVENT = ("id", "event_id", "realisation", "rate", "conditioned")
EVENT_LOSSES = {
    **{name: EVENTS[name] for name in _OF_EVENT},
    "loss": Column("Loss", MONEY, "The portfolio's ground-up loss in the event."),
    "gross_loss": Column("Gross loss", MONEY, "After deductibles and limits."),
    "ceded_loss": Column("Ceded loss", MONEY, "What the layers pay, if no annual limit is spent."),
    "net_loss": Column("Net loss", MONEY, "The gross loss less the ceded one."),
    **{name: EVENTS[name] for name in ("new_storm", "parent", "worse_than_record")},
}
ANNUAL_BY_ZONE = {
    **ZONE,
    "insured_value": _IN_ZONE,
    "annual_loss": _ANNUAL,
    "recorded_annual_loss": Column(
        "Recorded storms' annual loss", MONEY, "The same from the recorded storms."
    ),
    "selected_annual_loss": Column(
        "Selection's annual loss", MONEY, "The same from the selected events alone."
    ),
    "gross_annual_loss": _GROSS_ANNUAL,
    **_TAIL_PARTS,
}
ANNUAL_BY_ACCOUNT = {
    "account": _ACCOUNT,
    "insured_value": _IN_ZONE,
    "annual_loss": _ANNUAL,
    "locations": Column("Locations", COUNT, "Those of the account."),
    "gross_annual_loss": _GROSS_ANNUAL,
    **_TAIL_PARTS,
}
ANNUAL_BY_LOCATION = {
    **_LOCATION,
    "account": _ACCOUNT,
    "insured_value": _IN_ZONE,
    "annual_loss": _ANNUAL,
    "gross_annual_loss": _GROSS_ANNUAL,
    **_TAIL_PARTS,
    "on_hilltop": Column(
        "On a hilltop",
        ALERT,
        "True if it stands over 60 m above the ground around it. The terrain then raises its gusts "
        "a lot, and its loss rests on its exact position.",
    ),
}
BY_COVERAGE = {
    "coverage": Column("Coverage", TEXT, "Building, other, contents or business interruption."),
    "insured_value": Column("Insured value", MONEY, "Of that coverage."),
    "annual_loss": _ANNUAL,
    **_TAIL_PARTS,
}
PERIODS_BY_ZONE = {
    **ZONE,
    "return_period": PERIOD,
    **{
        curve: Column(
            f"{curve.title()} loss", MONEY, f"The zone's {words} ground-up loss of a year."
        )
        for curve, words in _CURVES.items()
    },
    **_TAIL_VALUES,
}
YEAR_LOSSES = {
    "year": YEARS["year"],
    "loss": Column("Loss", MONEY, "The year's total ground-up loss."),
    "gross_loss": EVENT_LOSSES["gross_loss"],
    "ceded_loss": Column("Ceded loss", MONEY, "What the layers pay, within their annual limits."),
    "net_loss": EVENT_LOSSES["net_loss"],
    "year_count": YEARS["year_count"],
}
LAYERS = {
    "name": Column("Layer", TEXT, "As it was given."),
    "annual_loss": Column("Annual loss", MONEY, "What the placed share pays in an average year."),
    **column.interval(
        "outcome_", "Annual loss,", MONEY, "the gusts, the record and the level of the curves"
    ),
    "sd": Column("Deviation", MONEY, "The standard deviation of a year's recoveries."),
    "attachment_chance": Column(
        "Chance of attachment", SHARE, "That an event of the year exceeds the retention.", "0.00%"
    ),
    "exhaustion_chance": Column(
        "Chance of exhaustion", SHARE, "That an event of the year takes the whole limit.", "0.00%"
    ),
    "annual_limit_chance": Column(
        "Chance of the annual limit", SHARE, "That the year uses all reinstatements up.", "0.00%"
    ),
    "retention": Column("Retention", MONEY, "The gross loss at which the layer starts."),
    "limit": Column("Limit", MONEY, "Its width."),
    "share": Column("Share", SHARE, "The part that is placed."),
    "reinstatements": Column("Reinstatements", COUNT, "It is empty if they are unlimited."),
}
SELECTION = {
    "measure": Column("Loss", TEXT, "The annual loss, or a year's largest or total loss."),
    "return_period": PERIOD,
    "whole": Column("Whole catalogue", MONEY, "From all events."),
    "selected": Column("Selection", MONEY, "From the selected events."),
    "error": Column("Error", SHARE, "Of the selection, against the whole.", _ERROR),
}
RECONCILIATION = {
    "status": Column("Status", TEXT, "Unmatched value has no loss in any table."),
    "reason": Column("Reason", TEXT, "How the value was matched, or why it was not."),
    "detail": Column("Detail", PROSE, "The way of matching, or the cause."),
    "locations": Column("Locations", COUNT, "Each location is counted in one row."),
    "insured_value": Column("Insured value", MONEY, "The rows add up to the value read."),
    "share": Column("Share", SHARE, "Of the whole insured value.", "0.00%"),
    "currency": Column("Currency", TEXT, "That of all amounts."),
}
UNMATCHED = {
    **STORM,
    **_LOCATION,
    "country": Column("Country", TEXT, "Its two letters."),
    **POSITION,
    "reason": Column("Reason", TEXT, "Why the value can have no loss."),
    "insured_value": Column("Insured value", MONEY, "The part that has no loss."),
    "cause": Column("Cause", PROSE, "Why the location has no zone, if that is the reason."),
}
CURVES = {
    "curve": Column("Curve", COUNT, "Its number from 1, which is its id in the engines."),
    "coverage": Column("Coverage", TEXT, "What the curve is for. Empty stands for any."),
    "occupancy": Column("Occupancy", TEXT, "Its OED code. Empty stands for any."),
    "construction": Column("Construction", TEXT, "Its OED code. Empty stands for any."),
    "threshold": Column("Threshold", GUST, "The gust at which a power law's damage starts."),
    "gust": Column("Gust", GUST, "The storm's highest at a location."),
    "damage_ratio": Column("Damage", SHARE, "Of the insured value.", "0.0000%"),
}
CALIBRATION = {
    **STORM,
    "zone_id": ZONE["zone_id"],
    "observed": Column("Observed loss", MONEY, "As it was given."),
    "modelled": Column("Modelled loss", MONEY, "The mean loss in this run."),
    "fitted": Column("Fitted loss", MONEY, "The same with the fitted damage scale."),
    "left_out_scale": Column("Left-out scale", NUMBER, "The scale from the other storms.", _FACTOR),
    "left_out_loss": Column("Left-out loss", MONEY, "What the other storms' scale predicts."),
    "left_out_error": Column("Left-out error", SHARE, "Of that, against the observed.", _ERROR),
}
COMPARED_CURVES = {
    "curve": Column("Curve", TEXT, "Yours, a built-in one, or a fitted power law."),
    "damage_scale": Column("Damage scale", NUMBER, "The factor that fits its level.", _FACTOR),
    "log_error": Column(
        "Log error",
        NUMBER,
        "The RMSE of log(predicted / observed), with each storm predicted from the others. 0.3 is "
        "a typical miss by a factor of 1.35.",
        "0.00",
    ),
    "left_out_error": Column(
        "Left-out error", SHARE, "The sum of those storms' errors, over the observed total."
    ),
    "zone_error": Column("Error by zone", SHARE, "The same sum over storms and zones."),
    "threshold": Column("Threshold", GUST, "Of the power law. Empty if each place has its own."),
    "exponent": Column("Exponent", NUMBER, "Of the power law.", "0.0"),
    "scale": Column("Scale", NUMBER, "Of the power law.", _SCALE),
}
