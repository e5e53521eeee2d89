"""A complete Oasis model folder, in which each realisation is an event."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import catfp
from catfp.plugin import (
    PERILS,
    AreaChoice,
    Areas,
    ExportJob,
    Options,
    Settings,
    note,
    setting,
    warn,
    write_csv,
)
from catfp_oasis import binaries, bins, lookup, reinsurance

_MODEL = {"supplier_id": "catfp", "model_id": "windstorm", "model_version": catfp.__version__}
_SAMPLES = 20
_OUTPUTS = (
    "elt_moment", "elt_sample", "alt_period", "ept_full_uncertainty_oep",
    "ept_full_uncertainty_aep", "return_period_file",
)  # fmt: skip
# Earlier versions cannot read the lookup's tables, which are Parquet.
_NEEDS = "oasislmf 2.4.10 or later"
_README = f"""This is an Oasis model, written by catfp. It needs {_NEEDS}.
Run it from this folder:

    oasislmf model run -C oasislmf.json

event_map.csv       each Oasis event's storm, realisation and rate
keys_data/          the lookup; areaperil_dict.csv lists the area perils
model_data/         intensity_bin_dict.csv ties the intensity bins to m/s
exposure/           the OED files, written from the values that catfp read

In the run's output/, gul_ files are ground-up, il_ gross and ri_ net. With deductibles or limits,
read the rows of SampleType 2: those of type 1 take the terms off the mean loss, which is wrong.

A polygon has several intensity bins in each event, for the gusts at its sites. catfp's ground-up
loss is the mean over them, which is SampleType 1, and EPCalc 1 among the return periods. A sample
puts each location at one site. So its losses spread too widely if a location is a whole zone's sum.

Unmatched locations do not stop Oasis. Look at input/keys-errors.* in the run's folder.
"""


def _write_json(path: Path, content: Any) -> None:
    path.write_text(json.dumps(content, indent=1) + "\n", encoding="utf-8")


@dataclass(frozen=True)
class OasisSettings(Settings):
    """The format's own keys."""

    peril: str | None = setting(None, "The peril code, in place of the exposure's.", choices=PERILS)
    compress: bool = setting(True, "Write footprint.bin.z rather than footprint.bin.")
    bin_width: float = setting(0.05, "The width of the intensity bins, in m/s.", low=0.005, high=5)
    top_gust: float = setting(
        100.0, "Stronger gusts go into the top bin, with a warning.", low=10, high=500
    )
    min_gust: float | None = setting(
        None,
        "Weaker gusts are left out. Unless set, polygons keep all, and cells and points keep those "
        "that do damage with the project's curves.",
        low=0,
        high=100,
    )
    samples: int | None = setting(
        None,
        "How often Oasis draws each event's damage. Unless set, 20 with terms, and else 1.",
        low=1,
    )
    all_columns: bool = setting(
        False, "Also pass on the columns that no loss depends on, such as customers' names."
    )


class OasisExporter:
    """The format "oasis"."""

    settings = OasisSettings
    keys = (*AreaChoice.keys, *settings.names())

    def __init__(self, options: Options, zones: Mapping[str, catfp.Zones]) -> None:
        self.choice = AreaChoice(options, zones)
        self.given = OasisSettings.pick(options)

    def disk_bytes(self, grid: catfp.Grid, realisations: int) -> float:
        # Of cells and points, about half are too calm to be written. A polygon has many rows.
        each = 2 if self.given.compress else 6
        if self.choice.zones is not None and not self.choice.zones.are_points:
            each = 45 if self.given.compress else 144
        return each * self.choice.count(grid) * realisations

    def write(self, job: ExportJob, folder: Path) -> None:
        model = folder / "model_data"
        keys = folder / "keys_data"
        model.mkdir()
        keys.mkdir()
        exposure = job.exposure
        peril = self.given.peril or (exposure.peril if exposure else "WEC")
        if exposure and peril != exposure.peril:
            warn(
                f"Oasis models the peril {peril}, but catfp's own losses are for {exposure.peril}. "
                "Set the same 'peril' under [[export]] and [exposure]."
            )
        areas = self.choice.areas(job)
        area_ids = binaries.checked(areas.table["number"] + 1, "<u4", "area peril ids")
        event_ids = binaries.checked(job.events["id"], "<i4", "event ids")

        table = areas.table.drop(columns="number")
        write_csv(keys / "areaperil_dict.csv", table.assign(area_peril_id=area_ids))
        locations = None
        accounts = None
        if exposure:
            as_modelled = replace(exposure, peril=peril)
            locations, accounts = as_modelled.to_oed(all_columns=self.given.all_columns)
        steps = lookup.write_lookup(keys, areas, area_ids, exposure, locations, peril)
        config = {"model": _MODEL, "builtin_lookup_type": "new_lookup", "keys_data_path": "./"}
        _write_json(keys / "lookup_config.json", config | steps)

        binaries.write_records(model / "events.bin", [], event_ids)
        renamed = {"id": "oasis_event_id", "event_id": "storm"}
        write_csv(folder / "event_map.csv", job.events.rename(columns=renamed))
        self._write_years(job, model)
        intensity = bins.IntensityBins(self.given.bin_width, self.given.top_gust)
        intensity.write(model)
        if exposure and exposure.vulnerability:
            bins.write_vulnerability(model, exposure.vulnerability, intensity, exposure.has_terms)
        else:
            note(
                "The Oasis model has no curves. Give a portfolio with its 'vulnerability', or add "
                "your own vulnerability.bin (id 1) and damage_bin_dict.bin to model_data/."
            )
        footprints = self._footprints(job, areas, area_ids, intensity)
        binaries.write_footprint(
            model,
            footprints,
            intensity.count,
            uncertain=len(areas.site_shares) > 1,
            compress=self.given.compress,
        )
        self._write_settings(folder, peril, exposure, locations, accounts)

    def _footprints(
        self, job: ExportJob, areas: Areas, area_ids: NDArray[Any], intensity: bins.IntensityBins
    ) -> Iterator[tuple[int, NDArray[Any]]]:
        curves = job.exposure.vulnerability if job.exposure else None
        shares = areas.site_shares
        least = self.given.min_gust
        if least is None:
            least = curves.harmless_gust if curves and len(shares) == 1 else 0.0
        left_out = 0
        for event, gusts in areas.site_gusts():
            kept = gusts[:, -1] >= least
            is_weak = gusts < least
            left_out += int(is_weak.sum())
            # An area's probabilities must sum to 1, so its weak gusts go into the lowest bin.
            numbers = intensity.of(np.where(is_weak, 0, gusts)[kept])
            yield event, binaries.footprint_rows(area_ids[kept], numbers, shares)
        if left_out:
            note(
                f"Oasis: gusts below {least:g} m/s are left out ({left_out:,} in all), and do no "
                "damage. For curves that start lower, lower 'min_gust'."
            )
        if intensity.above_top:
            warn(
                f"Oasis: gusts above the top bin, {self.given.top_gust:g} m/s, were put into it "
                f"({intensity.above_top:,} in all). Raise 'top_gust'."
            )

    def _write_years(self, job: ExportJob, model: Path) -> None:
        years = job.years()
        dates = pd.to_datetime(job.events.set_index("id")["date"]).reindex(years.table["id"])
        month, day = (part.fillna(1).to_numpy() for part in (dates.dt.month, dates.dt.day))
        day = np.where((month == 2) & (day == 29), 28, day)
        binaries.write_occurrence(model, years.table.assign(month=month, day=day), years.count)
        whole = {round(period) for period in job.return_periods if 1 <= period <= years.count}
        periods = sorted(whole, reverse=True) or [1]
        binaries.write_records(model / "returnperiods.bin", [], np.array(periods, "<i4"))

    def _write_settings(
        self,
        folder: Path,
        peril: str,
        exposure: catfp.Exposure | None,
        locations: pd.DataFrame | None,
        accounts: pd.DataFrame | None,
    ) -> None:
        # Without terms, the curves are exported without a spread to sample.
        samples = _SAMPLES if exposure and exposure.has_terms else 1
        summaries = [{"id": 1, "ord_output": dict.fromkeys(_OUTPUTS, True)}]
        analysis = {
            "model_supplier_id": _MODEL["supplier_id"],
            "model_name_id": _MODEL["model_id"],
            "number_of_samples": self.given.samples or samples,
            "model_settings": {},
            "gul_output": True,
            "gul_summaries": summaries,
        }
        run = {
            "analysis_settings_json": "analysis_settings.json",
            "model_settings_json": "model_settings.json",
            "lookup_config_json": "keys_data/lookup_config.json",
            "model_data_dir": "model_data",
            "oed_location_csv": "exposure/location.csv",
        }
        if locations is None:
            note("The Oasis model has no exposure. Put an OED file at exposure/location.csv.")
        else:
            (folder / "exposure").mkdir()
            write_csv(folder / run["oed_location_csv"], locations)
            if accounts is not None:
                run["oed_accounts_csv"] = "exposure/account.csv"
                write_csv(folder / run["oed_accounts_csv"], accounts)
                analysis |= {"il_output": True, "il_summaries": summaries}
            if exposure and exposure.layers:
                run["oed_info_csv"] = "exposure/ri_info.csv"
                run["oed_scope_csv"] = "exposure/ri_scope.csv"
                info, scope = reinsurance.treaties(exposure, locations, peril)
                write_csv(folder / run["oed_info_csv"], info)
                write_csv(folder / run["oed_scope_csv"], scope)
                analysis |= {"ri_output": True, "ri_summaries": summaries}
        model = {
            "description": f"Windstorm gusts from catfp. The model needs {_NEEDS}.",
            "model_settings": {},
            "lookup_settings": {"supported_perils": [{"id": peril, "desc": "Wind"}]},
            "model_default_samples": 1,
        }
        _write_json(folder / "analysis_settings.json", analysis)
        _write_json(folder / "model_settings.json", model)
        _write_json(folder / "oasislmf.json", run)
        (folder / "README.txt").write_text(_README, encoding="utf-8")
