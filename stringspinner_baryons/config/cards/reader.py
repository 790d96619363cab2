"""Reading cards: Pythia's command files, with none of its silent misreadings.

Each command is parsed here and written again in one plain form that Pythia reads exactly.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...errors import SpinnerError
from ..settings import DISTRIBUTION_FILES
from . import files, les_houches, values
from .database import Entry, OutOfRangeError, database
from .overrides import Settings, as_commands
from .particles import ParticleLines, is_mirror

# Limits on all cards together, with a file counted each time that it is included.
MAX_FILES = 200
MAX_LINES = 100_000
_MAX_DEPTH = 20
_MAX_FOREIGN = 50
_MAX_SIGNED = 500
_MAX_KEY = 100

_PYTHIA_DEFAULT_SEED = 19780503
_NO_SUBRUN = -999
# Cards switch these off by giving both a 0, although the first one's range leaves 0 out.
_UNUSED_AT_ZERO = {"StringPT:enhancedWidth": "StringPT:enhancedFraction"}
_SETTING = re.compile(
    r"(?P<key>[^\s=]+?)(?=\+=|[\s=]|$)\s*(?P<force>force(?=[\s=+]))?\s*"
    r"(?P<sign>\+?=)?[\s=]*(?P<late_force>force[\s=]+(?=[-+.{0-9]))?(?P<text>.*)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Cards:
    """What some cards ask for.

    Attributes
    ----------
    lines
        One-line commands for ``Pythia.readString``, in order, with includes expanded.
    notes
        What the user should be told before the run.
    events
        ``Main:numberOfEvents``, if it was set. With 0 or less, a Les Houches file is read whole.
    seed
        The seed, if a fixed one was asked for.
    names
        The cards that were read, included ones too: a shipped card's name, or a file's.
    overrides
        Those of `lines` that were given after the cards.
    """

    lines: tuple[str, ...]
    notes: tuple[str, ...]
    events: int | None
    seed: int | None
    names: tuple[str, ...] = field(default=(), compare=False)
    overrides: tuple[str, ...] = field(default=(), compare=False)


def read_cards(
    cards: Sequence[str | os.PathLike[str]],
    overrides: Settings = (),
    *,
    subrun: int | None = None,
    skip_foreign: bool = False,
) -> Cards:
    """Read and check cards; a later command overrides an earlier one.

    Parameters
    ----------
    cards
        Paths, or names of shipped cards.
    overrides
        Commands such as ``"Beams:eCM = 10.52"``, applied after all cards.
    subrun
        The ``Main:subrun`` section to read, beside the lines that precede all sections.
    skip_foreign
        Skip the keys of other programs, such as ``Main:HepMC``, and of other versions of Pythia,
        instead of refusing them.

    Raises
    ------
    SpinnerError
        For the first command that is wrong or in doubt, with its file and line.
    """
    reader = _Reader(subrun)
    for card in [cards] if isinstance(cards, str | os.PathLike) else cards:
        reader.read_card(os.fspath(card))
    from_cards = len(reader.lines)
    for override in as_commands(overrides):
        reader.read_override(override)
    return replace(reader.finish(skip_foreign), overrides=tuple(reader.lines[from_cards:]))


class _PlacedError(SpinnerError):
    """An error whose message already starts with its file and line."""


@dataclass(frozen=True)
class _Place:
    """Where a command stands. `chain` holds its file last, after those that included it."""

    label: str
    chain: tuple[Path, ...]

    @property
    def folders(self) -> list[Path]:
        """The folder of the card, if there is a card."""
        return [path.parent for path in self.chain[-1:]]

    def error(self, problem: object) -> _PlacedError:
        return _PlacedError(f"{self.label}: {problem}")


class _Reader:
    def __init__(self, subrun: int | None) -> None:
        self.database = database()
        self.particles = ParticleLines(self.database.channel_count)
        self.subrun = subrun
        self.lines: list[str] = []
        self.notes: list[str] = []
        self.names: list[str] = []
        self.latest: dict[str, tuple[Any, _Place]] = {}
        self.subruns: set[int] = set()
        self.in_section: set[str] = set()
        self.foreign: dict[str, _Place] = {}
        self.products: dict[int, _Place] = {}
        self.unread: dict[str, tuple[str, int, _Place]] = {}
        self.signed: list[tuple[str, int, _Place]] = []
        self.out_of_range: list[tuple[str, OutOfRangeError, _Place]] = []
        self.file_count = self.line_count = self.size = 0

    def read_card(self, name: str) -> None:
        found = files.find_file(name, [Path()])
        shipped = files.shipped_cards().get(name)
        if found and shipped:
            self.notes.append(f"reading the file ./{name}, not the shipped card of that name")
        found += [shipped] if shipped else files.find_file(name, self._pythia_folders())
        if not found:
            raise files.no_shipped_card(name, "is neither a file nor a shipped card")
        if les_houches.is_les_houches(found[0]):
            raise SpinnerError(
                f"{name} is a Les Houches file, not a card: name it in a card with the two lines "
                f"'Beams:frameType = 4' and 'Beams:LHEF = {name}'"
            )
        before = len(self.lines)
        self._read_file(found[0], ())
        if len(self.lines) == before:
            self.notes.append(f"{name} sets nothing")

    def read_override(self, command: str) -> None:
        label = f"--set {values.shown(command)}"
        lines = files.active_lines(command, label, self.notes)
        if not any(re.match(r"\s*[+-]?\w", line) for _, line in lines):
            raise SpinnerError(f"{label} is not a command like 'Beams:eCM = 10.58'")
        self._read_lines(((_Place(label, ()), line) for _, line in lines))

    def _pythia_folders(self) -> list[Path]:
        listed = os.environ.get("PYTHIA8CMND", "").split(":")
        return [*(Path(folder) for folder in listed if folder), self.database.share]

    def _read_file(self, path: Path, chain: tuple[Path, ...]) -> None:
        if any(path.samefile(earlier) for earlier in chain):
            loop = " -> ".join(str(step) for step in (*chain, path))
            raise SpinnerError(f"cards include each other in a loop: {loop}")
        if len(chain) >= _MAX_DEPTH:
            raise SpinnerError(f"includes are nested more than {_MAX_DEPTH} deep")
        text = files.read_text(path)
        self.names.append(path.stem if path in files.shipped_cards().values() else path.name)
        self.file_count += 1
        self.line_count += max(text.count("\n"), text.count("\r"))
        self.size += len(text)
        for used, limit, unit in (
            (self.file_count, MAX_FILES, "files"),
            (self.line_count, MAX_LINES, "lines"),
            (self.size, files.MAX_BYTES, "characters"),
        ):
            if used > limit:
                raise SpinnerError(f"with {path} the cards pass the limit of {limit} {unit}")
        lines = files.active_lines(text, str(path), self.notes)
        chain = (*chain, path)
        self._read_lines((_Place(f"{path}:{number}", chain), line) for number, line in lines)

    def _read_lines(self, lines: Iterator[tuple[_Place, str]]) -> None:
        section = _NO_SUBRUN
        for place, line in lines:
            try:
                parts = _SETTING.match(line.lstrip()) if line.lstrip()[0].isalpha() else None
                key = re.sub(":+", ":", parts["key"]) if parts else ""
                text = _whole_value(parts["text"], lines) if parts else ""
                if key.lower() == "main:subrun":
                    section = values.scalar(text, values.integer)
                    self.subruns.add(section)
                elif section not in (_NO_SUBRUN, self.subrun):
                    self.unread.setdefault(key.lower(), (text, section, place))
                elif parts:
                    force = bool(parts["force"] or parts["late_force"])
                    self._read_setting(key, parts["sign"], force, text, place)
                    if section != _NO_SUBRUN:
                        self.in_section.add(key.lower())
                else:
                    self._read_other(line.strip(), place)
            except _PlacedError:
                raise
            except SpinnerError as error:
                raise place.error(error) from None

    def _read_other(self, line: str, place: _Place) -> None:
        """Read a line without a setting's key.

        It is particle data, or a comment if it starts with a sign.
        """
        if line[0].isalnum():
            self.lines.append(self.particles.clean(line))
            for code in self.particles.mentioned:
                self.products.setdefault(abs(code), place)
        elif re.match(r"[+-][0-9]+\s*:\s*\w", line):
            if len(self.signed) >= _MAX_SIGNED:
                raise SpinnerError(f"more than {_MAX_SIGNED} particle codes have a sign")
            clean = line[0] + self.particles.clean_aside(line[1:])
            self.signed.append((clean, len(self.lines), place))
        elif line[0] in "\"'" and files.COMMAND.match(line[1:]):
            raise SpinnerError("remove the quotes round this command, or start the line with !")

    def _read_setting(
        self, key: str, sign: str | None, force: bool, text: str, place: _Place
    ) -> None:
        entry = self.database.entries.get(key.lower())
        if key.lower() == "include":
            self._include(values.word(text), place)
        elif entry is None:
            self._read_unknown(key, sign, place)
        elif values.without_comment(text).split()[:1] == ["?"]:
            self.notes.append(f"{place.label}: skipped the query of {entry.name}")
        elif _asks_for_default(entry, text):
            self.latest.pop(entry.name, None)
            self.lines.append(f"{entry.name} = DEFAULT")
        elif sign == "+=":
            self._append(entry, text, force, place)
        elif entry.name == "Main:numberOfEvents" and entry.parse(text, force=True) == -1:
            # This is MadGraph's way to ask for a whole file. Pythia's range leaves it out.
            self.latest[entry.name] = -1, place
            self.lines.append(entry.command(0))
        else:
            try:
                self._assign(entry, entry.parse(text, force=force), force, place)
            except OutOfRangeError as error:
                if entry.name not in _UNUSED_AT_ZERO:
                    raise
                self.out_of_range.append((entry.name, error, place))

    def _read_unknown(self, key: str, sign: str | None, place: _Place) -> None:
        key = key[:_MAX_KEY]
        if key in self.foreign:
            return
        if not key[0].isascii() and not sign:
            return  # Pythia takes a line that starts with such a letter for a comment.
        looks_like_key = sign or re.search(r":\w", key)
        if not looks_like_key or not self.database.is_foreign(key):
            raise SpinnerError(
                f"unknown setting {values.shown(key)}{self.database.suggestion(key)}"
            )
        if len(self.foreign) >= _MAX_FOREIGN:
            raise SpinnerError(f"more than {_MAX_FOREIGN} unknown keys: is this a Pythia card?")
        self.foreign[key] = place

    def _append(self, entry: Entry, text: str, force: bool, place: _Place) -> None:
        if not entry.kind.endswith("vec"):
            raise SpinnerError(f"{entry.name} is not a vector, so += cannot add to it")
        if entry.is_fixed_size:
            raise SpinnerError(f"{entry.name} has a fixed length, so += cannot add to it")
        self._assign(entry, entry.parse(text, force=force), force, place, "+=")

    def _assign(
        self, entry: Entry, value: Any, force: bool, place: _Place, sign: str = "="
    ) -> None:
        if entry.name in DISTRIBUTION_FILES and value.lower() != entry.default:
            value = value.strip("{}")
            if not files.find_file(value, [Path()]):
                beside = files.find_file(value, place.folders)
                value = str(beside[0].resolve()) if beside else value
            value = os.path.expanduser(value)  # noqa: PTH111 (an unknown ~user must not raise)
        if entry.name == "Init:plugins":
            self.database = database((*self.database.plugins, value))
        if entry.name.startswith("Tune:"):  # which may set them anew
            for switch in _UNUSED_AT_ZERO.values():
                self.latest.pop(switch, None)
        self.latest[entry.name] = value, place
        self.lines.append(entry.command(value, sign, force=force))

    def _include(self, name: str, place: _Place) -> None:
        if not name:
            raise SpinnerError("include needs a file name")
        shipped = files.shipped_cards()
        # Pythia's own places come first, so that a card which it reads means the same here.
        folders = [Path(), *self._pythia_folders(), *place.folders]
        if place.chain and place.chain[-1] in shipped.values():
            folders.insert(0, folders.pop())
        found = files.find_file(name, folders) + ([shipped[name]] if name in shipped else [])
        if not found:
            searched = ", ".join(dict.fromkeys(str(folder.resolve()) for folder in folders))
            raise SpinnerError(f"cannot find {values.shown(name)} to include; looked in {searched}")
        for beside in files.find_file(name, place.folders):
            if not beside.samefile(found[0]):
                self.notes.append(f"{place.label}: including {found[0].resolve()}, not {beside}")
        self._read_file(found[0], place.chain)

    def finish(self, skip_foreign: bool) -> Cards:
        self._check_foreign(skip_foreign)
        self._check_signed()
        self._check_out_of_range()
        self._check_subruns()
        self._check_files()
        self._check_les_houches()
        for code, place in self.products.items():
            if code and self.particles.channel_count(code) is None:
                self.notes.append(f"{place.label}: Pythia knows no particle {code}")
        seed = self._seed()
        notes = tuple(dict.fromkeys(self.notes))
        events, names = self._value("Main:numberOfEvents"), tuple(dict.fromkeys(self.names))
        return Cards(tuple(self.lines), notes, events, seed, names)

    def _value(self, name: str) -> Any:
        return self.latest[name][0] if name in self.latest else None

    def _check_foreign(self, skip: bool) -> None:
        of_programs, of_versions = [], []
        for key, place in self.foreign.items():
            if self.database.in_pythias_group(key):
                of_versions.append(f"{key} ({place.label})")
            else:
                of_programs.append(f"{key} ({place.label})")
        others, old = ", ".join(of_programs), ", ".join(of_versions)
        version = f"this Pythia version, {self.database.version},"
        if self.foreign and not skip:
            problems = []
            if others:
                problems.append(f"unknown to Pythia and to this plugin: {others}")
            if old:
                problems.append(f"{version} has no such key: {old}")
            raise SpinnerError(
                f"{'; '.join(problems)}; "
                "--skip-foreign skips the keys of other programs and versions"
            )
        if others:
            self.notes.append(f"skipped keys of other programs: {others}")
        if old:
            self.notes.append(f"skipped keys that {version} does not have: {old}")

    def _check_signed(self) -> None:
        """Refuse a line with a signed particle code, unless an unsigned line says the same.

        Pythia skips such lines.
        """
        for line, index, place in self.signed:
            conjugate = self.database.conjugate if line[0] == "-" else int
            if not is_mirror(line[1:], self.lines[:index], self.lines[index:], conjugate):
                raise place.error(
                    f"{values.shown(line)}: a particle and its antiparticle share their data, so "
                    f"write {line[1:].partition(':')[0]} without a sign "
                    "(onMode = 2 or 3 tells their decays apart)"
                )

    def _check_out_of_range(self) -> None:
        for name, error, place in self.out_of_range:
            switch = _UNUSED_AT_ZERO[name]
            if self._value(switch) != 0:
                raise place.error(f"{error}, unless {switch} = 0")
            self.notes.append(
                f"{place.label}: skipped {name}, which is out of range but unused "
                f"while {switch} is 0"
            )

    def _check_subruns(self) -> None:
        listed = ", ".join(str(number) for number in sorted(self.subruns - {_NO_SUBRUN}))
        if self.subrun is not None and self.subrun not in self.subruns:
            raise SpinnerError(f"no card has subrun {self.subrun}; subruns: {listed or 'none'}")
        if self.subrun is None and listed:
            self.notes.append(
                f"only the lines before the first Main:subrun were read; "
                f"--subrun chooses one of {listed}"
            )

    def _check_files(self) -> None:
        for name in DISTRIBUTION_FILES:
            value = self._value(name)
            if (
                value is not None
                and value.lower() != "none"
                and not files.find_file(value, [Path()])
            ):
                raise self.latest[name][1].error(f"{name}: cannot find {values.shown(value)}")

    def _check_les_houches(self) -> None:
        if self._value("Beams:frameType") != 4 or self._value("StringGun:on"):
            self._check_unused_les_houches()
            return
        if (name := self._value("Beams:LHEF")) is not None:
            if not files.find_file(name, [Path()]) or name.startswith("~"):
                problem = f"Beams:LHEF: cannot find {values.shown(name)} from {Path.cwd()}"
                raise self.latest["Beams:LHEF"][1].error(problem)
            # With a header of its own, the file of events need have no beginning.
            start = "Beams:LHEFheader" if self._value("Beams:LHEFheader") else "Beams:LHEF"
            try:
                if (path := Path(self._value(start))).is_file():
                    les_houches.check_readable(path)
            except SpinnerError as error:
                raise self.latest[start][1].error(f"{start}: {error}") from None
            return
        problem = "Beams:frameType = 4 needs a Les Houches file in Beams:LHEF"
        if "beams:lhef" in self.unread:
            text, section, place = self.unread["beams:lhef"]
            problem += (
                f"; {values.shown(values.without_comment(text))} ({place.label}) stands in the "
                f"section Main:subrun = {section}, which is read only with --subrun {section}"
            )
        raise self.latest["Beams:frameType"][1].error(problem)

    def _check_unused_les_houches(self) -> None:
        if self._value("Beams:LHEF") in (None, "void") or self._value("StringGun:on"):
            return
        place = self.latest["Beams:LHEF"][1]
        problem = "Beams:LHEF is read only with Beams:frameType = 4"
        text, section, other = self.unread.get("beams:frametype", ("", 0, place))
        if "beams:lhef" in self.in_section and text.startswith("4"):
            raise place.error(
                f"{problem}, and that ({other.label}) stands in the section Main:subrun = "
                f"{section} only: move it before the first section"
            )
        self.notes.append(f"{place.label}: {problem}, so it is not used")

    def _seed(self) -> int | None:
        wanted, seed = self._value("Random:setSeed"), self._value("Random:seed")
        if wanted:
            # In Pythia a negative seed is the default one, and 0 takes one from the clock.
            return _PYTHIA_DEFAULT_SEED if seed is None or seed < 0 else seed or None
        if seed is None or seed <= 0:
            return None
        label = self.latest["Random:seed"][1].label
        if wanted is None:
            self.notes.append(f"{label}: Random:seed is taken to imply Random:setSeed = on")
            return seed
        self.notes.append(f"{label}: Random:seed is not used, because Random:setSeed is off")
        return None


def _asks_for_default(entry: Entry, text: str) -> bool:
    first = "".join(values.without_comment(text).split()[:1])
    return (first if entry.kind in ("word", "wvec") else first.upper()) == "DEFAULT"


def _whole_value(text: str, lines: Iterator[tuple[_Place, str]]) -> str:
    """Return the text of a value, continued from `lines` until its braces close."""
    if not text.startswith("{"):
        return text
    pieces = []
    while True:
        piece = re.split(r"(?<![^\s,{])(?:[!#]|//)|!", text, maxsplit=1)[0]
        pieces.append(piece)
        if "}" in piece:
            return "".join(pieces)
        following = next(lines, None)
        if following is None or re.match(r"[^!#]*=\s*\{", following[1]):
            raise SpinnerError("this { is never closed by }")
        text = following[1]
        # Pythia joins lines with nothing between them, which would make 12 of 1 and 2.
        if piece[-1:].isdigit() and text[0].isdigit():
            text = " " + text
