"""Dark strings, which Pythia fragments with a model of their own, beside ordinary ones."""

import numpy as np
import pytest

from stringspinner_baryons.config.cards.reader import read_cards
from stringspinner_baryons.generator.stream import EventStream
from stringspinner_baryons.kernels import losses

# The dark pions decay to s sbar, and so to ordinary strings.
LINES = (
    *("Beams:idA = 11", "Beams:idB = -11", "Beams:eCM = 500", "PDF:lepton = off"),
    *("HiddenValley:ffbar2Zv = on", "HiddenValley:fragment = on", "HiddenValley:FSR = on"),
    *("4900023:m0 = 500", "4900023:onMode = off", "4900023:onIfAny = 4900101", "4900101:m0 = 5"),
    *("4900111:m0 = 10", "4900113:m0 = 10", "4900111:oneChannel = 1 1 91 3 -3"),
)


@pytest.mark.parametrize("mode", ["veto", "mirror", "weight"])
def test_dark_hadrons_are_counted_and_the_ordinary_ones_get_spin(mode):
    stream = EventStream(read_cards([], [*LINES, f"StringSpinner:mode = {mode}"]).lines, 1)
    batch = stream.next_batch(60)
    p, counters = batch.particles, stream.tally().counters
    assert len(batch) == 60 and any("dark hadrons" in note for note in stream.notes)
    is_dark = abs(p["id"]) // 100_000 == 49
    dark_hadrons = np.sum(is_dark & (abs(p["status"]) // 10 == 8))
    assert counters[losses.NAMES[losses.NO_VERTEX]] == dark_hadrons > 200
    assert p["polX"][~is_dark].any() and not p["polX"][is_dark].any()
    for name, total in (("px", 0), ("py", 0), ("pz", 0), ("e", 500)):
        sums = np.add.reduceat(p[name] * (p["status"] > 0), batch.offsets[:-1])
        np.testing.assert_allclose(sums, total, atol=1e-5)
