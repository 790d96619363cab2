"""The workbooks of the JAM collaboration in which a column names each row's binned variable.

Their other columns of numbers hold means, cuts, or leftovers of earlier rows.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from .measurement import Line

_NAMING = ("axis", "binning", "dependence")
_LABELS = ("col", "obs", "target", "tar", "hadron", "hadrons", *_NAMING)
_EDGES = {"min": "min", "max": "max", "do": "min", "up": "max"}


def projections(
    titles: list[str], rows: Sequence[Line], measured: Sequence[int]
) -> list[tuple[str, list[str], list[Line]]]:
    """Return for each binned variable its name, the column titles and its rows.

    The titles of columns that it does not use are empty.

    `measured` are the columns of the value and its errors. Any other table gives an empty list.
    """
    keys = [title.lower() for title in titles]
    naming = next((keys.index(key) for key in _NAMING if key in keys), None)
    if naming is None or "obs" not in keys:
        return []
    groups = defaultdict(list)
    for place, cells in rows:
        if cells[naming].lower() not in keys:
            raise place.error(f"there is no column for the variable '{cells[naming]}'")
        groups[keys.index(cells[naming].lower())].append((place, cells))
    found = []
    for column, group in groups.items():
        kept = {key: title for key, title in zip(keys, titles, strict=True) if key in _LABELS}
        kept |= {keys[index]: titles[index] for index in (column, *measured)}
        kept |= {keys[column] + theirs: titles[column] + ours for theirs, ours in _EDGES.items()}
        found.append((titles[column], [kept.get(key, "") for key in keys], group))
    return found
