"""Where published tables are to be had. sources.toml pins each file by commit and by hash."""

from __future__ import annotations

import hashlib
import os
import tomllib
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..errors import SpinnerError
from .measurement import MAX_BYTES

HOST = "https://raw.githubusercontent.com"
FOLDER_VARIABLE = "STRINGSPINNER_DATA"
_TIMEOUT = 20  # seconds


@dataclass(frozen=True)
class Source:
    """A published file. `folder` is its place on `HOST`: owner, repository, commit and path.

    `stored_as` is its name there, if that differs, or the name of the zip archive that holds it.
    """

    analysis: str
    reference: str
    folder: str
    name: str
    sha256: str
    stored_as: str = ""

    @property
    def address(self) -> str:
        return f"{HOST}/{self.folder}/{self.stored_as or self.name}"

    def is_at(self, path: Path) -> bool:
        try:
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest() == self.sha256
        except OSError:
            return False


SOURCES = [
    Source(
        *(entry["analysis"], entry["reference"], entry["folder"], name, sha256),
        stored_as=entry.get("stored_as", {}).get(name, ""),
    )
    for entry in tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))["source"]
    for name, sha256 in entry["files"].items()
]


def reference_of(content: bytes) -> str | None:
    """The publication that a file holds, if it is one of the `SOURCES`."""
    digest = hashlib.sha256(content).hexdigest()
    return next((source.reference for source in SOURCES if source.sha256 == digest), None)


def _cache_folder() -> Path:
    import pooch

    return Path(pooch.os_cache("stringspinner-baryons"), "data")


def fetch(sources: Sequence[Source]) -> list[Path]:
    """Checked copies of these files, which are downloaded into the cache unless they are there.

    If the environment names a folder in `FOLDER_VARIABLE`, they are looked for in it and below it,
    and nothing is downloaded.
    """
    chosen = os.environ.get(FOLDER_VARIABLE)
    folder = Path(chosen).expanduser() if chosen else _cache_folder()
    reason = f"the folder in {FOLDER_VARIABLE} lacks published tables" if chosen else ""
    paths, missing = [], []
    for source in sources:
        places = sorted(folder.rglob(source.name)) if chosen else [folder / source.name]
        path = next(filter(source.is_at, places), None)
        if path is None and not reason:  # After one failure the others are not waited for.
            reason = _download(source, folder)
        if path is None and reason:
            differs = any(map(os.path.isfile, places))
            renamed = f" (to give {source.name})" if source.stored_as else ""
            missing.append(source.address + renamed + " (the copy there differs)" * differs)
        paths.append(path or folder / source.name)
    if missing:
        raise SpinnerError(f"{reason}. Put into {folder}: {' , '.join(missing)}")
    return paths


def _unpacked(archive: Path, name: str) -> bytes:
    """The file of this name in any folder of a zip archive; empty if there is none."""
    with zipfile.ZipFile(archive) as opened:
        for member in opened.namelist():
            if member.rpartition("/")[2] == name:
                with opened.open(member) as file:
                    return file.read(MAX_BYTES)
    return b""


def _download(source: Source, folder: Path) -> str:
    """Why it failed; empty if it did not."""
    import pooch
    import requests

    pooch.get_logger().setLevel("WARNING")
    downloader = pooch.HTTPDownloader(timeout=_TIMEOUT)

    def download(address: str, target: str, _: object) -> None:
        downloader(address, target, None)
        if source.stored_as.endswith(".zip"):
            Path(target).write_bytes(_unpacked(Path(target), source.name))

    try:
        pooch.retrieve(source.address, source.sha256, source.name, folder, downloader=download)
    except requests.HTTPError as error:
        cause = str(error).partition(" for url")[0]
    except requests.RequestException:
        cause = "there is no connection"
    except OSError as error:
        cause = f"the cache cannot be written ({error.strerror or 'no permission'})"
    except (ValueError, zipfile.BadZipFile, zlib.error):
        cause = "what came is not the pinned file, by its SHA-256"
    else:
        return ""
    return f"cannot download {source.name}: {cause}"
