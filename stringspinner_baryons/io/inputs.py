"""The files that a run's settings name, and hashes of what they hold."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import xxhash

from ..config.settings import DISTRIBUTION_FILES
from ..errors import SpinnerError

# Of a larger file only so many blocks are read. Each of a thousand jobs would otherwise read the
# whole of a Les Houches file of which it uses a thousandth.
_BLOCKS, _BLOCK_BYTES = 64, 1 << 20

_GRID = re.compile(r"(lhagrid1:)(.+)", re.IGNORECASE)
_NO_FILE = ("", "void", "none")
# Each setting that names a file, and the setting and value, if any, without which it is not read.
_FILE_SETTINGS: dict[str, tuple[str, int] | None] = {
    **dict.fromkeys(DISTRIBUTION_FILES),
    "Beams:LHEF": ("Beams:frameType", 4),
    "Beams:LHEFheader": ("Beams:frameType", 4),
    "SLHA:file": None,
    "Alpgen:file": None,
    "HeavyIonA:externalNucleusFile": None,
    "HeavyIonB:externalNucleusFile": None,
    # With other values these are caches, which the run itself may write.
    "MultipartonInteractions:initFile": ("MultipartonInteractions:reuseInit", 2),
    "HIMultipartonInteractions:initFile": ("HIMultipartonInteractions:reuseInit", 2),
    "HeavyIon:SasdMpiInitFile": ("HeavyIon:SasdMpiReuseInit", 2),
    "HeavyIon:SigFitInitFile": ("HeavyIon:SigFitReuseInit", 2),
}


class InputFile(NamedTuple):
    """An absolute path, and what stands before it in the setting's value."""

    path: Path
    prefix: str = ""


def input_files(settings: Mapping[str, Any]) -> dict[str, InputFile]:
    """Return the ordinary files that these settings name, by setting.

    Pipes are left out, since they cannot be read twice.
    """
    found = {}
    for name, value in settings.items():
        if name in _FILE_SETTINGS:
            needs = _FILE_SETTINGS[name]
            if value.lower() not in _NO_FILE and (not needs or settings[needs[0]] == needs[1]):
                found[name] = InputFile(Path(value).absolute())
        elif name.startswith(("PDF:", "HIPDF:")) and (grid := _GRID.fullmatch(str(value))):
            # Pythia looks for a relative name among its own grids.
            folder = Path(settings["xmlPath"]).resolve().with_name("pdfdata")
            found[name] = InputFile(folder / grid[2], grid[1])
    return {name: file for name, file in found.items() if file.path.is_file()}


def content_hash(path: Path) -> str:
    """Return the XXH3-128 hash of a file.

    Above 64 MiB it covers the size and 64 evenly spread MiB, the ends included.
    """
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            if size <= _BLOCKS * _BLOCK_BYTES:
                return xxhash.xxh3_128_hexdigest(file.read())
            digest = xxhash.xxh3_128(str(size).encode())
            for block in range(_BLOCKS):
                file.seek(block * (size - _BLOCK_BYTES) // (_BLOCKS - 1))
                digest.update(file.read(_BLOCK_BYTES))
            return digest.hexdigest()
    except OSError as error:
        raise SpinnerError(f"cannot read {path}: {error.strerror}") from error
