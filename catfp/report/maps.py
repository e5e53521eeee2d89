"""Maps of one storm."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
import xarray as xr
from matplotlib import colormaps
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.transforms import IdentityTransform

from catfp.data.event import Event
from catfp.data.grid import LONLAT, Grid, wrap
from catfp.data.rotation import mean_longitude
from catfp.hazard.statistics import Statistics
from catfp.readers.zones.zone_sets import ZoneSource, as_zones
from catfp.report.canvas import label, panels
from catfp.report.coasts import coasts_and_borders
from catfp.report.mercator import Box, latitude, northing
from catfp.results.event_set import EventSet, maps_of
from catfp.results.fit import model_of
from catfp.support import notices
from catfp.support.arrays import Floats
from catfp.zones.overlaps import in_lonlat
from catfp.zones.zones import Zones

_PIXELS = 150
_MOST_OUTLINES = 1500
_PERIOD_BREAKS = (1, 2, 5, 10, 25, 50, 100)

# Matplotlib's keywords for a map's colours and their range.
_Colours = dict[str, Any]


def _view(event: Event, zones: Zones | None) -> Grid:
    """A small grid over the zones and most of the stations, within the footprint."""
    ring_lon, ring_lat = event.footprint.grid.outline()
    middle = (ring_lon.min() + ring_lon.max()) / 2
    shift = float(wrap(np.array(middle)) - middle)
    places = event.station_places()
    lon, lat = places.lon[np.isfinite(places.simulated)], places.lat[np.isfinite(places.simulated)]
    if zones is not None:
        zone_lon, zone_lat = zones.positions()
        on = np.isfinite(event.footprint.at(zone_lon, zone_lat))
        lon, lat = np.append(lon, zone_lon[on]), np.append(lat, zone_lat[on])
    axes = []
    for values, ring in ((wrap(lon, middle + shift), ring_lon + shift), (lat, ring_lat)):
        low, high = np.quantile(values, [0.01, 0.99]) if len(values) else (ring.min(), ring.max())
        margin = 0.2 * (high - low) + 0.5
        axes.append(
            np.linspace(max(low - margin, ring.min()), min(high + margin, ring.max()), _PIXELS)
        )
    return Grid(LONLAT, *axes)


def _rings(zones: Zones, view: Grid) -> list[list[Floats]]:
    """Each polygon's rings, simplified to the view's pixels and moved to its longitudes."""
    shapes = shapely.orient_polygons(
        shapely.simplify(in_lonlat(zones.table.geometry), (view.east[1] - view.east[0]) / 3)
    )
    result = []
    for shape in shapes:
        rings = [
            shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(shape))
        ]
        result.append(
            [
                ring - [360 * round((ring[:, 0].mean() - view.east.mean()) / 360), 0]
                for ring in rings
            ]
        )
    return result


def _coasts_and_borders(view: Grid) -> list[list[Floats]]:
    """Both kinds of line in the view, as rows of longitude and latitude."""
    box = Box.around(view.edges[0], northing(view.edges[1]))
    return [
        [np.column_stack([piece[:, 0], latitude(piece[:, 1])]) for piece in lines.pieces(box)]
        for lines in coasts_and_borders(box)
    ]


def _choropleth(
    axes: Any,
    zones: Zones,
    rings: list[list[Floats]],
    values: Floats,
    view: Grid,
    scale: _Colours,
) -> Any:
    if zones.are_points:
        lon, lat = zones.positions()
        return axes.scatter(wrap(lon, view.east.mean()), lat, c=values, s=6, linewidths=0, **scale)
    shown = [number for number, each in enumerate(rings) if each]
    paths = [
        Path.make_compound_path(*(Path(ring, closed=True) for ring in rings[n])) for n in shown
    ]
    filled = PathCollection(
        paths,
        array=values[shown],
        cmap=scale["cmap"],
        offset_transform=IdentityTransform(),
        linewidths=0,
    )
    filled.set_clim(scale["vmin"], scale["vmax"])
    return axes.add_collection(filled, autolim=False)


def _close_in(axes: Any, zones: Zones, rings: list[list[Floats]], view: Grid) -> None:
    """Zoom in on zones that fill only part of the view, and keep the panel's shape."""
    corners = [ring for each in rings for ring in each]
    if zones.are_points:
        lon, lat = zones.positions()
        corners = [np.column_stack([wrap(lon, view.east.mean()), lat])]
    if not corners:
        return
    points = np.vstack(corners)
    whole = np.array([np.ptp(view.east), np.ptp(view.north)])
    low = np.nanmin(points, axis=0)
    high = np.nanmax(points, axis=0)
    if (share := 1.1 * np.max((high - low + 0.2) / whole)) < 0.7:
        across, up = ((low + high) / 2 + np.outer([-0.5, 0.5], share * whole)).T
        axes.set(xlim=across, ylim=up)


def _first_title(event: Event) -> str:
    if not event.has_footprint:
        return "Stations; no footprint"
    return "Simulated, with stations" if event.conditioned else "Simulated"


def _fields(
    event: Event, layers: xr.Dataset, realisations: Floats
) -> list[tuple[str, Any, _Colours]]:
    """The title, values and colours of each map. All maps of gusts have the first one's colours."""
    names = ["simulated", "mean"] if event.has_footprint else ["mean"]
    known = np.nan_to_num(layers[names].to_array().to_numpy(), nan=20)
    gusts = {
        "cmap": "YlOrRd",
        "vmin": np.floor(np.quantile(known, 0.02)),
        "vmax": np.ceil(np.quantile(known, 0.999)) + 2,
    }
    fields: list[tuple[str, Any, _Colours]] = [
        (_first_title(event), layers["simulated"], gusts),
        ("Posterior mean", layers["mean"], gusts),
        ("Standard deviation", layers["sd"], {"cmap": "Purples", "vmin": 0}),
    ]
    if event.has_footprint:
        reach = max(float(np.quantile(np.abs(known[1] - known[0]), 0.995)), 1)
        change = {"cmap": "RdBu_r", "vmin": -reach, "vmax": reach}
        fields.append(("Mean minus simulated", layers["difference"], change))
    for number, field in enumerate(realisations):
        fields.append((f"Realisation {number}", field, gusts))
    return fields


def _draw_lines(all_axes: Any, rings: list[list[Floats]], view: Grid) -> None:
    """Coasts and borders on each map, and the zones' outlines unless they would hide it."""
    coasts, borders = _coasts_and_borders(view)
    outlines = [ring for each in rings for ring in each] if len(rings) <= _MOST_OUTLINES else []
    for axes in all_axes:
        for lines, name, style in ((coasts, "coasts", "-"), (borders, "borders", ":")):
            drawing = LineCollection(lines, colors="k", linewidths=0.5, linestyles=style, gid=name)
            axes.add_collection(drawing, autolim=False)
        drawing = LineCollection(outlines, colors="#333333", linewidths=0.3)
        axes.add_collection(drawing, autolim=False)


def _draw_stations(axes: Any, table: pd.DataFrame, view: Grid, gusts: _Colours) -> None:
    """Each in the colour of its gust, and with a ring if the fit left it out."""
    if table.empty:
        return
    lon = wrap(table["lon"].to_numpy(), view.east.mean())
    lat = table["lat"]
    unused = table["status"].isin(["rejected", "dropped"])
    axes.scatter(lon, lat, c=table["gust"], s=9, edgecolors="k", linewidths=0.3, **gusts)
    axes.scatter(
        lon[unused], lat[unused], s=45, facecolors="none", edgecolors="blue", linewidths=0.9
    )


def maps(
    event_set: EventSet,
    event_id: str,
    zones: ZoneSource | None = None,
    hazard: pd.DataFrame | None = None,
) -> Figure:
    """Map one storm before and after the correction.

    Parameters
    ----------
    event_set : EventSet
        From `catfp.simulate`.
    event_id : str
        The storm.
    zones : Zones, path, DataFrame or GeoDataFrame, optional
        Zones to outline.
    hazard : pandas.DataFrame, optional
        A hazard table of `zones`, to map their mean gusts too.

    Returns
    -------
    matplotlib.figure.Figure
        The footprint with the stations, the corrected gust and its deviation, and some
        realisations, each with coastlines and borders. A storm without a footprint has only its
        stations in the first map, and no map of the difference.

    Examples
    --------
    >>> fit = catfp.fit(catfp.read_event("astrid", "astrid.nc", "astrid_stations.csv"))
    >>> catfp.plots.maps(catfp.simulate(fit, realisations=4), "astrid")
    <Figure ...>
    """
    model = model_of(event_set.fit)
    event = model.event(event_id)
    zones = None if zones is None else as_zones(zones)
    view = _view(event, zones)
    with_zones = zones is not None and hazard is not None
    count = min(3 if with_zones else 4, event_set.realisations)
    with notices.collecting():  # What these small maps clip is in no output.
        layers = maps_of(event_set, event_id, view, Statistics.of())
        drawn = event_set.draw(event_id, view, realisations=range(count))["gust"].to_numpy()
    fields = _fields(event, layers, drawn)
    _, _, gusts = fields[0]
    aspect = 1 / np.cos(np.radians(view.north.mean()))
    extent = (*view.edges[0][[0, -1]], *view.edges[1][[0, -1]])
    tall = aspect * np.ptp(view.north) / np.ptp(view.east)
    figure, axes = panels(2, 4, height=float(np.clip(2.2 * tall, 1.3, 3.2)) + 0.8, right=0.95)
    artists = [
        each.imshow(values, origin="lower", extent=extent, interpolation="nearest", **scale)
        for each, (_, values, scale) in zip(axes, fields, strict=False)
    ]
    titles = [title for title, _, _ in fields]
    rings = _rings(zones, view) if zones is not None and not zones.are_points else []
    if zones is not None and hazard is not None:
        means = (
            hazard[hazard["event_id"] == event_id].set_index("zone_id")["mean"].reindex(zones.ids)
        )
        artists.append(_choropleth(axes[len(artists)], zones, rings, means.to_numpy(), view, gusts))
        titles.append(f"Mean by zone: {zones.name[:20]}")
    _draw_lines(axes[: len(artists)], rings, view)
    for each, artist, title in zip(axes, artists, titles, strict=False):
        each.set(xlim=extent[:2], ylim=extent[2:], aspect=aspect, facecolor="#e8e8e8")
        label(each, title)
        bar = figure.colorbar(artist, cax=each.inset_axes((1.03, 0, 0.04, 1)))
        bar.ax.tick_params(labelsize=7)
    for unused in axes[len(artists) :]:
        unused.set_visible(False)
    if zones is not None and hazard is not None:
        _close_in(axes[len(artists) - 1], zones, rings, view)

    if (flags := np.nan_to_num(layers["extrapolated"].to_numpy())).any():
        axes[1].contourf(view.east, view.north, flags, [0.5, 2], colors="none", hatches=["////"])
    _draw_stations(axes[0], model.station_table(event_id), view, gusts)
    return figure


def return_period_map(zones: Zones, periods: Floats) -> Figure:
    """Each zone in the colour of its return period, with coasts and borders."""
    lon, lat = zones.positions()
    lon = wrap(lon, mean_longitude(lon))
    corners = np.column_stack([lon, lat])
    if not zones.are_points:
        outlines = shapely.get_coordinates(shapely.envelope(in_lonlat(zones.table.geometry)))
        corners = np.column_stack([wrap(outlines[:, 0], lon.mean()), outlines[:, 1]])
    margins = 0.04 * np.ptp(corners, axis=0) + 0.2
    ends = zip(corners.min(axis=0) - margins, corners.max(axis=0) + margins, strict=True)
    view = Grid(LONLAT, *(np.linspace(low, high, 4 * _PIXELS) for low, high in ends))
    aspect = 1 / np.cos(np.radians(view.north.mean()))
    tall = float(np.clip(aspect * np.ptp(view.north) / np.ptp(view.east), 0.5, 1.4))
    figure = Figure(figsize=(5.6, 4.7 * tall))
    axes = figure.add_axes((0.01, 0.02, 0.83, 0.96))
    classes = np.where(np.isnan(periods), np.nan, np.searchsorted(_PERIOD_BREAKS, periods, "right"))
    count = len(_PERIOD_BREAKS) + 1
    colours = ListedColormap(["#dfe5ea", *colormaps["YlOrRd"](np.linspace(0.2, 1, count - 1))])
    rings = [] if zones.are_points else _rings(zones, view)
    artist = _choropleth(
        axes, zones, rings, classes, view, {"cmap": colours, "vmin": 0, "vmax": count}
    )
    if zones.are_points:
        artist.set_sizes([float(np.clip(1.2e5 / len(zones), 4, 120))])
    _draw_lines([axes], rings, view)
    axes.set(xlim=view.east[[0, -1]], ylim=view.north[[0, -1]], aspect=aspect, xticks=[], yticks=[])
    bar = figure.colorbar(artist, cax=axes.inset_axes((1.03, 0.15, 0.04, 0.7)), label="Years")
    bar.set_ticks(range(1, count), labels=[f"{each:g}" for each in _PERIOD_BREAKS])
    return figure
