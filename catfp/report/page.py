"""report.html: the answer first, then the map, the losses, and the checks."""

from functools import cache

import jinja2

from catfp.data.distances import FAR_KM
from catfp.project.job import Job
from catfp.report import page_charts, wording
from catfp.report.assets import assets
from catfp.report.drivers import drivers
from catfp.report.explorer import explorer
from catfp.report.findings import LEADING_STORMS, Findings
from catfp.report.notes import grouped
from catfp.report.zone_results import zone_results
from catfp.store.files import Files
from catfp.support.notices import Notices
from catfp.support.text import counted
from catfp.validation.results import LEVEL
from catfp.version import __version__

_FORMATS = (
    "amount",
    "change",
    "gust",
    "in_years",
    "money",
    "month_runs",
    "number",
    "percent",
    "roughly",
    "years",
)


@cache
def template(name: str) -> jinja2.Template:
    """A page, with the filters that all pages have."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("catfp.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        lstrip_blocks=True,
    )
    environment.filters |= {name: getattr(wording, name) for name in _FORMATS}
    environment.filters["counted"] = counted
    environment.filters["rows"] = lambda table: table.to_dict("records")
    environment.tests["known"] = wording.known
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.globals |= {"version": __version__, "far_km": FAR_KM, "level": LEVEL}
    environment.globals["leading_storms"] = LEADING_STORMS
    return environment.get_template(name)


def render(job: Job, files: Files, messages: Notices) -> str:
    """The whole page, about the job's finished outputs."""
    run = Findings(job, files)
    zones = zone_results(run)
    return template("page.html").render(
        run=run,
        job=job,
        currency=run.currency,
        zone_sets=zones,
        drivers=drivers(run, zones),
        map=explorer(run, zones) if run.mapped else None,
        assets=assets(bool(run.mapped)),
        charts=page_charts,
        warnings=grouped(messages.warnings),
        notes=grouped(messages.notes),
    )
