import os
import subprocess
import sys
from pathlib import Path

from stringspinner_baryons.io.reader import read_info

CHECKOUT = Path(__file__).resolve().parents[2]


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_wheel_carries_cards_and_hooks_and_runs_outside_the_checkout(tmp_path):
    call(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=CHECKOUT)
    site, (wheel,) = tmp_path / "site", tmp_path.glob("*.whl")
    options = ("--no-deps", "--no-index", "--no-compile", "--target", site)
    call(sys.executable, "-m", "pip", "install", *options, wheel)

    package = site / "stringspinner_baryons"
    cards = {path.name for path in (package / "shipped_cards").iterdir()}
    assert cards == {path.name for path in (CHECKOUT / "cards").iterdir()}
    # The mark shows which copy of the card, and so of the package, the command has used.
    with (package / "shipped_cards" / "belle.cmnd").open("a") as card:
        card.write("Beams:eCM = 10.52\n")

    # Mode off imports the whole model but spares a minute of compiling it in the new place.
    arguments = ("run", "belle", "-n", "20", "--set", "StringSpinner:mode = off")
    environment = os.environ | {"PYTHONPATH": str(site)}
    call(site / "bin" / "stringspinner-baryons", *arguments, cwd=tmp_path, env=environment)
    info = read_info(tmp_path / "belle.root")
    assert (info.counters["written"], info.settings["Beams:eCM"]) == (20, 10.52)

    listed = call(site / "bin" / "stringspinner-baryons", "run", "--example-hooks", env=environment)
    hooks = {Path(line): Path(line).read_text() for line in listed.splitlines()}
    examples = (CHECKOUT / "hooks").glob("*.py")
    assert hooks == {package / "example_hooks" / path.name: path.read_text() for path in examples}
