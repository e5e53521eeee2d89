"""The multiples and currencies that headers, titles and cells state."""

import pytest

from catfp.readers.exposure.units import Unit, split_header, unit_in_title, unit_of, words_of


@pytest.mark.parametrize(
    ("scale", "spellings"),
    [
        (1_000, "k T Tsd. Tausend thousand thousands ths mille millier milliers"),
        (1_000, "duizend duizenden dzd duizendtallen '000 000s 1000 1.000 1000s"),
        (1_000_000, "m MM mn Mio. mln Mill. million millions Millionen miljoen miljoenen"),
        (1_000_000, "000,000 1000000 1.000.000"),
        (1_000_000_000, "bn Md Mds Mrd. mld billions milliard milliards Milliarden miljard"),
    ],
)
def test_each_multiple_has_its_value(scale, spellings):
    for spelling in spellings.split():
        assert unit_of(words_of(spelling)) == Unit(scale), spelling


@pytest.mark.parametrize("text", ["Billion", "Billionen", "k m", "EUR GBP", "lakh"])
def test_a_doubtful_unit_is_not_guessed(text):
    # A German or French billion is a thousand English ones.
    assert unit_of(words_of(text)) is None


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("TIV", None),
        ("TIV (EUR)", Unit(1, "EUR")),
        ("TIV kEUR", Unit(1_000, "EUR")),
        ("TIV (£m)", Unit(1_000_000, "GBP")),
        ("TIV 2024 (USD bn)", Unit(1_000_000_000, "USD")),
    ],
)
def test_a_header_states_its_multiple(header, unit):
    assert split_header(header) == (["tiv"], unit)


@pytest.mark.parametrize(
    ("title", "unit"),
    [
        ("All values in EUR thousands", Unit(1_000, "EUR")),
        ("Bestand (in Mrd. €)", Unit(1_000_000_000, "EUR")),
        ("Risks over 5 m EUR", None),
    ],
)
def test_a_title_states_the_multiple_of_all_amounts(title, unit):
    assert unit_in_title(title) == unit
