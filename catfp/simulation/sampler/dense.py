"""The exact sampler. It is cubic in the places, and serves as the fast sampler's oracle."""

import numpy as np

from catfp.data.places import Places
from catfp.model.posterior import Posterior
from catfp.support.arrays import Floats


def draw_dense(posterior: Posterior, places: Places, count: int, seed: int) -> Floats:
    """Draws from the joint Student-t posterior, indexed [realisation, place] and not clipped."""
    mean, scale_matrix = posterior.joint(places)
    values, vectors = np.linalg.eigh(scale_matrix)
    root = vectors * np.sqrt(np.maximum(values, 0))
    generator = np.random.default_rng(seed)
    freedom = posterior.degrees_of_freedom
    scales = np.sqrt(freedom / generator.chisquare(freedom, (count, 1)))
    draws = mean + scales * (generator.standard_normal((count, len(places))) @ root.T)
    return posterior.settings.transform.backward(draws)
