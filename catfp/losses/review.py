"""A model review's tables: how the losses respond to each assumption, and how regions combine."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from catfp.catalogue.catalogue import Catalogue
from catfp.catalogue.clustering import with_clustering
from catfp.catalogue.views import view_name
from catfp.catalogue.years import storminess_variance
from catfp.exposure.portfolio import Exposure
from catfp.exposure.vulnerability import Vulnerability
from catfp.hazard.interface import Hazard
from catfp.losses.book import Book
from catfp.losses.regions import RegionLosses, regions_of
from catfp.losses.totals import ANNUAL, InYears, Totals, Variant, capital_period, event_totals
from catfp.support import notices
from catfp.zones.zones import Zones

AS_PRICED = "As priced"
_GUST_FACTORS = {"5% lower": 0.95, "5% higher": 1.05}
_CLAIM_FACTORS = {"half as large": 0.5, "twice as large": 2.0}
_MEASURES = {ANNUAL: "annual_loss", "occurrence": "occurrence", "aggregate": "aggregate"}


class _Case(NamedTuple):
    """One `assumption` at another `setting`, and the events and losses that follow."""

    assumption: str
    setting: str
    catalogue: Catalogue
    totals: Totals


def review_tables(
    hazard: Hazard,
    exposure: Exposure,
    zone_sets: Sequence[Zones],
    other_curves: Mapping[str, Vulnerability],
) -> dict[str, pd.DataFrame]:
    """The tables `sensitivity`, `regions` and `correlation`."""
    catalogue = hazard.catalogue
    period = capital_period(catalogue.settings.return_periods)
    book = Book(hazard, exposure)
    variants = {(AS_PRICED, ""): Variant(book)} | _variants(book, other_curves)
    regions = RegionLosses(regions_of(exposure, zone_sets), book.groups, len(catalogue.table))
    totals = event_totals(list(variants.values()), catalogue.table, regions.observer)
    cases = [_Case(*names, catalogue, own) for names, own in zip(variants, totals, strict=True)]
    if not exposure.has_terms:
        cases.append(_Case("Claim size", "any, without terms", catalogue, totals[0]))
    cases += _other_catalogues(book, totals[0])
    years = InYears.of(catalogue, totals[0].ground_up)
    tables = {
        "sensitivity": _sensitivity(cases, exposure, period),
        "regions": regions.diversification(years, period),
        "correlation": regions.correlation(
            years, storminess_variance(years.events, catalogue.settings)
        ),
    }
    return {name: table.assign(**catalogue.marks) for name, table in tables.items()}


def _variants(
    book: Book, other_curves: Mapping[str, Vulnerability]
) -> dict[tuple[str, str], Variant]:
    """The cases that change each event's loss."""
    exposure = book.exposure
    curves = exposure.vulnerability
    assert curves is not None

    def with_curves(other: Vulnerability) -> Variant:
        return Variant(Book(book.hazard, replace(exposure, vulnerability=other)))

    variants = {("Gusts", name): Variant(book, factor) for name, factor in _GUST_FACTORS.items()}
    for name, other in other_curves.items():
        variants["Damage curve", name] = with_curves(replace(other, claim_share=curves.claim_share))
    for name, factor in _CLAIM_FACTORS.items() if exposure.has_terms else ():
        share = min(factor * curves.claim_share, 1)
        variants["Claim size", name] = with_curves(replace(curves, claim_share=share))
    return variants


def _other_catalogues(book: Book, totals: Totals) -> Iterator[_Case]:
    """The cases that change the events, their rates or their years."""
    catalogue = book.hazard.catalogue
    settings = catalogue.settings
    storms = catalogue.recorded

    def changed(**keys: Any) -> Catalogue:
        return replace(catalogue, settings=replace(settings, **keys))

    if (found := storms.record) is not None and settings.occurrence != "historical":
        halves = found.by_period(found.severities, "severity", most=2)
        for half in halves[halves["storms"] > 0].to_dict("records") if len(halves) > 1 else ():
            view = (f"{half['first_year']}-{half['last_year']}",)
            yield _Case("Years", view_name(view), changed(view=view), totals)
    if settings.occurrence == "poisson":
        with notices.collecting():
            clustered = with_clustering(replace(settings, occurrence="clustered"), storms)
        setting = f"with a dispersion of {clustered.dispersion:g}"
        yield _Case("Clustering", setting, replace(catalogue, settings=clustered), totals)
    else:
        yield _Case("Clustering", "none", changed(occurrence="poisson"), totals)
    if catalogue.is_new:
        draws = catalogue.realisations, catalogue.seed, catalogue.gust_factor
        replay = Catalogue(storms, replace(settings, new_storms=None), *draws)
        (of_replay,) = event_totals([Variant(book)], replay.table)
        yield _Case("Events", "replay of the record", replay, of_replay)


def _sensitivity(cases: Sequence[_Case], exposure: Exposure, period: float) -> pd.DataFrame:
    """A row for each case and kind of loss. The first case is the price itself."""
    rows = []
    for case in cases:
        years = InYears.of(case.catalogue, case.totals.ground_up)
        figures = years.figures(case.totals, exposure.layers, [period])
        for kind, own in figures.groupby("kind", sort=False):
            losses = own.set_index("measure")["loss"]
            row = {"assumption": case.assumption, "setting": case.setting, "kind": kind}
            rows.append(row | {name: losses[measure] for measure, name in _MEASURES.items()})
    table = pd.DataFrame(rows).assign(return_period=period)
    for name in _MEASURES.values():
        as_priced = table.groupby("kind")[name].transform("first")
        table[f"{name}_change"] = table[name] / as_priced.where(as_priced > 0) - 1
    return table
