"""The outputs of a record's run, and of each use of a built model."""

import pandas as pd
from model_cases import BOOK, CURVE, LAYERS
from releases import surface

import catfp

# The rest of a model is its stored format, which a later release may change.
DOCUMENTED = ("event_set.parquet", "recorded.parquet", "events.parquet", "return_periods.csv")


def outputs(built, folder):
    """The columns of each, for the folder of `model_cases.built`."""
    model = catfp.load_model(built / "model")
    portfolio = {"exposure": BOOK, "vulnerability": CURVE, "layers": LAYERS}
    model.save(folder / "price", **portfolio)
    model.save(folder / "added", book=folder / "price", **portfolio)
    model.save(folder / "review", review=True, **portfolio)
    stations = pd.read_csv(built / "model/validation/stations.csv").drop_duplicates("station_id")
    storm = {"id": "new", "stations": stations[["station_id", "lon", "lat", "gust"]]}
    model.event(storm, folder / "event", **portfolio)

    found = {}
    written = surface.outputs(folder)
    written |= {f"run/{name}": each for name, each in surface.outputs(built / "run").items()}
    for name, columns in written.items():
        if name.endswith((".csv", "summary.json", ".html")) or name == "price/manifest.json":
            found[name] = columns
    for path in sorted(model.path.rglob("*")):
        if path.name in DOCUMENTED and path.parent.name != "sites":
            found[f"model/{path.relative_to(model.path).as_posix()}"] = surface.columns(path)
    found["lookup()"] = list(model.lookup("01067", vulnerability=CURVE))
    found["loss_costs()"] = list(model.loss_costs(CURVE, zones="towns"))
    return found
