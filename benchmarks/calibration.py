"""How often the 90% interval of a fitted damage_scale holds the true one, on synthetic losses."""

import numpy as np

from catfp.losses.calibration import scale_interval

TRIALS, COUNTS = 2000, (2, 3, 5, 10, 30)


def coverage(kind: str, spread: float, count: int, generator: np.random.Generator) -> float:
    """The errors have a mean of 1, and the variance of a lognormal with this spread."""
    hits, variance = 0, np.expm1(spread**2)
    for _ in range(TRIALS):
        modelled = generator.lognormal(0, 1.2, count)
        if kind == "lognormal":
            errors = generator.lognormal(-(spread**2) / 2, spread, count)
        else:
            errors = generator.gamma(1 / variance, variance, count)
        interval = scale_interval(modelled * errors, modelled)
        hits += interval is not None and interval[0] < 1 < interval[1]
    return hits / TRIALS


def main() -> None:
    """Print a row for each kind of error."""
    generator = np.random.default_rng(0)
    print("storms:", *COUNTS)
    for kind in ("lognormal", "gamma"):
        for spread in (0.3, 0.6, 1.0):
            print(kind, spread, *(f"{coverage(kind, spread, n, generator):.1%}" for n in COUNTS))


if __name__ == "__main__":
    main()
