from numpy.testing import assert_array_equal
from scipy.stats import qmc

from catfp.numerics.halton import halton


def test_the_points_are_scipys():
    assert_array_equal(halton(3000, 9), qmc.Halton(9, scramble=False).random(3000))
