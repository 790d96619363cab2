"""Reading the sums and results that the validation keeps between its runs."""

from __future__ import annotations

import pickle
from pathlib import Path
from typing import Any

_PACKAGE = "stringspinner_baryons.analysis"
# A pickle names the module of each of its classes, and those of older releases name these.
_MOVED = {
    f"{_PACKAGE}.moments": f"{_PACKAGE}.estimators.weighted_sums",
    f"{_PACKAGE}.data_matching": f"{_PACKAGE}.comparison.matching",
    f"{_PACKAGE}.published": f"{_PACKAGE}.comparison.recognised_tables",
    f"{_PACKAGE}.amplitudes": f"{_PACKAGE}.sidis.term_estimators",
}


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        return super().find_class(_MOVED.get(module, module), name)


def load(path: Path) -> Any:
    """Return the object in a pickle, which this release or an older one has written."""
    with path.open("rb") as file:
        return _Unpickler(file).load()
