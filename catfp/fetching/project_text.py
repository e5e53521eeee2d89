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
    "footprint": "The weather model's gusts. Their maximum over the window is the footprint.",
    "stations": "The measured gusts. Where two networks hold one site, the better record counts.",
    "terrain": "The heights of the ground, with the sea at 0.",
}
_WITHOUT = {
    "footprint": "The project cannot run without one: name a file here.",
    "stations": "Nothing corrects the footprint without them: name your files here.",
    "terrain": "The project runs without heights, but is less accurate on hills and coasts.",
}
_ENDING = """
[[export]]                     # maps of the corrected gusts
format = "geotiff"

# For gusts by area, add polygons. Administrative areas are at https://gadm.org. GADM's licence
# forbids passing them on, so download them yourself, and check that it allows your use.
# [[zones]]
# path = "areas.gpkg"
# level = 2                    # for GADM; other layers need their key column, as id = "postcode"

# For losses, add insured locations and a damage curve.
# [exposure]
# path = "location.csv"        # OED, or a plain sheet with positions and sums insured
# vulnerability = "schwierz_2010"
"""


@dataclass
class Part:
    """What became of one part of the inputs."""

    paths: list[Path] = field(default_factory=list)
    credits: list[str] = field(default_factory=list)
    faults: list[Exception] = field(default_factory=list)


def project_text(order: Order, parts: dict[str, Part]) -> str:
    """A project that names what there is, and says what there is not."""
    start, end = order.window.start, order.window.end
    footprint, stations, terrain = (
        [_quoted(_relative(path, order.folder)) for path in parts[name].paths] for name in _MEANINGS
    )
    lines = [
        "# Written by catfp fetch. Run it with:  catfp run project.toml --out results",
        f"# The region has the {order.box}. Paths are relative to this file.",
        f"# {RECORD} has each download's origin, time, checksum, licence and attribution.",
        "",
        "[[event]]",
        f"id = {_quoted(order.id)}",
        f"start = {_moment(start)}  # the storm's window, in UTC",
        f"end = {(end - timedelta(days=1)).date()}  # a date includes its whole day"
        if end.time() == time()
        else f"end = {_moment(end)}",
        "# rate = 0.02  # occurrences a year, for annual losses",
        *_about("footprint", parts),
        f"footprint = {footprint[0]}" if footprint else '# footprint = "footprint.nc"',
        *_about("stations", parts),
        f"stations = [{', '.join(stations)}]" if stations else '# stations = "stations.csv"',
        *_about("terrain", parts),
        f"[terrain]\npath = {terrain[0]}" if terrain else '# [terrain]\n# path = "heights.tif"',
    ]
    return "\n".join(lines) + "\n" + _ENDING


def _about(name: str, parts: dict[str, Part]) -> list[str]:
    part = parts[name]
    texts = [_MEANINGS[name], *part.credits]
    texts += [f"{'INCOMPLETE' if part.paths else 'FAILED'}: {fault}" for fault in part.faults]
    if not part.paths:
        texts.append(_WITHOUT[name] if part.faults else f"SKIPPED. {_WITHOUT[name]}")
    wrapper = textwrap.TextWrapper(98, break_long_words=False, break_on_hyphens=False)
    return ["", *(f"# {line}" for text in texts for line in wrapper.wrap(one_line(text, 2000)))]


def _moment(moment: datetime) -> str:
    return (moment.date() if moment.time() == time() else moment).isoformat()


def _relative(path: Path, folder: Path) -> str:
    path, folder = path.absolute(), folder.absolute()
    if not path.is_relative_to(folder):
        return path.as_posix()
    inside = path.relative_to(folder).as_posix()
    return f"./{inside}" if inside.startswith("~") else inside


def _quoted(text: str) -> str:
    """A TOML string. JSON's escapes are TOML's too, but it leaves one control character bare."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", r"\u007f")
