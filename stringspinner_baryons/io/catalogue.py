"""The table of formats, and the choice of one by a file's name or first bytes."""

from __future__ import annotations

import bz2
import gzip
import lzma
import os
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import cramjam

from ..errors import SpinnerError
from .format import Format, NtupleFormat, TextFormat

STANDARD_OUTPUT = "-"


class _Entry(NamedTuple):
    """A format's module, class and suffixes. An `NtupleFormat`'s files begin with `magic`."""

    module: str
    class_name: str
    suffixes: tuple[str, ...]
    magic: bytes = b""

    def load(self) -> Any:
        """Return the class. It is imported only now, so that no run waits for another's library."""
        kind = getattr(import_module(f".{self.module}", __package__), self.class_name)
        if missing := sorted(kind.__abstractmethods__):
            raise SpinnerError(f"the format {self.class_name} must define {', '.join(missing)}")
        return kind


FORMATS = (
    _Entry("root", "RootFormat", (".root",), b"root"),
    _Entry("parquet", "ParquetFormat", (".parquet",), b"PAR1"),
    _Entry("hepmc", "HepMCFormat", (".hepmc", ".hepmc3")),
    _Entry("hepmc", "HepMC2Format", (".hepmc2",)),
    _Entry("lund", "LundFormat", (".lund", ".dat")),
)
# DD4hep takes a file of this name for HepMC3's own ROOT format, which our ntuple is not.
_HEPMC3_TREE = ".hepmc3.tree.root"

# Each of these reads compressed pieces that stand end to end as one stream.
_COMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": lambda data: gzip.compress(data, 1, mtime=0),
    ".bz2": bz2.compress,
    ".xz": lambda data: lzma.compress(data, preset=1),
    ".zst": lambda data: bytes(cramjam.zstd.compress(data, 3)),
}


def format_by_name(path: str | os.PathLike[str]) -> Format:
    """Return the format that an output's name asks for; ``-`` stands for HepMC."""
    name = Path("events.hepmc" if os.fspath(path) == STANDARD_OUTPUT else os.fspath(path).lower())
    if name.name.endswith(_HEPMC3_TREE):
        raise SpinnerError(
            f"cannot write {path}: that name stands for HepMC3's own ROOT format; end it with "
            ".hepmc3, which DD4hep reads too, or with .root alone for the ntuple"
        )
    compress = _COMPRESSORS.get(name.suffix)
    suffix = Path(name.stem).suffix if compress else name.suffix
    entries = [entry for entry in FORMATS if suffix in entry.suffixes]
    if len(entries) > 1:
        names = " and ".join(entry.class_name for entry in entries)
        raise SpinnerError(f"cannot write {path}: the formats {names} both claim {suffix}")
    if entries:
        kind = entries[0].load()
        if not compress:
            return kind()
        if issubclass(kind, TextFormat):
            return kind(compress)
    *others, last = (entry.suffixes[0] for entry in FORMATS)
    raise SpinnerError(
        f"cannot tell the format of {path}: end its name with {', '.join(others)} or {last} "
        f"(a text format may go on with {', '.join(_COMPRESSORS)})"
    )


def format_by_content(path: Path) -> NtupleFormat:
    """Return the format of an input, whatever its name."""
    with path.open("rb") as file:
        head = file.read(16)
    for entry in FORMATS:
        if entry.magic and head.startswith(entry.magic):
            return entry.load()()
    raise SpinnerError("it is neither a ROOT nor a Parquet file")
