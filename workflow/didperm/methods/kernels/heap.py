"""Keeping the memory that one step of a loop frees, for the next step to use."""

import numpy as np

_LARGEST_HEEDED = 31 << 20
"""In bytes. glibc learns nothing from a block of over 32 MB."""


def keep_freed_memory() -> None:
    """Make and free one large block, which is never touched and so costs nothing.

    glibc gives memory back to the system once twice the largest block that it has freed lies idle
    (see M_MMAP_THRESHOLD in mallopt(3)). A step with dozens of middling arrays would then fetch
    them all again, page by page, which can take longer than its arithmetic.
    """
    np.empty(_LARGEST_HEEDED, dtype=np.uint8)
