import pytest

from catfp.data.countries import country_code, currency_of


@pytest.mark.parametrize(
    ("text", "code", "currency"),
    [
        ("che", "CH", "CHF"),
        ("Royaume-Uni", "GB", "GBP"),
        ("40", "AT", "EUR"),
        ("Szwecja", "SE", "SEK"),
        ("the Netherlands", "NL", "EUR"),
        ("AQ", "AQ", None),
    ],
)
def test_a_country_has_its_code_and_currency(text, code, currency):
    assert (country_code(text), currency_of(code)) == (code, currency)


@pytest.mark.parametrize("text", ["", "150", "Europe", "Atlantis", "SUN"])
def test_what_is_no_single_country_has_no_code(text):
    assert country_code(text) is None
