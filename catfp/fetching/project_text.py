"""The commented project file that a fetch writes."""

import json
import textwrap
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from pathlib import Path

from catfp.fetching.faults import one_line
from catfp.fetching.holdings import RECORD
from catfp.fetching.order import Order

_MEANINGS = {
    "footprint": "The weather model's gusts. Their maximum over a storm's window is its footprint.",
    "stations": "The measured gusts. Where two networks hold one site, the better record counts.",
    "terrain": "The heights of the ground, with the sea at 0.",
}
_WITHOUT = {
    "footprint": "Without them, the gusts come from the stations and the heights alone.",
    "stations": "Nothing corrects the footprint without them: name your files here.",
    "terrain": "The project runs without heights, but is less accurate on hills and coasts.",
}
_WITHOUT_GUSTS = "The project cannot run without a footprint or stations: name your files here."
_CATALOGUE = (
    "# Zones and losses get return periods. For those beyond the record's length, add new storms.",
    "# [catalogue]",
    "# new_storms = 10000",
)
_ENDING = """
# For gusts by area, add polygons. Administrative areas are at https://gadm.org. GADM's licence
# forbids passing them on, so download them yourself, and check that it allows your use.
# [[zones]]
# path = "areas.gpkg"
# level = 2                    # for GADM; other layers need their key column, as id = "postcode"

# For losses, add insured locations and a damage curve.
# [exposure]
# path = "location.csv"        # OED, or a plain sheet with positions and sums insured
# vulnerability = "german_market"
"""


@dataclass
class Part:
    """What became of one part of the inputs."""

    paths: list[Path] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    faults: list[Exception] = field(default_factory=list)


def project_text(order: Order, parts: dict[str, Part]) -> str:
    """A project that names what there is, and says what there is not."""
    footprint, stations, terrain = (
        [_quoted(_relative(path, order.folder)) for path in parts[name].paths] for name in _MEANINGS
    )
    if order.is_record:
        opening = _record_lines(order)
        key, example = "footprints", "era5/*.nc"
    else:
        opening = _event_lines(order)
        key, example = "footprint", "footprint.nc"
    lines = [
        "# Written by catfp fetch. Run it with:  catfp run project.toml --out results",
        f"# The region has the {order.box}. Paths are relative to this file.",
        f"# {RECORD} has each download's origin, time, checksum, licence and attribution.",
        "",
        *opening,
        *_about("footprint", parts),
        f"{key} = {footprint[0]}" if footprint else f'# {key} = "{example}"',
        *_about("stations", parts),
        f"stations = [{', '.join(stations)}]" if stations else '# stations = "stations.csv"',
        *_about("terrain", parts),
        f"[terrain]\npath = {terrain[0]}" if terrain else '# [terrain]\n# path = "heights.tif"',
        "",
        "[[export]]                     # maps of the corrected gusts",
        'format = "geotiff"',
    ]
    if order.is_record:
        lines.append('layers = ["mean"]              # one map for each storm, as there are many')
        lines += ["", *_CATALOGUE]
    return "\n".join(lines) + "\n" + _ENDING


def _event_lines(order: Order) -> list[str]:
    return [
        "[[event]]",
        f"id = {_quoted(order.id)}",
        f"start = {_moment(order.window.start)}  # the storm's window, in UTC",
        _end_line(order.window.end),
        "# rate = 0.02  # occurrences a year, for annual losses",
    ]


def _record_lines(order: Order) -> list[str]:
    lines = [
        "[record]  # To list its storms without fitting them:  catfp storms project.toml",
        f"start = {_moment(order.window.start)}",
        _end_line(order.window.end),
    ]
    # Downloads keep to the region anyway, but the user's own archive may reach far beyond it.
    if "footprint" in order.own or "stations" in order.own:
        edges = ", ".join(f"{edge:g}" for edge in order.box)
        lines.append(f"region = [{edges}]  # west, south, east and north")
    return lines


def _end_line(end: datetime) -> str:
    if end.time() == time():
        return f"end = {(end - timedelta(days=1)).date()}  # a date includes its whole day"
    return f"end = {_moment(end)}"


def _about(name: str, parts: dict[str, Part]) -> list[str]:
    part = parts[name]
    texts = [_MEANINGS[name], *part.remarks]
    texts += [f"{'INCOMPLETE' if part.paths else 'FAILED'}: {fault}" for fault in part.faults]
    if not part.paths:
        has_gusts = parts["footprint"].paths or parts["stations"].paths
        without = _WITHOUT[name] if has_gusts or name == "terrain" else _WITHOUT_GUSTS
        texts.append(without if part.faults else f"SKIPPED. {without}")
    wrapper = textwrap.TextWrapper(98, break_long_words=False, break_on_hyphens=False)
    return ["", *(f"# {line}" for text in texts for line in wrapper.wrap(one_line(text, 2000)))]


def _moment(moment: datetime) -> str:
    return (moment.date() if moment.time() == time() else moment).isoformat()


def _relative(path: Path, folder: Path) -> str:
    path = path.absolute()
    folder = folder.absolute()
    if not path.is_relative_to(folder):
        return path.as_posix()
    inside = path.relative_to(folder).as_posix()
    return f"./{inside}" if inside.startswith("~") else inside


def _quoted(text: str) -> str:
    """A TOML string. JSON's escapes are TOML's too, but it leaves one control character bare."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", r"\u007f")
