"""Reading a file of any supported format, which is known by its first bytes."""

import bz2
import gzip
import io
import lzma
import re
import sys
import tempfile
import zipfile
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd

from didperm.datasets.choosing import choose
from didperm.datasets.columns import Table
from didperm.datasets.delimited import read_delimited
from didperm.datasets.spelling import listing
from didperm.datasets.workbooks import read_workbook
from didperm.errors import InputError
from didperm.study import Study

STANDARD_INPUT = Path("-")


def read_table(path: Path, study: Study) -> Table:
    try:
        data = sys.stdin.buffer.read() if path == STANDARD_INPUT else path.expanduser().read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {str(path)!r}: {error.strerror}.") from None
    return _read(data, study)


def _read(data: bytes, study: Study) -> Table:
    for start, (name, reader) in _FORMATS.items():
        if re.match(start, data):
            try:
                return reader(data, study)
            except (InputError, MemoryError):
                raise
            except Exception as error:  # Each library has its own errors for a damaged file.
                raise InputError(f"The file cannot be read as {name}: {error}") from error
    return read_delimited(data, study)


def _read_stata(data: bytes, study: Study) -> Table:
    # Codes are kept, since pandas cannot make categories of value labels that repeat.
    with pd.read_stata(io.BytesIO(data), iterator=True, convert_categoricals=False) as reader:
        frame, sets = reader.read(), reader.value_labels()
        # pandas has no public way to ask which set of labels a variable uses.
        uses = zip(frame.columns, reader._lbllist, strict=True)
        formats = zip(frame.columns, reader._fmtlist, strict=True)
    return Table(
        _numbered(frame),
        value_labels={name: sets.get(used, {}) for name, used in uses},
        stata_weeks=tuple(name for name, form in formats if form.startswith("%tw")),
    )


def _read_r(data: bytes, study: Study) -> Table:
    import pyreadr  # Slow to load, and seldom needed.

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data")
        path.write_bytes(data)
        frames = {name or "data": frame for name, frame in pyreadr.read_r(path).items()}
    if not frames:
        raise InputError("The R file holds no data frame.")
    name = choose({name: list(frame) for name, frame in frames.items()}, study, "object")
    return _with_r_times_checked(Table(_numbered(frames[name])), study)


def _with_r_times_checked(table: Table, study: Study) -> Table:
    time = table.column(study.time)
    # pyreadr takes each two integers for one tiny double, so half the rows are at R's origin.
    half = time.cells.iloc[: len(time.cells) // 2].dropna()
    if len(half) and all(isinstance(x, date) and str(x)[:10] == "1970-01-01" for x in half):
        raise InputError(
            f"Column {time.name!r} seems to hold dates stored as integers, which cannot be read. "
            "In R, convert it with as.character, and save the file again."
        )
    if time.cells.dtype.kind != "M":
        return table
    warning = (
        f"The date-times of {time.name!r} were read in UTC, so a local midnight may fall on the "
        "day before. To keep the local clock, convert the column with as.character in R."
    )
    return replace(table, warnings=(warning,))


def _read_zip(data: bytes, study: Study) -> Table:
    """A workbook is a zip archive too."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = [name for name in archive.namelist() if not re.search(r"^__MACOSX/|/$", name)]
        if {"[Content_Types].xml", "mimetype"} & set(names):
            return read_workbook(data, study)
        if len(names) != 1:
            raise InputError(f"The file is a zip archive of {listing(names)}. Unzip it first.")
        return _read(archive.read(names[0]), study)


def _read_parquet(data: bytes, study: Study) -> Table:
    from pyarrow import parquet

    # As floats, long integers in a column with nulls would lose their last digits.
    frame = parquet.read_table(io.BytesIO(data)).to_pandas(
        ignore_metadata=True, integer_object_nulls=True
    )
    return Table(_numbered(frame))


def _numbered(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1))


_FORMATS: dict[bytes, tuple[str, Callable[[bytes, Study], Table]]] = {
    rb"PK\x03\x04": ("an Excel workbook or a zip archive", _read_zip),
    rb"\xd0\xcf\x11\xe0": ("an Excel workbook", read_workbook),
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": ("Stata data", _read_stata),
    rb"RD[XAB][23]\n|X\n\0": ("R data", _read_r),
    rb"PAR1\x15": ("Parquet", _read_parquet),
    rb"\x1f\x8b": ("gzip", lambda data, study: _read(gzip.decompress(data), study)),
    rb"BZh\d1AY": ("bzip2", lambda data, study: _read(bz2.decompress(data), study)),
    rb"\xfd7zXZ": ("xz", lambda data, study: _read(lzma.decompress(data), study)),
}
