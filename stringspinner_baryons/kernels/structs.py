"""Records for kernels, each declared once: for mypy as a class, and for numba as a NumPy type.

::

    class Side(Struct):
        rank: int
        taken: Vector4

A kernel takes an element of ``Side.zeros(n)``, and reads and writes ``side.rank`` in place.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated, Any, ClassVar, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Vector3 = Annotated[Floats, 3]
Vector4 = Annotated[Floats, 4]
Matrix4 = Annotated[Floats, (4, 4)]

# The density matrix of a particle with n spin states has n^2 real components.
QUARK_SIZE = 4
LINE_SIZE = 9  # the most for a parton, which is that of a spin-1 diquark
HADRON_SIZE = 16  # the most for a hadron, which is that of a spin-3/2 baryon
LineVector = Annotated[Floats, LINE_SIZE]
"""The spin state of a parton line. A quark or a scalar diquark uses only the first elements."""
LineMatrix = Annotated[Floats, (LINE_SIZE, LINE_SIZE)]
"""A map between two such states."""
HadronVector = Annotated[Floats, HADRON_SIZE]
"""The density matrix or the acceptance matrix of a hadron."""
Int32 = Annotated[int, np.int32]
Key = Annotated[int, np.uint64]

_SCALARS = {int: np.int64, bool: np.int64, float: np.float64}


class Struct:
    """The base of such declarations, which have no instances of their own.

    A field is an int, bool, float, Struct or NamedTuple; or ``Annotated[X, shape]`` with X being
    `Floats`, `Integers` or a sequence of Structs.
    """

    dtype: ClassVar[np.dtype[np.void]]

    def __init_subclass__(cls) -> None:
        cls.dtype = _dtype_of(cls)

    @classmethod
    def zeros(cls, count: int) -> Any:
        """Return an array of records. Python reaches their fields by name, as ``array["rank"]``."""
        return np.zeros(count, cls.dtype)

    @classmethod
    def first_of(cls, array: Any) -> Any:
        """Return a view of an array's first record, whose fields are attributes in Python too."""
        return array.view((np.record, cls.dtype))[0]

    @classmethod
    def one(cls) -> Any:
        """Return one such record."""
        return cls.first_of(cls.zeros(1))


def _dtype_of(kind: type) -> np.dtype[np.void]:
    hints = get_type_hints(kind, include_extras=True)
    fields = [(name, hint) for name, hint in hints.items() if get_origin(hint) is not ClassVar]
    return np.dtype([(name, *_format(hint)) for name, hint in fields], align=True)


def _format(hint: Any) -> tuple[Any, ...]:
    if get_origin(hint) is not Annotated:
        return (_SCALARS.get(hint) or _dtype_of(hint),)
    kind, detail = get_args(hint)
    if kind is int:
        return (detail,)
    if get_origin(kind) is Sequence:
        return get_args(kind)[0].dtype, detail
    return np.float64 if kind == Floats else np.int64, detail
