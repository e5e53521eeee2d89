"""The words that label a row of totals, in English, German, French and Dutch."""

import re
import unicodedata
from enum import IntEnum

# No policy or place is called so.
_UNMISTAKABLE = (
    r"sub[ -]?totals?|grand[ -]?total|(zwischen|gesamt|teil|end)[ -]?(summen?|ergebnis|total)"
    r"|insgesamt|sous[ -]?tota(l|ux)|total g[eé]n[eé]ral|(sub|tussen|eind)[ -]?totaal"
    r"|totaal generaal"
)
_SIGMA = "\u03c3|\u2211"
# These also occur in names, as in Total Garage and Baie de Somme.
_USUAL = (
    r"totals?|totale|totaux|totaal|totalen|sum|[a-z]*summen?|somme|som|cumul|ergebnis"
    rf"|gesamt(betrag|bestand|wert)?|(ü|u|ue)bertrag|{_SIGMA}"
)
_AVERAGES = "average|mean|durchschnitt|mittelwert|moyenne|gemiddelde?"
# For Arrow: a whole cell that is such a word, and a quick test for cells that may contain one.
WHOLE_LABEL = rf"(?i:({_UNMISTAKABLE}|totals?|totaal|sum|summe|gesamt|{_AVERAGES}) ?:?)"
FRAGMENT = rf"(?i)tota|sum|som|cumul|ergebnis|gesamt|bertrag|{_SIGMA}|{_AVERAGES}"


def _as_word(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W\d_])({pattern})(?![^\W\d_])", re.IGNORECASE)


_UNMISTAKABLE_WORD = _as_word(_UNMISTAKABLE)
_WORD = _as_word(f"{_UNMISTAKABLE}|{_USUAL}")
_AVERAGE = re.compile(rf"({_AVERAGES}) ?:?", re.IGNORECASE)


class Label(IntEnum):
    """How clearly a text labels a total."""

    NONE = 0
    AMONG_WORDS = 1  # Total North, but also Total Garage Ltd.
    ALONE = 2  # Total, and 24103 Total.
    AVERAGE = 3
    UNMISTAKABLE = 4  # Subtotal North.


def label_of(text: str) -> Label:
    """How clearly this text labels a total."""
    text = unicodedata.normalize("NFKC", text)
    if _UNMISTAKABLE_WORD.search(text):
        return Label.UNMISTAKABLE
    if _AVERAGE.fullmatch(text):
        return Label.AVERAGE
    if not _WORD.search(text):
        return Label.NONE
    return Label.AMONG_WORDS if any(map(str.isalpha, subject_of(text))) else Label.ALONE


def subject_of(text: str) -> str:
    """What a label is the total of, such as North for "Total: North"."""
    return _WORD.sub("", text).strip(" :-()")
