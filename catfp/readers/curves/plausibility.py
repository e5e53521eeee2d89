"""Catch curves whose units were left out, and say what becomes of gusts beyond their points."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from catfp.data import units
from catfp.exposure.vulnerability import JUMP_WIDTH, Curve
from catfp.readers.curves.choice import Candidate, Source
from catfp.readers.curves.columns import SET_PERCENT
from catfp.support import notices
from catfp.support.errors import InputError

# Damage starts at some 15 to 30 m/s, which is 29 to 58 knots, and 54 to 108 km/h.
_LATE_START = 38.0
_IMPOSSIBLE_START = 65.0
_LATE_FIRST_DAMAGE = 100.0
# Few buildings lose this share of their value at this gust.
_STRONG_GUST = 35.0
_HEAVY_DAMAGE = 0.3


def check_speeds(source: Source) -> None:
    """Where m/s is only assumed, the frailest of the source's curves must fit it."""
    curves = [each.curve for each in source.candidates if each.curve.damage_ratio.any()]
    if not source.assumes_speed or not curves:
        return
    firsts = [(curve.gust, int(np.argmax(curve.damage_ratio > 0))) for curve in curves]
    start = min(gust[max(first - 1, 0)] for gust, first in firsts)
    damaging = min(gust[first] for gust, first in firsts)
    remedy = (
        'State the unit, as in "gust (km/h)" or "gust (m/s)", or set \'vulnerability_unit\' to '
        f"{units.CHOICES}."
    )
    if start >= _IMPOSSIBLE_START:
        cause = f"damage starts only at {start:g} m/s, which suggests km/h ({start / 3.6:.3g} m/s)"
        raise InputError(source.place, cause, remedy)
    if start >= _LATE_START or damaging > _LATE_FIRST_DAMAGE:
        notices.warn(
            "{subject}: the first point with damage is at {damaging:g} m/s, which suggests km/h, "
            "mph or knots. {remedy}",
            code="curve_unit_doubtful",
            subject=source.place,
            damaging=damaging,
            remedy=remedy,
        )


def checked(source: Source, candidates: Sequence[Candidate]) -> list[Curve]:
    """The curves, each starting from no damage. A finding is told once, however many it fits."""

    def tell(say: Callable[..., None], code: str, finding: Callable[[Curve], str]) -> None:
        found = {each.label: text for each in candidates if (text := finding(each.curve))}
        if not found:
            return
        label, text = next(iter(found.items()))
        message = "{subject}: {curve} {finding}"
        if len(found) > 1:
            message += " Much the same goes for {others:#more curve}."
        say(message, code, subject=source.place, curve=label, finding=text, others=len(found) - 1)

    tell(notices.note, "curve_starts_above_zero", _starts_above_zero)
    tell(notices.note, "curve_ends_early", _ends_early)
    tell(notices.warn, "curve_falls", _falls)
    tell(notices.warn, "curve_harmless", _is_harmless)
    if source.assumes_share:
        tell(notices.warn, "curve_heavy", _is_heavy)
    return [_from_zero(each.curve) for each in candidates]


def _is_harmless(curve: Curve) -> str:
    return "" if curve.damage_ratio.any() else "does no damage at all."


def _starts_above_zero(curve: Curve) -> str:
    if curve.damage_ratio[0] > 0 and curve.gust[0] > 0:
        return f"does no damage below its first gust, {curve.gust[0]:g} m/s."
    return ""


def _ends_early(curve: Curve) -> str:
    if curve.gust[-1] < 70 and curve.damage_ratio[-1] < 1:
        return f"stays level above its last gust, {curve.gust[-1]:g} m/s."
    return ""


def _falls(curve: Curve) -> str:
    return "falls as the gust rises." if (np.diff(curve.damage_ratio) < -1e-12).any() else ""


def _is_heavy(curve: Curve) -> str:
    if (ratio := _from_zero(curve)(np.array([_STRONG_GUST]))[0]) <= _HEAVY_DAMAGE:
        return ""
    return (
        f"destroys {ratio:.0%} of the value at {_STRONG_GUST:g} m/s. {SET_PERCENT} If it is not, "
        'set damage_unit = "share".'
    )


def _from_zero(curve: Curve) -> Curve:
    if not _starts_above_zero(curve):
        return curve
    gust = np.append(curve.gust[0] - JUMP_WIDTH, curve.gust)
    ratio = np.append(0, curve.damage_ratio)
    return replace(curve, gust=gust, damage_ratio=ratio)
