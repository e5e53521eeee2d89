"""The first sheet: the run's answer, how far to trust it, and where the rest is."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from catfp.columns.column import OF_GUSTS, of_record
from catfp.data import record
from catfp.data.distances import FAR_KM
from catfp.exporters.workbook.book import PROSE, Column, Heading, Styled, Table
from catfp.exporters.workbook.results import Results
from catfp.exporters.workbook.sheets import of_catalogue, of_selection
from catfp.exporters.workbook.styles import (
    COUNT,
    FACTOR,
    GUST,
    MONEY,
    SEVERITY,
    SHARE,
)
from catfp.exposure.reconciliation import MATCHED
from catfp.store import loss_files
from catfp.validation.verdicts import CARE, DOUBTFUL, SOUND
from catfp.version import __version__

SUMMARY = "Summary"
_COSTLIEST = 5
_WARNINGS = 3
_INTERVAL = "end of the figure's 90% interval. The remark says what that covers."
COLUMNS = {
    "figure": Column("Figure", PROSE, "What the row shows, and its unit.", width=44),
    "value": Column("Value", MONEY, "The estimate.", width=19),
    "p05": Column("5%", MONEY, f"The lower {_INTERVAL}", width=17),
    "p95": Column("95%", MONEY, f"The upper {_INTERVAL}", width=17),
    "remark": Column("Remark", PROSE, "How to read the figure.", width=68),
}

Row = tuple[Any, ...]
Contents = Sequence[tuple[str, str]]


def summary(results: Results, contents: Contents, warnings: Sequence[str]) -> Table:
    """`contents` are the names and titles of the other sheets."""
    storms = results.storms
    sections = {
        "Annual loss": _annual(results),
        "Losses by return period": _return_losses(results),
        "Gross and net": _after_terms(results),
        "The costliest recorded storms": _costliest(results, storms),
        "The highest gusts of the recorded storms": _highest_gusts(results),
        "Portfolio": _portfolio(results),
        "Storms": _storms(results, storms),
        "The record": _record(results),
        "How far to trust it": _trust(results, storms, warnings),
        "Sheets": (_row(name, remark=title) for name, title in contents),
        "Not in this workbook": _absent(results),
    }
    rows: list[Row] = []
    for heading, section in sections.items():
        if found := list(section):
            rows += [_row(Heading(heading)), *found]
    about = f"Written by catfp {__version__}. An empty cell is unknown or does not apply, never 0."
    if results.losses:
        about += (
            f" Losses are ground-up unless named, from the damage curve {results.losses['curve']}."
        )
    if not results.has_stations:
        about += f" {results.unchecked}"
    if results.job.catalogue.is_new:
        about += (
            " Annual losses and return periods describe the new storms. Hazard tables and losses "
            "by storm describe the recorded ones."
        )
    title = "Windstorm results"
    if (factor := results.job.draws.gust_factor) != 1:
        title += f": a stress test, with all gusts times {factor:g}"
    if results.view:
        title += f", in the view {results.view}"
    frame = pd.DataFrame(rows, columns=list(COLUMNS), dtype=object)
    return Table(SUMMARY, title, about, COLUMNS, [frame], filters=False)


def _row(figure: Any, *values: Any, style: str = MONEY, remark: str = "") -> Row:
    """`values` are the estimate, and perhaps the ends of its interval."""
    padded = (*values, None, None, None)[:3]
    return figure, *(Styled(None if v is None else float(v), style) for v in padded), remark


def _annual(results: Results) -> Iterator[Row]:
    figures = results.losses
    name = "average_annual_loss"
    if (annual := figures.get(name)) is None:
        return
    unit = results.currency
    new = results.job.catalogue.is_new
    source = of_catalogue(results) + of_selection(results)
    if figures["share_below_threshold"] is not None:
        source += " It leaves out the storms that are too weak for the record."
    has_years = figures[f"{name}_record_p05"] is not None
    covers = of_record(new) if has_years else f"{OF_GUSTS}, and not the shortness of the record"
    outcome = figures[f"{name}_outcome_p05"], figures[f"{name}_outcome_p95"]
    remark = f"{source} The interval covers the level of the curves, {covers}. Price with this one."
    yield _row(f"Average annual loss ({unit})", annual, *outcome, remark=remark)
    if has_years:
        wide = figures[f"{name}_record_p05"], figures[f"{name}_record_p95"]
        remark = "This interval takes the damage curves as right."
        yield _row(f"The same, gusts and record ({unit})", annual, *wide, remark=remark)
    narrow = figures[f"{name}_p05"], figures[f"{name}_p95"]
    remark = f"This interval covers only {OF_GUSTS}."
    yield _row(f"The same, gusts only ({unit})", annual, *narrow, remark=remark)
    if new:
        yield _row(f"From the recorded storms ({unit})", figures[f"recorded_{name}"])
        yield _row("Share from storms worse than the record", figures["tail_share"], style=SHARE)
    if (below := figures["share_below_threshold"]) is not None:
        remark = "About so much of the whole annual loss is left out of the figures above."
        yield _row("Share from storms too weak for the record", below, style="0%", remark=remark)
        yield _row(f"Average annual loss with those storms ({unit})", figures[f"whole_{name}"])
    if (simulated := figures[f"simulated_{name}"]) is not None:
        remark = "The recorded storms as the weather model has them, without stations."
        yield _row(f"From uncorrected footprints ({unit})", simulated, remark=remark)


def _return_losses(results: Results) -> Iterator[Row]:
    if (table := results.table(loss_files.RETURN_PERIODS)) is None:
        return
    covers = f"{of_catalogue(results)} The intervals cover the level of the curves, "
    covers += f"{of_record(results.job.catalogue.is_new)}."
    for name, words, incomplete in (
        ("occurrence", "largest", "incomplete"),
        ("aggregate", "total", "aggregate_incomplete"),
    ):
        yield _row(f"A year's {words} loss ({name})", remark=covers)
        covers = ""
        for row in table.to_dict("records"):
            remark = _basis(row, row[incomplete])
            figure = f"    1 in {row['return_period']:,.10g} years ({results.currency})"
            outcome = row[f"{name}_outcome_p05"], row[f"{name}_outcome_p95"]
            yield _row(figure, row[name], *outcome, remark=remark)


def _after_terms(results: Results) -> Iterator[Row]:
    unit = results.currency
    periods = results.table(loss_files.RETURN_PERIODS)
    meanings = {"gross": "After deductibles and limits.", "net": "After the layers too."}
    ends = ("", "_outcome_p05", "_outcome_p95")
    for kind in results.kinds:
        values = [results.losses[f"{kind}_average_annual_loss{end}"] for end in ends]
        yield _row(f"{kind.title()} annual loss ({unit})", *values, remark=meanings[kind])
        for row in [] if periods is None else results.leading_periods.to_dict("records"):
            figure = f"    Largest {kind} loss, 1 in {row['return_period']:,.10g} years ({unit})"
            values = [row[f"{kind}_occurrence{end}"] for end in ends]
            yield _row(figure, *values, remark=_basis(row, row["incomplete"]))
    for row in [] if results.layers is None else results.layers.to_dict("records"):
        values = [row.get(name) for name in ("annual_loss", "outcome_p05", "outcome_p95")]
        yield _row(f"Layer {row['name']}, annual loss ({unit})", *values)


def _basis(row: Mapping[Any, Any], is_incomplete: bool) -> str:
    sentences = []
    if is_incomplete:
        sentences.append("Incomplete: too low, since the record lacks weaker storms.")
    if row["beyond_record"]:
        sentences.append("Beyond the record.")
    if row["fitted_tail"]:
        sentences.append("It rests on the fitted tail.")
    elif row["beyond_record"]:
        sentences.append("Do not price with it.")
    return " ".join(sentences)


def _costliest(results: Results, storms: pd.DataFrame) -> Iterator[Row]:
    if "mean" not in storms:
        return
    covers = " The intervals say what a storm may really cost, with the error of the curves."
    for row in storms.nlargest(_COSTLIEST, "mean").to_dict("records"):
        trust = f"Verdict: {row['verdict']}." if row["conditioned"] else "It has no stations."
        figure = f"{row['event_id']}, mean loss ({results.currency})"
        yield _row(
            figure, row["mean"], row["outcome_p05"], row["outcome_p95"], remark=trust + covers
        )
        covers = ""


def _highest_gusts(results: Results) -> Iterator[Row]:
    for zones in results.zone_sets:
        if zones.name not in results.job.zone_sets:
            continue
        tops = (part.dropna(subset="mean").nlargest(1, "mean") for part in results.hazard(zones))
        for row in pd.concat(tops).nlargest(1, "mean").to_dict("records"):
            zone = f"{row['zone_id']} ({row['zone_name']})" if row["zone_name"] else row["zone_id"]
            remark = (
                f"Zone {textwrap.shorten(zone, 200)} in {row['event_id']}"
                f"{'' if row['conditioned'] else ', which has no stations'}. "
                "The interval is that of this zone's gust."
            )
            if (stored := len(results.with_tables)) < len(results.job.events):
                remark += f" It is the highest in the {stored:,} storms that the run keeps by zone."
            figure = f"Highest mean gust in {zones.name} (m/s)"
            yield _row(figure, row["mean"], row["p05"], row["p95"], style=GUST, remark=remark)


def _portfolio(results: Results) -> Iterator[Row]:
    if (table := results.table(loss_files.RECONCILIATION)) is None:
        return
    matched = table["status"] == MATCHED
    unit = results.currency
    yield _row("Locations", table["locations"].sum(), style=COUNT)
    yield _row(f"Insured value ({unit})", table["insured_value"].sum())
    yield _row("Share of the value matched", table["share"][matched].sum(), style="0.00%")
    remark = "" if matched.all() else "It has no loss in any figure. The reconciliation says why."
    yield _row(f"Value not matched ({unit})", table["insured_value"][~matched].sum(), remark=remark)


def _storms(results: Results, storms: pd.DataFrame) -> Iterator[Row]:
    job = results.job
    yield _row("Recorded storms", len(storms), style=COUNT)
    if unmeasured := (~storms["conditioned"]).sum():
        remark = "Their footprints are corrected only as those of the others were."
        has_own_correction = (storms["conditioned"] & storms["has_footprint"]).any()
        if not (has_own_correction or results.has_earlier_correction):
            remark = "They rest on the weather model alone, and their uncertainty is assumed."
        yield _row("Of these, without stations", unmeasured, style=COUNT, remark=remark)
    if alone := (~storms["has_footprint"]).sum():
        remark = "Their gusts are estimated from stations, without a weather model."
        yield _row("Of these, without a footprint", alone, style=COUNT, remark=remark)
    yield _row("Realisations of each", job.draws.realisations, style=COUNT)
    if record.has_rates(job.storms):
        yield _row("Storms a year", storms["rate"].sum(), style=FACTOR)
        years = record.record_length(job.storms, job.catalogue_settings.years)
        is_stated = job.catalogue_settings.years is not None or job.events.record is not None
        remark = "" if is_stated else "Taken from the storms' rates."
        yield _row("Length of the record (years)", years, style="#,##0.0", remark=remark)
    if job.catalogue.is_new:
        remark = "They have not happened, and are made from the recorded ones."
        yield _row("New storms", len(job.catalogue.table), style=COUNT, remark=remark)


def _record(results: Results) -> Iterator[Row]:
    if not (found := results.record_summary):
        return
    source = "an archive of stations" if found["source"] == "stations" else "a series of fields"
    remark = f"Found in {source}, from {found['start']} to {found['end']}."
    yield _row("Storms found", found["storms"], style=COUNT, remark=remark)
    remark = "They shorten the record, a stormy month more than a calm one."
    yield _row("Missing months", found["missing_months"], style=COUNT, remark=remark)
    remark = "That of the weakest storm in the sheet Record."
    yield _row("Threshold of severity", found["threshold"], style=SEVERITY, remark=remark)
    yield _row(
        "Share of all severity below it", found["severity_share_below_threshold"], style=SHARE
    )
    remark = "The variance of a year's count of storms over its mean: 1 without clustering."
    if found["dispersion"] is None:
        remark = "The record is too short to estimate it."
    yield _row("Clustering", found["dispersion"], style="0.00", remark=remark)


def _trust(results: Results, storms: pd.DataFrame, warnings: Sequence[str]) -> Iterator[Row]:
    remark = "Read them all in the sheet Notes before you use these figures." if warnings else ""
    yield _row("Warnings", len(warnings), style=COUNT, remark=remark)
    for number, text in enumerate(warnings[:_WARNINGS], 1):
        yield _row(f"    Warning {number}", remark=textwrap.shorten(text, 500))
    if not results.has_stations:
        yield _row("Storms with a verdict", 0, style=COUNT, remark=results.unchecked)
    for verdict in (SOUND, CARE, DOUBTFUL):
        if count := (storms["verdict"] == verdict).sum():
            remark = "" if verdict == SOUND else "The sheet Storms gives the reasons."
            yield _row(f'Storms with the verdict "{verdict}"', count, style=COUNT, remark=remark)
    if results.losses:
        yield from _trust_in_losses(results)


def _trust_in_losses(results: Results) -> Iterator[Row]:
    figures = results.losses
    if results.has_stations and figures["far_share"] is not None:
        figure = "Share of the annual loss far from stations"
        remark = f"Over {FAR_KM:g} km from any station of its storm."
        if results.far_error:
            remark += f" There, a gust is off by about {results.far_error:.1f} m/s."
        yield _row(figure, figures["far_share"], style=SHARE, remark=remark)
    yield _row("Damage curve", remark=figures["curve"])
    yield _row("Error of the curve", remark=f"Taken from {figures['outcome_basis']}.")
    if fitted := results.calibration:
        scale = (fitted[f"damage_scale{end}"] for end in ("", "_p05", "_p95"))
        remark = (
            "With it, modelled and observed losses add up alike. It is not applied here. The "
            "interval covers the storms' scatter about it."
        )
        yield _row("Damage scale, fitted", *scale, style=FACTOR, remark=remark)
        figure = "Error of storms left out of that fit"
        remark = "The sum of their absolute errors, over the observed total."
        yield _row(figure, fitted["left_out_error"], style=SHARE, remark=remark)
    assert results.job.exposure is not None and results.job.exposure.vulnerability is not None
    applied = results.job.exposure.vulnerability.damage_scale
    remark = "" if fitted else "This run did not check the damage curves against observed losses."
    yield _row("Damage scale, applied", applied, style=FACTOR, remark=remark)


def _absent(results: Results) -> Iterator[Row]:
    job = results.job
    figures = results.losses
    if not results.zone_sets:
        yield _row("Tables by zone", remark="The run has no zones, or the export lists none.")
    elif results.by_storm is False:
        yield _row("Tables by storm and zone", remark="The export sets by_storm = false.")
    for title, file in results.left_out.items():
        yield _row(title, remark=f"It is long, and is in {file}. For a sheet, set by_storm = true.")
    if others := [name for name in job.zone_sets if job.zone_sets[name] not in results.zone_sets]:
        yield _row("Other zones", remark=f"The export leaves out {', '.join(others)}.")
    if job.exposure is None:
        yield _row("Losses and the reconciliation", remark="The run has no exposure.")
    elif not figures:
        yield _row("Losses", remark="The exposure has no damage curves.")
    elif figures["average_annual_loss"] is None:
        yield _row("Annual losses", remark="Not every storm has a rate.")
    if points := [z.name for z in results.zone_sets if figures and not results.has_losses(z)]:
        remark = "Losses are broken down only by polygons, and by the exposure's own zones."
        yield _row(f"Losses by {', '.join(points)}", remark=remark)
    if not job.with_years:
        remark = "They need a [catalogue] table, and a rate for every storm."
        yield _row("Return periods", remark=remark)
