"""Work out a model review's tables, and write them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from catfp.exposure.published import CUBIC
from catfp.losses.review import review_tables
from catfp.project.assumptions import assumptions
from catfp.project.job import Job
from catfp.readers.exposure.vulnerability import BUILT_IN, read_curves
from catfp.store.files import Files, new_file, write_csv
from catfp.support import notices
from catfp.support.errors import InputError


def require_reviewable(job: Job, place: object) -> None:
    """Refuse a job without losses by return period."""
    if not job.has_losses:
        cause = "there are no losses"
        raise InputError(place, cause, "Give an exposure and a vulnerability.")
    if not job.with_years:
        raise InputError(place, "the model has no return periods", "Give its storms rates.")


def review(job: Job, files: Files, settings: Mapping[str, Any]) -> dict[str, pd.DataFrame]:
    """The tables by name. `settings` are those that the model and the price were given."""
    exposure = job.exposure
    assert exposure is not None and exposure.vulnerability is not None
    # The cube has no level of its own.
    names = [name for name in BUILT_IN if name not in (CUBIC, exposure.vulnerability.name)]
    with notices.collecting():  # The cautions about these curves do not concern the price.
        curves = {name: read_curves(name) for name in names}
    tables = review_tables(job.hazard(files), exposure, list(job.zone_sets.values()), curves)
    return tables | {"assumptions": assumptions(job, settings).assign(**job.catalogue.marks)}


def write_review(job: Job, files: Files, settings: Mapping[str, Any], folder: Path) -> None:
    """Each table goes under review/."""
    for name, table in review(job, files, settings).items():
        write_csv(new_file(folder, f"review/{name}.csv"), table)
