"""How the results of a stress test are marked."""

from catfp.support import notices


def stress_text(gust_factor: float) -> str:
    """What the outputs of a stress test say."""
    return (
        f"This is a stress test: every gust is multiplied by {gust_factor:g}. Only the uncorrected "
        "footprints, the checks and any calibration are not."
    )


def stress_marks(gust_factor: float) -> dict[str, float]:
    """The column or attribute that marks a table or a map of a stress test."""
    return {} if gust_factor == 1 else {"gust_factor": gust_factor}


def report_stress(gust_factor: float) -> None:
    """Warn, if this is a stress test."""
    if gust_factor != 1:
        notices.warn(stress_text(gust_factor), code="stress_test")
