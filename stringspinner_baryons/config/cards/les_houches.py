"""What a Les Houches file says of itself. Pythia reads its events, but does not explain a failure.

The format is that of hep-ph/0609017: a header, an ``<init>`` block, and then ``<event>`` blocks.
"""

from __future__ import annotations

import gzip
import hashlib
import math
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import BufferedIOBase
from pathlib import Path

from ...errors import SpinnerError

# MadGraph's headers, the longest in use, have about 0.1 MB.
_MAX_HEAD_BYTES = 16_000_000
_BLOCK_BYTES = 1 << 20
_OPENING, _CLOSING, _EVENT_END = b"<LesHouchesEvents", b"</LesHouchesEvents", b"</event>"
_INIT = re.compile(rb"^[ \t]*<init(?:\s[^>]*)?>(.*?)</init>", re.DOTALL | re.MULTILINE)
_SPECTRUM = re.compile(rb"<slha>(.*?)</slha>", re.DOTALL | re.IGNORECASE)


@dataclass(frozen=True)
class Head:
    """What a file's header and ``<init>`` block say of its process.

    Attributes
    ----------
    beams, energies
        The two beams' PDG codes, and their energies in GeV.
    densities
        The codes of the parton densities' groups and sets.
    weighting
        The format's IDWTUP, which says how the events are weighted.
    subprocesses
        The codes of the subprocesses.
    spectrum
        A hash of the masses and couplings in the header's ``<slha>`` block, if it has one.
    cross_section, cross_section_error
        The sum over the subprocesses, in pb.
    """

    beams: list[int]
    energies: list[float]
    densities: list[int]
    weighting: int
    subprocesses: list[int]
    spectrum: str
    cross_section: float
    cross_section_error: float


def is_les_houches(path: Path) -> bool:
    """Return whether this is an ordinary file that begins as a Les Houches file does."""
    try:
        return path.is_file() and bool(
            re.match(rb"(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*)?" + _OPENING, _start_of(path, 1000))
        )
    except SpinnerError:
        return False


def check_readable(path: Path) -> None:
    """Raise `SpinnerError` with the reason, if Pythia would not get as far as the first event."""
    start = _start_of(path, _BLOCK_BYTES)
    if not start.strip():
        raise SpinnerError(f"{path} is empty")
    if _OPENING not in start and _OPENING in start.replace(b"\0", b""):
        raise SpinnerError(f"{path} is in UTF-16 or UTF-32, which Pythia cannot read: use UTF-8")
    if _OPENING not in start:
        raise SpinnerError(f"{path} is not a Les Houches file: it has no <LesHouchesEvents> tag")
    if start.count(b"\r") > 1 >= start.count(b"\n"):
        raise SpinnerError(
            f"{path} ends its lines with CR alone, which Pythia cannot read: "
            "convert it with tr '\\r' '\\n'"
        )


def read_head(path: Path) -> Head | None:
    """Return the head of an ordinary file.

    The result is None for a pipe, or if the ``<init>`` block is not understood.
    """
    if not path.is_file():
        return None
    start = _start_of(path, _BLOCK_BYTES)
    if b"</init>" not in start:
        start = _start_of(path, _MAX_HEAD_BYTES)
    if not (init := _INIT.search(start)):
        return None
    try:
        words = init[1].split()
        general = [float(word) for word in words[:10]]
        numbers = [float(word) for word in words[10 : 10 + 4 * int(general[9])]]
        spectrum = _SPECTRUM.search(start, 0, init.start())
        return Head(
            beams=[int(code) for code in general[:2]],
            energies=general[2:4],
            densities=[int(code) for code in general[4:8]],
            weighting=int(general[8]),
            subprocesses=sorted(int(code) for code in numbers[3::4]),
            spectrum=hashlib.sha256(b" ".join(spectrum[1].split())).hexdigest() if spectrum else "",
            cross_section=sum(numbers[0::4]),
            cross_section_error=math.hypot(*numbers[1::4]),
        )
    except (ValueError, IndexError, OverflowError):
        return None


def count_events(path: Path) -> tuple[int, bool]:
    """Return how many complete events a file has, and whether it goes on to its closing tag."""
    count, is_closed, unfinished = 0, False, b""
    try:
        with _opened(path) as file:
            while block := file.read1(_BLOCK_BYTES):
                lines, _, unfinished = (unfinished + block).rpartition(b"\n")
                count += lines.count(_EVENT_END)
                is_closed |= _CLOSING in lines
    except SpinnerError:  # a compressed file that is cut short
        return count, False
    return count + unfinished.count(_EVENT_END), is_closed or _CLOSING in unfinished


def _start_of(path: Path, size: int) -> bytes:
    """Return the first bytes of a file.

    A compressed file that is cut short gives as many as it has.
    """
    start = b""
    with _opened(path) as file:
        try:
            while len(start) < size and (block := file.read1(size - len(start))):
                start += block
        except EOFError:
            pass
    return start


@contextmanager
def _opened(path: Path) -> Iterator[BufferedIOBase]:
    """Open a file, and unpack it if gzip has compressed it."""
    try:
        with path.open("rb") as file:
            yield gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
    except (OSError, EOFError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or "its compression is damaged"
        raise SpinnerError(f"cannot read {path}: {reason}") from error
