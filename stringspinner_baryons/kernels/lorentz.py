"""Four-vectors (t, x, y, z) with metric + - - -, and the frames of strings and hadrons."""

from __future__ import annotations

import math

from .jit import inner
from .structs import Floats

Three = tuple[float, float, float]
Four = tuple[float, float, float, float]
Frame = tuple[Four, Four, Four, Four]
"""The unit vectors t, x, y, z of a right-handed frame, in lab components."""

ZERO: Four = (0.0, 0.0, 0.0, 0.0)
LAB_TIME: Four = (1.0, 0.0, 0.0, 0.0)
_TINY = 1e-6


@inner
def load(array: Floats) -> Four:
    return array[0], array[1], array[2], array[3]


@inner
def store(array: Floats, v: Four) -> None:
    array[0], array[1], array[2], array[3] = v


@inner
def load_frame(array: Floats) -> Frame:
    return load(array[0]), load(array[1]), load(array[2]), load(array[3])


@inner
def store_frame(array: Floats, frame: Frame) -> None:
    for axis in range(4):
        store(array[axis], frame[axis])


@inner
def dot(a: Four, b: Four) -> float:
    return a[0] * b[0] - a[1] * b[1] - a[2] * b[2] - a[3] * b[3]


@inner
def scale(factor: float, a: Four) -> Four:
    return factor * a[0], factor * a[1], factor * a[2], factor * a[3]


@inner
def add(a: Four, factor: float, b: Four) -> Four:
    """a + factor b."""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2], a[3] + factor * b[3]


@inner
def unit(a: Four) -> Four:
    return scale(1.0 / math.sqrt(abs(dot(a, a))), a)


@inner
def cross(a: Three, b: Three) -> Three:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inner
def direction(a: Three) -> Three:
    """Return the unit vector along a; the z axis if a vanishes."""
    length = math.sqrt(a[0] ** 2 + a[1] ** 2 + a[2] ** 2)
    if length == 0.0:
        return 0.0, 0.0, 1.0
    factor = 1.0 / length
    return factor * a[0], factor * a[1], factor * a[2]


@inner
def carry(v: Four, old: Four, new: Four) -> Four:
    """Apply to v the proper transformation in the plane of `old` and `new` that maps old to new.

    Both have the same square. For time-like vectors this is a pure boost, for space-like ones a
    rotation; it is written as two reflections.
    """
    both = add(old, 1.0, new)
    v = add(v, -2.0 * dot(v, old) / dot(old, old), old)
    return add(v, -2.0 * dot(v, both) / dot(both, both), both)


@inner
def at_rest(v: Four, p: Four, mass: float) -> Three:
    """Return the space part of v after the pure boost that stops p. If mass is 0, v.p must be 0."""
    along = v[0] if mass == 0.0 else v[0] + dot(v, p) / mass
    factor = along / (p[0] + mass)
    return v[1] - factor * p[1], v[2] - factor * p[2], v[3] - factor * p[3]


@inner
def in_lab(v: Three, t: Four) -> Four:
    """Undo `at_rest`, for a vector orthogonal to the four-velocity t."""
    time = v[0] * t[1] + v[1] * t[2] + v[2] * t[3]
    factor = time / (1.0 + t[0])
    return time, v[0] + factor * t[1], v[1] + factor * t[2], v[2] + factor * t[3]


@inner
def rest_frame(total: Four, forward: Four) -> Frame:
    """Return a rest frame of `total` with z along `forward`. The azimuth of x is arbitrary."""
    t = unit(total)
    z = direction(at_rest(forward, t, 1.0))
    x = direction(cross((0.0, 1.0, 0.0) if abs(z[1]) < 0.9 else (1.0, 0.0, 0.0), z))
    return t, in_lab(x, t), in_lab(cross(z, x), t), in_lab(z, t)


@inner
def pair_frame(plus: Four, minus: Four) -> Frame:
    """Return a rest frame of two momenta with `plus` along +z."""
    return rest_frame(add(plus, 1.0, minus), plus)


@inner
def turned(frame: Frame, cos: float, sin: float) -> Frame:
    """Return the frame rotated about its z axis to put x along (cos, sin), of any length."""
    t, x, y, z = frame
    length = math.sqrt(cos * cos + sin * sin)
    if length == 0.0:
        return frame
    cos, sin = cos / length, sin / length
    return t, add(scale(cos, x), sin, y), add(scale(cos, y), -sin, x), z


@inner
def facing(frame: Frame, v: Four) -> Frame:
    """Return the frame rotated about its z axis so that v lies in the xz plane, at positive x."""
    return turned(frame, -dot(v, frame[1]), -dot(v, frame[2]))


@inner
def aligned(frame: Frame, other: Frame) -> Frame:
    """Return the frame rotated about its z axis to bring x and y closest to those of `other`.

    This is parallel transport of the transverse plane. It is an exact isometry when the two
    frames share a light-like direction t + z or t - z, as neighbouring string regions do.
    """
    return transported(frame, other, ZERO)


@inner
def overlap(frame: Frame, other: Frame) -> tuple[float, float]:
    """The cosine and sine by which `aligned` turns a frame, times how alike the two planes are."""
    _, x, y, _ = frame
    return -dot(other[1], x) - dot(other[2], y), dot(other[2], x) - dot(other[1], y)


@inner
def is_opposite(frame: Frame, other: Frame) -> bool:
    """Return whether t + z of one frame is t - z of the other, as happens in a gluon loop."""
    cos, sin = overlap(frame, other)
    return abs(cos) + abs(sin) < _TINY


@inner
def transported(frame: Frame, other: Frame, spare_normal: Four) -> Frame:
    """`aligned`, given the normal to turn over about if the two frames do not define one."""
    if is_opposite(frame, other):
        return _turned_over(frame, other, spare_normal)
    cos, sin = overlap(frame, other)
    return turned(frame, cos, sin)


@inner
def common_normal(frame: Frame, other: Frame, spare_normal: Four) -> Four:
    """Return a vector of any length in the transverse planes of two opposite frames.

    If they have the same plane, that is the part of `spare_normal` in it, and without such a part
    the lab's axes choose. Each choice is the same from either side. Of its two signs, it has the
    one that is nearer to `spare_normal`.
    """
    t, x, y, z = frame
    normal = add(scale(dot(other[0], y), x), -dot(other[0], x), y)
    if -dot(normal, normal) < _TINY**2:
        normal = add(scale(dot(spare_normal, x), x), dot(spare_normal, y), y)
    if -dot(normal, normal) < _TINY**2:
        normal = rest_frame(t, z)[1]
    return scale(-1.0 if dot(normal, spare_normal) > 0.0 else 1.0, normal)


@inner
def _turned_over(frame: Frame, other: Frame, spare_normal: Four) -> Frame:
    """`aligned`, for opposite frames. All rotations are equally close; this keeps their normal."""
    _, x, y, _ = frame
    normal = common_normal(frame, other, spare_normal)
    a, b, c, d = dot(normal, other[1]), dot(normal, other[2]), dot(normal, x), dot(normal, y)
    return turned(frame, c * a + d * b, d * a - c * b)


@inner
def boosted(frame: Frame, p: Four) -> Frame:
    """Return the rest frame of p that a pure boost reaches from `frame`."""
    t, x, y, z = frame
    u = unit(p)
    return u, carry(x, t, u), carry(y, t, u), carry(z, t, u)


@inner
def hadron_frame(string: Frame, p: Four) -> Frame:
    """Return a hadron's rest frame, by a boost along the string and then one across it.

    This is the frame of the model's spin indices (arXiv:2507.06810 Sec. V).
    """
    t, x, y, z = string
    energy, pz = dot(p, t), -dot(p, z)
    along_t, along_z = add(scale(energy, t), pz, z), add(scale(pz, t), energy, z)
    return boosted((unit(along_t), x, y, unit(along_z)), p)


@inner
def half_turned_frame(string: Frame, normal: Four, p: Four) -> Frame:
    """`hadron_frame`, for a hadron across which the string turns over about a normal.

    `string` is the frame before that hadron. The hadron's own region has two parallel light-like
    directions, and this is its frame in the limit in which they close up. Its z lies across the
    string, half way between the z before and the z after, so that neither side is preferred.
    """
    t, x, y, z = string
    u, light = unit(p), add(t, 1.0, z)
    light = scale(1.0 / dot(light, u), light)
    # In the hadron's rest frame, x and y lie across the light-like direction.
    rest = u, add(x, -dot(x, u), light), add(y, -dot(y, u), light), add(light, -1.0, u)
    across = facing(rest, add(normal, -dot(normal, u), light))[2]
    return u, carry(rest[1], rest[3], across), carry(rest[2], rest[3], across), across


@inner
def spin_axes(frame: Frame, p: Four, mass: float) -> tuple[Three, Three, Three]:
    """Return the frame's x, y and z in lab axes, in the rest frame of p reached by a pure boost.

    p, which may be massless, has no transverse momentum in the frame.
    """
    x, y = direction(at_rest(frame[1], p, mass)), direction(at_rest(frame[2], p, mass))
    return x, y, cross(x, y)
