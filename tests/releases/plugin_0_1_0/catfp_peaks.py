"""A third party's plugin: one exporter and one reader."""

import pandas as pd

from catfp.plugin import AreaChoice, write_csv


class PeakExporter:
    keys = (*AreaChoice.keys, "decimals")

    def __init__(self, options, zones):
        self.choice = AreaChoice(options, zones)
        self.decimals = options.integer("decimals", 1, low=0, high=6)

    def write(self, job, folder):
        peaks = {id: pd.Series(gust).max() for id, gust in self.choice.areas(job).gusts()}
        table = job.events.assign(peak=job.events["id"].map(peaks).round(self.decimals))
        write_csv(folder / "peaks.csv", table)


class JsonStationReader:
    keys = ()

    def claims(self, path):
        return path.suffix == ".json"

    def read(self, path, options):
        return pd.read_json(path, dtype={"station_id": str})
