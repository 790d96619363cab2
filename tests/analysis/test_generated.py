"""The analyses on events from the real generator."""

import numpy as np
import pytest
from samples import stream

from stringspinner_baryons.analysis.base import Options
from stringspinner_baryons.analysis.catalogue import ANALYSES
from stringspinner_baryons.analysis.event_view import EventView
from stringspinner_baryons.analysis.sidis.dis_analysis import DisKinematics

MANY_LAMBDA_DECAYS = (
    *("StringFlav:probQQtoQ = 1", "StringFlav:probStoUD = 1", "StringFlav:probSQtoQQ = 0.1"),
    *("3122:onMode = off", "3122:onIfMatch = 2212 211", "111:mayDecay = off"),
)
MOVING_Z = ("Beams:frameType = 2", "Beams:eA = 20", "Beams:eB = 104", "PartonLevel:FSR = off")
SPINNING_GUN = (
    *("StringGun:idPlus = 3", "StringGun:idMinus = -3", "StringGun:eCM = 2.6"),
    *("StringGun:polarisationPlus = 0,0,1", "StringGun:polarisationMinus = 0,0,1"),
)


@pytest.mark.parametrize(
    ("name", "table", "edges", "card", "settings", "events"),
    [
        ("aleph-lambda", "z/PL", (0.3, 1), "lep", (*MOVING_Z, "23:offIfAny = 1 2 4 5"), 5000),
        ("lambda-spontaneous", "xF/Lambda", (-1, 1), "hermes", (), 20000),
        ("lambda-correlation", "M/trace", (2, 3), "gun", SPINNING_GUN, 40000),
    ],
)
def test_stored_polarisations_agree_with_decay_angles(name, table, edges, card, settings, events):
    both = [ANALYSES[name]().booked(Options(way), {table: edges}) for way in ("stored", "decay")]
    source = stream(card, *MANY_LAMBDA_DECAYS, *settings)
    view = EventView(source.next_batch(events), source.process)
    for analysis in both:
        analysis.fill(view)
    stored, decay = (analysis.tables()[table] for analysis in both)
    assert abs(stored.values[0] - decay.values[0]) < 4 * decay.errors[0]
    assert abs(stored.values[0]) > 6 * decay.errors[0]
    assert stored.errors[0] < decay.errors[0] / 2


@pytest.mark.parametrize("card", ["compass", "eic"])
def test_the_spins_azimuth_is_the_generators(card):
    batch = stream(card).next_batch(200)
    found = DisKinematics(EventView(batch, "dis"))
    assert np.exp(1j * found.phi_s) == pytest.approx(np.exp(1j * batch.events["phiS"]), abs=1e-5)
