"""Published tables, read from the files that physicists download.

`read_measurements(path)` gives a list of `Measurement`: one column of values with its errors,
binned in one or more `Axis`. Numbers are as the file has them. Rows without a value are left out.

==================  ==========================================  ==================================
format              `Measurement.name`                          `Measurement.qualifiers`
==================  ==========================================  ==================================
YODA                ``BELLE_2019_I1687566/d01-x02-y01``         the annotations, such as ``Title``
HEPData             ``Table 1``; ``Table 1/2`` for column 2     the column's, and ``table_doi``
COMPASS text        ``Collins/pi+/x`` (or ``pT``, ``z``)        ``asymmetry``, ``hadron``
Belle ``.dat``      ``Lambda/thrust``, ``anti-Lambda/K+``       ``hyperon``, ``partner``
HERMES text         ``multiplicity/pi+``, ``UT:sin(phiS)/p``    ``experiment``, ``hadron``, ...
artemide            the header's ``Name``                       ``description``
plain, ``.xlsx``    ``# name:``, or the file's stem             ``# key: value`` and text columns
==================  ==========================================  ==================================

A plain table is split where its text columns differ, and their cells then end the name. The tables
of a file that `sources` lists have the qualifier ``reference``.
"""

from __future__ import annotations

import codecs
import gzip
import io
import os
import re
import warnings
import zlib
from dataclasses import replace
from pathlib import Path

from ..errors import SpinnerError, SpinnerWarning
from . import hermes
from .artemide import is_artemide, read_artemide
from .hepdata import is_hepdata_csv, read_hepdata_csv, read_hepdata_json, read_hepdata_yaml
from .measurement import MAX_BYTES, Axis, Measurement, too_large
from .plain import read_plain, read_workbook
from .publications import is_belle_dat, is_compass, read_belle_dat, read_compass
from .sources import reference_of
from .yoda import read_yoda

__all__ = ["Axis", "Measurement", "read_measurements"]

MAX_FOLDER_ENTRIES = 5000
_SUFFIXES = (".csv", ".dat", ".json", ".list", ".tsv", ".txt", ".xlsx", ".yaml", ".yml", ".yoda")


def read_measurements(path: str | os.PathLike[str]) -> list[Measurement]:
    """Return all tables of a file, or of the files in a folder and below it.

    The format is told from the content, and gzip is undone. Raises `SpinnerError`, with file and
    line, for anything malformed or ambiguous, and for more than 20 MB. In a folder such a file is
    passed over with a warning, as long as another can be read.
    """
    path = Path(path)
    if not path.is_dir():
        return _read_file(path)
    tables, faults = [], []
    for file in table_files(path):
        try:
            tables += _read_file(file)
        except SpinnerError as error:
            faults.append(str(error))
    if not tables:
        raise SpinnerError(faults[0] if faults else f"there is no {' '.join(_SUFFIXES)} in {path}")
    for fault in faults:
        warnings.warn(f"Passed over: {fault}", SpinnerWarning, stacklevel=2)
    return tables


def table_files(path: Path) -> list[Path]:
    """Return a file's own path, or those that are read for a folder, in alphabetical order.

    Hidden ones are left out, and HEPData's ``submission.yaml`` stands for all of its folder.
    """
    if not path.is_dir():
        return [path]
    found, seen = [], 0
    for folder, folders, names in os.walk(path):
        if "submission.yaml" in names:
            folders[:], names = [], ["submission.yaml"]
        folders[:] = [name for name in folders if name[0] != "."]
        if (seen := seen + len(folders) + len(names)) > MAX_FOLDER_ENTRIES:
            raise SpinnerError(f"{path} has over {MAX_FOLDER_ENTRIES} entries: name a smaller one")
        names = [name for name in names if name.lower().removesuffix(".gz").endswith(_SUFFIXES)]
        found += [Path(folder, name) for name in names if name[0] != "."]
    return sorted(file for file in found if file.is_file())


def _read_file(path: Path) -> list[Measurement]:
    stored, content = _read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        tables = read_workbook(path, content)
    else:
        tables = _read_text_tables(path, _decode(path, content))
    if not tables:
        raise SpinnerError(f"{path} holds no table of values with errors")
    if reference := reference_of(content) or reference_of(stored):
        return [replace(t, qualifiers={**t.qualifiers, "reference": reference}) for t in tables]
    return tables


def _read_text_tables(path: Path, text: str) -> list[Measurement]:
    if re.search(r"^[# \t]*BEGIN YODA_", text, re.MULTILINE):
        return read_yoda(path, text)
    is_yaml = re.search(r"^[ \t]*(dependent_variables|data_file):", text, re.MULTILINE)
    if is_yaml or {".yaml", ".yml"} & set(path.suffixes):
        return read_hepdata_yaml(path, text, lambda other: _decode(other, _read_bytes(other)[1]))
    if re.match(r'\s*\{\s*"', text):
        return read_hepdata_json(path, text)
    lines = text.split("\n")
    if is_compass(lines):
        return read_compass(path, lines)
    if is_belle_dat(lines):
        return read_belle_dat(path, lines)
    if hermes.is_multiplicities(lines):
        return hermes.read_multiplicities(path, lines)
    if hermes.is_moments(lines):
        return hermes.read_moments(path, lines)
    if is_artemide(lines):
        return read_artemide(path, lines)
    if is_hepdata_csv(lines):
        return read_hepdata_csv(path, lines)
    return read_plain(path, lines)


def _read_bytes(path: Path) -> tuple[bytes, bytes]:
    """Return the file as it is stored, and its content once any gzip is undone."""
    try:
        with path.open("rb") as file:
            stored = content = file.read(MAX_BYTES + 1)
        if len(content) <= MAX_BYTES and content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise SpinnerError(f"cannot read {path}: {reason}") from None
    if len(content) > MAX_BYTES:
        raise too_large(path)
    return stored, content


def _decode(path: Path, content: bytes) -> str:
    """Return the text, with plain line ends.

    A legacy code page can only garble labels, not numbers.
    """
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = content.decode("utf-16", errors="replace")
    else:
        try:
            text = content.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = content.decode("cp1252", errors="replace")
    if "\0" in text:
        raise SpinnerError(f"{path} is not a table: expected UTF-8 text, or an .xlsx workbook")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").rstrip("\x1a")
