"""`catfp event`: hold a later storm against a built model."""

import time
from argparse import Namespace

from catfp.commands import screen, summary
from catfp.commands.flags import project_from
from catfp.commands.pricing import with_zones_to_match
from catfp.project.later_storm import later_storm
from catfp.report.event_findings import EventFindings
from catfp.report.wording import money, percent
from catfp.store.model_files import open_model, require_outside_models
from catfp.store.zone_files import stored_zones
from catfp.support import notices, progress
from catfp.support.errors import listing
from catfp.support.parallel import worker_count
from catfp.support.text import counted
from catfp.workflow.aftermath import write_aftermath


def answer_storm(arguments: Namespace) -> None:
    """Write its folder, and print the answer."""
    started = time.monotonic()
    require_outside_models(arguments.out)
    with notices.collecting() as messages, progress.shown_on_terminal():
        model = open_model(arguments.model)
        zone_sets = stored_zones(model.path, model.products)
        project = project_from(Namespace(**vars(arguments) | {"project": arguments.tables}))
        project = with_zones_to_match(project, zone_sets)
        storm = later_storm(model, zone_sets, project, worker_count(arguments.workers))
        outcome = write_aftermath(model, storm, arguments.out)
    lines = _lines(EventFindings(outcome.job, outcome.files))
    seconds = time.monotonic() - started
    summary.show(outcome, messages, arguments.out, seconds, verbose=arguments.verbose, answer=lines)


def _lines(run: EventFindings) -> list[str]:
    event = run.event
    lines = [
        f"Storm {event['event_id']}, from {counted(event['stations'], 'station')}.",
        run.answer,
    ]
    if "gust_factor" in event:
        lines.insert(0, f"STRESS TEST: all gusts times {event['gust_factor']:g}.")
    if "view" in event:
        lines.insert(0, f"VIEW: the rates are those of {event['view']}.")
    if "loss" in event:
        rows = [[f"Loss {run.currency}", "estimate", "90% interval"]]
        for name, mean, low, high in run.loss_rows:
            rows.append([f"  {name.lower()}", money(mean), f"{money(low)} to {money(high)}"])
        lines += [run.rank, *filter(None, [run.of_gusts]), *screen.aligned(rows)]
    if (layers := run.table("event/layers.csv")) is not None:
        for row in layers.to_dict("records"):
            chance = percent(row["attachment_chance"])
            lines.append(
                f"  layer {row['name']}: {money(row['loss'])}, reached with a chance of {chance}"
            )
    if (similar := run.table("event/similar.csv")) is not None:
        lines.append(
            f"The model's most similar events are {listing(similar['id'].head(5).tolist())}."
        )
    return lines
