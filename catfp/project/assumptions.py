"""One list of what a price assumes: each value, whether the user chose it, and its source."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd

from catfp.catalogue.clustering import with_clustering
from catfp.catalogue.settings import CatalogueSettings
from catfp.catalogue.views import view_name
from catfp.data import record
from catfp.exposure import claims, published
from catfp.exposure.portfolio import Exposure
from catfp.generator.generation import USUAL_DISPLACEMENT_KM, USUAL_HIGHEST_GUST
from catfp.model.settings import ModelSettings
from catfp.project.job import Job
from catfp.simulation.realisations import SimulationSettings
from catfp.support import notices
from catfp.support.text import counted, in_years

_YOURS = "Your settings."
_LEARNED = "Learned from the stations."


class _Assumption(NamedTuple):
    assumption: str
    key: str
    value: str
    chosen: bool
    source: str


def assumptions(job: Job, settings: Mapping[str, Any]) -> pd.DataFrame:
    """`settings` are the tables of the manifest."""
    assert job.exposure is not None
    rows = [
        *_of_record(job, settings.get("record") or {}),
        *_of_gusts(job),
        *_of_catalogue(job),
        *_of_portfolio(job.exposure, settings.get("exposure") or {}),
    ]
    return pd.DataFrame(rows)


def _setting(name: str, key: str, value: object, chosen: bool, otherwise: str) -> _Assumption:
    text = f"{value:,.6g}" if isinstance(value, int | float) else str(value)
    return _Assumption(name, key, text, chosen, _YOURS if chosen else otherwise)


def _of_record(job: Job, keys: Mapping[str, Any]) -> Iterator[_Assumption]:
    found = job.events.record
    storms = counted(len(job.events), "storm")
    if found is None:
        years = record.record_length(job.storms, job.catalogue_settings.years)
        yield _Assumption("Storms", "event", f"{storms} in {in_years(years)}", True, "Your list.")
    else:
        span = f"{found.start} to {found.end}"
        has_span = "start" in keys or "end" in keys
        yield _setting("Years of the record", "start, end", span, has_span, "All of the archive.")
        is_given = "storms_per_year" in keys
        yield _setting(
            "Storms", "storms_per_year", storms, is_given, "Those that each region needs."
        )
    view = view_name(job.catalogue_settings.view)
    unchanged = "The climate is taken not to change."
    yield _setting("Rates from", "view", view or "the whole record", bool(view), unchanged)


def _of_gusts(job: Job) -> Iterator[_Assumption]:
    model = job.model
    learned = job.estimate
    assert learned is not None
    default = ModelSettings()
    yield _setting("Gust model", "preset", model.preset, model.is_paper, "The default.")
    has_terrain = model.terrain is not None
    terrain = "your heights" if has_terrain else "none"
    yield _setting("Terrain", "terrain", terrain, has_terrain, "All ground is taken as ordinary.")
    error = model.measurement_sd
    is_given = not model.is_paper and error != default.measurement_sd
    yield _setting(
        "Error of a station, m/s", "measurement_sd", error, is_given, "The preset's value."
    )
    theta = ", ".join(f"{name} {value:.3g}" for name, value in vars(learned.theta).items())
    yield _setting("Correlation of gusts", "theta", theta, bool(model.theta), _LEARNED)
    if model.learns_site_tail:
        yield _setting("Stretch of local extremes", "", learned.site_tail.stretch, False, _LEARNED)
    for name, key in (
        ("Realisations", "realisations"),
        ("Seed", "seed"),
        ("Factor on all gusts", "gust_factor"),
    ):
        value = getattr(job.draws, key)
        yield _setting(
            name, key, value, value != getattr(SimulationSettings(), key), "The default."
        )


def _of_catalogue(job: Job) -> Iterator[_Assumption]:
    settings = job.catalogue_settings
    count = settings.new_storms
    yield _setting(
        "New storms", "new_storms", count or "none", bool(count), "The record is replayed."
    )
    if (new := job.new_storms) is not None:
        shift = settings.displacement_km
        yield _setting(
            "Their displacement, km",
            "displacement_km",
            shift or USUAL_DISPLACEMENT_KM,
            shift is not None,
            "The default.",
        )
        bound = settings.highest_gust
        yield _setting(
            "Their highest gust, m/s",
            "highest_gust",
            bound or USUAL_HIGHEST_GUST,
            bound is not None,
            "The default.",
        )
        source = "Hill's estimator on the record, under a prior from European annual peaks."
        yield _setting(
            "Deviation of their strength", "", round(new.tail.deviation, 3), False, source
        )
    is_given = settings.occurrence != CatalogueSettings().occurrence
    independent = "Storms are taken as independent."
    yield _setting("Storms in a year", "occurrence", settings.occurrence, is_given, independent)
    if settings.occurrence == "clustered":
        with notices.collecting():
            by_dates = with_clustering(CatalogueSettings(), job.events).dispersion
        source = "The storms' dates, or the default if they are too few."
        yield _setting(
            "Clustering", "dispersion", settings.dispersion, settings.dispersion != by_dates, source
        )


def _of_portfolio(exposure: Exposure, keys: Mapping[str, Any]) -> Iterator[_Assumption]:
    curves = exposure.vulnerability
    assert curves is not None
    source = "Your own curve."
    if curves.name == published.GERMAN_MARKET:
        source = published.GERMAN_LIMITS
    elif curves.name in published.PUBLISHED:
        source = f"{published.PUBLISHED[curves.name].citation}."
    yield _Assumption("Damage curve", "vulnerability", curves.name, True, source)
    scale = curves.damage_scale
    yield _setting("Factor on the curve", "damage_scale", scale, scale != 1, "The curve as it is.")
    has_losses = curves.observed_losses is not None
    error = "from your observed losses" if has_losses else "from German storms"
    reported = "The reported losses of eight storms."
    yield _setting("Error of the curve", "observed_losses", error, has_losses, reported)
    if exposure.has_terms:
        share = curves.claim_share
        is_given = share != claims.USUAL_CLAIM_SHARE
        unchecked = "The default, which has not been checked against real claims."
        yield _setting("Average claim over the value", "average_claim", share, is_given, unchecked)
    yield _setting("A location's gust", "match", exposure.match, "match" in keys, "The default.")
    yield _setting("Peril", "peril", exposure.peril, "peril" in keys, "The default.")
    currency = exposure.currency or "not named"
    yield _setting("Currency", "currency", currency, "currency" in keys, "The portfolio's file.")
    for layer in exposure.layers:
        terms = (
            f"{100 * layer.share:g}% of {layer.limit:,.15g} in excess of {layer.retention:,.15g}"
        )
        yield _Assumption(f"Layer {layer.name}", "layer", terms, True, _YOURS)
