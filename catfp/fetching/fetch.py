"""Ask each source in turn, and write the project."""

import logging
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from catfp.fetching import amounts, screening
from catfp.fetching.faults import NoKey, ServiceError, one_line
from catfp.fetching.holdings import Holdings, open_holdings
from catfp.fetching.order import PARTS, Order, order_from
from catfp.fetching.project_text import Part, project_text
from catfp.fetching.settings import Patience
from catfp.support import limits, notices
from catfp.support.errors import InputError
from catfp.support.options import Options
from catfp.support.settings import takes
from catfp.support.text import counted

if TYPE_CHECKING:
    from catfp.fetching.downloads import Downloads

Say = Callable[[str], None]
PathLike = str | os.PathLike[str]

# Years of ERA5 take far longer than the rest, whose faults should not have to wait for them.
_TURNS = ("stations", "terrain", "footprint")


@takes(Patience)
def fetch(
    start: str | int | date,
    end: str | int | date,
    out: PathLike,
    *,
    country: str | None = None,
    box: Sequence[float] | None = None,
    id: str | None = None,
    footprint: PathLike | None = None,
    stations: PathLike | Sequence[PathLike] | None = None,
    terrain: PathLike | None = None,
    skip: str | Sequence[str] = (),
    include: str | Sequence[str] = (),
    addresses: Mapping[str, str] | None = None,
    dry_run: bool = False,
    **keys: Any,
) -> Path:
    """Download gust fields, stations and heights, and write a project for them.

    A window of up to 31 days is one storm. A longer one is a record, in which a run finds the
    storms. Without a key for ERA5, a record is of stations alone, and a warning says so.

    This needs the extra "fetch". It has not yet run against the live services, only against
    imitations of them. Progress goes to the "catfp" logger, at the level INFO.

    Parameters
    ----------
    start, end : str, int, date or datetime
        The window, in UTC. An end without a time includes its whole day. A year is all its days.
    out : path
        The folder. What an earlier fetch left there is not downloaded again.
    country : str, optional
        Two letters, three letters or a name. Its distant parts are left out.
    box : sequence of float, optional
        In place of a country: west, south, east and north, in degrees.
    id : str, optional
        The storm's name. The default is the folder's.
    footprint, stations, terrain : path, optional
        Your own file, in place of that part's downloads. The stations may be a list.
    skip : str or list of str, optional
        Parts to leave out, or sources: "era5", "ghcnh", "dwd" or "copernicus_dem".
    include : str or list of str, optional
        Sources to ask although others cover the region: "ghcnh", for a record of Germany.
    addresses : dict, optional
        Other base addresses, such as a mirror's, by the name of the source.
    dry_run : bool, optional
        Only print the requests and their rough size. Nothing is contacted or written.

    Returns
    -------
    pathlib.Path
        The project file, for `catfp.run`.

    Raises
    ------
    catfp.InputError
        If there is something for you to mend, such as a missing key.
    ConnectionError
        If only a service failed. Either way the other parts are fetched first, and the project
        is written.

    Examples
    --------
    >>> _ = catfp.fetch("2022-02-17", "2022-02-19", "eunice", country="DE", dry_run=True)
    2022-02-17 00:00 to 2022-02-20 00:00 UTC; longitudes 5.25 to 15.75, latitudes 46.75 to 55.75
    ...
    """
    keys |= {"start": start, "end": end, "country": country, "box": box, "id": id, "skip": skip}
    keys |= {"footprint": footprint, "stations": stations, "terrain": terrain, "include": include}
    order = order_from(Options({**keys, "addresses": addresses}, "fetch"), Path(out))
    if dry_run:
        project = order.folder / "project.toml"
        faults = list_requests(order, print)
    else:
        project, parts = carry_out(order, logging.getLogger("catfp").info)
        faults = [fault for part in parts.values() for fault in part.faults]
    if not faults:
        return project
    cause = "not every part can be fetched"
    remedy = " ".join(map(str, faults))
    if any(isinstance(fault, InputError) for fault in faults):
        raise InputError(project, cause, remedy)
    raise ServiceError(project, cause, remedy)


def list_requests(order: Order, say: Say) -> list[Exception]:
    """Say what a fetch would ask for, and give the faults that are plain already."""
    _introduce(order, say)
    total = 0.0
    faults = list[Exception]()
    for part in PARTS:
        plans = _plans(order, part, say, faults)
        say(f"{part}:" if plans else f"{part}: {'your own' if part in order.own else 'nothing'}")
        for job, plan in plans:
            for request, size in plan:
                say(f"  {job.source}: {request} (about {amounts.size(size)})")
                total += size
    size_of_all = amounts.size(total)
    say(f"About {size_of_all} in all, less what {order.folder} holds. Nothing was contacted.")
    return faults


def carry_out(order: Order, say: Say) -> tuple[Path, dict[str, Part]]:
    """Fetch every part that can be fetched. Gives the project, and what became of each part."""
    _introduce(order, say)
    with open_holdings(order.folder) as holdings:
        fetched = {name: _fetch_part(order, name, holdings, say) for name in _TURNS}
        parts = {name: fetched[name] for name in PARTS}
        if order.is_record and parts["stations"].paths:
            _do_without_key(parts["footprint"])
        return holdings.write_project(project_text(order, parts)), parts


def _introduce(order: Order, say: Say) -> None:
    say(f"{order.window}; {order.box}")
    if order.is_record:
        days = (order.window.end - order.window.start).days
        say(f"That is a record of {days / 365.25:.1f} years, in which a run finds the storms.")


def _do_without_key(footprint: Part) -> None:
    """A record of stations alone is a whole record, so to have no key is no fault."""
    if len(footprint.faults) == 1 and isinstance(fault := footprint.faults[0], NoKey):
        text = (
            f"The record is of stations alone, because {fault.cause}. To add ERA5's gust fields, "
            f"get a key and fetch again into the same folder. {fault.remedy}"
        )
        footprint.faults.clear()
        footprint.remarks.append(text)
        notices.warn(text, code="fetch_without_key")


def _plans(
    order: Order, part: str, say: Say, faults: list[Exception]
) -> list[tuple["Downloads", list[tuple[str, float]]]]:
    """The sources that serve the region: all those of stations, and else the first."""
    # These need the extra, whose presence the order has checked.
    from catfp.fetching.downloads import Downloads
    from catfp.fetching.transfer import Transfer

    plans = []
    for name, source in order.sources.items():
        if source.part != part:
            continue
        try:
            job = Downloads(
                order.window.start,
                order.window.end,
                order.box,
                order.addresses.get(name, source.address).rstrip("/"),
                source=name,
                terms={"licence": source.licence, "attribution": source.attribution},
                address_is_given=name in order.addresses,
                transfer=Transfer(order.patience, say),
            )
            if plan := source.plan(job):
                plans.append((job, plan))
        except Exception as error:
            faults.append(_as_fault(error, name))
        if plans and part != "stations":
            break
    return plans


def _fetch_part(order: Order, name: str, holdings: Holdings, say: Say) -> Part:
    if name in order.own:
        return Part(order.own[name], ["Your own, in place of a download."])
    part = Part()
    files: list[Path] = []
    stations: set[str] = set()
    plans = _plans(order, name, say, part.faults)
    for job, plan in plans:
        if order.is_record:
            for request, size in plan:
                job.say(f"{request} (about {amounts.size(size)})")
        try:
            if name != "stations":  # Only their lists tell how many of those there are.
                needed = sum(size for _, size in plan)
                limits.require_disk(needed, order.folder, amounts.FETCH_LESS)
            with _warnings_into(part.remarks):
                paths = _fetch_source(order, job, holdings, stations)
        except Exception as error:
            part.faults.append(_as_fault(error, job.source))
            job.say("no key" if isinstance(error, NoKey) else "failed")
            continue
        part.faults += job.faults
        if paths:
            files += paths
            part.paths.append(_named(order, name, paths))
            part.remarks.append(
                "{}: {attribution} Licence: {licence}.".format(job.source, **job.terms)
            )
    if name == "stations" and plans and (files or not part.faults):
        try:
            if order.is_record:
                count = screening.record_stations(stations, order.window)
            else:
                count = screening.storm_stations(files, order.window)
            say(f"stations: {count:,} {'has' if count == 1 else 'have'} a gust")
        except InputError as error:
            part.paths.clear()
            part.faults.append(error)
    return part


@contextmanager
def _warnings_into(remarks: list[str]) -> Iterator[None]:
    """They say what the project lacks, so its comments keep them."""
    try:
        with notices.collecting() as messages:
            yield
    finally:
        remarks += [f"WARNING: {text}" for text in messages.warnings]
        notices.repeat(messages.warnings, messages.notes)


def _fetch_source(
    order: Order, job: "Downloads", holdings: Holdings, stations: set[str]
) -> list[Path]:
    """The source's files for the project. Those of its stations with a gust join `stations`."""
    source = order.sources[job.source]
    job.opened = holdings
    with job.transfer.session:
        paths = source.fetch(job)
    if source.part == "stations":
        paths, found = screening.with_records(paths, order.window, job.source)
        stations |= found
    files = counted(len(paths), "file")
    job.say(f"{files} for the project; {len(job.new_files):,} new in the folder")
    return holdings.publish(job.source, paths)


def _named(order: Order, part: str, paths: list[Path]) -> Path:
    """What the project calls one source's files: their folder, their pattern, or the only one."""
    folder = paths[0].parent
    if part == "stations":
        return folder
    if part == "footprint" and order.is_record:
        suffixes = {path.suffix for path in paths}
        return folder / (f"*{suffixes.pop()}" if len(suffixes) == 1 else "*")
    return paths[0]


def _as_fault(error: Exception, source: str) -> Exception:
    """Whatever stops one source must not lose the others."""
    if isinstance(error, InputError | ServiceError):
        return error
    if isinstance(error, OSError):
        return ServiceError(source, one_line(error), "Check the folder and its disk.")
    cause = f"it failed unexpectedly ({type(error).__name__}: {one_line(error)})"
    return ServiceError(source, cause, "Skip this source, or download its files by hand.")
