"""Losses and return levels by polygon, against those at the postcodes' points as areas.

The storms are 10,000 new ones from the German record. `france` takes the nine XWS storms instead.
Only the public API is used.

python -m benchmarks.polygons [losses] [weights] [arithmetic] [gusts] [seeds] [france]
"""

import logging
import sys
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
from scipy.special import ndtri

import catfp
from benchmarks import german_zones
from benchmarks.common import data_folder
from benchmarks.storms import read_storms

_PERIOD = 200
_EQUAL_AREA = "EPSG:3035"
_POPULATION = "germany/population_1km.tif"
_HOMES = 30_000
_FRENCH_POINTS = 120_000
_GOLDEN_RATIO = (1 + 5**0.5) / 2


def _storms(fit: catfp.Fit, seed: int = 1) -> catfp.EventSet:
    return catfp.simulate(fit, realisations=100, new_storms=10_000, seed=seed)


def _as_areas(points: pd.DataFrame) -> catfp.Zones:
    return catfp.read_zones(pd.DataFrame(points[["postcode", "lon", "lat"]]), points="areas")


def _priced(
    storms: catfp.EventSet, book: pd.DataFrame, zones: catfp.Zones, curve: str
) -> tuple[float, float, "pd.Series[float]"]:
    """The annual loss, the loss for the return period, and each location's annual loss."""
    vulnerability = german_zones.curve(curve)
    houses = pd.DataFrame(book[["postcode", "value"]])
    exposure = catfp.read_exposure(houses, vulnerability=vulnerability, zones=zones)
    losses = storms.losses(exposure, return_periods=[_PERIOD])
    assert losses.return_periods is not None and losses.annual_by_location is not None
    assert losses.average_annual_loss
    rare = losses.return_periods["occurrence"].item()
    return losses.average_annual_loss, rare, losses.annual_by_location["annual_loss"]


def losses(fit: catfp.Fit, data: Path) -> None:
    """The same book on each set of polygons."""
    storms = _storms(fit)
    points = german_zones.postcodes(data)
    for curve in german_zones.CURVES:
        annual, rare, _ = _priced(storms, points, _as_areas(points), curve)
        print(f"{curve} curve, at points: annual {annual:,.0f}, {_PERIOD} years {rare:,.0f}")
        for name in ("districts", "two-digit", "states", "country"):
            layer = german_zones.zone_layer(data, name)
            book = german_zones.book_on(layer, data).groupby("postcode", as_index=False).sum()
            for label, weights in (("ground", None), ("people", data / _POPULATION)):
                zones = catfp.read_zones(layer, id="postcode", weights=weights)
                found = _priced(storms, book, zones, curve)
                ratios = f"{found[0] / annual:.3f} and {found[1] / rare:.3f}"
                print(f"  {name}, by {label}: {ratios}", flush=True)


def _homes(data: Path) -> pd.DataFrame:
    """Evenly many people apart along the raster's rows. A pixel's `value` counts its homes."""
    with rasterio.open(data / _POPULATION) as raster:
        people = raster.read(1, masked=True).filled(0).clip(0).astype(float)
        ranks = (np.arange(_HOMES) + 0.5) / _HOMES * people.sum()
        pixels, counts = np.unique(np.searchsorted(people.cumsum(), ranks), return_counts=True)
        east, north = raster.xy(*np.unravel_index(pixels, people.shape))
        points = gpd.GeoSeries(gpd.points_from_xy(east, north, crs=raster.crs)).to_crs(4326)
    codes = [f"{number:05}" for number in range(len(points))]
    return pd.DataFrame({"postcode": codes, "lon": points.x, "lat": points.y, "value": counts})


def _zone_codes(points: pd.DataFrame, layer: gpd.GeoDataFrame) -> "pd.Series[str]":
    zones = catfp.read_zones(layer, id="postcode")
    rows = zones.locate(points["lon"].to_numpy(), points["lat"].to_numpy())
    return pd.Series(zones.ids[rows], points.index).where(rows >= 0)


def weights(fit: catfp.Fit, data: Path) -> None:
    """Each zone's annual loss, against that of its people at their pixels, as areas."""
    storms = _storms(fit)
    homes = _homes(data)
    homes["loss"] = _priced(storms, homes, _as_areas(homes), "gentle")[2]
    for name in ("districts", "two-digit", "states"):
        layer = german_zones.zone_layer(data, name)
        by_zone = homes[["value", "loss"]].groupby(_zone_codes(homes, layer).rename("postcode"))
        book = by_zone.sum().reset_index()
        for label, raster in (("ground", None), ("people", data / _POPULATION)):
            zones = catfp.read_zones(layer, id="postcode", weights=raster)
            found = _priced(storms, book, zones, "gentle")[2]
            errors = (found / book["loss"] - 1).abs()
            print(
                f"{name}, by {label}: total {found.sum() / book['loss'].sum():.3f}. A zone is off "
                f"by {errors.mean():.1%} on average, and by {errors.max():.0%} at most",
                flush=True,
            )


def arithmetic(fit: catfp.Fit, data: Path) -> None:
    """The loss from a lognormal law with `site_mean` and `site_sd`, and from `gust` alone."""
    storms = catfp.simulate(fit, realisations=20)
    scores = ndtri((np.arange(100) + 0.5) / 100)
    for name in ("districts", "two-digit"):
        layer = german_zones.zone_layer(data, name)
        zones = catfp.read_zones(layer, id="postcode")
        book = german_zones.book_on(layer, data).groupby("postcode", as_index=False).sum()
        values = book.set_index("postcode")["value"].reindex(zones.ids, fill_value=0).to_numpy()
        drawn = [storms.draw(key, zones) for key in fit.events]
        for curve in german_zones.CURVES:
            table = german_zones.curve(curve).to_numpy().T
            by_spread = by_mean = 0.0
            for gusts, event in zip(drawn, fit.events.values(), strict=True):
                mean, deviation = (gusts[n].to_numpy()[..., None] for n in ("site_mean", "site_sd"))
                spread = np.sqrt(np.log1p((deviation / mean) ** 2))
                quantiles = mean * np.exp(spread * scores - spread**2 / 2)
                ratios = np.interp(quantiles, *table).mean(axis=(0, 2))
                by_spread += event.rate * ratios @ values
                by_mean += event.rate * np.interp(gusts["gust"], *table).mean(axis=0) @ values
            own = _priced(storms, book, zones, curve)[0]
            print(f"{name}, {curve}: lognormal {by_spread / own:.3f}, mean {by_mean / own:.3f}")


def _return_levels(storms: catfp.EventSet, zones: catfp.Zones) -> pd.DataFrame:
    return storms.return_periods(zones, [_PERIOD]).set_index("zone_id")


def gusts(fit: catfp.Fit, data: Path) -> None:
    """Each district's return level, less the mean of its own postcodes'."""
    storms = _storms(fit)
    points = german_zones.postcodes(data).set_index("postcode", drop=False)
    layer = german_zones.zone_layer(data, "districts")
    at_points = _return_levels(storms, _as_areas(points.reset_index(drop=True)))["gust"]
    own = at_points.groupby(_zone_codes(points, layer)).mean()
    sizes = layer.set_index("postcode").to_crs(_EQUAL_AREA).area / 1e6
    classes = pd.cut(sizes, [0, 100, 500, 1500, np.inf]).rename("km²")
    for label, raster in (("ground", None), ("people", data / _POPULATION)):
        found = _return_levels(storms, catfp.read_zones(layer, id="postcode", weights=raster))
        excess = found["site_gust"] - own
        columns = {
            "area's gust": found["gust"] - own,
            "site gust": excess,
            "its mean size": excess.abs(),
            "within 0.5": excess.abs() <= 0.5,
        }
        table = pd.DataFrame(columns).groupby(classes, observed=True).mean().round(2)
        print(f"By {label}, with {classes.value_counts(sort=False).tolist()} districts:\n{table}")


def seeds(fit: catfp.Fit, data: Path) -> None:
    """The difference between two seeds' return levels at the postcodes."""
    zones = _as_areas(german_zones.postcodes(data))
    first, *others = (_return_levels(_storms(fit, seed), zones) for seed in (1, 2, 3))
    for other in others:
        change = (other["gust"] - first["gust"]).abs()
        stated = np.hypot(other["sampling_error"], first["sampling_error"])
        print(
            f"99th percentile {change.quantile(0.99):.2f} m/s, largest {change.max():.2f}; "
            f"root mean square {np.sqrt((change**2).mean()):.2f}, "
            f"stated {np.sqrt((stated**2).mean()):.2f}"
        )


def _even_weights(path: Path, layer: gpd.GeoDataFrame) -> Path:
    """A raster that puts as many buildings on a summit as in a valley."""
    west, south, east, north = layer.total_bounds
    width = int((east - west) * 120)
    height = int((north - south) * 120)
    place = rasterio.transform.from_bounds(west, south, east, north, width, height)
    layout = {"width": width, "height": height, "count": 1, "dtype": "uint8", "crs": layer.crs}
    with rasterio.open(path, "w", transform=place, **layout) as raster:
        raster.write(np.ones((height, width), dtype=np.uint8), 1)
    return path


def france(data: Path) -> None:
    """Each département's annual loss, against that of an even lattice of points in it, as areas."""
    events = [replace(event, rate=0.1) for event in read_storms(data, "XWS")]
    fit = catfp.fit(events, terrain=data / "terrain/heights.tif")
    storms = catfp.simulate(fit, realisations=40)
    layer = gpd.read_file(data / "polygons/fr-departements-version-simplifiee.geojson")
    layer = layer.rename(columns={"code": "postcode"})
    west, south, east, north = layer.total_bounds
    numbers = np.arange(_FRENCH_POINTS) + 0.5
    lon = west + (east - west) * numbers / _FRENCH_POINTS
    lat = south + (north - south) * (numbers * _GOLDEN_RATIO % 1)
    points = pd.DataFrame({"postcode": [f"p{n}" for n in numbers], "lon": lon, "lat": lat})
    points = points.assign(zone=_zone_codes(points, layer), value=1.0)
    points = points.dropna().reset_index(drop=True)
    with tempfile.TemporaryDirectory() as folder:
        evenly = _even_weights(Path(folder) / "even.tif", layer)
        zones = catfp.read_zones(layer, id="postcode", weights=evenly)
    book = points.groupby("zone").size().rename_axis("postcode").reset_index(name="value")
    for curve in german_zones.CURVES:
        at_points = _priced(storms, points, _as_areas(points), curve)[2].groupby(points["zone"])
        found = _priced(storms, book, zones, curve)[2].set_axis(book["postcode"])
        ratios = found / at_points.sum()
        print(
            f"{curve}: total {found.sum() / at_points.sum().sum():.3f}. Of {len(ratios)} zones, "
            f"{((ratios - 1).abs() <= 0.07).sum()} are within 7%. They run from {ratios.min():.2f} "
            f"({ratios.idxmin()}) to {ratios.max():.2f}"
        )


def main() -> None:
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", catfp.CatfpWarning)
    data = data_folder()
    archive = data / "germany/daily_gusts.parquet"
    record = catfp.read_record(archive, start="1981-01-01", end="2020-12-31", storms_per_year=5)
    fit = catfp.fit(record, terrain=data / "terrain/heights.tif")
    parts = {each.__name__: each for each in (losses, weights, arithmetic, gusts, seeds)}
    for name in sys.argv[1:] or [*parts, "france"]:
        if name == "france":
            france(data)
        else:
            parts[name](fit, data)


if __name__ == "__main__":
    main()
