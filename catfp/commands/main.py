"""Parse the command line, and turn errors into messages. Imports nothing heavy."""

import argparse
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from catfp.support.errors import InputError
from catfp.version import __version__

_FETCH = """\
Download gust fields, stations and heights, and write a project for them. A window of up
to 31 days is one storm. A longer one is a record, in which a run finds the storms.
It needs the extra "fetch", and for ERA5 your own key in ~/.cdsapirc. Without a key, a
record is of stations alone.

It has not yet run against the live services, only against imitations of them."""

_BY_HAND = """\
To download by hand, and then name the files with --footprint, --stations and --terrain:
  era5            cds.climate.copernicus.eu/datasets/reanalysis-era5-single-levels: "10m wind gust
                  since previous post-processing" as netCDF, every hour, and the day after too
  ghcnh           www.ncei.noaa.gov/oa/global-historical-climatology-network, under
                  hourly/access/by-year: one file for each station
  dwd             opendata.dwd.de/climate_environment/CDC, under
                  observations_germany/climate/daily/kl: one zip for each station
  copernicus_dem  copernicus-dem-90m.s3.amazonaws.com: NAME/NAME.tif for the names in
                  tileList.txt, into one folder; then set voids = "sea" under [terrain]
Administrative areas are at gadm.org. Their licence forbids passing them on."""


def _add_reading_flags(group: "argparse._ActionsContainer") -> None:
    group.add_argument("--start", metavar="DATE", help="of the storm's window, in UTC")
    group.add_argument("--end", metavar="DATE", help="a date includes its whole day")
    group.add_argument("--centre", metavar="DATE", help="or the middle of a window of 72 hours")
    group.add_argument("--variable", help="the gust variable, where it is not evident")
    group.add_argument("--member", help='the ensemble member, or "all"')
    group.add_argument("--footprint-unit", metavar="UNIT", help="m/s, km/h, knots or mph")
    group.add_argument("--station-unit", metavar="UNIT", help="the same, for the stations")


def _add_running_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--workers", type=int, metavar="N", help="threads (default: one a core)")
    parser.add_argument(
        "--verbose", action="store_true", help="print every warning and note, and more tables"
    )


def _add_step(
    commands: "argparse._SubParsersAction[argparse.ArgumentParser]", name: str, purpose: str
) -> None:
    step = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
    source = "a project file, or a built model" if name == "export" else "a project file"
    step.add_argument("project", nargs="?", type=Path, help=f"{source}; flags add to it")
    step.add_argument("--out", required=True, type=Path, metavar="DIR", help="the output folder")
    _add_running_flags(step)
    if name in ("run", "fit", "build"):
        storm = step.add_argument_group("one storm without a project file")
        storm.add_argument("--footprint", metavar="FILE", help="the weather model's gusts, if any")
        storm.add_argument("--stations", metavar="FILE", help="station_id, lon, lat, gust")
        storm.add_argument("--id", help="the storm's name (default: its file's name)")
        storm.add_argument("--rate", type=float, help="occurrences a year")
        _add_reading_flags(storm)
        step.add_argument("--preset", help='"recommended" (the default), or "paper"')
        step.add_argument(
            "--terrain", metavar="FILE", help="heights in metres: a raster, or a folder of tiles"
        )
        step.add_argument(
            "--elevation",
            metavar="FILE",
            help="heights as a plain covariate; --terrain does better",
        )
        step.add_argument("--theta-from", metavar="DIR", help="reuse the theta of an earlier fit")
    if name != "fit":
        step.add_argument("--scheduler", metavar="ADDRESS", help="a Dask cluster to work on")
        step.add_argument("--realisations", type=int, metavar="N", help="per storm (default: 200)")
        step.add_argument("--seed", type=int, help="chooses the realisations (default: 1)")
        step.add_argument(
            "--gust-factor", type=float, metavar="F", help="a stress test: multiply all gusts"
        )
        step.add_argument("--zones", action="append", metavar="FILE", help="polygons or points")
        step.add_argument(
            "--zone-id", action="append", metavar="COLUMN", help="their key: one for each --zones"
        )
        if name != "build":
            _add_portfolio_flags(step)
        step.add_argument("--years", type=float, help="the length of the record")
        step.add_argument(
            "--new-storms", type=int, metavar="N", help="make the catalogue so many new storms"
        )
    if name in ("run", "export"):
        _add_export_flag(step)
    if name == "export":
        _add_view_flag(step)
        _add_tables_flag(step)


def _add_curve_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--vulnerability",
        metavar="FILE",
        help="damage ratios by gust, or a name such as german_market",
    )


def _add_portfolio_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--exposure", metavar="FILE", help="OED, or a plain sheet of locations")
    _add_curve_flag(parser)


def _add_export_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--export",
        action="append",
        metavar="FORMAT",
        help="geotiff, shapefile, geopackage, csv, parquet, netcdf, xlsx, ord, oasis or climada",
    )


def _add_tables_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--project",
        dest="tables",
        type=Path,
        metavar="FILE",
        help="with a model: a project file for its [exposure], [[layer]] and [[export]] tables",
    )


def _add_view_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--view",
        action="append",
        metavar="YEARS",
        help="take the rates from a span such as 2001-2020; several may have weights, as in "
        "1981-2000=0.3",
    )


def _add_use(
    commands: "argparse._SubParsersAction[argparse.ArgumentParser]", name: str, purpose: str
) -> argparse.ArgumentParser:
    """A command that takes a built model and a portfolio."""
    use = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
    add = use.add_argument
    add("model", type=Path, help="the folder that `catfp build` wrote")
    add("--out", required=True, type=Path, metavar="DIR", help="the output folder")
    _add_portfolio_flags(use)
    add(
        "--match",
        choices=("point", "cell", "zone", "postcode"),
        help="where a location takes its gust from (default: its own point, or else its postcode)",
    )
    add("--zones", dest="postcode_zones", metavar="NAME", help="the model's zones to match to")
    add(
        "--layer",
        action="append",
        nargs=2,
        type=float,
        metavar=("LIMIT", "RETENTION"),
        help="a layer of reinsurance: so much in excess of so much",
    )
    _add_view_flag(use)
    _add_tables_flag(use)
    _add_export_flag(use)
    _add_running_flags(use)
    return use


def _add_uses(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    add = _add_use(commands, "price", "price a portfolio on a built model").add_argument
    add("--book", type=Path, metavar="DIR", help="a priced book, to which the portfolio is added")
    add("--report", action="store_true", help="also write report.html")
    event = _add_use(commands, "event", "say how rare and how costly a later storm was")
    storm = event.add_argument_group("the storm")
    storm.add_argument("--stations", metavar="FILE", help="station_id, lon, lat, gust")
    storm.add_argument("--footprint", metavar="FILE", help="the weather model's gusts")
    storm.add_argument("--id", help="the storm's name (default: its file's name)")
    _add_reading_flags(storm)
    _add_use(commands, "review", "price, and give a reviewer's sensitivities and assumptions")


def _add_lookup(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    purpose = "give a built model's gusts by return period, and loss costs"
    lookup = commands.add_parser("lookup", help=purpose, description=purpose, allow_abbrev=False)
    add = lookup.add_argument
    add("model", type=Path, help="the folder that `catfp build` wrote")
    add(
        "places",
        nargs="*",
        metavar="PLACE",
        help="a postcode, a zone's id or its name (default: all)",
    )
    add("--lon", action="append", type=float, default=[], help="of a position, in degrees")
    add("--lat", action="append", type=float, default=[], help="one for each --lon")
    add(
        "--draw", action="store_true", help="draw at a position itself, in place of taking its zone"
    )
    add("--zones", metavar="NAME", help="the only set of zones to look in")
    _add_curve_flag(lookup)
    _add_view_flag(lookup)
    add("--csv", action="store_true", help="print every column as csv")


def _add_fetch(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    fetch = commands.add_parser(
        "fetch",
        help="download a storm or a span of years (not yet run against the live services)",
        description=_FETCH,
        epilog=_BY_HAND,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = fetch.add_argument
    add("--start", required=True, metavar="DATE", help="in UTC; or a year, such as 1981")
    add("--end", required=True, metavar="DATE", help="a date or a year includes all of it")
    add("--country", help="two letters, three letters or a name")
    add(
        "--box",
        nargs=4,
        type=float,
        metavar=("WEST", "SOUTH", "EAST", "NORTH"),
        help="in degrees, in place of a country",
    )
    add("--out", required=True, type=Path, metavar="DIR", help="the folder for the downloads")
    add("--id", help="the storm's name (default: the folder's)")
    add("--dry-run", action="store_true", help="list the requests, and contact nothing")
    add = fetch.add_argument_group("parts").add_argument
    add("--footprint", metavar="FILE", help="your own, in place of ERA5")
    add("--stations", action="append", metavar="FILE", help="your own, in place of GHCNh and DWD")
    add("--terrain", metavar="FILE", help="your own heights")
    add("--skip", action="append", metavar="NAME", help="footprint, stations, terrain, or a source")
    add("--include", action="append", metavar="SOURCE", help="ghcnh, for a record of Germany")
    add = fetch.add_argument_group("services").add_argument
    add(
        "--address",
        action="append",
        metavar="SOURCE=URL",
        help="another base address for era5, ghcnh, dwd or copernicus_dem",
    )
    add("--timeout", type=float, metavar="SECONDS", help="of silence (default: 60)")
    add("--tries", type=int, metavar="N", help="of each request (default: 5)")
    add("--pause", type=float, metavar="SECONDS", help="between tries; it doubles (default: 2)")
    add("--queue-hours", type=float, metavar="HOURS", help="the wait in a queue (default: 6)")


def build_parser() -> argparse.ArgumentParser:
    """The parser of every command."""
    parser = argparse.ArgumentParser(
        prog="catfp",
        description="Fuse windstorm footprints with station gusts, and draw stochastic event sets.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"catfp {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    demo = commands.add_parser("demo", help="run everything on synthetic storms")
    demo.add_argument(
        "--out",
        type=Path,
        default=Path("catfp-demo"),
        metavar="DIR",
        help="the folder for inputs and results (default: catfp-demo)",
    )
    _add_running_flags(demo)
    init = commands.add_parser("init", help="write a commented project file")
    init.add_argument(
        "project", nargs="?", type=Path, default=Path("project.toml"), help="the file to write"
    )
    _add_fetch(commands)
    inspect = commands.add_parser("inspect", help="describe an input file or a built model")
    inspect.add_argument(
        "file", type=Path, help="a footprint, stations, zones, exposure, curves or a model"
    )
    _add_reading_flags(inspect)
    check = commands.add_parser("check", help="find all faults in a project's inputs")
    check.add_argument("project", type=Path, help="a project file")
    storms = commands.add_parser("storms", help="list the storms of a project's record")
    storms.add_argument("project", type=Path, help="a project file with a [record] table")
    storms.add_argument("--csv", type=Path, metavar="FILE", help="also write the list to a file")
    curves = commands.add_parser("curves", help="list the values of damage curves, and plot them")
    curves.add_argument("curves", help="a name such as german_market, a table, or a project file")
    curves.add_argument("--csv", type=Path, metavar="FILE", help="also write the values to a file")
    curves.add_argument("--plot", type=Path, metavar="FILE", help="a picture: png, svg or pdf")
    compare = commands.add_parser("compare", help="compare the losses of two result folders")
    compare.add_argument("first", type=Path, help="the earlier results")
    compare.add_argument("second", type=Path, help="the results to hold against them")
    compare.add_argument("--csv", type=Path, metavar="FILE", help="also write all rows to a file")
    _add_step(commands, "build", "build a model: the hazard alone, to price on many times")
    _add_uses(commands)
    _add_lookup(commands)
    _add_step(commands, "run", "fit, draw, aggregate and export")
    _add_step(commands, "fit", "fit the model, and store the fit")
    _add_step(commands, "simulate", "draw realisations and zone tables from the stored fit")
    _add_step(commands, "export", "write exports from the stored fit, or from a built model")
    return parser


def _action(arguments: argparse.Namespace) -> Callable[[argparse.Namespace], None]:
    """The commands on a model import only what they need, so that they answer at once."""
    if arguments.command == "lookup":
        from catfp.commands.lookups import show_lookup

        return show_lookup
    if arguments.command == "event":
        from catfp.commands.events import answer_storm

        return answer_storm
    is_of_model = (
        arguments.command == "export" and arguments.project and _is_model(arguments.project)
    )
    if arguments.command in ("price", "review") or is_of_model:
        from catfp.commands.pricing import use_model

        return use_model
    from catfp.commands.actions import act

    return act


def _is_model(path: Path) -> bool:
    return path.is_dir() or path.name == "model.json"


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0 if it is complete, 2 for faulty input, and 1 otherwise."""
    arguments = build_parser().parse_args(argv)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        if arguments.command == "fetch":
            from catfp.commands.fetching import fetch

            return fetch(arguments)
        _action(arguments)(arguments)
    except InputError as error:
        print(f"catfp: error: {error}", file=sys.stderr)
        return 2
    except PermissionError as error:
        print(f"catfp: error: {error}. Check the file's permissions.", file=sys.stderr)
        return 2
    except (OSError, MemoryError) as error:
        cause = str(error) or "out of memory"
        print(f"catfp: failed: {cause}. Earlier results are unchanged.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("catfp: interrupted. Run the command again to resume.", file=sys.stderr)
        return 130
    return 0
