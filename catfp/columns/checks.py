"""The columns of the tables under validation/."""

from catfp.columns.column import (
    COUNT,
    FLAG,
    GUST,
    KM,
    NUMBER,
    OWN_GUSTS,
    POSITION,
    PROSE,
    SHARE,
    STORM,
    TEXT,
    Column,
)

_STATION = {**STORM, "station_id": Column("Station", TEXT, "The station's id.")}
_SIMULATED = Column("Uncorrected gust", GUST, f"From {OWN_GUSTS}")
_STATUS = Column("Status", TEXT, "Whether the station was used, or why not.")
_CRPS = Column("CRPS", GUST, "The continuous ranked probability score. Lower is better.")
_ERRORS = {
    "stations": Column("Measurements", COUNT, "Those that were predicted."),
    "rmse": Column("RMSE", GUST, "The root mean square error."),
    "bias": Column("Bias", GUST, "The mean of predicted minus measured."),
    "cover_95": Column("In the 95% interval", SHARE, "Of the measurements."),
}
_QUANTILES = {"p02_5": 2.5, "p25": 25, "p75": 75, "p97_5": 97.5}

VERDICTS = {
    **STORM,
    "verdict": Column(
        "Verdict", TEXT, "Sound, care or doubtful. It speaks only for where the stations are."
    ),
    "reason": Column("Reason", PROSE, "What the verdict rests on."),
}
PREDICTIONS = {
    **_STATION,
    "measured": Column("Measured", GUST, "The station's gust."),
    "simulated": _SIMULATED,
    "mean": Column("Predicted", GUST, "The mean of the prediction, made without the measurement."),
    "sd": Column("Deviation", GUST, "Its standard deviation."),
    **{
        name: Column(f"{level:g}%", GUST, f"Its {level:g}% quantile.")
        for name, level in _QUANTILES.items()
    },
    "crps": _CRPS,
    "station_km": Column("Nearest station", KM, "To one that the prediction saw."),
    "status": _STATUS,
}
SCORES = {
    **STORM,
    "scheme": Column("Scheme", TEXT, "What was withheld."),
    "method": Column("Method", TEXT, "The model, the footprint, or a straight line."),
    "subset": Column(
        "Subset",
        TEXT,
        '"all" is the stations with a simulated gust over 15 m/s, or without a footprint. "calm" '
        'is the others. "over_25" is those simulated above 25 m/s. Without a footprint, it is '
        "those predicted above that.",
    ),
    **_ERRORS,
    "crps": _CRPS,
    "cover_50": Column("In the 50% interval", SHARE, "Of the measurements."),
}
BY_DISTANCE = {
    "from_km": Column("From", KM, "The least distance to a station that the prediction saw."),
    "to_km": Column("To", KM, "The greatest. It is empty in the last band."),
    **_ERRORS,
    "stated": Column("Stated error", GUST, "The root mean square of the predictions' sd."),
}
BACK_TEST = {
    "scheme": Column("Scheme", TEXT, "Whether the fit had the station (known_site) or not."),
    "return_period": Column("Return period", "years", "That of the stated gusts."),
    "really_once_in": Column(
        "Really once in", "years", "The stations' years over their exceedances. Empty without any."
    ),
    "really_p05": Column("5%", "years", "Its lower bound, from resampling the stations."),
    "really_p95": Column("95%", "years", "Its upper bound."),
    "exceedances": Column("Exceedances", COUNT, "Gusts within two days count once."),
    "expected": Column("Expected", COUNT, "As many as the return period promises."),
    "outside_record": Column("Outside the record", SHARE, "Of the exceedances."),
    "gust": Column("Stated gust", GUST, "Its mean over the stations."),
    "error": Column("Error", GUST, "Stated minus the gust that would have come true."),
    "stations": Column("Stations", COUNT, "The long series that are not on summits."),
    "passed": Column(
        "Passed", FLAG, "False if it is off by over a quarter, and the interval shows that."
    ),
}
STATIONS = {
    **_STATION,
    **POSITION,
    "gust": Column("Gust", GUST, "The station's peak in the storm."),
    "elevation": Column("Elevation", "m", "As the station's file states it."),
    "measurement_sd": Column("Measurement error", GUST, "Its deviation, if the file states one."),
    "simulated": _SIMULATED,
    "status": _STATUS,
    "effect": Column("Effect", GUST, "How much higher it reads in the other storms."),
}
CHECKS = {
    **STORM,
    "check": Column("Check", TEXT, "One of the paper's."),
    "statistic": Column("Statistic", NUMBER, "What the check measures."),
    "p_value": Column("p-value", NUMBER, "The chance of so odd a value, if the model holds."),
    "passed": Column("Passed", FLAG, "Whether that chance is 1% or more."),
}
SEMIVARIOGRAMS = {
    **STORM,
    "direction": Column("Direction", TEXT, "One of the kernel's three axes."),
    "lag": Column("Separation", NUMBER, "Along it, in degrees or in m/s."),
    "pairs": Column("Pairs", COUNT, "Of stations at about that separation."),
    "empirical": Column("Semivariance", NUMBER, "Half the mean squared difference of residuals."),
    "model": Column("Expected", NUMBER, "The same as the model expects it."),
    "low": Column("Low", NUMBER, "The lower 95% bound."),
    "high": Column("High", NUMBER, "The upper 95% bound."),
}
WITHHELD = {
    **_STATION,
    "standardised": Column("Standardised", NUMBER, "The error, over its scale."),
    "degrees_of_freedom": Column("Degrees of freedom", NUMBER, "Of its Student's t."),
    "pivot": Column("Pivot", COUNT, "Its place in the pivoted Cholesky order."),
    "pivoted": Column("Pivoted", NUMBER, "The error, given those before it in that order."),
}
