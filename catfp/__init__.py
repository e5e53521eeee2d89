"""Fuse windstorm footprints with station gusts, and draw stochastic event sets.

The names below, and those in `catfp.plots` and `catfp.plugin`, are the public API.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from catfp.version import __version__

if TYPE_CHECKING:
    from catfp import plots as plots
    from catfp import plugin as plugin
    from catfp.built.model import Model, build, load_model
    from catfp.data.event import Event
    from catfp.data.footprint import Footprint
    from catfp.data.grid import Grid
    from catfp.exposure.portfolio import Exposure
    from catfp.fetching.fetch import fetch
    from catfp.losses.losses import Losses
    from catfp.readers.events.assembly import read_event, read_members
    from catfp.readers.exposure.portfolios import read_exposure
    from catfp.readers.exposure.vulnerability import read_curves
    from catfp.readers.rasters.geotiff import read_grid
    from catfp.readers.records.assembly import Record, read_record
    from catfp.readers.zones.zone_sets import read_zones
    from catfp.results.event_set import EventSet, simulate
    from catfp.results.fit import Fit
    from catfp.store.fit_files import load_event_set, load_fit
    from catfp.support.errors import InputError
    from catfp.support.notices import CatfpWarning
    from catfp.workflow.fitting import fit
    from catfp.workflow.running import run
    from catfp.workflow.saving import save
    from catfp.zones.zones import Zones

__all__ = [
    "CatfpWarning",
    "Event",
    "EventSet",
    "Exposure",
    "Fit",
    "Footprint",
    "Grid",
    "InputError",
    "Losses",
    "Model",
    "Record",
    "Zones",
    "__version__",
    "build",
    "fetch",
    "fit",
    "load_event_set",
    "load_fit",
    "load_model",
    "read_curves",
    "read_event",
    "read_exposure",
    "read_grid",
    "read_members",
    "read_record",
    "read_zones",
    "run",
    "save",
    "simulate",
]

# Names are imported on first use, so that the command starts at once.
_MODULES = {
    "support.errors": ["InputError"],
    "support.notices": ["CatfpWarning"],
    "data.event": ["Event"],
    "data.footprint": ["Footprint"],
    "data.grid": ["Grid"],
    "zones.zones": ["Zones"],
    "exposure.portfolio": ["Exposure"],
    "readers.events.assembly": ["read_event", "read_members"],
    "readers.exposure.portfolios": ["read_exposure"],
    "readers.exposure.vulnerability": ["read_curves"],
    "readers.rasters.geotiff": ["read_grid"],
    "readers.records.assembly": ["Record", "read_record"],
    "readers.zones.zone_sets": ["read_zones"],
    "losses.losses": ["Losses"],
    "results.fit": ["Fit"],
    "results.event_set": ["EventSet", "simulate"],
    "store.fit_files": ["load_event_set", "load_fit"],
    "fetching.fetch": ["fetch"],
    "workflow.fitting": ["fit"],
    "workflow.running": ["run"],
    "workflow.saving": ["save"],
    "built.model": ["Model", "build", "load_model"],
}
_SUBMODULES = ("plots", "plugin")

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in _SUBMODULES:
            return import_module(f"catfp.{name}")
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(f"catfp.{module}"), name)
        raise AttributeError(f"module 'catfp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_SUBMODULES]
