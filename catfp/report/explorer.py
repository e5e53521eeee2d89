"""Everything that the page's map holds: the storms' fields and stations, the zones, the coasts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from catfp.data.distances import FAR_KM
from catfp.data.event import EventMetadata
from catfp.data.grid import wrap
from catfp.report import rasters, scales, stills
from catfp.report.coasts import Lines, coasts_and_borders
from catfp.report.findings import Findings
from catfp.report.mercator import Box, northing
from catfp.report.packing import PER_DEGREE, Packer
from catfp.report.rasters import StormRaster
from catfp.report.towns import towns_within
from catfp.report.zone_data import zone_data
from catfp.report.zone_results import ZoneResults
from catfp.results.event_set import simulation_of
from catfp.support import progress
from catfp.version import __version__

_PREDICTED = ["mean", "p02_5", "p97_5"]


@dataclass(frozen=True, eq=False)
class Explorer:
    """`data` and `packed` are for the script. The still maps are by storm, and share `outlines`."""

    data: dict[str, Any]
    packed: str
    stills: dict[str, dict[str, Any]]
    outlines: dict[str, str]


def _heading(event_id: str, about: EventMetadata) -> dict[str, Any]:
    return {"id": event_id, "conditioned": about.conditioned, "has_footprint": about.has_footprint}


def _stations(findings: Findings, event_id: str, centre: float, packer: Packer) -> dict[str, Any]:
    """With each one's prediction as an unseen site, and from the storm's other stations."""
    table = findings.job.simulation.model.station_table(event_id)
    columns: dict[str, Any] = {
        "ids": table["station_id"].tolist(),
        "status": table["status"].tolist(),
        "x": packer.add(wrap(table["lon"].to_numpy(), centre), PER_DEGREE),
        "y": packer.add(northing(table["lat"].to_numpy()), PER_DEGREE),
        "measured": packer.add(table["gust"]),
        "simulated": packer.add(table["simulated"]),
    }
    validation = findings.validation
    for scheme, every in (("unseen", validation.unseen_site), ("known", validation.leave_one_out)):
        own = every[every["event_id"] == event_id].set_index("station_id")
        own = own.reindex(index=pd.Index(table["station_id"]), columns=_PREDICTED)
        columns |= {f"{scheme}_{name}": packer.add(own[name]) for name in _PREDICTED}
    return columns


def _raster(raster: StormRaster, packer: Packer) -> dict[str, Any]:
    patches = [
        {"box": patch.box, "shape": patch.shape, "km": float(f"{patch.pixel_km:.2g}")}
        | {name: packer.add(values) for name, values in patch.fields.items()}
        for patch in raster.patches
    ]
    return {"focus": raster.focus, "patches": patches}


def _lines(lines: Lines, packer: Packer) -> dict[str, Any]:
    x, y = (packer.add(each, 500) for each in (lines.x, lines.y))
    return {"x": x, "y": y, "sizes": packer.add(lines.sizes, 1)}


def _towns(frames: Box, packer: Packer) -> dict[str, Any]:
    """Those of the opening views, which a wide screen shows with more on each side."""
    towns = towns_within(frames.padded(frames.width / 2, frames.height / 4))
    return {
        "names": towns["name"].tolist(),
        "x": packer.add(towns["x"], PER_DEGREE),
        "y": packer.add(towns["y"], PER_DEGREE),
    }


def _scales(drawn: Sequence[StormRaster], zones: Sequence[ZoneResults]) -> dict[str, scales.Scale]:
    fields = [raster.patches[0].fields for raster in drawn]
    gusts = [each[name] for each in fields for name in ("simulated", "mean")]
    gusts += [table["gust"].to_numpy() for each in zones for table in each.periods.values()]
    return {
        "gust": scales.gust_scale(gusts),
        "change": scales.change_scale(each["mean"] - each["simulated"] for each in fields),
        "spread": scales.spread_scale(each["sd"] for each in fields),
    }


def explorer(findings: Findings, zones: Sequence[ZoneResults]) -> Explorer:
    """The map of the storms that `findings` chose for it."""
    job = findings.job
    mapped = findings.mapped
    packer = Packer()
    simulation = simulation_of(job.event_set)
    zone_sets = [each.zones for each in zones]
    centre = rasters.central_longitude(job.events[mapped[0]], zone_sets)
    names = list(dict.fromkeys([*mapped, *(key for each in zones for key in each.storms)]))
    storms = {key: _heading(key, job.events.metadata[key]) for key in names}
    drawn = {}
    with progress.task("Writing the report", len(mapped)) as advance:
        for key in mapped:
            drawn[key] = rasters.storm_raster(simulation, key, zone_sets, centre, len(mapped))
            storms[key] |= _raster(drawn[key], packer)
            storms[key]["stations"] = _stations(findings, key, centre, packer)
            advance(1)
    frames = Box.joined(map(stills.frame_of, drawn.values()))
    coasts, borders = coasts_and_borders(frames.padded(frames.width + 5, frames.height / 2 + 5))
    shared = _scales(list(drawn.values()), zones)
    numbers = {key: number for number, key in enumerate(names)}
    data = {
        "storms": list(storms.values()),
        "storm_count": len(job.events),
        "zones": [zone_data(each, numbers, centre, packer) for each in zones],
        "coasts": _lines(coasts, packer),
        "borders": _lines(borders, packer),
        "towns": _towns(frames, packer),
        "scales": {name: vars(scale) for name, scale in shared.items()},
        "result_word": findings.result_word,
        "has_stations": findings.has_stations,
        "currency": findings.currency,
        "far_km": FAR_KM,
        "threshold": job.model.threshold,
        "record_years": findings.record_years,
        "new_storms": findings.job.catalogue.is_new,
        "title": job.report.title,
        "gust_factor": simulation.gust_factor,
        "view": findings.view,
        "version": __version__,
    }
    return Explorer(
        data,
        packer.text(),
        {key: stills.still(raster, shared["gust"]) for key, raster in drawn.items()},
        {"coasts": stills.outline(coasts, frames), "borders": stills.outline(borders, frames)},
    )
