"""Splitting lines into fields: a block at once where it is regular, and otherwise row by row."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import compute
from pyarrow import csv as arrow_csv

from didperm.errors import InputError
from didperm.reading.formats.lines import Block
from didperm.reading.limits import MAX_LINE


class Record(NamedTuple):
    line: int
    """Where the row starts."""
    lines: int
    fields: list[str]


@contextmanager
def long_fields() -> Iterator[None]:
    """Lift the csv module's limit, which the whole process shares, and put it back."""
    before = csv.field_size_limit(MAX_LINE)
    try:
        yield
    finally:
        csv.field_size_limit(before)


def records(lines: Iterable[str], separator: str, start: int, *, strict: bool) -> Iterator[Record]:
    """Rows, with the first line numbered `start`. If `strict`, an unclosed quote is an error."""
    # Spaces after a closing quote are harmless, but a strict reader refuses them.
    padding = re.compile(rf'" +(?={re.escape(separator)}|$)')

    def tidied(text: str) -> str:
        if '\\"' in text:
            text = _with_doubled_quotes(text, separator)
        if '" ' in text:
            text = padding.sub('"', text)
        return text.strip(" \n") + "\n"

    reader = csv.reader(
        map(tidied, lines), delimiter=separator, skipinitialspace=True, strict=strict
    )
    line = start
    try:
        for fields in reader:
            yield Record(line, start + reader.line_num - line, fields)
            line = start + reader.line_num
    except csv.Error as error:
        if strict or line == start:
            raise InputError(f"Row {line} cannot be read ({error}). Check its quotes.") from None


def _with_doubled_quotes(line: str, separator: str) -> str:
    """R's `write.table` puts a backslash before a quote within a value, where CSV doubles it.

    A value may also end in a backslash, so a line is changed only if it fits R's way alone.
    """
    mark = re.escape(separator)

    def fits(inner_quote: str) -> bool:
        field = rf'(?: *"(?:{inner_quote}|[^"])*+"|[^"{mark}]*+)'
        return bool(re.fullmatch(rf"(?>{field}{mark})*+{field}", line.strip(" \n")))

    return line.replace('\\"', '""') if fits(r'\\"') and not fits('""') else line


def row_by_row(
    block: Block, more: Iterator[Block], separator: str, start: int
) -> tuple[list[Record], bool]:
    """The block's rows, and whether they end the file. A quoted value may run on into `more`."""
    end, last = start + block.text.count("\n"), block.last

    def lines() -> Iterator[str]:
        nonlocal end, last
        yield from io.StringIO(block.text)
        for following in more:
            end, last = end + following.text.count("\n"), following.last
            yield from io.StringIO(following.text)

    found = []
    for record in records(lines(), separator, start, strict=True):
        found.append(record)
        if record.line + record.lines == end:
            break
    return found, last


def at_once(text: str, separator: str, width: int, places: list[int]) -> list[pa.Array] | None:
    """The columns at `places`, if each line is one filled row that `records` would split alike."""
    if separator == " " or not separator.isascii() or not places or text.startswith("\ufeff"):
        return None
    data = text.encode()
    if '"' in text:
        mark = rf"\x{ord(separator):02x}"
        field = rf'(?:"(?:[^"\n]|"")*"|[^"\n{mark}]*)'
        whole = pa.scalar(data, pa.binary())
        if not compute.match_substring_regex(whole, rf"^(?:{field}[\n{mark}])*$").as_py():
            return None
    names = list(map(str, range(width)))
    wanted = [names[place] for place in places]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(use_threads=False, block_size=len(data) + 1, column_names=names),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(
                check_utf8=False,
                column_types=dict.fromkeys(wanted, pa.large_string()),
                include_columns=wanted,
            ),
        )
    except pa.ArrowInvalid:  # A row of another width
        return None
    columns = [column.combine_chunks() for column in table.columns]
    if " " in text and _has_padding(data, separator):
        columns = [compute.ascii_trim(column, " ") for column in columns]
    return None if _has_blank_row(columns) else columns


def _has_padding(lines: bytes, separator: str) -> bool:
    """Whether any field may begin or end with a space."""
    codes = np.frombuffer(b"\n" + lines, dtype=np.uint8)
    is_space = codes == ord(" ")
    is_edge = (codes == ord(separator)) | (codes == ord("\n")) | (codes == ord('"'))
    return bool((is_space[1:] & is_edge[:-1]).any() or (is_space[:-1] & is_edge[1:]).any())


def _has_blank_row(columns: list[pa.Array]) -> bool:
    for column in columns:
        has_empty = compute.min(compute.binary_length(column)).as_py() == 0
        if not has_empty and not compute.any(compute.utf8_is_space(column)).as_py():
            return False
    joined = compute.binary_join_element_wise(*columns, pa.scalar(" ", pa.large_string()))
    return compute.any(compute.equal(compute.utf8_trim_whitespace(joined), "")).as_py()
