"""Sets of rows packed as bits, and fast sums over them.

`Bits` has shape (words, draws): bit b of word w says whether row 64·w + b is in that draw's set.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from didperm.methods.kernels.arrays import BoolArray, FloatArray, IntArray
from didperm.methods.kernels.threads import stop_if_unwanted

Bits = NDArray[np.uint64]
WORD = 64
"""Rows in one word of bits."""
BYTES_IN_WORD = 8

_BYTE_VALUES = 256
_BITS_OF_BYTES = np.unpackbits(
    np.arange(_BYTE_VALUES, dtype=np.uint8)[None], axis=0, bitorder="little"
).astype(np.float64)
"""Column v holds the bits of the byte v. Shape: (8, 256)."""
_MOST_TABLE_COLUMNS = 14
"""Beyond this a matrix product is quicker. Single tests stay within it, and so give the same last
bits however many threads the linear algebra library has."""
_CACHED_VALUES = 1 << 16
"""About how many numbers fit in the processor's cache."""
_FEWEST_PRODUCT_WORDS = 8
"""A product over fewer rows would spend its time in adding up the parts."""
_FEWEST_SPARSE_DRAWS, _FEWEST_SPARSE_WORDS = 512, 1 << 15
"""With fewer draws, or fewer words in all, a sparse matrix is not worth setting up."""
_QUICKLY_COPIED = 2, 4
"""NumPy picks rows of so many numbers quicker than a sparse matrix does."""

_Adder = Callable[[Bits, FloatArray], FloatArray]
"""Adds up the entries that some words' bytes pick from their tables, which lie end to end: from
shape (256·bytes, width) to (draws, width)."""


def words_for(n: int) -> int:
    """How many words hold the bits of n rows."""
    return math.ceil(n / WORD)


def pack(members: BoolArray) -> Bits:
    """The bits of sets that are given as flags of shape (draws, n)."""
    draws, n = members.shape
    set_bytes = np.packbits(members, axis=1, bitorder="little")
    padded = np.zeros((draws, BYTES_IN_WORD * words_for(n)), dtype=np.uint8)
    padded[:, : set_bytes.shape[1]] = set_bytes
    return np.ascontiguousarray(padded.view("<u8").T)


def unpack(bits: Bits, n: int) -> BoolArray:
    """Whether each row is in each draw's set. Shape: (draws, n)."""
    set_bytes = np.ascontiguousarray(bits.T).view(np.uint8)
    return np.unpackbits(set_bytes, axis=1, count=n, bitorder="little").view(np.bool_)


def count(bits: Bits) -> IntArray:
    """How many rows are in each draw's set. Shape: (draws,)."""
    return np.bitwise_count(bits).sum(axis=0, dtype=np.int32)


def sums(bits: Bits, values: FloatArray) -> FloatArray:
    """Add up `values` over each draw's rows: from shape (…, n) to (…, draws)."""
    columns = values.reshape(-1, values.shape[-1])
    add_up = _sums_by_table if len(columns) <= _MOST_TABLE_COLUMNS else _sums_by_product
    return add_up(bits, columns).reshape(*values.shape[:-1], -1)


def _sums_by_table(bits: Bits, columns: FloatArray) -> FloatArray:
    """Look each byte of a draw up in a table of the 256 partial sums of its eight rows."""
    words, draws = bits.shape
    width = 4 if len(columns) == 3 else len(columns)  # NumPy copies 4 doubles faster than 3.
    padded = np.zeros((width, WORD * words))
    padded[: len(columns), : columns.shape[1]] = columns
    rows_by_byte = padded.reshape(width, -1, 8).transpose(1, 2, 0)  # (bytes, 8 rows, width)

    # The step sets the order of the additions, and so the last bits of every result.
    values_per_word = BYTES_IN_WORD * width * max(draws, _BYTE_VALUES)
    step = min(words, max(1, _CACHED_VALUES // values_per_word))
    many = draws >= _FEWEST_SPARSE_DRAWS and bits.size >= _FEWEST_SPARSE_WORDS
    adder = _sparse_adder if many and width not in _QUICKLY_COPIED else _plain_adder
    add_up, total = adder(draws, step), np.zeros((draws, width))
    for word in range(0, words, step):
        stop_if_unwanted()
        if words - word < step:
            add_up = adder(draws, words - word)
        rows = rows_by_byte[BYTES_IN_WORD * word : BYTES_IN_WORD * (word + step)]
        # With one column, a single product makes all the tables.
        tables = rows[..., 0] @ _BITS_OF_BYTES if width == 1 else _BITS_OF_BYTES.T @ rows
        total += add_up(bits[word : word + step], tables.reshape(-1, width))
    return np.ascontiguousarray(total.T[: len(columns)])


def _plain_adder(draws: int, words: int) -> _Adder:
    table_starts = _BYTE_VALUES * np.arange(BYTES_IN_WORD * words).reshape(words, BYTES_IN_WORD, 1)

    def add_up(bits: Bits, tables: FloatArray) -> FloatArray:
        drawn = bits.view(np.uint8).reshape(words, draws, BYTES_IN_WORD).transpose(0, 2, 1)
        entries = np.add(drawn, table_starts, order="C").reshape(-1, draws)
        # No entry is out of range, and "clip" spares the check.
        return tables.take(entries, axis=0, mode="clip").sum(axis=0)

    return add_up


def _sparse_adder(draws: int, words: int) -> _Adder:
    """The same additions in one pass, by a matrix with a 1 at each entry that a draw picks."""
    from scipy.sparse import csr_array  # Short work need not wait for it to load.

    each = BYTES_IN_WORD * words
    table_starts = np.tile(_BYTE_VALUES * np.arange(each, dtype=np.int32), draws)
    row_starts = each * np.arange(draws + 1, dtype=np.int32)
    picks = csr_array(
        (np.ones(draws * each), table_starts.copy(), row_starts), (draws, _BYTE_VALUES * each)
    )

    def add_up(bits: Bits, tables: FloatArray) -> FloatArray:
        picks.indices[:] = bits.T.ravel().view(np.uint8)
        picks.indices += table_starts
        return picks @ tables

    return add_up


def _sums_by_product(bits: Bits, columns: FloatArray) -> FloatArray:
    """Multiply the columns by the unpacked bits, a few words at a time."""
    words, draws = bits.shape
    step = max(_FEWEST_PRODUCT_WORDS, 4 * _CACHED_VALUES // (WORD * draws))

    def product(word: int) -> FloatArray:
        part = columns[:, WORD * word : WORD * (word + step)]
        return part @ unpack(bits[word : word + step], part.shape[1]).astype(np.float64).T

    total = product(0)
    for word in range(step, words, step):
        stop_if_unwanted()
        total += product(word)
    return total
