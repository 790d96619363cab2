"""Strings with gluons, slowly and literally, from what Pythia itself says about each break.

It shares no code with the package, which works from momenta alone. Here regions and transverse axes
are Pythia's own objects, and axes pass between regions by explicit null rotations.
"""

import literal
import numpy as np

from stringspinner_baryons.backend import pythia8

METRIC = np.diag([1.0, -1, -1, -1])


def four(v):
    return np.array([v.e(), v.px(), v.py(), v.pz()])


def vec4(p):
    return pythia8.Vec4(p[1], p[2], p[3], p[0])


def dot(a, b):
    return a @ METRIC @ b


class Break:
    """Where a string end says that its newest break is; `age` is New or Old."""

    def __init__(self, end, age):
        self.plus, self.minus = getattr(end, f"iPos{age}"), getattr(end, f"iNeg{age}")
        self.x_plus, self.x_minus = getattr(end, f"xPos{age}"), getattr(end, f"xNeg{age}")
        # The leftover parton on the triplet side has the opposite of what its hadron gets.
        sign = -1 if end.fromPos else 1
        self.k = sign * np.array([end.pxNew, end.pyNew])


class Spy(pythia8.UserHooks):
    """Notes the breaks of the last string that Pythia has fragmented, and changes nothing."""

    def canChangeFragPar(self):
        return True

    def doChangeFragPar(self, *_):
        return True

    def canVetoFragmentation(self):
        return True

    def setStringEnds(self, plus, minus, partons):
        self.partons, self.breaks = list(partons), {True: [], False: []}

    def doVetoFragmentation(self, *arguments):
        if len(arguments) == 2:
            self.breaks[arguments[1].fromPos].append(Break(arguments[1], "New"))
        else:
            self.left, self.right = (Break(end, "Old") for end in arguments[2:])
        return False


def region(plus, minus, is_massless):
    found = pythia8.StringRegion()
    found.setUp(vec4(plus), vec4(minus), 0, 0, is_massless)
    assert not found.isEmpty
    return found


class Axes:
    """Two light-like directions, and an x across both."""

    def __init__(self, plus, minus, x):
        self.plus, self.minus, self.x = plus, minus, x

    def moved(self, plus, minus):
        """Exchange one direction at a time, by the null rotation that keeps the other."""
        x = self.x - dot(self.x, minus) / dot(self.plus, minus) * self.plus
        return Axes(plus, minus, x - dot(x, plus) / dot(plus, minus) * minus)

    def nearest(self, plus, minus):
        """Axes for any two directions, by the polar decomposition of the projection."""
        new = Axes.any(plus, minus)
        overlap = -new.matrix()[1:3] @ METRIC @ self.matrix()[1:3].T
        u, _, v = np.linalg.svd(overlap)
        rotation = u @ np.diag([1, np.linalg.det(u @ v)]) @ v
        return Axes(plus, minus, -METRIC @ new.matrix()[1:3].T @ rotation[:, 0])

    @staticmethod
    def any(plus, minus):
        to_frame = literal.to_string_frame(plus, minus, np.array([1, 0.3, 0.9, 0.1]))
        return Axes(plus, minus, np.linalg.inv(to_frame)[:, 1])

    def matrix(self):
        """Lab -> the rest frame of the two directions, with these axes."""
        return literal.to_string_frame(self.plus, self.minus, self.x)


def light_like(one, other):
    found = region(one, other, False)
    return four(found.pPos), four(found.pNeg)


def geometry(spy, partons, is_leg=False):
    """The axes at each hadron and the k of each break, in order from the first end.

    The axes of the first piece come back too, as they are at the start and after the last hadron.
    """
    halves = [p if i in (0, len(partons) - 1) else p / 2 for i, p in enumerate(partons)]
    pluses, minuses = zip(*map(light_like, halves, halves[1:]), strict=False)
    minuses = minuses[::-1]  # Pythia counts these from the other end

    def k_in(axes, pythia_region, k):
        return (axes.matrix() @ (k[0] * four(pythia_region.eX) + k[1] * four(pythia_region.eY)))[
            1:3
        ]

    start = axes = Axes.any(pluses[0], minuses[-1])
    frames, ks = [], []
    for at in spy.breaks[True]:
        frames.append(axes := axes.moved(axes.plus, minuses[at.minus]))
        axes = axes.moved(pluses[at.plus], axes.minus)
        ks.append(k_in(axes, region(axes.plus, axes.minus, True), at.k))
    if is_leg:
        return frames, ks, None

    left, right = spy.left, spy.right
    axes = axes.moved(axes.plus, minuses[right.minus])
    frames += [axes, axes]
    plus = sum(pluses[left.plus : right.plus + 1]) - (1 - left.x_plus) * pluses[left.plus]
    minus = sum(minuses[right.minus : left.minus + 1]) - (1 - right.x_minus) * minuses[right.minus]
    plus, minus = (
        plus - right.x_plus * pluses[right.plus],
        minus - left.x_minus * minuses[left.minus],
    )
    last = region(plus, minus, False)
    ks.append(k_in(axes.nearest(four(last.pPos), four(last.pNeg)), last, left.k))

    far = [*spy.breaks[False][::-1]]
    for at, beyond in zip(far, [*(at.minus for at in far[1:]), 0], strict=False):
        axes = axes.moved(pluses[at.plus], axes.minus)
        ks.append(k_in(axes, region(axes.plus, axes.minus, True), at.k))
        frames.append(axes := axes.moved(axes.plus, minuses[beyond]))
    return frames, ks, (start, axes.moved(pluses[-1], axes.minus))


def end_spin(spin, code, p, ends, axes):
    """A gun parton's spin, given in the lab, in the axes of the hadron that holds it."""
    if abs(code) in (4, 5):  # a vector in its rest frame
        return literal.in_lab_axes(literal.to_hadron_frame(axes.matrix(), p), p).T @ spin
    own = axes.nearest(*light_like(*ends)).matrix()  # helicity, and transported transverse spin
    return literal.in_lab_axes(literal.to_hadron_frame(own, p), p).T @ spin
