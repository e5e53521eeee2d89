"""A third party's plugin, written against release 0.1.0: an exporter and a reader of each kind."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd

import catfp
from catfp.plugin import AreaChoice, note, write_csv


class PeakExporter:
    keys = (*AreaChoice.keys, "decimals")

    def __init__(self, options, zones):
        self.choice, self.zones = AreaChoice(options, zones), zones
        self.decimals = options.integer("decimals", 1, low=0, high=6)

    def write(self, job, folder):
        peaks = {id: pd.Series(gust).max() for id, gust in self.choice.areas(job).gusts()}
        table = job.events.assign(peak=job.events["id"].map(peaks).round(self.decimals))
        write_csv(folder / "peaks.csv", table)

        storm, years = job.event_ids[-1], job.years()
        for name, zones in self.zones.items():
            write_csv(folder / f"{name}_hazard.csv", job.hazard(zones, storm))
            write_csv(folder / f"{name}_gusts.csv", pd.concat(job.zone_realisations(zones, storm)))
        facts = {
            "realisations": job.realisations(storm),
            "seed": job.event_set.seed,
            "has_exposure": job.exposure is not None,
            "return_periods": list(job.return_periods),
            "storms_a_year": len(years.table) / years.count,
        }
        (folder / "facts.json").write_text(json.dumps(facts))


class JsonStationReader:
    keys = ()

    def claims(self, path):
        return path.suffix == ".json"

    def read(self, path, options):
        return pd.read_json(path, dtype={"station_id": str})


class NpzFootprintReader:
    keys = ("array",)

    def claims(self, path):
        return path.suffix == ".npz"

    def read(self, path, options):
        with np.load(path) as arrays:
            grid = catfp.Grid(4326, arrays["lon"], arrays["lat"])
            return catfp.Footprint(grid, arrays[options.text("array", "gust")])


class WktZoneReader:
    keys = ()

    def claims(self, path):
        return path.suffix == ".wkt"

    def read(self, path, options):
        ids, shapes = zip(*(line.split("|") for line in path.read_text().splitlines()), strict=True)
        note(f"Read {len(ids)} shapes from text.")
        geometry = gpd.GeoSeries.from_wkt(shapes, crs=4326)
        return gpd.GeoDataFrame({"zone_id": ids}, geometry=geometry)
