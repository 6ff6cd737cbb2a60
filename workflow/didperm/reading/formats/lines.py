"""A text file's lines, decoded a block at a time so that the file is never held whole."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import IO, Any, Self

import numpy as np

from didperm.errors import InputError
from didperm.reading.formats.encodings import Codec, declared_codec, guessed_codec, is_utf8
from didperm.reading.formats.header import HEAD
from didperm.reading.formats.notes import TAIL
from didperm.reading.limits import check_line, check_rows
from didperm.reading.request import Request

BLOCK = 1 << 20
_FIRST_LOOK = 1 << 14
"""The block in which to read, where the first lines are likely to be enough."""
_SAMPLED = 4 * BLOCK
"""The encoding is guessed from about this many bytes."""
_MARKUP = re.compile(r"\s*<(!doctype|\?xml|html|head|body|meta|table|div|style)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Block:
    text: str
    """Whole lines, each with its line feed."""
    last: bool = False


@dataclass(frozen=True)
class TextFile:
    file: IO[bytes]
    codec: Codec

    @classmethod
    def of(cls, file: IO[bytes], request: Request) -> Self:
        """Find the encoding, and refuse a file that is too large or is no table."""
        start = file.read(4096)
        declared = declared_codec(start, request.encoding)
        _check_kind(start.decode(declared.name if declared else "latin-1", "ignore"))
        file.seek(0)
        unusual = _survey(file)
        words = [*request.words, *map(str, request.labels)]
        return cls(file, declared or guessed_codec(unusual, words))

    def blocks(self, first: int, size: int | None = None) -> Iterator[Block]:
        """From line `first` on. The last block holds just the lines that could be notes."""
        self.file.seek(0)
        borrowed = io.BufferedReader(_Borrowed(self.file))
        stream = io.TextIOWrapper(borrowed, self.codec.name, self.codec.errors)
        held = ""
        with self.codec.explained():
            for _ in islice(stream, first - 1):
                pass
            while text := stream.read(size or BLOCK):
                text = held + _cleaned(text + stream.readline())
                if cut := _start_of_last_lines(text, TAIL):
                    yield Block(text[:cut])
                held = text[cut:]
        yield Block(held, last=True)

    def lines(self, first: int) -> Iterator[str]:
        blocks = self.blocks(first, _FIRST_LOOK)
        return (line for block in blocks for line in io.StringIO(block.text))


class _Borrowed(io.RawIOBase):
    """A view of a file that leaves it open."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._file.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


def _check_kind(start: str) -> None:
    if re.search(r"[\x01-\x08]", start):
        raise InputError(
            "The file is not CSV, JSON, a workbook, Parquet, Feather, or data of Stata, R, SPSS "
            "or SAS."
        )
    if _MARKUP.match(start.lstrip("\ufeff")):
        raise InputError(
            "The file is a web page or XML, whatever its name says. If a spreadsheet program "
            "opens it as a table, save it from there as .xlsx or CSV. If not, download it again."
        )


def _survey(file: IO[bytes]) -> bytes:
    """Check the limits. Unless the file is UTF-8, return some of its lines that are not ASCII."""
    rows, rest, valid, invalid = 0, b"", bytearray(), bytearray()
    while chunk := file.read(BLOCK):
        end = b"\n" if b"\n" in chunk else b"\r"
        rows += int(np.count_nonzero(np.frombuffer(chunk, dtype=np.uint8) == ord(end)))
        check_rows(rows - HEAD - TAIL, so_far=True)
        check_line(len(rest) + len(chunk.partition(end)[0]))
        whole, _, rest = (rest + chunk).rpartition(end)
        _sample(whole, valid, invalid)
    _sample(rest, valid, invalid)
    return bytes(valid + invalid) if invalid else b""


def _sample(lines: bytes, valid: bytearray, invalid: bytearray) -> None:
    """Add the lines that are not ASCII to the sample of valid or of invalid UTF-8."""
    if lines.isascii():
        return
    sample = valid if is_utf8(lines) else invalid
    if len(sample) < _SAMPLED:
        sample += b"".join(line + b"\n" for line in lines.splitlines() if not line.isascii())


def _start_of_last_lines(text: str, lines: int) -> int:
    start = len(text)
    for _ in range(lines):
        start = text.rfind("\n", 0, max(start - 1, 0)) + 1
    return start


def _cleaned(text: str) -> str:
    # Fixed-width exports pad with NUL, and DOS ends a file with Ctrl-Z.
    if "\0" in text:  # Far quicker than to replace none.
        text = text.replace("\0", "")
    text = text.rstrip("\x1a")
    # Files that were joined keep their byte-order marks.
    text = text.replace("\n\ufeff", "\n").lstrip("\ufeff")
    return text if text.endswith("\n") or not text else text + "\n"
