"""The command that lists and plots damage curves."""

from argparse import Namespace
from pathlib import Path

from catfp.commands.messages import show_notices
from catfp.project.tables import read_project
from catfp.readers.exposure.vulnerability import read_vulnerability
from catfp.store.files import write_csv
from catfp.support import notices
from catfp.support.errors import InputError
from catfp.support.options import Options

_PRINTED_GUSTS = range(20, 61, 5)
_PICTURES = (".png", ".svg", ".pdf")


def list_curves(arguments: Namespace) -> None:
    """Print the values of a built-in curve, of a file's, or of a project's."""
    options = Options({"vulnerability": arguments.curves}, "the command line")
    if Path(arguments.curves).suffix == ".toml":
        options = read_project(Path(arguments.curves)).table("exposure")
        options.require("vulnerability")
    if arguments.plot and arguments.plot.suffix not in _PICTURES:
        cause = "it is no kind of picture that catfp draws"
        raise InputError(arguments.plot, cause, f"End its name in one of {', '.join(_PICTURES)}.")
    with notices.collecting() as messages:
        curves = read_vulnerability(options)
    print(f"{curves.name}: damage as a percentage of the insured value, by gust in m/s")
    print("curve" + "".join(f"{gust:>10}" for gust in _PRINTED_GUSTS))
    for number, rows in curves.table(_PRINTED_GUSTS).groupby("curve"):
        keys = filter(None, rows[["coverage", "occupancy", "construction"]].iloc[0])
        values = "".join(f"{100 * ratio:>10.3g}" for ratio in rows["damage_ratio"])
        print(f"{number!s:>5}{values}  {', '.join(keys)}".rstrip())
    if arguments.csv:
        partial = _beside(arguments.csv)
        write_csv(partial, curves.table())
        partial.replace(arguments.csv)
    if arguments.plot:
        from catfp.report.charts import curves as plot  # Matplotlib is slow to import.

        partial = _beside(arguments.plot)
        plot(curves).savefig(partial)
        partial.replace(arguments.plot)
    show_notices(messages)


def _beside(path: Path) -> Path:
    """Where a file is written before it takes its name."""
    path.parent.mkdir(parents=True, exist_ok=True)
    return path.with_name(f".partial.{path.name}")
