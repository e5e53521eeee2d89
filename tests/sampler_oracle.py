"""The exact covariance of the fast sampler, from its recipes, with no Monte Carlo error."""

import cases
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve_triangular

from catfp.data.places import Places
from catfp.simulation.sampler import lattice


def lattice_covariance(refinement, nodes):
    recipe, rows = lattice.plan(refinement, nodes, axis=0)
    count = recipe.rows
    parents = sparse.csr_array(
        (recipe.parent_weights.astype(float), recipe.parents, recipe.parent_starts), (count, count)
    )
    _, sources = np.unique(recipe.noise_keys, return_inverse=True)
    noise = sparse.csr_array((recipe.noise_weights.astype(float), sources, recipe.noise_starts))
    wanted = np.zeros((count, len(rows)))
    wanted[rows, np.arange(len(rows))] = 1
    system = (sparse.eye_array(count) - parents).T.tocsr()
    loadings = noise.T @ spsolve_triangular(system, wanted, lower=False)
    return loadings.T @ loadings


def scale_matrix(sampler, places):
    """What `Posterior.joint` would give if the sampler were exact."""
    posterior = sampler.posterior
    positions = posterior.positions_of(places)
    nodes = sampler.prior.nodes(np.vstack([positions, posterior.positions]))
    prior = np.prod(list(map(lattice_covariance, sampler.prior.refinements, nodes.T)), axis=0)
    cross = np.zeros((len(posterior.positions), len(places)))
    sampler.kriging.add(np.eye(len(cross)), positions, cross)
    gain = cross.T @ posterior.whitener.T @ posterior.whitener
    contrast = np.hstack([np.eye(len(places)), -gain])
    trend = (posterior.design_of(places) - gain @ posterior.design) @ posterior.coefficient_root
    matrix = contrast @ prior @ contrast.T + (gain * posterior.noise) @ gain.T + trend @ trend.T
    return posterior.variance * (
        matrix + posterior.micro_scale * np.equal.outer(places.keys(), places.keys())
    )


KERNELS = {
    "usual": {},
    "fitted to XWS": {
        "omega": 0.138, "nugget": 1.047, "range_1": 6.02, "range_2": 2.04,
        "smoothness_1": 0.39, "smoothness_2": 2.19,
    },
    "rough, not turned": {"omega": 0.0, "nugget": 0.2, "smoothness_1": 0.3, "smoothness_2": 0.5},
    "rough, tiny nugget": {
        "omega": -0.52, "nugget": 0.005, "range_1": 4.4, "range_2": 0.72,
        "smoothness_1": 0.33, "smoothness_2": 0.31, "intensity_range": 2.5,
    },
    "smooth": {"omega": -1.0, "nugget": 0.1, "smoothness_1": 10.0, "smoothness_2": 5.0},
    "long and rough": {
        "nugget": 0.3, "range_1": 150.0, "range_2": 60.0, "smoothness_1": 0.4, "smoothness_2": 0.6,
        "intensity_range": 300.0,
    },
    "long and smooth": {
        "omega": 0.0, "nugget": 0.02, "range_1": 40.0, "range_2": 25.0,
        "smoothness_1": 2.5, "smoothness_2": 4.0,
    },
    "short": {"nugget": 0.05, "range_1": 0.2, "range_2": 0.1, "intensity_range": 1.0},
}  # fmt: skip


def mean_error(sampler, places):
    """How far the mean of the draws is from the posterior's, in m/s."""
    posterior, found = sampler.posterior, np.zeros((1, len(places)))
    sampler.kriging.add(posterior.weights[None], posterior.positions_of(places), found)
    exact = posterior.marginals(places)[0] - posterior.design_of(places) @ posterior.coefficients
    return np.abs(found - exact).max()


def hard_targets(posterior, count):
    """Scattered places, twins from metres to kilometres away, and places on and by stations."""
    generator = np.random.default_rng(1)
    base, stations = cases.scattered(count, generator), posterior.observations.places[: count // 3]
    east, north = 10 ** generator.uniform(-4, -1, count) * generator.normal(size=(2, count))
    beside = 0.01 * (np.arange(len(stations)) % 2)
    return Places(
        np.r_[base.lon, base.lon + east, stations.lon + beside],
        np.r_[base.lat, base.lat + north, stations.lat + beside],
        np.r_[base.simulated, base.simulated + 5 * east, stations.simulated],
    )


def with_areas(places):
    """Rows that pick each place, then rows that average over areas large and small."""
    areas = [places.lon > 0, places.lon < 9, places.lat > 52, (places.lon > 10) & (places.lat < 50)]
    return np.vstack([np.eye(len(places)), *(area / area.sum() for area in areas)])


def spread(matrix):
    deviation = np.sqrt(np.diag(matrix))
    return deviation, matrix / np.outer(deviation, deviation)
