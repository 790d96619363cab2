from stringspinner_baryons.cli.main import main
from stringspinner_baryons.config.cards.files import shipped_cards
from stringspinner_baryons.config.cards.reader import read_cards


def test_every_card_is_listed_with_a_sentence(capsys):
    assert main(["cards"]) == 0
    rows = [line.split(maxsplit=1) for line in capsys.readouterr().out.splitlines()]
    assert [name for name, _ in rows] == list(shipped_cards())
    assert all(text.endswith(".") for _, text in rows)


def test_a_printed_card_is_the_same_card(capsys, tmp_path):
    assert main(["cards", "belle"]) == 0
    (tmp_path / "mine.cmnd").write_text(capsys.readouterr().out)
    assert read_cards([tmp_path / "mine.cmnd"]) == read_cards(["belle"])


def test_an_unknown_card_gets_a_suggestion(capsys):
    assert main(["cards", "Bell"]) == 1
    assert "did you mean belle?" in capsys.readouterr().err
