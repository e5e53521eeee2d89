"""The workbook's tables of results, each with the sentences that say what it describes."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import pandas as pd

from catfp.columns import checks, gusts, losses, review, storms
from catfp.columns.column import OF_GUSTS, Columns, of_record
from catfp.exporters.workbook.book import Table
from catfp.exporters.workbook.results import MOST_ROWS_BY_ZONE, Results
from catfp.exporters.workbook.styles import MONEY, in_sheet
from catfp.store import loss_files, zone_files
from catfp.zones.zones import Zones

# Unless every table is wanted whole, so many accounts and events are shown.
_COSTLIEST = 1000
_OF_REVIEW = {
    loss_files.ADDED: ("Added", "What the account adds", "The other sheets describe the account."),
    "review/sensitivity.csv": ("Sensitivity", "Sensitivity", "Each row changes one assumption."),
    "review/regions.csv": ("Diversification", "Diversification", "The losses are ground-up."),
    "review/correlation.csv": ("Correlation", "Correlation of regions", "At 1, they lose as one."),
    "review/assumptions.csv": ("Assumptions", "Assumptions", "All that the price rests on."),
}


def tables(results: Results) -> Iterator[Table]:
    """All that the run has, in the order of the sheets: the portfolio's answers come first."""
    yield from _return_losses(results)
    yield from _review(results)
    yield from _portfolio(results)
    yield _storms(results)
    yield from _record(results)
    for zones in results.zone_sets:
        if zones.name in results.job.zone_sets:
            yield from _hazard(results, zones)
    yield from _return_gusts(results)
    for zones in results.zone_sets:
        yield from _losses(results, zones)
    yield from _checks(results)


def _costliest(
    results: Results, rows: pd.DataFrame, by: str, file: str
) -> tuple[pd.DataFrame, str]:
    """The rows to show, and what to say of the others."""
    rows = rows.sort_values(by, ascending=False, kind="stable")
    if results.by_storm or len(rows) <= _COSTLIEST:
        return rows, "The costliest is first."
    return rows[
        :_COSTLIEST
    ], f"These are the {_COSTLIEST:,} costliest of {len(rows):,}; {file} has all."


def _review(results: Results) -> Iterator[Table]:
    for file, (kind, title, about) in _OF_REVIEW.items():
        if (rows := results.table(file)) is not None:
            yield _table(results, kind, title, about, results.columns(file), rows)


def _portfolio(results: Results) -> Iterator[Table]:
    source = of_catalogue(results)
    if results.layers is not None:
        about = (
            f"{source} Each layer acts on an event's gross loss. Amounts are the placed share's."
        )
        yield _table(results, "Layers", "Reinsurance layers", about, losses.LAYERS, results.layers)
    if results.accounts is not None:
        file = "losses/annual_by_account.csv"
        shown, words = _costliest(results, results.accounts, "annual_loss", file)
        known = results.columns(file)
        yield _table(results, "Accounts", "Loss by account", f"{source} {words}", known, shown)
    file = "losses/event_losses.csv"
    if (rows := results.table(file)) is not None:
        shown, words = _costliest(results, rows, "loss", file)
        known = results.columns(file)
        yield _table(results, "Events", "The event loss table", f"{source} {words}", known, shown)
    file = "losses/by_coverage.csv"
    if (rows := results.table(file)) is not None and len(rows) > 1:
        about = f"{source} Losses are ground-up."
        yield _table(results, "Coverages", "Loss by coverage", about, results.columns(file), rows)


def _has_room_by_storm(results: Results, zones: Zones, title: str, file: str) -> bool:
    rows = len(results.with_tables) * len(zones)
    return results.by_storm is not False and results.has_room(rows, f"{title}: {zones.name}", file)


def of_catalogue(results: Results) -> str:
    """Which storms the annual losses and the return periods describe."""
    catalogue = results.job.catalogue
    if catalogue.is_new:
        return f"From {catalogue.description}, not from the recorded ones."
    return f"From {catalogue.description}."


def of_selection(results: Results) -> str:
    """What follows `of_catalogue` where the losses rest on selected events."""
    return " Only the selected events count." if loss_files.SELECTION in results.files else ""


def _of_recorded(results: Results) -> str:
    if results.job.catalogue.is_new:
        return "These are the recorded storms, not the new ones. "
    return ""


def _of_stored(results: Results) -> str:
    """Which storms a table by storm and zone holds."""
    stored = len(results.with_tables)
    count = len(results.job.events)
    if stored == count:
        return _of_recorded(results)
    return f"Of {count:,} recorded storms, these are the {stored:,} that the run keeps by zone. "


def _flags(results: Results) -> str:
    incomplete = "An incomplete value is too low, since the record lacks weaker storms. "
    if results.job.catalogue.is_new:
        return incomplete + (
            '"Beyond record" marks return periods longer than the record, and "Fitted tail" '
            "values that rest on the assumed distribution of storms worse than any on record."
        )
    return incomplete + (
        'Do not price with rows marked "Beyond record": the record has no worse storm to show, '
        "so their values and upper bounds may be far too low."
    )


def _table(
    results: Results,
    kind: str,
    title: str,
    about: str,
    known: Columns,
    rows: pd.DataFrame | Iterator[pd.DataFrame],
    zones: Zones | None = None,
) -> Table:
    """With those of the `known` columns that the rows have. Zones may have no names."""
    parts = iter([rows]) if isinstance(rows, pd.DataFrame) else rows
    first = next(parts)
    present = {
        name: in_sheet(column, results.currency) for name, column in known.items() if name in first
    }
    if zones is None:
        return Table(kind, title, about, present, chain([first], parts))
    if not zones.table["zone_name"].fillna("").astype(bool).any():
        del present["zone_name"]
    return Table(kind, f"{title}: {zones.name}", about, present, chain([first], parts), zones.name)


def _storms(results: Results) -> Table:
    rows = results.storms
    about = _of_recorded(results)
    if results.has_stations:
        about += "Only a storm with stations has a verdict."
    else:
        about += results.unchecked
    if not rows["has_footprint"].any():
        rows = rows.drop(columns="simulated", errors="ignore")
    if "mean" in rows:
        about += (
            ' Losses are ground-up. "May cost" is a 90% interval for the real loss, with the error '
            "of the damage curves. The loss's own quantiles hold the error of the gusts alone."
        )
    known = losses.storms(results.job.statistics) | checks.VERDICTS
    return _table(results, "Storms", "The recorded storms", about, known, rows)


def _record(results: Results) -> Iterator[Table]:
    if (found := results.job.events.record) is None:
        return
    about = (
        f"The most severe storms from {found.start} to {found.end}, with the worst first. Weaker "
        "ones are in no result."
    )
    rows = found.storms.assign(date=pd.to_datetime(found.storms["date"]).dt.date)
    yield _table(results, "Record", "The storms found in the archive", about, storms.RECORD, rows)
    rows = found.by_period(found.severities, "annual_severity")
    if (by_period := results.table("losses/by_period.csv")) is not None:
        rows["annual_loss"] = by_period["annual_loss"]
    about = "From the recorded storms. The more these differ, the more the choice of years matters."
    known = storms.PERIODS
    yield _table(results, "Periods", "The record by period", about, known, rows)


def _hazard(results: Results, zones: Zones) -> Iterator[Table]:
    file = zone_files.zone_file(zones.name, "hazard.csv")
    if not _has_room_by_storm(results, zones, "Gusts by storm and zone", file):
        return
    about = (
        f"{_of_stored(results)}From 5% to 95% is a 90% interval for what is unknown of the "
        "storm's gust. A zone off a storm's footprint, or far from all stations of a storm without "
        "one, has empty cells: its gust is unknown."
    )
    known = gusts.hazard(results.job.statistics) | review.LOCAL_PERIOD
    yield _table(
        results, "Hazard", "Gusts by storm and zone", about, known, results.hazard(zones), zones
    )


def _return_losses(results: Results) -> Iterator[Table]:
    source = of_catalogue(results)
    flags = _flags(results)
    new = results.job.catalogue.is_new
    if (rows := results.table(loss_files.RETURN_PERIODS)) is not None:
        kept = of_selection(results)
        about = (
            f"{source}{kept} Occurrence is a year's largest ground-up loss, and aggregate its "
            f'total. The 90% intervals cover {of_record(new)}. "May cost" adds the level of the '
            f"damage curves; price with it. {flags}"
        )
        known = losses.return_periods(new)
        yield _table(results, "Return losses", "Losses by return period", about, known, rows)


def _return_gusts(results: Results) -> Iterator[Table]:
    source = of_catalogue(results)
    flags = _flags(results)
    new = results.job.catalogue.is_new
    periods = len(results.job.catalogue_settings.return_periods)
    about = (
        f"{source} The full 90% interval covers {of_record(new)}; price with it. The "
        f"other covers the gusts only. {flags} A cell is empty where too few storms reach the zone."
    )
    for zones in results.zone_sets:
        file = zone_files.zone_file(zones.name, "return_periods.csv")
        title = f"Gusts by return period: {zones.name}"
        if file not in results.files or not results.has_room(periods * len(zones), title, file):
            continue
        if (rows := zone_files.read_return_periods(results.files, zones)) is not None:
            known = gusts.return_periods(new)
            if zones.are_points:  # Their site's columns only repeat the others.
                known = {name: known[name] for name in known if not name.startswith("site_")}
            yield _table(
                results, "Return gusts", "Gusts by return period", about, known, rows, zones
            )


def _losses(results: Results, zones: Zones) -> Iterator[Table]:
    empty = "A zone's loss is empty if none of its value could be priced."
    if (rows := results.annual_losses(zones)) is not None:
        about = f"{of_catalogue(results)} Losses are ground-up. {empty}"
        if "recorded_annual_loss" in rows:
            about += " The recorded storms' annual loss stands beside it for comparison."
        if results.by_storm is None and len(rows) > MOST_ROWS_BY_ZONE:
            rows, words = _costliest(
                results, rows, "annual_loss", loss_files.annual_file(zones.name)
            )
            about += f" {words}"
        known = losses.ANNUAL_BY_ZONE
        yield _table(results, "Annual loss", "Annual loss by zone", about, known, rows, zones)
    file = loss_files.by_zone_file(zones.name)
    if file in results.files and _has_room_by_storm(results, zones, "Loss by storm and zone", file):
        about = (
            f"{_of_stored(results)}Losses are ground-up. From 5% to 95% is a 90% interval "
            f"for {OF_GUSTS}, and not for the damage curves. Means add up over zones, and "
            f"quantiles do not. {empty}"
        )
        known = losses.by_zone(results.job.statistics)
        parts = results.zone_losses(zones)
        yield _table(results, "Loss", "Loss by storm and zone", about, known, parts, zones)


def _checks(results: Results) -> Iterator[Table]:
    if results.back_test:
        tested = results.validation.return_periods
        title = "The back-test of the return periods"
        yield _table(results, "Back-test", title, results.back_test, checks.BACK_TEST, tested)
    if (rows := results.table(loss_files.RECONCILIATION)) is not None:
        about = "The rows add up to the portfolio as it was read. Unmatched value has no loss."
        known = {k: v for k, v in losses.RECONCILIATION.items() if k != "currency"}
        yield _table(
            results, "Reconciliation", "How the insured value was matched", about, known, rows
        )
    if (rows := results.table(loss_files.CALIBRATED_STORMS)) is not None:
        about = (
            f"{_of_recorded(results)}The fitted damage scale is in the summary, and the other "
            "sheets do not apply it. The left-out columns predict each storm from the others."
        )
        known = losses.CALIBRATION
        yield _table(results, "Calibration", "Modelled and observed losses", about, known, rows)
    if (rows := results.table(loss_files.COMPARED_CURVES)) is not None:
        about = f"The best curve is first. {results.calibration['steepness']}"
        known = losses.COMPARED_CURVES
        yield _table(results, "Curves compared", "Curves against the losses", about, known, rows)
    if (rows := results.table(loss_files.SELECTION)) is not None:
        about = (
            f"{of_catalogue(results)} Both columns are computed without simulated years, so they "
            "differ a little from the losses by return period."
        )
        known = losses.SELECTION
        yield _table(results, "Selection", "The error of the selected events", about, known, rows)
    if (rows := results.table("catalogue/selection.csv")) is not None:
        events = "new storms" if results.job.catalogue.is_new else "realisations"
        about = f"How the selected {events} of each recorded storm differ from all of them."
        known = dict(storms.SELECTION)
        if rows["measure"].iloc[0] != "loss":
            known["mean"] = replace(known["mean"], unit="severity index", digits=MONEY)
        yield _table(
            results, "Selection by storm", "The selection's error by storm", about, known, rows
        )
