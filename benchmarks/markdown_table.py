"""Printing a benchmark's rows as they come, in the form that docs/speed.md has."""

import sys
from collections.abc import Callable, Iterable


def print_table(rows: Iterable[list[str]]) -> None:
    """The first row is the header."""
    print()
    for number, row in enumerate(rows):
        print("|", " | ".join(row), "|", flush=True)
        if number == 0:
            print("|" + " --- |" * len(row))


def print_chosen(*tables: Callable[[], Iterable[list[str]]]) -> None:
    """Those whose functions are named on the command line, or else all. One may have no rows."""
    by_name = {table.__name__: table for table in tables}
    if unknown := [name for name in sys.argv[1:] if name not in by_name]:
        sys.exit(f"There is no table {unknown[0]}. Choose among {', '.join(by_name)}.")
    for name in sys.argv[1:] or by_name:
        print_table(by_name[name]())
