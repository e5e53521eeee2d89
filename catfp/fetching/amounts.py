"""Counts and sizes, in words."""

from catfp.support.text import counted


def missing(count: int, total: int, noun: str) -> str:
    """Such as "1 of 24 files is missing"."""
    verb = "is" if count == 1 else "are"
    return f"{count:,} of {counted(total, noun)} {verb} missing"


def size(byte_count: float) -> str:
    """To two digits, since all sizes are guesses."""
    megabytes = float(f"{max(byte_count / 1e6, 0.1):.2g}")
    return f"{megabytes:g} MB" if megabytes < 1000 else f"{megabytes / 1000:g} GB"


FETCH_LESS = "Fetch fewer years or a smaller region, or choose another disk."
