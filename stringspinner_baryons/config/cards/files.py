"""Finding cards, decoding them, and taking out their block comments. Needs no Pythia."""

from __future__ import annotations

import codecs
import difflib
import re
from collections.abc import Sequence
from pathlib import Path

from ...errors import SpinnerError

# Pythia's largest own card, a table of multiparton interactions, has 0.8 MB.
MAX_BYTES = 4_000_000

# The UTF-32 marks come first, because the little-endian one starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What word processors, and copying from a PDF or a web page, put in place of plain characters.
_PLAIN = str.maketrans(
    dict.fromkeys("\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u00ad\x1a", "")
    | dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000\a\b\f\v", " ")
    | dict.fromkeys("\u2010\u2011\u2012\u2013\u2212", "-")
    | dict.fromkeys("\u201c\u201d", '"')
    | dict.fromkeys("\u2018\u2019", "'")
)
_BINARY = re.compile(r"[\x00-\x06]")
COMMAND = re.compile(r"\s*\w[\w*]*:[^\s=]+\s*=")


def shipped_cards() -> dict[str, Path]:
    """Return the cards that come with the package, by name."""
    package = Path(__file__).resolve().parents[2]
    folder = package / "shipped_cards"
    if not folder.is_dir():
        folder = package.parent / "cards"
    return {path.stem: path for path in sorted(folder.glob("*.cmnd"))}


def find_file(name: str, folders: Sequence[Path]) -> list[Path]:
    """Return every file, or pipe, of this name in `folders`, in their order."""
    found = []
    for folder in folders:
        try:
            path = folder / Path(name).expanduser()
            if path.exists() and not path.is_dir():
                found.append(path)
        except (OSError, RuntimeError, ValueError):
            continue  # A name too long, a folder closed to this user, an unknown ~user.
    return found


def no_shipped_card(name: str, problem: str = "is not a shipped card") -> SpinnerError:
    """Return the error for a card that cannot be found. It lists the shipped cards."""
    names = list(shipped_cards())
    close = difflib.get_close_matches(name.lower().removesuffix(".cmnd"), names, n=1)
    hint = f"did you mean {close[0]}? Shipped cards" if close else "shipped cards"
    return SpinnerError(f"{name!r} {problem}; {hint}: {', '.join(names)}")


def read_text(path: Path, kind: str = "card") -> str:
    """Return the `decoded` text of a card, or of another `kind` of file that users write."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise SpinnerError(f"cannot read {kind} {path}: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise SpinnerError(
            f"{path} is too large for a {kind}: the limit is {MAX_BYTES // 10**6} MB"
        )
    text = decoded(data)
    if len(_BINARY.findall(text[:1000])) > 10 or text.startswith(("{\\rtf", "%PDF")):
        raise SpinnerError(f"{path} is not a {kind}: it is not plain text")
    return text


def plain(text: str) -> str:
    """Return the text without a byte-order mark, and with plain blanks, minus signs and quotes."""
    return text.translate(_PLAIN)


def decoded(data: bytes) -> str:
    """Return the text in bytes of UTF-8, UTF-16, UTF-32 or a Western code page."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    # Unmarked UTF-16 shows by the zero bytes of its ASCII characters.
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if data[start::2].count(0) > len(data) / 4:
            return data.decode(encoding, errors="replace")
    # Line by line, since cards get pasted together from files in different encodings.
    return "".join(_decode_line(line) for line in data.splitlines(keepends=True))


def _decode_line(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


def active_lines(text: str, label: str, notes: list[str]) -> list[tuple[int, str]]:
    """Return the lines that are neither blank nor in a block comment, with their numbers."""
    lines = re.split(r"\r{0,2}\n|[\r\u2028\u2029]", plain(text))
    ends = _block_ends(lines)
    active = []
    resume = 0
    for index, line in enumerate(lines):
        if index < resume or not line.strip():
            continue
        if index not in ends:
            if _BINARY.search(re.split("[!#]", line, maxsplit=1)[0]):
                raise SpinnerError(f"{label}:{index + 1}: this line holds binary data, not text")
            active.append((index + 1, line))
            continue
        end = ends[index]
        if end is None:
            problem = f"{label}:{index + 1}: this /* is never closed by */"
            # Pythia overlooks a bare /*, but skips the rest of the card after "/* text".
            if line.strip() == "/*":
                raise SpinnerError(problem)
            notes.append(f"{problem}, so the rest of the card is a comment")
            break
        if COMMAND.match(lines[end].partition("*/")[2]):
            raise SpinnerError(f"{label}:{end + 1}: put the command after */ on its own line")
        resume = end + 1
    return active


def _block_ends(lines: Sequence[str]) -> dict[int, int | None]:
    """Return for each line that starts with ``/*`` the line that ends its comment.

    That is the next line to start with ``*/``, as in Pythia, unless there is none or it belongs
    to a later block. Then the comment ends as in C, at the first ``*/`` anywhere.
    """
    ends: dict[int, int | None] = {}
    leading: int | None = None
    anywhere: int | None = None
    for index in reversed(range(len(lines))):
        line = lines[index].lstrip()
        if "*/" in line:
            anywhere = index
        if line.startswith("*/"):
            leading = index
        elif line.startswith("/*"):
            ends[index] = anywhere if leading is None else leading
            if anywhere != index:
                leading = None
    return ends
