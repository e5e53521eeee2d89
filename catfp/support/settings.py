"""Define a table of settings once, as a dataclass. Checks, signatures and docs follow from it."""

import inspect
import math
import textwrap
from collections.abc import Callable, Iterable, Sequence
from dataclasses import Field, dataclass, field, fields
from datetime import datetime
from types import NoneType, UnionType
from typing import Any, Self, TypeVar, get_args

from catfp.support.options import Options

Function = TypeVar("Function", bound=Callable[..., Any])

_TYPE_NAMES = {
    bool: "bool",
    int: "int",
    float: "float",
    str: "str",
    datetime: "date or datetime",
    tuple[float, ...]: "list of float",
    tuple[str, ...]: "list of str",
}


@dataclass(frozen=True)
class Key:
    """What `setting` was told about one key."""

    meaning: str
    low: float
    high: float
    choices: Sequence[str]
    required: bool
    accepts: str
    read: Callable[[Options], Any] | None


def setting(
    default: Any,
    meaning: str,
    *,
    low: float = -math.inf,
    high: float = math.inf,
    choices: Sequence[str] = (),
    required: bool = False,
    accepts: str = "",
    read: Callable[[Options], Any] | None = None,
) -> Any:
    """Declare a field of a `Settings` class as a key that users may set.

    The field's annotation chooses the check: bool, int, float, str, datetime, or a tuple of float
    or of str. A value of any other type is passed on as it was given.

    Parameters
    ----------
    default : object
        The value where the key is left out.
    meaning : str
        A sentence or two for the help and the reference page.
    low, high : float, optional
        The range of a number.
    choices : sequence of str, optional
        The texts that are allowed.
    required : bool, optional
        Whether it is an error to leave the key out.
    accepts : str, optional
        What users may give, in words, where the annotation does not say it.
    read : callable, optional
        Takes the whole table as `Options` and gives the value, in place of the usual check.

    Returns
    -------
    dataclasses.Field
        To assign to the annotated name.
    """
    key = Key(meaning, low, high, choices, required, accepts, read)
    return field(default=default, metadata={"key": key})


def _plain_type(declared: Field[Any]) -> Any:
    if isinstance(declared.type, UnionType):
        return next(each for each in get_args(declared.type) if each is not NoneType)
    return declared.type


def checked(declared: Field[Any], options: Options) -> Any:
    """One key's value in a table, or its default."""
    key = declared.metadata["key"]
    name = declared.name
    kind = _plain_type(declared)
    if key.required:
        options.require(name)
    if key.read is not None:
        return key.read(options)
    if name not in options:
        return declared.default
    if kind is bool:
        return options.flag(name, False)
    if kind is int:
        return options.integer(name, None, key.low, key.high)
    if kind is float:
        return options.number(name, None, key.low, key.high)
    if kind is str:
        return options.text(name, None, key.choices)
    if kind is datetime:
        return options.moment(name)
    if kind == tuple[float, ...]:
        return tuple(options.numbers(name, (), key.low, key.high))
    if kind == tuple[str, ...]:
        return tuple(options.texts(name, (), key.choices))
    return options.values[name]


@dataclass(frozen=True, eq=False)
class Settings:
    """The base of a frozen dataclass whose fields, made by `setting`, are the keys of a table.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> from catfp.plugin import Options, Settings, setting
    >>> @dataclass(frozen=True)
    ... class Rounding(Settings):
    ...     decimals: int = setting(1, "Digits after the point.", low=0, high=6)
    >>> Rounding.names()
    ('decimals',)
    >>> Rounding.pick(Options({"format": "peaks", "decimals": 3}, "an example"))
    Rounding(decimals=3)
    """

    @classmethod
    def names(cls) -> tuple[str, ...]:
        """List the keys.

        Returns
        -------
        tuple of str
            The class's own keys, then those that it inherits.
        """
        return tuple(each.name for each in declared_keys(cls))

    @classmethod
    def pick(cls, options: Options) -> Self:
        """Read and check these keys in a table that may hold others too.

        Parameters
        ----------
        options : Options
            The table.

        Returns
        -------
        Settings
            With defaults for the keys that were left out.
        """
        settings = cls(**{each.name: checked(each, options) for each in declared_keys(cls)})
        settings.check(options)
        return settings

    @classmethod
    def read(cls, options: Options, others: Iterable[str] = ()) -> Self:
        """Like `pick`, and refuse unknown keys.

        Parameters
        ----------
        options : Options
            The table.
        others : iterable of str, optional
            More keys that are allowed, and that something else reads.

        Returns
        -------
        Settings
            With defaults for the keys that were left out.
        """
        options.allow(dict.fromkeys([*cls.names(), *others]))
        return cls.pick(options)

    def check(self, options: Options) -> None:
        """Refuse values that contradict each other. A subclass overrides this if any can.

        Parameters
        ----------
        options : Options
            The table that the values came from, for wording the error.
        """


def declared_keys(kind: type[Settings]) -> list[Field[Any]]:
    """The fields that are keys: the class's own first."""
    by_name = {each.name: each for each in fields(kind) if "key" in each.metadata}
    names = (name for base in kind.__mro__ for name in inspect.get_annotations(base))
    return [by_name[name] for name in dict.fromkeys(names) if name in by_name]


def accepted(declared: Field[Any]) -> str:
    """What a key accepts, in words."""
    key: Key = declared.metadata["key"]
    if key.accepts:
        return key.accepts
    words = _TYPE_NAMES[_plain_type(declared)]
    if key.choices:
        choices = "{" + ", ".join(f'"{each}"' for each in key.choices) + "}"
        return words.replace("str", choices)
    if math.isfinite(key.high):
        return f"{words} from {key.low:.10g} to {key.high:.10g}"
    return f"{words} from {key.low:.10g}" if math.isfinite(key.low) else words


def takes(kind: type[Settings], *, without: Sequence[str] = ()) -> Callable[[Function], Function]:
    """Name the keys in the signature and the docstring of a function that takes `**keys`."""

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        *named, rest = signature.parameters.values()
        entries = ""
        for each in declared_keys(kind):
            if each.name not in signature.parameters and each.name not in without:
                keyword = inspect.Parameter(each.name, rest.KEYWORD_ONLY, default=each.default)
                named.append(keyword)
                meaning = textwrap.fill(each.metadata["key"].meaning, 90)
                entries += f"\n{each.name} : {accepted(each)}, optional\n"
                entries += textwrap.indent(meaning, "    ")
        # `**keys` stays, since plugins may add keys.
        function.__signature__ = signature.replace(parameters=[*named, rest])  # type: ignore[attr-defined]
        text = inspect.cleandoc(function.__doc__ or "")
        function.__doc__ = text.replace("\n\nReturns\n", f"{entries}\n\nReturns\n", 1)
        return function

    return decorate
