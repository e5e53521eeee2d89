"""Tables that hold several parameters in one column of values."""

import re

from catfp.readers.tables.table import Table, plain_name
from catfp.support import notices
from catfp.support.errors import InputError, listing

PARAMETER = (
    *("parameter", "param", "parametername", "parameterid", "parametercode", "variable", "var"),
    *("variablename", "element", "elementid", "datatype", "measure", "quantity", "metric"),
    *("phenomenon", "observedproperty", "observedvariable", "messgroesse", "messgrosse"),
    *("parametre", "parametro", "grootheid"),
)
_GUST = re.compile(r".*(gust|boe|rafale|racha|raffica|stoot|windspitze).*|fx\w?|wsfg|i?10fg|fg10")
_OF_GUST = re.compile(r".*(dir|richt|time|zeit|hour|flag|quality).*")


def only_gusts(table: Table) -> Table:
    """The rows of the one parameter that is a gust. A table of one parameter stays whole."""
    column = table.find(PARAMETER)
    if column is None or len(names := table.columns[column].distinct()) < 2:
        return table
    header = table.header[column]
    plain = {name: plain_name(name) for name in names}
    gusts = [n for n in names if _GUST.fullmatch(plain[n]) and not _OF_GUST.fullmatch(plain[n])]
    if len(gusts) != 1:
        cause = f"the column {header!r} names several parameters ({listing(gusts or names)})"
        raise InputError(table.place, cause, "Keep only the rows of the peak gust.")
    others = [name for name in names if name not in gusts]
    notices.note(
        "{subject}: only the rows whose {header!r} is {gusts!r} were read, and not those of "
        "{names:list}.",
        code="parameter_chosen",
        subject=table.place,
        header=header,
        gusts=gusts[0],
        names=others,
    )
    return table.where(table.columns[column].equals(gusts[0]))
