"""How much the chance of which buildings are hit would change the layers' losses.

catfp takes each event's mean loss. Really it is a sum of independent claims, whose variance is that
mean times a size-biased claim. Here the sum follows a gamma law with those two moments.
"""

import numpy as np
from scipy.special import gammaincc

from catfp.exposure.layers import Layer
from catfp.exposure.portfolio import Exposure
from catfp.support import notices
from catfp.support.arrays import Floats

# A larger change of the net loss or of a layer's gets a warning.
_NOTABLE = 0.05
# A layer's change counts only above this share of the gross annual loss.
_NEGLIGIBLE = 1e-3
_GUSTS = np.arange(10.0, 80, 0.5)
_SAMPLED = 1000


def variance_over_mean(exposure: Exposure, annual: Floats, ground_up: Floats) -> Floats:
    """For each event of these `ground_up` losses. `annual` is each location's annual loss."""
    curves = exposure.vulnerability
    assert curves is not None
    # Systematic sampling takes the locations in proportion to their loss.
    ladder = np.cumsum(np.nan_to_num(annual))
    rows = np.searchsorted(ladder, ladder[-1] * (np.arange(_SAMPLED) + 0.5) / _SAMPLED)
    locations = exposure.locations.iloc[rows]
    values = exposure.insured_values[rows]
    of_building = values.sum(axis=1) / np.asarray(locations.get("buildings", 1.0))
    limits = locations.filter(["site_limit", "property_limit", "building_limit"])
    limit = limits.to_numpy(dtype=float).min(axis=1, initial=np.inf)
    main_curve = int(np.bincount(exposure.curves[rows, values.argmax(axis=1)].clip(0)).argmax())
    means = []
    sizes = []
    for gust in _GUSTS:
        ratios, chances = curves.distribution(main_curve, gust)
        if len(ratios):
            paid = np.minimum(np.outer(of_building, ratios), limit[:, None])
            mean = np.maximum(paid @ chances, np.finfo(float).tiny)
            means.append(ratios @ chances)
            sizes.append(np.mean(paid**2 @ chances / mean - mean))
    order = np.argsort(means)
    damage_ratios = ground_up / exposure.insured_values[annual > 0].sum()
    return np.asarray(np.interp(damage_ratios, np.take(means, order), np.take(sizes, order)))


def expected_recovery(layer: Layer, means: Floats, scales: Floats) -> Floats:
    """Of gamma-distributed losses with these means, and with variances of mean times scale."""
    scales = np.maximum(scales, 1e-9 * means)

    def excess_over(level: float) -> Floats:
        shapes = means / scales
        above = gammaincc(shapes, level / scales)
        return np.asarray(means * gammaincc(shapes + 1, level / scales) - level * above)

    return layer.share * (excess_over(layer.retention) - excess_over(layer.retention + layer.limit))


def report_claim_spread(
    exposure: Exposure, annual: Floats, ground_up: Floats, gross: Floats, rates: Floats
) -> None:
    """Warn where it matters, with its size. The last three arguments are by event."""
    paying = gross > 0
    total = rates @ gross
    if not exposure.layers or not total:
        return
    scales = variance_over_mean(exposure, annual, ground_up[paying])
    changes = {}
    ceded = np.zeros(2)
    for layer in exposure.layers:
        stated = rates @ layer.recovery(gross)
        spread = rates[paying] @ expected_recovery(layer, gross[paying], scales)
        ceded += stated, spread
        if abs(spread - stated) > max(_NOTABLE * stated, _NEGLIGIBLE * total):
            change = f"{spread / stated - 1:+.0%}" if stated else f"{spread:,.0f} a year"
            changes[f"the layer {layer.name!r}"] = change
    net_change = (ceded[0] - ceded[1]) / max(total - ceded[0], _NEGLIGIBLE * total)
    if changes or abs(net_change) > _NOTABLE:
        sizes = ", ".join(f"{name} by {change}" for name, change in changes.items())
        notices.warn(
            "With so few buildings, it matters which are hit, and the layers take only an "
            "event's mean loss. Sampled claims would change the net annual loss by about "
            "{net_change:+.0%}{value}{sizes}. Give any numbers of buildings, or sample in Oasis.",
            code="claim_spread",
            net_change=net_change,
            value=", and " * bool(sizes),
            sizes=sizes,
        )
