"""Where published tables are to be had. sources.toml pins each file by its hash."""

from __future__ import annotations

import hashlib
import os
import tomllib
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from ..errors import SpinnerError
from .measurement import MAX_BYTES

HOST = "https://raw.githubusercontent.com"
# Software Heritage archives public repositories, and finds any of their files by its hash.
ARCHIVE = "https://archive.softwareheritage.org/api/1/content/sha256:{sha256}/raw/"
FOLDER_VARIABLE = "STRINGSPINNER_DATA"
_TIMEOUT = 20  # seconds
_NO_CONNECTION = "there is no connection"


@dataclass(frozen=True)
class Source:
    """A published file. `folder` is its place on `HOST`: owner, repository, commit and path.

    `stored_as` is its name there, if that differs, or the name of the zip archive that holds it.
    `preferred` are addresses that should last longer than that one, and are tried before it.
    """

    analysis: str
    reference: str
    folder: str
    name: str
    sha256: str
    stored_as: str = ""
    preferred: tuple[str, ...] = ()

    @property
    def address(self) -> str:
        return f"{HOST}/{self.folder}/{self.stored_as or self.name}"

    @property
    def addresses(self) -> list[str]:
        """All of them, in the order in which they are tried."""
        return [*self.preferred, self.address, ARCHIVE.format(sha256=self.sha256)]

    def is_at(self, path: Path) -> bool:
        """Return whether the file at `path` has this source's hash."""
        try:
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest() == self.sha256
        except OSError:
            return False


SOURCES = [
    Source(
        entry["analysis"],
        entry["reference"],
        entry["folder"],
        name,
        sha256,
        stored_as=entry.get("stored_as", {}).get(name, ""),
        preferred=tuple(address.format(name=name) for address in entry.get("preferred", ())),
    )
    for entry in tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))["source"]
    for name, sha256 in entry["files"].items()
]


def reference_of(content: bytes) -> str | None:
    """Return the publication that a file holds, if it is one of the `SOURCES`."""
    digest = hashlib.sha256(content).hexdigest()
    return next((source.reference for source in SOURCES if source.sha256 == digest), None)


def _cache_folder() -> Path:
    import pooch

    return Path(pooch.os_cache("stringspinner-baryons"), "data")


def fetch(sources: Sequence[Source]) -> list[Path]:
    """Return the paths of checked copies of these files.

    Those that are not in the cache are downloaded into it.

    If the environment names a folder in `FOLDER_VARIABLE`, they are looked for in it and below it,
    and nothing is downloaded.
    """
    chosen = os.environ.get(FOLDER_VARIABLE)
    folder = Path(chosen).expanduser() if chosen else _cache_folder()
    reason = f"the folder in {FOLDER_VARIABLE} lacks published tables" if chosen else ""
    paths, missing = [], []
    unreachable: set[str] = set()
    for source in sources:
        places = sorted(folder.rglob(source.name)) if chosen else [folder / source.name]
        path = next(filter(source.is_at, places), None)
        if path is None and not reason:  # After one failure the others are not waited for.
            reason = _download(source, folder, unreachable)
        if path is None and reason:
            differs = any(map(os.path.isfile, places))
            renamed = f" (to give {source.name})" if source.stored_as else ""
            remark = " (the copy there differs)" if differs else ""
            missing.append(source.address + renamed + remark)
        paths.append(path or folder / source.name)
    if missing:
        raise SpinnerError(f"{reason}. Put into {folder}: {' , '.join(missing)}")
    return paths


def _unpacked(archive: Path, name: str) -> bytes:
    """Return the content of the file with this name in a zip archive, or nothing if it has none."""
    with zipfile.ZipFile(archive) as opened:
        for member in opened.namelist():
            if member.rpartition("/")[2] == name:
                with opened.open(member) as file:
                    return file.read(MAX_BYTES)
    return b""


def _download(source: Source, folder: Path, unreachable: set[str]) -> str:
    """Try each address in turn. Return why all of them failed, or an empty text on success.

    A host that does not answer is added to `unreachable`, and is not waited for again.
    """
    causes: dict[str, list[str]] = {}
    for address in source.addresses:
        host = urlsplit(address).netloc
        cause = _NO_CONNECTION if host in unreachable else _download_from(address, source, folder)
        if not cause:
            return ""
        if cause == _NO_CONNECTION:
            unreachable.add(host)
        causes.setdefault(cause, []).append(host)
    told = (f"{cause} ({', '.join(dict.fromkeys(hosts))})" for cause, hosts in causes.items())
    return f"cannot download {source.name}: {'; '.join(told)}"


def _download_from(address: str, source: Source, folder: Path) -> str:
    """Download a file from one address. Return why that failed, or an empty text on success."""
    import pooch
    import requests

    pooch.get_logger().setLevel("WARNING")
    downloader = pooch.HTTPDownloader(timeout=_TIMEOUT)

    def download(address: str, target: str, _: object) -> None:
        downloader(address, target, None)
        if address.endswith(".zip"):
            Path(target).write_bytes(_unpacked(Path(target), source.name))

    try:
        pooch.retrieve(address, source.sha256, source.name, folder, downloader=download)
    except requests.HTTPError as error:
        return str(error).partition(" for url")[0]
    except requests.RequestException:
        return _NO_CONNECTION
    except OSError as error:
        return f"the cache cannot be written ({error.strerror or 'no permission'})"
    except (ValueError, zipfile.BadZipFile, zlib.error):
        return "what came is not the pinned file, by its SHA-256"
    return ""
