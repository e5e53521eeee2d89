"""catfp and its peers behind one signature, each with the dense posterior of its own kernel.

The peers condition the stations' differences from the footprint, with known parameters. GPBoost has
a geometric Matern kernel in place and simulated gust; gstlearn and GSTools have place alone.
"""

import importlib
import math
from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist

import catfp
from benchmarks.problem import THETA, Problem
from catfp.results.fit import model_of
from catfp.support.arrays import Floats

VARIANCE = NUGGET = 16.0
RANGES = np.array([6.02, 2.04, 16.5])


def _arrays(problem: Problem) -> tuple[Floats, Floats, Floats]:
    """The stations' and the cells' positions with simulated gust, and the stations' differences."""
    event = problem.event
    stations, cells = (
        event.station_places(),
        event.cell_places(np.arange(event.footprint.grid.size)),
    )
    known, wanted = (np.column_stack([p.lon, p.lat, p.simulated]) for p in (stations, cells))
    return known, wanted, event.stations["gust"].to_numpy() - stations.simulated


def _catfp(problem: Problem, count: int, threads: int) -> Floats:
    fit = catfp.fit(problem.event, preset="paper", theta=THETA, workers=threads)
    storms = catfp.simulate(fit, realisations=count, workers=threads)
    return storms.draw(problem.event.id)["gust"].to_numpy().reshape(count, -1)


def _gpboost(problem: Problem, count: int, threads: int) -> Floats:
    known, wanted, values = _arrays(problem)
    model = importlib.import_module("gpboost").GPModel(
        gp_coords=known,
        cov_function="matern_ard",
        cov_fct_shape=1.5,
        gp_approx="vecchia",
        num_neighbors=30,
        num_parallel_threads=threads,
    )
    model.set_prediction_data(vecchia_pred_type="order_obs_first_cond_all", num_neighbors_pred=30)
    found = model.predict(
        y=values,
        gp_coords_pred=wanted,
        cov_pars=np.array([NUGGET, VARIANCE, *RANGES]),
        sample_posterior=True,
        num_post_samples=count,
        predict_response=True,
    )
    return np.asarray(found["posterior_samples"]).T


def _gstlearn(problem: Problem, count: int, threads: int) -> Floats:
    library, (known, wanted, values) = importlib.import_module("gstlearn"), _arrays(problem)
    tables = []
    for places in (known, wanted):
        table = library.Db.create()
        table["x"], table["y"] = places[:, 0].copy(), places[:, 1].copy()
        table.setLocators(["x", "y"], library.ELoc.X)
        tables.append(table)
    tables[0]["z"] = values
    tables[0].setLocator("z", library.ELoc.Z)
    scales = (RANGES[:2] / math.sqrt(3)).tolist()
    model = library.Model.createFromParam(
        library.ECov.MATERN, sill=VARIANCE, param=1.5, ranges=scales, flagRange=False
    )
    model.addCovFromParam(library.ECov.NUGGET, sill=NUGGET)
    library.simtub(*tables, model, library.NeighUnique.create(), nbsimu=count, nbtuba=100)
    return np.asarray(tables[1]["Simu*"]).reshape(len(wanted), count).T


def _gstools(problem: Problem, count: int, threads: int) -> Floats:
    library, (known, wanted, values) = importlib.import_module("gstools"), _arrays(problem)
    library.config.NUM_THREADS = threads
    scales = (RANGES[:2] / math.sqrt(2)).tolist()
    model = library.Matern(dim=2, nu=1.5, var=VARIANCE, len_scale=scales, nugget=NUGGET)
    field = library.CondSRF(library.krige.Simple(model, known[:, :2].T, values, mean=0))
    field.set_pos(wanted[:, :2].T)
    return np.array([field(seed=seed) for seed in range(count)])


SAMPLERS: dict[str, Callable[[Problem, int, int], Floats]] = {
    "catfp": _catfp,
    "gpboost": _gpboost,
    "gstlearn": _gstlearn,
    "gstools": _gstools,
}


def exact_area_deviations(name: str, problem: Problem) -> Floats:
    """The deviation of each area's mean in the dense posterior of this sampler's own kernel."""
    if name == "catfp":
        posterior = model_of(catfp.fit(problem.event, preset="paper", theta=THETA)).posterior(
            problem.event.id
        )
        scales = [
            posterior.joint(problem.event.cell_places(area))[1].mean() for area in problem.areas()
        ]
        return np.asarray(np.sqrt(np.array(scales) * posterior.variance_inflation))
    axes = 3 if name == "gpboost" else 2
    known, wanted = (each[:, :axes] / RANGES[:axes] for each in _arrays(problem)[:2])

    def covariance(first: Floats, second: Floats) -> Floats:
        apart = math.sqrt(3) * cdist(first, second)
        return np.asarray(VARIANCE * (1 + apart) * np.exp(-apart) + NUGGET * (apart == 0))

    variances = []
    for area in problem.areas():
        cross = covariance(known, wanted[area]).mean(axis=1)
        explained = cross @ np.linalg.solve(covariance(known, known), cross)
        variances.append(covariance(wanted[area], wanted[area]).mean() - explained)
    return np.asarray(np.sqrt(variances))
