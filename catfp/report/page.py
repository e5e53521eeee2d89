"""report.html: the verdicts and warnings first, then the evidence."""

import json
from collections.abc import Iterator
from html import escape
from typing import NamedTuple

from catfp.losses.locations import FAR_KM
from catfp.project.job import Job
from catfp.report import charts, markup
from catfp.report.maps import maps
from catfp.report.markup import element
from catfp.store.files import Files, read_csv
from catfp.store.loss_files import STORMS, SUMMARY
from catfp.store.validation_files import read_validation
from catfp.store.zone_files import read_hazard
from catfp.support import progress
from catfp.support.notices import Notices
from catfp.validation.results import LEVEL, Validation
from catfp.validation.verdicts import CARE, DOUBTFUL, SOUND
from catfp.version import __version__

_MOST_LISTED, _UNCONDITIONED_EXAMPLES = 100, 2
_SCORES = {
    "scheme": ("Withheld", ""),
    "subset": ("Stations", ""),
    "method": ("Prediction", ""),
    "stations": ("Count", ","),
    "rmse": ("RMSE", ".2f"),
    "bias": ("Bias", "+.2f"),
    "crps": ("CRPS", ".2f"),
    "cover_50": ("In 50%", ".0%"),
    "cover_95": ("In 95%", ".0%"),
}
_GRADES = {SOUND: "Sound", CARE: "Use with care", DOUBTFUL: "Doubtful"}
_WORDS = {
    "unseen_site": "the site, from all storms",
    "leave_one_out": "one reading, at a known site",
    "blocked": "in blocks",
    "storm_withheld": "the whole storm",
    "over_25": "simulated over 25 m/s",
}


def _shortened(texts: list[str]) -> list[str]:
    more = len(texts) - _MOST_LISTED
    return texts if more <= 0 else [*texts[:_MOST_LISTED], f"And {more:,} more in manifest.json."]


class Verdict(NamedTuple):
    """A row of validation/verdicts.csv."""

    event_id: str
    grade: str
    text: str


def _grade(verdict: Verdict) -> str:
    return element("span", _GRADES[verdict.grade], f"grade {verdict.grade}")


def _headline(validation: Validation) -> str:
    scores = validation.scores.query("event_id == '' and subset == 'all'")
    errors = scores.set_index(["scheme", "method"])["rmse"]
    if ("unseen_site", "model") not in errors:
        return "There are too few stations to measure the error where none stands."
    return (
        f"Where no station stands, expect an error of {errors['unseen_site', 'model']:.1f} m/s, "
        f"against the footprint's {errors['unseen_site', 'footprint']:.1f}. That is the RMSE at "
        "stations that were deleted from all storms, and it holds within the stations' network. "
        f"At a site that is known to the fit, it is {errors['leave_one_out', 'model']:.1f} m/s."
    )


def _opening(
    job: Job, messages: Notices, headline: str, judged: list[Verdict], shown: list[str]
) -> Iterator[str]:
    yield element("h1", "Windstorm report")
    yield element("p", f"catfp {__version__}, {job.model.preset} model. Gusts are in m/s.", "aside")
    yield element("p", headline)
    rows = []
    for verdict in judged:
        name = escape(verdict.event_id)
        if verdict.event_id in shown:
            name = f'<a href="#storm-{shown.index(verdict.event_id)}">{name}</a>'
        rows.append(
            f"<tr><th>{name}</th><td>{_grade(verdict)}</td>{element('td', verdict.text)}</tr>"
        )
    yield f'<div class="scroll"><table id="verdicts">{"".join(rows)}</table></div>'
    if others := len(job.events) - len(judged):
        yield element(
            "p",
            f"{others:,} more storms have no stations: they are unconditioned, and unchecked.",
        )
    yield element("h2", "Warnings")
    warnings = _shortened(messages.warnings)
    yield markup.bullets(warnings, "warnings") if warnings else element("p", "None.")
    if notes := messages.notes:
        title = f"{len(notes):,} notes on what was dropped, clipped or assumed"
        yield markup.folded(title, markup.bullets(_shortened(notes)))


def _scores(validation: Validation, event_id: str) -> str:
    rows = validation.scores[validation.scores["event_id"] == event_id]
    rows = rows.sort_values(
        ["scheme", "subset"],
        key=lambda column: column.replace({"unseen_site": ""}),
        kind="stable",
    )
    return markup.table(rows.replace({"scheme": _WORDS, "subset": _WORDS}), _SCORES)


def _storm(
    job: Job,
    files: Files,
    validation: Validation,
    event_id: str,
    number: int,
    verdict: Verdict | None,
) -> Iterator[str]:
    yield element("h2", event_id, anchor=f"storm-{number}")
    if verdict:
        yield f"<p>{_grade(verdict)} {escape(verdict.text)}</p>"
    else:
        yield element("p", "Unconditioned: this storm has no stations.")
    # Polygons make the better map.
    zones = min(job.zone_sets.values(), key=lambda each: each.are_points, default=None)
    hazard = read_hazard(files, zones, event_id) if zones else None
    yield markup.picture(maps(job.event_set, event_id, zones, hazard), f"Maps of {event_id}")
    legend = "Blue rings mark stations that were not used, and hatching marks extrapolation."
    yield element("p", legend, "aside")
    if not verdict:
        return
    yield markup.picture(charts.checks(validation, event_id), f"Checks of {event_id}")
    checks = validation.checks[validation.checks["event_id"] == event_id]
    checks = checks.assign(passed=checks["passed"].map({True: "passed", False: "FAILED"}))
    columns = {"check": ("Check", ""), "statistic": ("Statistic", ".2f"), "p_value": ("p", ".3f")}
    listed = markup.table(checks, columns | {"passed": (f"At {LEVEL:.0%}", "")})
    yield markup.folded("Checks and scores", listed + _scores(validation, event_id))
    stations = validation.leave_one_out.query("event_id == @event_id and status != 'used'")
    if len(stations):
        numbers = {name: (name.capitalize(), ".1f") for name in ("measured", "simulated")}
        numbers |= {"mean": ("Predicted", ".1f"), "sd": ("Deviation", ".1f")}
        columns = {"station_id": ("Station", ""), "status": ("Decision", ""), **numbers}
        yield markup.folded(
            f"Decisions about {len(stations)} stations", markup.table(stations, columns)
        )


def _losses(files: Files) -> Iterator[str]:
    if (path := files.get(SUMMARY)) is None:
        return
    summary, storms = (
        json.loads(path.read_text(encoding="utf-8")),
        read_csv(files[STORMS]),
    )
    currency, annual = summary["currency"], summary["average_annual_loss"]
    yield element("h2", "Ground-up losses")
    text = f"The insured value is {summary['insured_value']:,.0f} {currency}"
    if annual is not None:
        raw = summary["simulated_average_annual_loss"]
        low, high = (summary[f"average_annual_loss_{level}"] for level in ("p05", "p95"))
        text += (
            f". The average annual loss is {annual:,.0f}, with a 90% interval of {low:,.0f} to "
            f"{high:,.0f} from the gusts' uncertainty alone. Uncorrected, it would be {raw:,.0f}"
        )
    yield element("p", f"{text}.")
    yield markup.picture(charts.losses(storms, currency), "Losses by storm")
    titles = {
        "simulated": "Uncorrected",
        "mean": "Mean",
        "sd": "Deviation",
        "p05": "5%",
        "p95": "95%",
    }
    columns = {"event_id": ("Storm", ""), "rate": ("Rate", ".3g")}
    columns |= {name: (title, ",.0f") for name, title in titles.items()}
    columns["far_share"] = f"Over {FAR_KM:g} km from a station", ".0%"
    yield markup.table(storms.nlargest(20, "mean"), columns)


def _loss_curves(files: Files) -> Iterator[str]:
    if "losses/exceedance.csv" not in files:
        return
    yield element("h2", "Losses by return period")
    yield markup.picture(
        charts.exceedance(read_csv(files["losses/exceedance.csv"])), "Exceedance curves"
    )
    table = read_csv(files["losses/return_periods.csv"])
    table["beyond_record"] = table["beyond_record"].map({True: "beyond the record", False: ""})
    columns = {
        "return_period": ("Years", "g"),
        "occurrence": ("Largest loss of the year", ",.0f"),
        "aggregate": ("Total loss of the year", ",.0f"),
        "beyond_record": ("", ""),
    }
    yield markup.table(table, columns)


def render(job: Job, files: Files, messages: Notices) -> str:
    """The whole page, about the job's finished outputs."""
    fit, validation = job.event_set.fit, read_validation(files)
    judged = [Verdict(*row) for row in validation.verdicts.itertuples(index=False)]
    by_id = {verdict.event_id: verdict for verdict in judged}
    order = {DOUBTFUL: 0, CARE: 1}
    shown = sorted(
        fit.events, key=lambda key: order.get(by_id[key].grade, 2) if key in by_id else 3
    )
    examples = sum(key in by_id for key in shown) + _UNCONDITIONED_EXAMPLES
    shown = shown[: min(job.report.storms, examples)]
    shown = [key for key in fit.events if key in shown]

    parts = list(_opening(job, messages, _headline(validation), judged, shown))
    with progress.task("Writing the report", len(shown)) as advance:
        for number, event_id in enumerate(shown):
            parts += _storm(job, files, validation, event_id, number, by_id.get(event_id))
            advance(1)
    if left := len(fit.events) - len(shown):
        parts.append(
            element(
                "p",
                f"{left:,} more storms are not drawn here. See 'storms' under [report].",
                "aside",
            )
        )
    parts += [*_losses(files), *_loss_curves(files)]
    parts += [
        element("h2", "All storms together"),
        markup.picture(charts.predictions(validation), "Measured against predicted"),
    ]
    parts.append(_scores(validation, ""))
    parts.append(element("p", f"Theta: {fit.theta}. Bias is predicted minus measured.", "aside"))
    return markup.document("catfp report", parts)
