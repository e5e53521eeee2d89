"""A plain verdict on each storm, from its cross-validation and its checks."""

from dataclasses import dataclass

import numpy as np

from catfp.validation.results import Validation

SOUND, CAREFUL, DOUBTFUL = "Sound", "Use with care", "Doubtful"


@dataclass(frozen=True)
class Verdict:
    """The grade, and the sentences behind it."""

    event_id: str
    grade: str
    text: str


def verdicts(validation: Validation) -> list[Verdict]:
    """One for each storm with stations, in the order of the events."""
    scores = validation.scores.query("scheme == 'leave_one_out' and subset == 'all'")
    scores = scores.set_index(["event_id", "method"]).sort_index()
    failed = validation.checks[~validation.checks["passed"].astype(bool)]
    result = []
    for key, stations in validation.leave_one_out.groupby("event_id", sort=False):
        raw, model = (scores.loc[(key, method)].to_dict() for method in ("footprint", "model"))  # type: ignore[index]
        count, covered = len(stations), model["cover_95"]
        out = int(stations["status"].eq("rejected").sum())
        doubts, cares = [], []
        if model["rmse"] > 1.1 * raw["rmse"]:
            doubts.append("The correction makes the footprint worse.")
        elif model["rmse"] > raw["rmse"]:
            cares.append("The correction does not improve on the footprint.")
        if covered < 0.93 - 2.5 * np.sqrt(0.05 * 0.95 / count):
            (doubts if covered < 0.8 else cares).append("The intervals are too narrow.")
        if count < 20:
            cares.append("There are too few stations to tell much.")
        if out > max(0.05 * count, 2):
            cares.append("Many stations were rejected.")
        if names := failed["check"][failed["event_id"] == key].tolist():
            cares.append(f"Failed checks: {'; '.join(names)}.")
        rejected = f" ({out} rejected)" if out else ""
        text = (
            f"At {count:,} stations{rejected}, the error goes from "
            f"{raw['rmse']:.1f} to {model['rmse']:.1f} m/s, and 95% intervals hold {covered:.0%}."
        )
        grade = DOUBTFUL if doubts else CAREFUL if cares else SOUND
        result.append(Verdict(str(key), grade, " ".join([text, *doubts, *cares])))
    return result
