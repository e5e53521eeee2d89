"""The key 'columns', by which users say what the columns of their own tables hold.

A reader lists its `Role`s, makes a `ColumnMapping` of them, and reads the table with that.
`Table.find(role.names)` then gives the column that the user chose.
"""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from catfp.readers.tables.headers import plain_name, unit_in
from catfp.support.errors import InputError, listing, suggestion
from catfp.support.options import Options


@dataclass(frozen=True)
class Role:
    """What a column may be for.

    `key` is its name in the mapping, and `names` are the plain names that need no mapping. `hint`
    is a pattern for other plain names that may mean it: these are proposed, and never taken.
    """

    key: str
    names: tuple[str, ...]
    needed: bool = False
    hint: str = ""


@dataclass(frozen=True)
class ColumnMapping:
    """The headers that the user gave for some roles. A role with none is to have no column.

    `setting` is the key that holds the mapping, and `place` the table of settings that it is in.
    """

    roles: tuple[Role, ...] = ()
    chosen: tuple[tuple[str, tuple[str, ...]], ...] = ()
    setting: str = "columns"
    place: str = ""

    @classmethod
    def of(cls, options: Options, roles: Sequence[Role], key: str = "columns") -> "ColumnMapping":
        """The checked mapping under a key, which may be absent. A role goes by any of its names."""
        value = options.values.get(key, {})
        by_key = {role.key: role for role in roles}
        if not isinstance(value, Mapping):
            remedy = f'Write it as {key} = {{ {roles[0].key} = "..." }}, or give a dict.'
            raise options.error(key, f"{value!r} is not a table of headers", remedy)
        chosen: dict[str, tuple[str, ...]] = {}
        for spelling, given in value.items():
            fitting = (role.key for role in roles if plain_name(str(spelling)) in role.names)
            name = spelling if spelling in by_key else next(fitting, spelling)
            if name in chosen:
                cause = f"{spelling!r} and another key both stand for {name!r}"
                raise options.error(key, cause, "Keep one.")
            if name not in by_key:
                remedy = suggestion(str(name), by_key)
                if isinstance(given, str) and given in by_key:
                    remedy = f"The header goes on the right: {given} = {_quoted(str(name))}."
                raise options.error(key, f"{name!r} is not a column that catfp reads", remedy)
            if given is False and not by_key[name].needed:
                chosen[name] = ()
            else:
                chosen[name] = _headers(given, name, options, key)
        return cls(tuple(roles), tuple(chosen.items()), key, options.place)

    def only(self, keys: Sequence[str]) -> "ColumnMapping":
        """The part for a table that has no other roles than these."""
        roles = tuple(role for role in self.roles if role.key in keys)
        return replace(self, roles=roles, chosen=tuple(c for c in self.chosen if c[0] in keys))

    def excusing(self, keys: Sequence[str]) -> "ColumnMapping":
        """For a table that can do without these roles."""
        roles = (replace(role, needed=role.needed and role.key not in keys) for role in self.roles)
        return replace(self, roles=tuple(roles))

    def plain_names(self, *keys: str) -> set[str]:
        """Of the headers that were given for these keys, or for any."""
        given = (h for key, headers in self.chosen if key in keys or not keys for h in headers)
        return set(map(plain_name, given)) - {""}

    def key_for(self, names: Sequence[str]) -> str:
        """The key of the role that has these plain names, or an empty text."""
        return next((role.key for role in self.roles if role.names == tuple(names)), "")

    def columns_in(self, header: Sequence[str], place: str) -> dict[str, int | None]:
        """The column of each key whose header is there, and None for a key that is to have none."""
        found: dict[str, int | None] = {}
        for key, headers in self.chosen:
            columns = next(filter(None, (_columns_named(name, header) for name in headers)), [])
            if len(columns) > 1:
                twins = listing(header[column] for column in columns)
                cause = f"{self.setting!r} fits each of the columns {twins} for {key!r}"
                raise InputError(place, cause, "Give the whole header, or rename one of them.")
            if rivals := [other for other, column in found.items() if column in columns]:
                cause = f"{header[columns[0]]!r} is given for both {rivals[0]!r} and {key!r}"
                raise self._error(cause, "Give each its own column.")
            if columns or not headers:
                found[key] = columns[0] if columns else None
        return found

    def lacking(self, header: Sequence[str]) -> dict[str, tuple[str, ...]]:
        """The keys of which no header is there, with their headers."""
        return {
            key: headers
            for key, headers in self.chosen
            if headers and not any(_columns_named(name, header) for name in headers)
        }

    def require(self, header: Sequence[str], place: str, keys: Sequence[str] = ()) -> None:
        """Refuse a mapping that names a header which is not there, for these keys or for any."""
        for key, headers in self.lacking(header).items():
            if key in keys or not keys:
                cause = (
                    f"there is no column {' or '.join(map(repr, headers))} for {key!r} in {place}"
                )
                raise self._error(cause, suggestion(headers[0], dict.fromkeys(header)))

    def advice(self, header: Sequence[str], key: str) -> str:
        """The mapping to write for a table that lacks this key's column, and perhaps others."""
        wanted, free = self._unmatched(header, key)
        proposed = dict.fromkeys((role.key for role in wanted), "...")
        for role in wanted:
            likely = [t for t, name in free.items() if role.hint and re.fullmatch(role.hint, name)]
            if likely:
                proposed[role.key] = likely[0]
                del free[likely[0]]
        blank = [name for name, text in proposed.items() if text == "..."]
        if len(blank) == len(free) == 1:
            proposed[blank.pop()] = next(iter(free))
        todo = "with a header in place of each ..." if blank else "if those are the right ones"
        return f"Say which column is which: write {self.written(proposed)}, {todo}."

    def _unmatched(self, header: Sequence[str], key: str) -> tuple[list[Role], dict[str, str]]:
        """The wanted roles without a column, and the headers without a role, with plain names."""
        taken = self.columns_in(header, self.place)
        free = {text: plain_name(text) for n, text in enumerate(header) if n not in taken.values()}
        wanted = []
        for role in (role for role in self.roles if role.key not in taken):
            if usual := [text for text, name in free.items() if name in role.names]:
                del free[usual[0]]
            elif role.needed or role.key == key:
                wanted.append(role)
        return wanted, free

    def written(self, more: Mapping[str, str]) -> str:
        """The mapping with more headers, as a project file has it."""
        values = {key: _listed(headers) for key, headers in self.chosen}
        values |= {key: _quoted(header) for key, header in more.items()}
        pairs = ", ".join(f"{key} = {value}" for key, value in values.items())
        return f"{self.setting} = {{ {pairs} }}"

    def _error(self, cause: str, remedy: str) -> InputError:
        return Options({}, self.place).error(self.setting, cause, remedy)


NO_MAPPING = ColumnMapping()


def _columns_named(name: str, header: Sequence[str]) -> list[int]:
    """Those with just this header; or else with its plain name, and its unit if it has one."""
    return [column for column, text in enumerate(header) if text == name] or [
        column
        for column, text in enumerate(header)
        if plain_name(text) == plain_name(name) != "" and unit_in(name) in (None, unit_in(text))
    ]


def _quoted(header: str) -> str:
    return json.dumps(header, ensure_ascii=False)


def _listed(headers: Iterable[str]) -> str:
    quoted = [_quoted(header) for header in headers]
    return f"[{', '.join(quoted)}]" if len(quoted) > 1 else next(iter(quoted), "false")


def _headers(given: Any, name: str, options: Options, key: str) -> tuple[str, ...]:
    """The header, or the several, that a mapping gives for one column."""
    headers = given if isinstance(given, list | tuple) else [given]
    if not headers or not all(isinstance(header, str) for header in headers):
        cause = f"{given!r} is not a header for {name!r}"
        raise options.error(key, cause, "Give the column's header, in quotes.")
    return tuple(header.strip() for header in headers)
