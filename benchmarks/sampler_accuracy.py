"""The fast sampler against the dense posterior, for each kernel of the tests.

python -m benchmarks.sampler_accuracy
"""

import importlib
import sys
from pathlib import Path

import numpy as np
from scipy import stats

from catfp.simulation.sampler.fast import FastSampler

DRAWS = 20_000


def main() -> None:
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
    cases, oracle = map(importlib.import_module, ("cases", "sampler_oracle"))
    print("kernel: worst exact error in deviation, correlation; mean; added kurtosis of draws")
    for name, theta in oracle.KERNELS.items():
        posterior = cases.posterior(**theta)
        sampler, places = FastSampler(posterior, 1, "storm"), oracle.hard_targets(posterior, 90)
        rows = oracle.with_areas(places)
        fast = oracle.spread(rows @ oracle.scale_matrix(sampler, places) @ rows.T)
        dense = oracle.spread(rows @ posterior.joint(places)[1] @ rows.T)

        few = places[:12]
        draws = sampler.draw(few, np.arange(DRAWS), workers=2).astype(float)
        bias = oracle.mean_error(sampler, oracle.hard_targets(posterior, 5000))
        added = stats.kurtosis(draws).mean() - 6 / (posterior.degrees_of_freedom - 4)
        print(
            f"{name}: {np.abs(fast[0] / dense[0] - 1).max():.2%}, "
            f"{np.abs(fast[1] - dense[1]).max():.4f}; {bias:.4f} m/s; {added:.3f}"
        )


if __name__ == "__main__":
    main()
