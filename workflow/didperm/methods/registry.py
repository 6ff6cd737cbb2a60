"""The one list of methods."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from importlib import import_module
from typing import Any

from didperm.errors import InputError


@dataclass(frozen=True)
class Method:
    """Where a method's code is, and what others need to know without loading it."""

    label: str
    module: str
    """Holds the method under its name. Loaded on demand: a job depends on its own alone."""
    random: bool = False
    clustered: bool = True
    """Whether it takes account of clusters."""


METHODS = {
    "dual": Method("Doubly randomised", "permutation", random=True, clustered=False),
    "single": Method("Single randomised", "permutation", random=True, clustered=False),
    "hc0": Method("HC0", "sandwich", clustered=False),
    "crve1": Method("CRVE1", "sandwich"),
    "jackknife": Method("Jackknife", "jackknife"),
    "studentized": Method("Studentized permutation", "studentized", random=True),
    "jackknife_adjusted": Method("Adjusted jackknife", "jackknife"),
    "ols": Method("OLS", "sandwich", clustered=False),
    "cr0": Method("CR0", "sandwich"),
    "crve2": Method("CRVE2", "sandwich"),
    "wild_bootstrap": Method("Wild bootstrap", "bootstrap", random=True),
    "dual_fixed": Method("Doubly shuffled", "permutation", random=True, clustered=False),
    "single_bernoulli": Method("Single, by coin", "permutation", random=True, clustered=False),
}
PAPER_METHODS = ("dual", "single", "hc0", "crve1", "jackknife")
DEFAULT_METHODS = (*PAPER_METHODS, "studentized", "jackknife_adjusted")


def module_of(name: str) -> str:
    """The full name of the module that holds a method."""
    return f"didperm.methods.{METHODS[name].module}"


def load(name: str) -> Any:
    """A method's code: a `Resampling` or a `TTest`. Both have `test` and `p_values`."""
    return getattr(import_module(module_of(name)), name)


def check_methods(names: Iterable[str]) -> tuple[str, ...]:
    """The names without repeats, or an error for one that is unknown."""
    unique = tuple(dict.fromkeys(names))
    if not unique:
        raise InputError("methods is empty: name at least one.")
    for name in unique:
        if name not in METHODS:
            near = get_close_matches(str(name).lower(), METHODS, n=1)
            hint = f" Did you mean {near[0]!r}?" if near else ""
            raise InputError(f"Unknown method {name!r}.{hint} The methods: {', '.join(METHODS)}.")
    return unique
