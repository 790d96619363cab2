from pathlib import Path

import pytest

from stringspinner_baryons.cli.main import main
from stringspinner_baryons.config.cards.database import database
from stringspinner_baryons.config.settings import SETTINGS


def test_every_setting_is_listed_with_a_default_that_a_card_accepts(capsys):
    assert main(["settings"]) == 0
    lines = [line for line in capsys.readouterr().out.splitlines() if not line.startswith(" ")]
    listed = dict(line.rpartition(" [")[0].split(" = ") for line in lines)
    assert list(listed) == list(SETTINGS)
    for name, text in listed.items():
        value = database().entries[name.lower()].parse(text.strip())
        assert value == pytest.approx(SETTINGS[name].default)


def test_a_word_finds_the_plugins_settings_and_pythias(capsys):
    assert main(["settings", "POPCORN"]) == 0
    output = capsys.readouterr().out
    assert output.count("StringSpinner:popcorn = on") == 1
    assert "StringFlav:popcornRate = 0.5" in output and "[0 to 2]" in output
    assert "StringSpinner:mode" not in output


def test_no_match_is_an_error_with_a_suggestion(capsys):
    assert main(["settings", "StringZ:aLundd"]) == 1
    assert "did you mean StringZ:aLund?" in capsys.readouterr().err


def test_the_page_of_the_manual_is_current(capsys):
    assert main(["settings", "--markdown"]) == 0
    page = Path(__file__).parents[2] / "docs" / "settings.md"
    remedy = "run: scripts/run settings --markdown > docs/settings.md"
    assert page.read_text() == capsys.readouterr().out, remedy
