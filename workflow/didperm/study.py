"""The settings that turn a table into a sample, in the vocabulary of all three interfaces."""

import csv
from collections.abc import Iterable
from dataclasses import dataclass, fields
from difflib import get_close_matches
from typing import Any, Self, TypedDict

from didperm.errors import InputError
from didperm.settings import MAX_ROWS, check_count

DATE_ORDERS = ("dmy", "mdy", "ymd")
_LISTS = ("treated", "control", "post", "wide", "missing")


class StudySettings(TypedDict, total=False):
    """The keywords that `Study.of` takes, so that an editor can complete and check them."""

    outcome: str | None
    group: str | None
    time: str
    treated: Any
    control: Any
    post: Any
    post_from: Any
    cluster: str | None
    wide: Iterable[str] | None
    sheet: str | int | None
    encoding: str | None
    separator: str | None
    header_row: int | None
    decimal: str | None
    date_order: str | None
    missing: Any


@dataclass(frozen=True, kw_only=True)
class Study:
    """Which columns and labels make the 2×2 design, and how the file spells them."""

    outcome: str | None = None
    group: str | None = None
    time: str | None = None
    treated: tuple[Any, ...] | None = None
    control: tuple[Any, ...] | None = None
    post: tuple[Any, ...] | None = None
    post_from: Any = None
    cluster: str | None = None
    wide: tuple[Any, ...] | None = None

    sheet: str | int | None = None
    encoding: str | None = None
    separator: str | None = None
    header_row: int | None = None
    decimal: str | None = None
    date_order: str | None = None
    missing: tuple[Any, ...] | None = None

    @classmethod
    def of(cls, **settings: Any) -> Self:
        """Take settings as people give them: one label will do for a list of labels."""
        known = [field.name for field in fields(cls)]
        for name in settings.keys() - known:
            near = get_close_matches(name, [*known, "methods", "draws", "seed", "alpha"], n=1)
            hint = f" Did you mean {near[0]!r}?" if near else ""
            raise InputError(f"There is no setting {name!r}.{hint}")
        given = {name: value for name, value in settings.items() if value is not None}
        for name in given.keys() & _LISTS:
            given[name] = as_tuple(given[name])  # An item is split only if the data lack it.
        if isinstance(settings.get("wide"), set | frozenset):
            raise InputError("wide must be a list, since a set has no order: treated comes first.")
        if len(given.get("wide", ())) == 1:
            given["wide"] = as_list(given["wide"])
        if "missing" in given:
            given["missing"] = tuple(mark for mark in given["missing"] if as_list(mark))
        return cls(**given)

    def __post_init__(self) -> None:
        if self.wide is None:
            for name in ("outcome", "group"):
                if getattr(self, name) is None:
                    raise InputError(
                        f"Name a column with {option(name)}, or, if each group has a column "
                        f"of its own, name both with {option('wide')}."
                    )
        elif len(self.wide) != 2:
            raise InputError("wide names two columns: the treated series, then the control's.")
        elif any(x is not None for x in (self.outcome, self.group, self.treated, self.control)):
            raise InputError("wide takes the place of outcome, group, treated and control.")
        if self.time is None:
            raise InputError(f"Name a column with {option('time')}.")
        if self.post is not None and self.post_from is not None:
            raise InputError("Give post or post_from, not both.")
        for name in ("treated", "control", "post"):
            if getattr(self, name) == ():
                raise InputError(f"{name} is empty: name at least one label.")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {self.decimal!r}.")
        if self.date_order not in (None, *DATE_ORDERS):
            raise InputError(f"date_order must be dmy, mdy or ymd, not {self.date_order!r}.")
        if self.header_row is not None:
            check_count("header_row", self.header_row, 1, MAX_ROWS)

    @property
    def columns(self) -> list[Any]:
        """The names of the columns that the study reads."""
        names = (*(self.wide or (self.outcome, self.group)), self.time, self.cluster)
        return [name for name in names if name is not None]


def option(name: str) -> str:
    """A setting as a message names it, for those who type it in either way."""
    return f"{name} (--{name.replace('_', '-')})"


def as_tuple(value: Any) -> tuple[Any, ...]:
    return tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else (value,)


def as_list(value: Any) -> tuple[Any, ...]:
    """The items of a list, with each text split at its commas. Double quotes protect a comma."""
    return tuple(part for item in as_tuple(value) for part in _split(item))


def _split(item: Any) -> tuple[Any, ...]:
    if not isinstance(item, str):
        return (item,)
    parts = next(csv.reader([" ".join(item.splitlines())], skipinitialspace=True), [])
    return tuple(part.strip() for part in parts if part.strip())
