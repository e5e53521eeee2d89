"""The one page about a later storm."""

import base64
import io

from catfp.project.job import Job
from catfp.report import page_charts
from catfp.report.assets import assets
from catfp.report.event_findings import EventFindings
from catfp.report.maps import return_period_map
from catfp.report.notes import grouped
from catfp.report.page import template
from catfp.store.files import Files
from catfp.support.notices import Notices


def render(job: Job, files: Files, messages: Notices) -> str:
    """The answer, a map of the local return periods, and the storm on the exceedance curve."""
    run = EventFindings(job, files)
    picture = None
    if run.finest is not None and run.hazard is not None and "return_period" in run.hazard:
        file = io.BytesIO()
        figure = return_period_map(run.finest, run.hazard["return_period"].to_numpy())
        figure.savefig(file, format="png", dpi=130)
        picture = "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()
    return template("event.html").render(
        run=run,
        event=run.event,
        currency=run.currency,
        picture=picture,
        assets=assets(with_map=False),
        charts=page_charts,
        warnings=grouped(messages.warnings),
    )
