"""The [catalogue] table."""

from dataclasses import dataclass, fields

from catfp.support.options import Options

MOST_YEARS = 5_000_000


@dataclass(frozen=True)
class CatalogueSettings:
    """See docs/catalogue.md. `is_wanted` says whether the project has the table at all."""

    years: float | None
    return_periods: tuple[float, ...]
    occurrence: str
    dispersion: float
    simulated_years: int | None
    select: int | None
    severity: str | None
    is_wanted: bool

    @classmethod
    def from_options(cls, options: Options) -> "CatalogueSettings":
        """Read and check the table."""
        options.allow(field.name for field in fields(cls)[:-1])
        occurrence = options.text("occurrence", "poisson", ("poisson", "clustered", "historical"))
        for key, fits in (
            ("dispersion", occurrence == "clustered"),
            ("simulated_years", occurrence != "historical"),
        ):
            if key in options and not fits:
                raise options.error(key, f"it has no meaning for {occurrence} years", "Remove it.")
        periods = options.numbers("return_periods", [2.0, 5, 10, 25, 50, 100, 200], 0.01, 1e6)
        if not periods:
            raise options.error(
                "return_periods", "the list is empty", "Give one or more, in years."
            )
        return cls(
            options.number("years", None, low=0.01),
            tuple(sorted({float(period) for period in periods})),
            occurrence,
            options.number("dispersion", 1.5, 1.01, 100),
            options.integer("simulated_years", None, 1, MOST_YEARS),
            options.integer("select", None, low=1),
            options.text("severity", None),
            bool(options.values),
        )
