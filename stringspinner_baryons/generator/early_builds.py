"""The vertices of ``Pythia.nextBatch`` in the builds 8.317.0 and 8.317.1.

These report the same version as 8.317.2, but put a spare entry before each event into the index of
the vertices. Awkward then gives each vertex to a later particle, or refuses the array. So the
index is mended before Awkward sees it.
"""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import awkward as ak
import numpy as np

from ..errors import SpinnerError


@contextmanager
def mended_vertices() -> Iterator[None]:
    """Within this block, ``nextBatch`` gives the right vertices in every build of Pythia 8.317."""
    plain = ak.from_buffers

    def from_buffers(form: Any, length: Any, container: Any, *rest: Any, **named: Any) -> Any:
        # A user's function may make arrays of its own meanwhile.
        if isinstance(form, str) and '"PythiaParticle"' in form:
            container = _without_spare_entries(json.loads(form), container)
        return plain(form, length, container, *rest, **named)

    ak.from_buffers = from_buffers
    try:
        yield
    finally:
        ak.from_buffers = plain


def _without_spare_entries(form: dict[str, Any], buffers: dict[str, Any]) -> dict[str, Any]:
    lists = form["contents"]["prt"]
    name = lists["content"]["contents"]["vProd"]["form_key"] + "-index"
    offsets = buffers[lists["form_key"] + "-offsets"].view(np.int64)
    index, events = buffers[name].view(np.int32), len(offsets) - 1
    if len(index) == offsets[-1]:
        return buffers
    if len(index) != offsets[-1] + events:
        raise SpinnerError(
            "this build of Pythia lays out the vertices of nextBatch in an unknown way: "
            "install pythia8mc 8.317.2, or use SpinHooks in a loop of your own"
        )
    return buffers | {name: np.delete(index, offsets[:-1] + np.arange(events))}
