"""Fuse windstorm footprints with station gusts, and draw stochastic event sets.

The names below, and those in `catfp.plots` and `catfp.plugin`, are the public API.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from catfp.version import __version__

if TYPE_CHECKING:
    from catfp.errors import InputError
    from catfp.event import Event
    from catfp.event_set import EventSet, simulate
    from catfp.exposure.portfolio import Exposure
    from catfp.fitted import Fit
    from catfp.fitting import fit
    from catfp.footprint import Footprint
    from catfp.grid import Grid
    from catfp.notices import CatfpWarning
    from catfp.pipeline import run, save
    from catfp.readers.events import read_event, read_members
    from catfp.readers.inputs import read_grid, read_zones
    from catfp.readers.oed import read_exposure
    from catfp.store.fit_files import load_event_set, load_fit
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
    "Zones",
    "__version__",
    "fit",
    "load_event_set",
    "load_fit",
    "read_event",
    "read_exposure",
    "read_grid",
    "read_members",
    "read_zones",
    "run",
    "save",
    "simulate",
]

# Names are imported on first use, so that the command starts at once.
_MODULES = {
    "errors": ["InputError"],
    "event": ["Event"],
    "event_set": ["EventSet", "simulate"],
    "exposure.portfolio": ["Exposure"],
    "readers.oed": ["read_exposure"],
    "fitted": ["Fit"],
    "fitting": ["fit"],
    "footprint": ["Footprint"],
    "grid": ["Grid"],
    "notices": ["CatfpWarning"],
    "pipeline": ["run", "save"],
    "readers.events": ["read_event", "read_members"],
    "readers.inputs": ["read_grid", "read_zones"],
    "store.fit_files": ["load_event_set", "load_fit"],
    "zones.zones": ["Zones"],
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(f"catfp.{module}"), name)
        raise AttributeError(f"module 'catfp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
