"""Samples of deep inelastic scattering as the tests see them, by kinematics of their own."""

import numpy as np
from samples import boost, dot, unboost, unit

E_MUON, M_PROTON = 160.0, 0.93827
# One collision in four ways, each with the lepton's direction.
SET_UPS = {
    "lepton first": ((), 1),
    "nucleon first": (
        ("Beams:idA = 2212", "Beams:idB = -13", "Beams:eA = 0", f"Beams:eB = {E_MUON}"),
        -1,
    ),
    "collider": (("Beams:eA = 2.5", "Beams:eB = 30"), 1),
    "crossing angle": (
        (
            "Beams:frameType = 3",
            "Beams:pxA = 1",
            "Beams:pzA = 4",
            "Beams:pyB = 3",
            "Beams:pzB = -18",
        ),
        1,
    ),
}


class Scattered:
    """A sample with its momenta in the nucleon's rest frame, and the photon's axes there."""

    def __init__(self, s):
        self.sample, self.events = s, s.events
        beams = s.start[:, None] + [1, 2]
        is_lepton = np.abs(s.id[beams]) < 100
        self.nucleon = s.p[beams[~is_lepton]]
        self.lepton = boost(s.p[beams[is_lepton]], self.nucleon)
        self.photon = self.lepton - boost(s.p[s.start + s.events["leptonIndex"]], self.nucleon)
        z = unit(self.photon[:, 1:])
        y = unit(np.cross(z, self.lepton[:, 1:]))
        self.axes = np.stack([np.cross(y, z), y, z], axis=1)
        target = np.stack([s.events[f"targetPol{axis}"] for axis in "XYZ"], axis=1)
        self.target = np.einsum("nij,nj->ni", self.axes, target)
        self.p = boost(s.p, self.nucleon[s.event])
        self.y = self.photon[:, 0] / self.lepton[:, 0]
        self.d_nn, self.d_l = np.array([2 * (1 - self.y), self.y * (2 - self.y)]) / (
            1 + (1 - self.y) ** 2
        )

    def collins(self, code):
        """The COMPASS estimator for hadrons with z > 0.2."""
        s = self.sample
        which = np.flatnonzero((s.id == code) & (self.p[:, 0] > 0.2 * self.photon[s.event, 0]))
        event = s.event[which]
        p = np.einsum("nij,nj->ni", self.axes[event], self.p[which, 1:])
        angle = np.arctan2(p[:, 1], p[:, 0]) + self.events["phiS"][event] - np.pi
        factor = self.d_nn[event] * np.hypot(*self.target[event, :2].T)
        return s.slope(which, 2 * np.sin(angle), factor)

    def polarisation(self, which):
        """Stored polarisations in the photon's axes, by boosts along the photon and then across."""
        s, event = self.sample, self.sample.event[which]
        spin = boost(
            unboost(np.insert(s.pol[which], 0, 0, axis=1), s.p[which]), self.nucleon[event]
        )
        p, z = self.p[which], self.axes[event, 2]
        longitudinal = np.insert(z * dot(p[:, 1:], z)[:, None], 0, p[:, 0], axis=1)
        spin = boost(boost(spin, longitudinal), boost(p, longitudinal))[:, 1:]
        return np.einsum("nij,nj->ni", self.axes[event], spin)

    def in_axes(self, which):
        """The momenta of some entries in the photon's axes, in the nucleon's rest frame."""
        return np.einsum("nij,nj->ni", self.axes[self.sample.event[which]], self.p[which, 1:])

    def quark_momentum(self):
        """Minus the remnants' momentum: across the photon, and its size in their common frame."""
        s = self.sample
        which = np.flatnonzero((np.abs(s.status) == 63) & (np.abs(s.id[s.mother]) > 100))
        remnants = np.zeros((len(s.start), 4))
        np.add.at(remnants, s.event[which], self.p[which])
        hadrons = self.photon + boost(self.nucleon, self.nucleon)
        size = np.linalg.norm(boost(remnants, hadrons)[:, 1:], axis=1)
        return -np.einsum("nij,nj->ni", self.axes, remnants[:, 1:])[:, :2], size

    def struck_spin(self):
        """The struck quark's spin, in the photon's axes turned the shortest way to its flight."""
        s = self.sample
        struck, hadrons = (
            s.start + s.events["spinIndex1"],
            self.photon + boost(self.nucleon, self.nucleon),
        )
        spin = np.stack([np.zeros(len(struck)), *(s.events[f"spin_{a}0"] for a in "xyz")], axis=1)
        spin = boost(boost(unboost(spin, s.p[struck]), self.nucleon), hadrons)
        p = boost(self.p[struck], hadrons)
        spin, flight = (np.einsum("nij,nj->ni", self.axes, v[:, 1:]) for v in (boost(spin, p), p))
        # Two reflections make the rotation that takes the flight back to the photon's direction.
        flight = unit(flight)
        for normal in (flight, unit(flight + np.array([0, 0, 1]))):
            spin = spin - 2 * normal * dot(spin, normal)[:, None]
        return spin


def write_grid(path, function, flavours=(-2, 1, 2, 21)):
    xs, lines = np.geomspace(1e-4, 1, 60), ["PdfType: central", "Format: lhagrid1", "---"]
    for qs in ([0.9, 1.2, 1.5], [1.5, 3, 10, 100]):
        lines += [" ".join(map(str, row)) for row in (xs, qs, flavours)]
        lines += [" ".join(str(function(f, x, q * q)) for f in flavours) for x in xs for q in qs]
        lines.append("---")
    path.write_text("\n".join(lines))
    return path
