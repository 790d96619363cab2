"""Samples from the real generator, and the statistics that tests apply to them."""

import os

import numpy as np

from stringspinner_baryons.backend import pythia8
from stringspinner_baryons.config.cards.reader import read_cards
from stringspinner_baryons.generator.stream import EventStream
from stringspinner_baryons.io.metadata import RunInfo
from stringspinner_baryons.model.versions import AMPLITUDES, MODEL_VERSION

# Tests that compare modes take so many times more events, and with -s print what they measure.
SCALE = int(os.environ.get("STRINGSPINNER_SCALE", 1))
BARYON_RICH = ("StringFlav:probQQtoQ = 1", "StringFlav:probQQ1toQQ0 = 0.4")
NO_DECAYS = "HadronLevel:Decay = off"
PP = ("Beams:eCM = 200", "HardQCD:all = on", "PhaseSpace:pTHatMin = 8", "StringGun:on = off")
MINIMUM_BIAS = ("showers", "Beams:eCM = 200", "SoftQCD:inelastic = on")
CLOSED_LOOPS = (
    "Beams:eCM = 30",
    "23:onMode = off",
    "23:onIfAny = 5",
    "511:oneChannel = 1 1 91 21 21",
)


def vector(values):
    return ",".join(repr(float(value)) for value in values)


def stream(cards, *overrides, seed=1, chunk=0, hook_files=()):
    return EventStream(read_cards(cards.split(), overrides).lines, seed, chunk, hook_files)


def info_of(source):
    """The record that a file of this stream's events would have, as far as reweighting reads it."""
    settings, amplitudes = source.all_settings(), list(AMPLITUDES)
    return RunInfo(
        settings, process=source.process, model_version=MODEL_VERSION, decay_amplitudes=amplitudes
    )


def load_gun(pythia, engine, partons, carriers, joint):
    """Make a gun fire any partons (code, momentum), in strings that begin with a triplet."""
    gun = engine.process
    gun.partons = []
    for index, (code, momentum) in enumerate(partons):
        mass, colour = pythia.particleData.m0(code), pythia.particleData.colType(code)
        p = pythia8.Vec4(*momentum, np.hypot(np.linalg.norm(momentum), mass))
        colours = (101 + index) * (colour != -1), (100 + index) * (colour != 1)
        gun.partons.append((code, 23, *colours, p, mass))
    gun.settings["carriers"], gun.settings["joint"] = carriers, joint


def load_loop(pythia, engine, partons, carriers, joint):
    """Likewise for a closed loop of gluons, which has no carriers."""
    engine.process.partons = [
        (21, 23, 101 + i, 101 + (i - 1) % len(partons), pythia8.Vec4(*p, np.linalg.norm(p)), 0.0)
        for i, (_, p) in enumerate(partons)
    ]
    engine.process.settings["carriers"] = 0, 0


def load_junction(pythia, engine, partons, carriers, joint):
    """Likewise for a junction, each leg's gluons before its end. Entry 1 is their mother."""
    made, total, colour = [], pythia8.Vec4(), 101
    sign = pythia.particleData.colType(partons[-1][0])
    for code, momentum in partons:
        mass = pythia.particleData.m0(code)
        p = pythia8.Vec4(*momentum, np.hypot(np.linalg.norm(momentum), mass))
        colours = (colour, (colour + 1) * (code == 21))[::sign]
        made.append((code, 23, 1, 0, 0, 0, *colours, p, mass))
        total, colour = total + p, colour + 1
    mother = (1000022, -21, 0, 0, 2, len(made) + 1, 0, 0, total, total.mCalc())
    engine.process.partons = [mother, *made]
    engine.process.settings["carriers"], engine.process.settings["joint"] = carriers, joint


def own_gun(partons, carriers, joint, *overrides, seed=1, load=load_gun):
    source = stream("gun", *overrides, seed=seed)
    load(source.pythia, source._engine, partons, carriers, joint)
    return source


class Sample:
    """A batch's particle columns as attributes, with indices that run over the whole batch."""

    def __init__(self, batch):
        self.batch, self.events = batch, batch.events
        self.__dict__.update(batch.particles)
        self.event = np.repeat(np.arange(len(batch)), batch.counts)
        self.start = batch.offsets[:-1]
        self.mother = self.mother1 + self.start[self.event]
        self.daughter = self.daughter1 + self.start[self.event]
        self.n_daughters = np.where(self.daughter1 > 0, self.daughter2 - self.daughter1 + 1, 0)
        self.p = np.stack([self.e, self.px, self.py, self.pz], axis=1)
        self.pol = np.stack([self.polX, self.polY, self.polZ], axis=1)
        self.weight = (self.events["weight"] * self.events["residualWeight"])[self.event]
        self.is_last_rank = (self.rank > 0) & (np.roll(self.rank, -1) <= self.rank)

    def decays(self, parent, *daughters):
        """Indices of the parents, of either charge, that decay to these codes in this order."""
        found = np.flatnonzero((np.abs(self.id) == parent) & (self.n_daughters == len(daughters)))
        for place, code in enumerate(daughters):
            found = found[np.abs(self.id[self.daughter[found] + place]) == code]
        return found

    def at_rest(self, which, parent):
        """The direction of entries in the rest frames of others, reached by a pure boost."""
        return unit(boost(self.p[which], self.p[parent])[:, 1:])

    def mean(self, which, values, weights=None):
        """The weighted mean over entries and its error, with each event as one measurement."""
        weights = self.weight[which] if weights is None else weights
        mean = np.average(values, weights=weights)
        residuals = np.bincount(self.event[which], weights * (values - mean))
        return mean, np.sqrt(np.sum(residuals**2)) / weights.sum()

    def slope(self, which, measured, expected):
        """The factor between two quantities whose conditional means should be equal."""
        return self.mean(which, measured / expected, self.weight[which] * expected**2)


def sample(cards, *overrides, events, **options):
    return Sample(stream(cards, *overrides, **options).next_batch(events))


def unit(v):
    return v / np.linalg.norm(v, axis=-1, keepdims=True)


def dot(a, b):
    return np.sum(a * b, axis=-1)


def minkowski(a, b):
    return a[..., 0] * b[..., 0] - dot(a[..., 1:], b[..., 1:])


def boost(v, p):
    """v as seen after the pure boost that stops p."""
    u = p / np.sqrt(minkowski(p, p))[..., None]
    time = minkowski(v, u)
    space = v[..., 1:] - u[..., 1:] * ((v[..., 0] + time) / (1 + u[..., 0]))[..., None]
    return np.concatenate([time[..., None], space], axis=-1)


def unboost(v, p):
    return boost(v, p * np.array([1, -1, -1, -1]))


def assert_measures(measurement, expected, power=7):
    """Within 4 standard errors of `expected`, which itself lies `power` errors or more from 0."""
    value, error = measurement
    assert abs(value - expected) < 4 * error, f"{value:.4f} +- {error:.4f}, not {expected:.4f}"
    assert abs(expected) > power * error, f"+- {error:.4f} cannot tell {expected:.4f} from 0"


def assert_vanishes(measurement, precision):
    """Within 4 standard errors of 0, and measured to `precision` or better."""
    value, error = measurement
    assert abs(value) < 4 * error < 4 * precision, f"{value:.4f} +- {error:.4f}"


def assert_agree(one, other, power=7):
    assert_measures((one[0], np.hypot(one[1], other[1])), other[0], power)
