"""What a PDG code says about a parton or a hadron."""

# A parton line of the chain, by its spin. The numbers are twice that spin, so a line has one state
# more than its number.
SCALAR, QUARK, AXIAL = 0, 1, 2

GLUON = 21


def is_quark(code: int) -> bool:
    return 1 <= abs(code) <= 6


def is_diquark(code: int) -> bool:
    return 1000 < abs(code) < 10000 and abs(code) // 10 % 10 == 0


def is_triplet(code: int) -> bool:
    """Whether this is a quark or an antidiquark."""
    return is_quark(code) if code > 0 else is_diquark(code)


def is_hadron(code: int) -> bool:
    return 100 < abs(code) < 1_000_000_000 and abs(code) // 10 % 10 != 0 and abs(code) % 1000 > 100


def is_heavy(code: int) -> bool:
    """Whether a hadron holds a charm or bottom quark."""
    return abs(code) // 1000 % 10 >= 4 or abs(code) // 100 % 10 >= 4


def line_of(code: int) -> int:
    """The line of a quark or diquark. 0, the unrecorded break of a ministring, is a quark."""
    if abs(code) < 1000:
        return QUARK
    return AXIAL if abs(code) % 10 == 3 else SCALAR
