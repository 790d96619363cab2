"""The ``settings`` command: list or search the settings, and make their page of the manual."""

from __future__ import annotations

import argparse
import shutil
import textwrap
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ..errors import SpinnerError

if TYPE_CHECKING:
    from ..config.setting import Setting

_PAGE_HEAD = """\
# Settings

<!-- Made by: scripts/run settings --markdown > docs/settings.md -->

Give a setting in a [card](cards.md) or as `--set 'KEY = VALUE'`, in any letter case. Pythia's own
settings work as well. `scripts/run settings` prints this list, and `scripts/run settings WORD`
searches both it and Pythia's.
"""
_DECAYS_HEAD = """
## StringSpinner: decay parameters

The [weak decays](decays.md#weak-decays-with-a-measured-alpha) have settings such as
`StringSpinner:alpha(Lambda_p_pi)`, from -1 to 1, and `StringSpinner:phi(Lambda_p_pi)`, from -360
to 360 degrees. The defaults are from the PDG (2026). An empty cell means that there is no setting.

| decay | alpha | phi |
|---|---|---|
"""
_ANY = {
    "flag": "on, off",
    "mode": "whole number",
    "parm": "number",
    "word": "text",
    "fvec": "list of on, off",
    "mvec": "whole numbers",
    "pvec": "numbers",
    "wvec": "list of texts",
}


def add_parser(subparsers: Any) -> None:
    """Add the command to the main parser."""
    parser = subparsers.add_parser(
        "settings",
        help="list the plugin's settings, or search them and Pythia's",
        description="List the plugin's settings with their defaults and allowed values.",
    )
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument(
        "word", nargs="?", metavar="WORD", help="show only matches, and Pythia's matches too"
    )
    choice.add_argument("--markdown", action="store_true", help="print the page of the manual")
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> None:
    from ..config.settings import SETTINGS

    if args.markdown:
        print(_page(SETTINGS.values()), end="")
        return
    word = (args.word or "").lower()
    found = [item for item in SETTINGS.values() if word in f"{item.name} {item.help}".lower()]
    width = shutil.get_terminal_size().columns
    for setting in found:
        print(_line(setting.name, setting.default, _allowed(setting)))
        print(textwrap.indent(textwrap.fill(setting.help, max(width - 4, 40)), "    "))
    if word:
        _search_pythia(args.word, after_others=bool(found))


def _search_pythia(word: str, after_others: bool) -> None:
    from ..config.cards.database import database
    from ..config.settings import SETTINGS

    pythia = database()
    found = [
        entry
        for key, entry in sorted(pythia.entries.items())
        if word.lower() in key and entry.name not in SETTINGS
    ]
    if not found and not after_others:
        raise SpinnerError(f"no setting matches {word!r}{pythia.suggestion(word)}")
    if found:
        manual = pythia.share / "htmldoc" / "Welcome.html"
        if after_others:
            print()
        print(f"Pythia's settings (manual: {manual})" if manual.exists() else "Pythia's settings")
    for entry in found:
        print(_line(entry.name, entry.default, _limits(entry.kind, entry.low, entry.high)))


def _line(name: str, default: Any, allowed: str) -> str:
    return f"{f'{name} = {_value(default)}':49} [{allowed}]"


def _value(value: Any) -> str:
    if isinstance(value, tuple | list):
        return ",".join(_value(item) for item in value)
    if isinstance(value, bool):
        return "on" if value else "off"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _allowed(setting: Setting) -> str:
    if setting.choices:
        return ", ".join(setting.choices)
    if setting.is_polarisation:
        return "x,y,z of length up to 1"
    limits = _limits(setting.kind, setting.low, setting.high)
    return limits if setting.size is None else f"{setting.size} {limits}"


def _limits(kind: str, low: float | None, high: float | None) -> str:
    if low is None and high is None:
        return _ANY[kind]
    if low is None or high is None:
        limits = f"up to {high:g}" if low is None else f"{low:g} or more"
    else:
        limits = f"{low:g} to {high:g}"
    return f"{_ANY[kind]}, each {limits}" if kind.endswith("vec") else limits


def _page(settings: Iterable[Setting]) -> str:
    groups: dict[str, list[str]] = {}
    for setting in settings:
        if setting.name.startswith(("StringSpinner:alpha(", "StringSpinner:phi(")):
            continue
        default = _value(setting.default)
        text = setting.help.replace("<", "&lt;").replace("*", r"\*")
        cells = (f"`{setting.name}`", f"`{default}`" if default else "", _allowed(setting), text)
        row = " | ".join(cell.replace("|", r"\|") for cell in cells)
        groups.setdefault(setting.name.partition(":")[0], []).append(f"| {row} |\n")
    head = "| setting | default | allowed | meaning |\n|---|---|---|---|\n"
    tables = (f"\n## {title}\n\n{head}{''.join(rows)}" for title, rows in groups.items())
    return _PAGE_HEAD + "".join(tables) + _decay_table()


def _decay_table() -> str:
    """Return the section on the decay parameters, with one row for each decay."""
    from ..model.channels import CHANNELS

    rows = []
    for channel in CHANNELS:
        cells = []
        for name in ("alpha", "phi"):
            default = getattr(channel, name)
            if default is None:
                cells.append("")
            elif name in channel.unmeasured:
                cells.append(f"{_value(default)} (not measured)")
            else:
                cells.append(_value(default))
        if any(cells):
            rows.append(f"| `{channel.name}` | {' | '.join(cells)} |\n")
    return _DECAYS_HEAD + "".join(rows)
