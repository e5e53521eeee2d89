"""The columns of an added account, of a review, and of a later storm."""

from catfp.columns.column import (
    COUNT,
    FLAG,
    GUST,
    MONEY,
    NUMBER,
    PERIOD,
    PROSE,
    RATE,
    SHARE,
    STORM,
    TEXT,
    ZONE,
    Column,
)

_KIND = Column("Kind", TEXT, "`ground_up`, `gross` or `net`.")
_LOSSES = {
    "annual_loss": Column("Annual loss", MONEY, "The average."),
    "occurrence": Column("Largest loss", MONEY, "A year's largest loss, at the return period."),
    "aggregate": Column("Total loss", MONEY, "A year's total loss, at the return period."),
}
ADDED = {
    "kind": _KIND,
    "measure": Column("Measure", TEXT, "`annual`, or a column of return_periods.csv."),
    "return_period": PERIOD,
    "book": Column("Book", MONEY, "Without the account."),
    "alone": Column("Account alone", MONEY, "By itself, and without layers."),
    "together": Column("Together", MONEY, "The book with the account."),
    "added": Column("Added", MONEY, "Together, less the book."),
}
SENSITIVITY = {
    "assumption": Column("Assumption", TEXT, "What is changed."),
    "setting": Column("Setting", TEXT, "What it is changed to."),
    "kind": _KIND,
    **_LOSSES,
    "return_period": PERIOD,
    **{
        f"{name}_change": Column(f"{column.title}, change", SHARE, "Over the price's own, less 1.")
        for name, column in _LOSSES.items()
    },
}
REGIONS = {
    "region": Column(
        "Region", TEXT, "The last rows have their sum, the whole, and the difference."
    ),
    **_LOSSES,
    "aggregate_tvar": Column("Tail value", MONEY, "The mean total of the years beyond that."),
    "return_period": PERIOD,
}
CORRELATION = {
    "region": Column("Region", TEXT, "One region."),
    "other_region": Column("Other region", TEXT, "Another."),
    "correlation": Column("Correlation", NUMBER, "Of their yearly ground-up totals.", "0.00"),
}
ASSUMPTIONS = {
    "assumption": Column("Assumption", TEXT, "What is assumed."),
    "key": Column("Key", TEXT, "The project key that sets it."),
    "value": Column("Value", PROSE, "As it was used."),
    "chosen": Column("Your choice", FLAG, "Whether you set it apart from the default."),
    "source": Column("Source", PROSE, "Where it comes from."),
}
LOCAL_PERIOD = {
    "return_period": Column("Return period", "years", "In `catfp event`, that of `mean` here."),
    "return_period_is": Column("Which is", TEXT, "`about`, `at least` or `at most`."),
}
SIMILAR = {
    "id": Column("Event", COUNT, "Its id in the model's event table and exports."),
    **STORM,
    "realisation": Column("Realisation", COUNT, "As in the model's event table."),
    "rate": RATE,
    "gust_rmse": Column("Distance", GUST, "The root mean square of its gusts less the storm's."),
    "gust_bias": Column("Bias", GUST, "The mean of that difference."),
    "loss": Column("Loss", MONEY, "Its ground-up loss."),
    "loss_ratio": Column("Loss ratio", NUMBER, "That over the storm's mean loss."),
}
_STORM_LOSS = {
    "insured_value": Column("Insured value", MONEY, "The sum insured."),
    "loss": Column("Loss", MONEY, "The storm's mean ground-up loss. The costliest is first."),
    "gross_loss": Column("Gross loss", MONEY, "After deductibles and limits."),
}
ZONES_HIT = {"zones": Column("Zones", TEXT, "The set's name."), **ZONE, **_STORM_LOSS}
ACCOUNTS_HIT = {
    "account": Column("Account", TEXT, "Or the location, without accounts."),
    **_STORM_LOSS,
}
LAYERS_HIT = {
    "name": Column("Layer", TEXT, "Its name."),
    "loss": Column("Loss", MONEY, "Its mean recovery, if this is the year's first storm."),
    "attachment_chance": Column("Reached", SHARE, "The chance, with the curve's error."),
    "exhaustion_chance": Column("Exhausted", SHARE, "The chance, with the curve's error."),
}
BESIDE = {
    **STORM,
    "loss": Column("Loss", MONEY, "That storm's mean ground-up loss on this portfolio."),
    "return_period": PERIOD,
    "occurrence": _LOSSES["occurrence"],
}
