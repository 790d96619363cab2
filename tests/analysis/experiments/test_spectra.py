from collections import defaultdict
from math import sqrt

import numpy as np
import pytest
from samples import stream
from toy_events import MASS, ODD_LAB, annihilation, isotropic, tables_of

from stringspinner_baryons.analysis.comparison.matching import match_data
from stringspinner_baryons.analysis.experiments.measured_spectra import (
    BelleSpectra,
    BFactorySpectra,
    ZPoleSpectra,
)
from stringspinner_baryons.measurements.measurement import Axis, Measurement


def test_cross_sections_count_both_charges_and_a_copied_particle_once():
    rng, n = np.random.default_rng(14), 500
    toy, weight, xp = annihilation(n), rng.uniform(0.5, 2, n), rng.random((2, n))
    for code, fraction in zip((3122, 3312), xp, strict=True):
        p = (fraction * np.sqrt(5.29**2 - MASS[code] ** 2))[:, None] * isotropic(rng, n)
        signed = code * rng.choice([1, -1], n)
        place = toy.add(signed, p, status=-83)
        copy = toy.add(signed, p, status=99, mother=place)
        toy.rows[place] |= {"daughter1": copy, "daughter2": copy}
    tables = tables_of(BelleSpectra().booked(), toy.batch(weight, ODD_LAB), cross_section=3000.0)
    for name, fraction, bins in zip(("Lambda", "Xi-"), xp, (20, 10), strict=True):
        density, _ = np.histogram(fraction, bins, (0, 1), weights=weight, density=True)
        assert tables[f"xp/{name}"].values == pytest.approx(3000 * density)
    assert not tables["xp/Sigma0"].values.any()


def filled(tables):
    """The contents of all bins that have any, by the table's name and the bin's lower edge."""
    return {
        (name, table.edges[i]): table.values[i] * (table.edges[i + 1] - table.edges[i])
        for name, table in tables.items()
        for i in np.flatnonzero(table.values)
    }


def test_each_paper_has_its_own_variable_weight_and_normalisation():
    """A proton and a K*0 with p = 1.5 GeV have xp = 0.284, and 2E / sqrt(s) = 0.334 and 0.330."""
    rng, n = np.random.default_rng(3), 20
    toy = annihilation(n)
    for code in (-2212, 313):
        toy.add(code, 1.5 * isotropic(rng, n))
    batch = toy.batch(rng.uniform(0.5, 2, n), ODD_LAB)
    assert filled(
        tables_of(BFactorySpectra().booked(), batch, cross_section=70.0)
    ) == pytest.approx(
        {
            ("z/p/Belle", 0.325): 70,
            ("xp/p/BaBar", 0.275): 1,
            ("xp/p/BaBar-prompt", 0.275): 1,
            ("xE/K*0/ARGUS", 0.3): np.hypot(1.5, 0.896) / 1.5,
            ("all/p/PDG", 0): 1,
            ("all/K*0/ARGUS", 0): 1,
            ("species/baryons/PDG", 0.5): 1,
            ("species/vector-mesons/ARGUS", 2.5): 1,
        }
    )


# Written out again, so that the literal count shares no list with the analyses.
NAMES = {211: "pi", 111: "pi0", 321: "K", 130: "K0", 310: "K0", 221: "eta", 331: "eta'"}
NAMES |= {113: "rho0", 213: "rho+", 223: "omega", 313: "K*0", 323: "K*+", 333: "phi", 2212: "p"}
NAMES |= {2224: "Delta++", 3122: "Lambda", 3212: "Sigma0", 3222: "Sigma+-", 3112: "Sigma+-"}
NAMES |= {3224: "Sigma(1385)+-", 3114: "Sigma(1385)+-", 3312: "Xi-", 3324: "Xi(1530)0"}
NAMES |= {3334: "Omega-"}
WEAKLY_DECAYING = {310, 3122, 3222, 3112, 3312, 3322, 3334}


def literal_hadrons(batch):
    """By species: each hadron's momentum, energy, and whether no ancestor is a K0S or hyperon."""
    found = defaultdict(list)
    for start, end in zip(batch.offsets[:-1], batch.offsets[1:], strict=True):
        names = ("id", "mother1", "px", "py", "pz", "m")
        columns = (batch.particles[name][start:end].tolist() for name in names)
        record = list(zip(*columns, strict=True))
        for code, mother, px, py, pz, mass in record:
            if abs(code) in NAMES:
                is_prompt = True
                while mother:
                    is_prompt &= abs(record[mother][0]) not in WEAKLY_DECAYING
                    mother = record[mother][1]
                p = sqrt(px**2 + py**2 + pz**2)
                found[NAMES[abs(code)]].append((p, sqrt(p**2 + mass**2), is_prompt))
    return found


@pytest.mark.parametrize(
    "analysis, cards, energy, events",
    [(BFactorySpectra, "belle showers", 10.58, 1200), (ZPoleSpectra, "lep", 91.1876, 400)],
)
def test_every_table_equals_a_literal_count_of_generated_events(analysis, cards, energy, events):
    many_hyperons = ("StringFlav:probQQtoQ = 0.5", "StringFlav:probStoUD = 0.7")
    many_hyperons += ("StringFlav:probQQ1toQQ0 = 0.4",)
    batch = stream(cards, "StringSpinner:mode = off", *many_hyperons).next_batch(events)
    booked, hadrons = analysis().booked(), literal_hadrons(batch)
    for name, table in tables_of(booked, batch, cross_section=70.0).items():
        variable, species, paper = name.split("/")
        if variable == "species":
            continue
        p, e, is_prompt = np.array(hadrons[species]).T
        x = {"xp": 2 * p / energy, "xE": 2 * e / energy, "z": 2 * e / energy, "all": 0 * p}
        weights = {"Belle": np.full(len(p), 70.0), "BaBar-prompt": is_prompt}
        if variable == "xE":
            weights["ARGUS"] = e / p
        counts, _ = np.histogram(x[variable], table.edges, weights=weights.get(paper))
        assert counts.any(), name
        assert table.values == pytest.approx(counts / events / np.diff(table.edges), 1e-4), name
    assert booked.notes() == []


def test_events_that_were_not_made_as_the_data_require_are_pointed_out():
    toy = annihilation(6, quark=np.array([1, 2, 3, 3, 2, 1]))
    toy.add(3122, [0, 0, 1.0])
    toy.decay(toy.add(321, [0, 1.0, 0]), 211, 22, isotropic(np.random.default_rng(1), 6))
    tables_of(analysis := BFactorySpectra().booked(), toy.batch())
    flavours, undecayed, decayed = analysis.notes()
    assert flavours == "The events have the flavours d, u, s, and the data d, u, s, c."
    assert undecayed.startswith("6 K0S and hyperons have not decayed")
    assert decayed.startswith("6 K0L, neutrons, charged pions or kaons have decayed")


def one_point(name, low, high, value):
    axis = Axis("", np.array([low]), np.array([high]), np.array([(low + high) / 2]))
    values = np.array([value])
    return Measurement(name, "toy.yoda", (axis,), values, values / 10, values / 10)


def test_measured_rates_stand_side_by_side_in_the_places_of_their_species():
    omega = one_point("ARGUS_1993_S2789213/d01-x01-y01", 10, 11, 0.5)
    phi = one_point("ARGUS_1993_S2789213/d01-x01-y05", 10, 11, 0.1)
    analysis = BFactorySpectra().booked()
    points = match_data(analysis, [phi, omega]).points["species/vector-mesons/ARGUS"]
    layout = analysis.layouts[points.table]
    assert [layout.categories[i] for i in points.bins(layout.edges)] == [r"$\omega$", r"$\phi$"]
    assert [*points.values, *points.errors] == pytest.approx([0.5, 0.1, 0.05, 0.01])


def test_babars_momenta_become_fractions_of_its_beam_energy():
    data = one_point("BABAR_2013_I1238276/d01-x01-y03", 0.527, 1.581, 2.0)
    points = match_data(BFactorySpectra().booked(), [data]).points["xp/p/BaBar-prompt"]
    found = [*points.low, *points.high, *points.values, *points.errors]
    assert found == pytest.approx([0.1, 0.3, 10.54, 1.054])


def test_a_fit_takes_babars_two_spectra_of_a_species_to_share_their_hadrons():
    names = ("xp/p/BaBar", "xp/p/BaBar-prompt", "xp/K/BaBar", "z/p/Belle")
    what, way = zip(*map(BFactorySpectra().booked().projection, names), strict=True)
    assert what[0] == what[1] and way[0] != way[1]
    assert len(set(what)) == 3
