import numpy as np

from catfp.finding.outages import filled


def test_a_long_outage_does_not_make_the_other_zeros_calm():
    gusts = np.random.default_rng(0).exponential(4, 3000).round(1) + 9
    gusts[1000:2000] = 0
    gusts[[5, 400, 2500]] = 0
    found = filled(gusts, shortest=10)
    assert np.flatnonzero(found.zeros).tolist() == [5, 400, *range(1000, 2000), 2500]
    assert not found.stuck.any()
