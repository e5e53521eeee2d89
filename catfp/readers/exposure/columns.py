"""Tell which column of a portfolio holds what: OED's names, and those of plain sheets."""

import difflib
import itertools
import re
from collections.abc import Iterable
from functools import cache

from catfp.exposure import oed_fields
from catfp.readers.exposure import units
from catfp.readers.tables.mapping import Role
from catfp.readers.tables.table import LATITUDE, LONGITUDE, Table, plain_name
from catfp.readers.tables.unused import report_unused
from catfp.support import notices
from catfp.support.errors import InputError, listing

# The OED field of each key of `columns`. A sum insured that is not split by coverage is `value`.
FIELDS = {
    "id": "LocNumber",
    "account": "AccNumber",
    "portfolio": "PortNumber",
    "country": "CountryCode",
    "postcode": "PostalCode",
    "cresta": "CRESTA",
    "lon": "Longitude",
    "lat": "Latitude",
    "occupancy": "OccupancyCode",
    "construction": "ConstructionCode",
    "perils": "LocPerilsCovered",
    "currency": "LocCurrency",
    "building": "BuildingTIV",
    "other": "OtherTIV",
    "contents": "ContentsTIV",
    "bi": "BITIV",
    "value": "the sum insured",
}
AMOUNTS = ("building", "other", "contents", "bi", "value")

_NUMBER = "number no nr num id ref reference nummer numero n"


def _numbered(things: str) -> list[str]:
    """Such as policyno, vertragsnummer and ndepolice; and last the bare words."""
    pairs = list(itertools.product(things.split(), _NUMBER.split()))
    after = [f"{thing}{link}{number}" for thing, number in pairs for link in ("", "s", "n")]
    before = [f"{number}{link}{thing}" for thing, number in pairs for link in ("", "de", "du")]
    return [*after, *before, *things.split()]


_TEXTS = {
    "id": [
        "locationid", "location", "id",
        *_numbered("location loc risk site object objekt risiko standort risque locatie risico"),
        "lfdnr", "nr", "no", "number", "nummer", "numero", "volgnummer", "ref", "reference",
    ],
    "account": [
        *_numbered("account acc policy pol contract police vertrag versicherungsschein polizze"),
        *_numbered("contrat polis compte"), "vsnr", "vsnummer", "vnr", "versicherungsnummer",
        "versicherungsnr",
    ],
    "portfolio": [],
    "country": [
        "country", "countryiso", "isocountry", "countryname", "cntrycode", "iso2", "iso3", "land",
        "landercode", "laendercode", "landerkennzeichen", "lkz", "staat", "pays", "codepays",
        "landcode", "risikoland",
    ],
    "postcode": [
        "postcode", "plz", "zip", "zipcode", "postleitzahl", "codepostal", "cp", "npa", "postal",
        "plz5", "pc4", "pc6", "postcode4", "postcode6", "postnummer", "riskpostcode",
        "locationpostcode", "risikoplz", "plzrisikoort", "risikoortplz", "plzort", "objektplz",
        "codepostaldurisque", "postcoderisicoadres",
    ],
    "cresta": ["crestazone", "crestaid", "crestacode", "zonecresta"],
    "lon": [*LONGITUDE, "langengrad", "laengengrad", "lengtegraad", "geografischelange"],
    "lat": [*LATITUDE, "breitengrad", "breedtegraad", "geografischebreite"],
    "occupancy": ["occupancy", "occupancytype", "nutzung", "nutzungsart", "usage", "bestemming"],
    "construction": ["construction", "constructiontype", "bauart", "bauartklasse", "bouwaard"],
    "perils": [],
    "currency": [
        "currency", "currencycode", "ccy", "wahrung", "waehrung", "devise", "monnaie", "valuta",
        "munt", "munteenheid",
    ],
}  # fmt: skip

# By language: words for an insured value; vaguer ones; and the words for each coverage.
_WORDS = {
    "en": (
        "suminsured sumsinsured insuredsum insuredvalue insuredvalues insuredamount amountinsured "
        "sumassured tiv tsi insurablevalue replacementvalue replacementcost replcost "
        "declaredvalue",
        "value values si amount exposure total",
        "building buildings bldg",
        "other otherstructures",
        "contents content",
        "bi businessinterruption",
    ),
    "de": (
        "versicherungssumme versicherungssummen verssumme vsumme versicherungswert vs vsu neuwert "
        "versichertesumme versicherterwert",
        "wert summe betrag gesamt",
        "gebaude gebaeude wohngebaude",
        "sonstige sonstiges nebengebaude",
        "inhalt inhalts hausrat",
        "bu betriebsunterbrechung ertragsausfall",
    ),
    "fr": (
        "sommeassuree sommesassurees valeurassuree valeursassurees capitalassure capitauxassures "
        "montantassure sommedassurance valeurdassurance",
        "valeur capital capitaux montant",
        "batiment batiments immeuble",
        "autres dependances",
        "contenu mobilier",
        "pe pertedexploitation pertesdexploitation perteexploitation",
    ),
    "nl": (
        "verzekerdbedrag verzekerdesom verzekerdewaarde verzekerdkapitaal herbouwwaarde",
        "waarde bedrag totaal",
        "gebouw gebouwen opstal",
        "overig overige bijgebouwen",
        "inboedel inventaris inhoud",
        "bedrijfsschade",
    ),
}
_TOTAL = ("total", "totale", "gesamt", "totaal")
_SUSPECT = (
    r".*(tiv|insured|value|summe|wert|valeur|assure|capita|waarde|bedrag|verzeker|amount|limit"
    r"|deduct|excess|selbstbe|franchise|eigenrisico|share|anteil|particip|stock|vorrat|machine"
    r"|maschine|postcode|postal|plz|zip|country|peril|gefahr|coord|koord|currency|easting|northing)"
    r".*|x|y|unit|einheit|scale|factor|breite|lange|laenge"
)
_IDENTIFYING = re.compile(r".*(id|no|nr|num|number|nummer|code|date|datum|phone|tel|ags|insee)")
_ZONE_ID = re.compile(r"zoneid|gid[1-5]")
_SAMPLE = 200


@cache
def _amount_names() -> dict[str, tuple[str, str, bool]]:
    """For each plain name its key, its language, and whether it is too vague to stand alone."""
    names: dict[str, tuple[str, str, bool]] = {}
    for language, (clear, vague, *coverages) in _WORDS.items():
        values = [*clear.split(), *vague.split()]
        for word in values:
            names.setdefault(word, ("value", language, word in vague.split()))
            for total in _TOTAL:
                for name in (total + word, word + total):
                    names.setdefault(name, ("value", language, False))
        for key, things in zip(AMOUNTS, coverages, strict=False):
            for thing in things.split():
                names.setdefault(thing, (key, language, True))
                for word in (*values, "tiv"):
                    for name in (thing + word, *(word + s + thing for s in ("", "du", "de", "of"))):
                        names.setdefault(name, (key, language, False))
    return names


@cache
def roles() -> tuple[Role, ...]:
    """Each key of `columns`, with the plain names that need no mapping. OED's own comes first."""
    names = _TEXTS | {k: [n for n, of in _amount_names().items() if of[0] == k] for k in AMOUNTS}
    return tuple(
        Role(key, tuple(dict.fromkeys([plain_name(field), *names[key]])))
        for key, field in FIELDS.items()
    )


def coverage_words(coverage: str) -> list[str]:
    """What the languages call one of the coverages."""
    return [
        word for words in _WORDS.values() for word in words[2 + AMOUNTS.index(coverage)].split()
    ]


def known_names() -> list[str]:
    """The names that mark a row as the header."""
    return [name for role in roles() for name in role.names]


def _amount(header: str) -> tuple[str, str, bool] | None:
    """What `_amount_names` has for a header, without its unit or else without its brackets."""
    bare = re.sub(r"[(\[].*?[)\]]", " ", header)
    names = ("".join(units.split_header(text)[0]) for text in (header, bare))
    return next((_amount_names()[name] for name in names if name in _amount_names()), None)


def is_amount(header: str) -> bool:
    """Whether a header is that of an insured value."""
    return _amount(header) is not None


def states_money(header: str) -> bool:
    """Whether the header of an insured value has a unit or a word for a value. "Total" is none."""
    words, unit = units.split_header(header)
    found = _amount(" ".join(word for word in words if word not in _TOTAL))
    is_bracketed = bool(re.search(r"[(\[]", header))
    if found is None and is_bracketed:
        found = _amount(header)
    return unit is not None or found is None or not found[2]


def unread_words(header: str) -> str:
    """What an amount's header says beside its name and its unit, as far as that can be told."""
    words, _ = units.split_header(header)
    if "".join(words) in _amount_names():
        return ""
    stated = [
        text
        for text in re.findall(r"[(\[](.*?)[)\]]", header)
        if (rest := [word for word in units.words_of(text) if not units.is_harmless(word)])
        and units.unit_of(rest) is None
    ]
    signs = [word for word in words if word in ("%", "\u2030") or units.unit_of([word])]
    return ", ".join(stated or [word for word in signs if len(word) > 2 or not word.isalpha()])


def thousands_mark(header: str) -> str | None:
    """The mark that groups digits in the language of an amount's header. OED's have no language."""
    if (found := _amount(header)) is None or is_oed(header):
        return None
    is_shared = "".join(units.split_header(header)[0]) in ("tiv", "tsi", "total", "bi", "si")
    return None if is_shared else "," if found[1] == "en" else "."


def is_oed(header: str) -> bool:
    """Whether a header has one of OED's names."""
    name = "".join(units.split_header(header)[0])
    return any(oed_fields.field(each, "Loc") for each in (name, plain_name(header)))


def is_location_table(headers: Iterable[object]) -> bool:
    """Whether columns with these names hold insured locations, rather than zones."""
    texts = [text for text in map(str, headers) if len(text) < 80]
    if any(re.fullmatch(r"-?\d+[.,]\d+", text) for text in texts):
        return False  # A row of data, in which VS may be a canton.
    names = set(map(plain_name, texts))
    has_policies = not names.isdisjoint(_TEXTS["account"])
    for text in texts:
        unit = units.split_header(text)[1]
        if (found := _amount(text)) and (not found[2] or has_policies or (unit and unit.currency)):
            return True
    return "locnumber" in names


def sample(table: Table, column: int) -> list[str]:
    """Some cells from all over a column, without the empty ones."""
    texts = table.columns[column].array[:: max(len(table) // _SAMPLE, 1)].to_pylist()
    return [text for text in texts if text]


def _holds_numbers(table: Table, column: int) -> bool:
    texts = sample(table, column)
    return 2 * sum(bool(re.search(r"^\W*(\w{1,4}\W*)?\d", text)) for text in texts) >= len(texts)


def find_columns(table: Table) -> dict[str, int]:
    """The column of each key that the table has."""
    mapped = {key: column for key, column in table.mapped.items() if column is not None}
    free = {n: header for n, header in enumerate(table.header) if n not in mapped.values()}
    found = {key: column for key, column in mapped.items() if key in FIELDS}
    for role in roles():
        if role.key not in table.mapped and (fits := _fitting_columns(table, role, free)):
            found[role.key] = _the_one(table, role.key, fits)
            del free[found[role.key]]
    _take_near_misses(found, free, table)
    _take_zone_ids(found, free, table)
    if found.keys().isdisjoint(AMOUNTS):
        raise _no_insured_values(table, free)
    return found


def _fitting_columns(table: Table, role: Role, free: dict[int, str]) -> list[int]:
    """The free columns that fit a role. Those with OED's names go before all others."""
    if role.key in AMOUNTS:
        fits = _fitting_amounts(table, role.key, free)
    else:
        fits = _fitting_names(role, free)
    return [column for column in fits if is_oed(free[column])] or fits


def _fitting_amounts(table: Table, key: str, free: dict[int, str]) -> list[int]:
    """The columns whose header surely names this amount, or else vaguely, above numbers."""
    sure = []
    vague = []
    for column, header in free.items():
        if (amount := _amount(header)) is None:
            continue
        its_key, _, is_vague = amount
        if its_key != key:
            continue
        if is_vague:
            vague.append(column)
        else:
            sure.append(column)
    return sure or [column for column in vague if _holds_numbers(table, column)]


def _fitting_names(role: Role, free: dict[int, str]) -> list[int]:
    """The columns with the role's best name. For a location's place, all names rank alike."""
    names = {column: plain_name(header) for column, header in free.items()}
    fits = [column for column, name in names.items() if name in role.names]
    if not fits or role.key in ("postcode", "country", "lon", "lat"):
        return fits
    best = min((names[column] for column in fits), key=role.names.index)
    return [column for column in fits if names[column] == best]


def _no_insured_values(table: Table, free: dict[int, str]) -> InputError:
    likely = [header for column, header in free.items() if seems_an_amount(table, column)]
    mapping = table.mapping.written({"value": likely[0] if len(likely) == 1 else "..."})
    return InputError(
        table.place,
        f"it has no insured values among {listing(table.header, most=40)}",
        f"Name a column 'Sum insured' or 'BuildingTIV', or say which it is: {mapping}.",
    )


def _the_one(table: Table, key: str, fits: list[int]) -> int:
    first = table.columns[fits[0]].array
    headers = [table.header[n] for n in fits]
    if key == "country" and len(set(map(plain_name, headers))) == len(fits):
        return fits[0]  # A code beside a name.
    if not all(table.columns[n].array.equals(first) for n in fits[1:]):
        raise InputError(
            table.place,
            f"each of the columns {listing(headers)} may be {FIELDS[key]}",
            f"Keep one, or choose as in {table.mapping.written({key: headers[0]})}.",
        )
    return fits[0]


def _take_near_misses(found: dict[str, int], free: dict[int, str], table: Table) -> None:
    """A slip in one of OED's longer names, such as BuildngTIV, is taken for that name."""
    for key in ("building", "contents", "postcode", "lon", "lat"):
        if key in found or key in table.mapped:
            continue
        for column, header in free.items():
            name = "".join(units.split_header(header)[0])
            is_near = difflib.get_close_matches(name, [FIELDS[key].lower()], cutoff=0.9)
            if is_near and not is_oed(header):
                notices.warn(
                    "{subject}: the column {header!r} was taken for {fields}.",
                    code="column_assumed",
                    subject=table.place,
                    header=header,
                    fields=FIELDS[key],
                )
                found[key] = column
                del free[column]
                break


def place_columns(found: dict[str, int], headers: dict[int, str]) -> list[int]:
    """The columns that place a location: those that were `found`, and any GeogName in `headers`."""
    areas = [column for column, header in headers.items() if "geogname" in plain_name(header)]
    return [found[key] for key in ("lon", "postcode", "cresta") if key in found] + areas


def _take_zone_ids(found: dict[str, int], free: dict[int, str], table: Table) -> None:
    """Where nothing else gives a place, the ids of catfp's zones or of GADM's areas do."""
    if place_columns(found, free) or "lat" in found or "postcode" in table.mapped:
        return
    if fits := [column for column in free if _ZONE_ID.fullmatch(plain_name(free[column]))]:
        found["postcode"] = _the_one(table, "postcode", fits)
        del free[found["postcode"]]


def seems_an_amount(table: Table, column: int) -> bool:
    """Whether a column's header or its large numbers suggest money."""
    header = table.header[column]
    texts = sample(table, column)
    if units.split_header(header)[1] is not None or _amount(header):
        return bool(texts) and _holds_numbers(table, column)
    large = [text for text in texts if re.fullmatch(r"\D{0,4}[1-9][\d.,' ]{4,}\D{0,4}", text)]
    is_dates = any(re.fullmatch(r"\d\d?\.\d\d?\.\d{2,4}", text) for text in large)
    return 2 * len(large) > len(texts) and not (
        is_dates or _IDENTIFYING.fullmatch(plain_name(header))
    )


def report(table: Table, found: dict[str, int], read: Iterable[int], passed_on: list[int]) -> None:
    """Say what was taken for what, and what was not used. `read` are other columns in use."""
    taken = [
        f"{table.header[column]!r} as {FIELDS[key]}"
        for key, column in sorted(found.items(), key=lambda pair: pair[1])
        if plain_name(table.header[column]) != FIELDS[key].lower()
    ]
    if taken:
        notices.note(
            "{subject}: read {taken}. To change that, set 'columns'.",
            code="columns_read",
            subject=table.place,
            taken=", ".join(taken),
        )
    if passed_on:
        names = listing((table.header[n] for n in passed_on), 30)
        if len(passed_on) == 1:
            fate = f"field {names} does not enter catfp's losses. An export to Oasis passes it on"
        else:
            fate = f"fields {names} do not enter catfp's losses. An export to Oasis passes them on"
        notices.note(
            "{subject}: the OED {fate}.", code="oed_fields_unused", subject=table.place, fate=fate
        )
    used = {*found.values(), *read, *passed_on}
    rest = (n for n in range(len(table.header)) if n not in used)
    amounts = [re.escape(plain_name(table.header[n])) for n in rest if seems_an_amount(table, n)]
    suspect = "|".join([_SUSPECT, *amounts])
    used |= _ruled_out(table, used)
    near = [name.lower() for name in FIELDS.values() if name not in ("LocNumber", "AccNumber")]
    remedy = "If one belongs in the losses, map it with 'columns' under [exposure]."
    report_unused(table, used, known=[*near, "postleitzahl"], suspect=suspect, remedy=remedy)


def _ruled_out(table: Table, used: set[int]) -> set[int]:
    """The columns of keys that the user has set to false. They get a note, and no warning."""
    ruled_out = set()
    for key in (key for key, column in table.mapped.items() if column is None):
        names = next(role.names for role in table.mapping.roles if role.key == key)
        for column, header in enumerate(table.header):
            amount = _amount(header)
            is_of_key = plain_name(header) in names or (amount is not None and amount[0] == key)
            if is_of_key and column not in used and column not in ruled_out:
                notices.note(
                    "{subject}: the column {header!r} was not used, as asked.",
                    code="column_unused_as_asked",
                    subject=table.place,
                    header=header,
                )
                ruled_out.add(column)
    return ruled_out
