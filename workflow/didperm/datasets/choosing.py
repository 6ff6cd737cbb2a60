"""Which of a workbook's sheets, or of an R file's objects, holds the study."""

from collections.abc import Mapping

from didperm.datasets.header import Row, named
from didperm.datasets.spelling import fold, listing, quote
from didperm.errors import InputError
from didperm.study import Study, option


def choose(headers: Mapping[str, Row], study: Study, noun: str) -> str:
    """The one that `sheet` names or numbers, or else the only one with the study's columns."""
    names = list(headers)
    if study.sheet is not None:
        known = {str(place): name for place, name in enumerate(names, 1)}
        known |= {fold(name): name for name in names} | {name: name for name in names}
        for spelt in (str(study.sheet), fold(study.sheet)):
            if spelt in known:
                return known[spelt]
        raise InputError(f"There is no {noun} {quote(study.sheet)}. The {noun}s: {listing(names)}.")
    found = {name: named(header, study.columns) for name, header in headers.items()}
    complete = [name for name in names if found[name] == len(study.columns)]
    if len(complete) > 1:
        raise InputError(
            f"Several {noun}s have these columns: {listing(complete)}. "
            f"Choose one with {option('sheet')}."
        )
    return max(names, key=lambda name: (found[name], bool(headers[name])))
