"""Results on standard output; warnings on standard error."""

import shutil
import sys
import textwrap
from typing import TYPE_CHECKING, TextIO

from didperm.cli.options import Format

if TYPE_CHECKING:
    from didperm.api.answer import Answer

_PLAIN = str.maketrans(
    {"≤": "<=", "α": "alpha", "−": "-", "±": "+/-", "∞": "inf"}
    | dict(zip("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789", strict=True))
)


def show(answer: "Answer", form: Format) -> None:
    """Text suits the terminal's encoding. The other formats are files, and always UTF-8."""
    if form is Format.text:
        say(answer.to_text() + "\n")
    else:
        sys.stdout.buffer.write(getattr(answer, f"to_{form}")().encode())
        sys.stdout.buffer.flush()
    warn(answer.warnings)
    if form is Format.text:
        say(_filled(answer.conclusion, sys.stdout))


def warn(warnings: list[str]) -> None:
    for warning in warnings:
        print(_filled(f"Warning: {warning}", sys.stderr), file=sys.stderr, flush=True)


def _filled(text: str, stream: TextIO) -> str:
    """A terminal would break the line within a word. A program gets it whole."""
    if not stream.isatty():
        return text
    return textwrap.fill(text, shutil.get_terminal_size().columns, break_on_hyphens=False)


def say(text: str) -> None:
    """Print in whatever encoding the terminal has."""
    encoding = sys.stdout.encoding or "utf-8"
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        plain = text.replace("×10", "e").translate(_PLAIN)
        text = plain.encode(encoding, "replace").decode(encoding)
    # Flushed here, a closed pipe is Typer's to end quietly.
    print(text, flush=True)
