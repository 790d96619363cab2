"""Samples that are too large to keep: each file is analysed once, and only its sums are stored."""

from __future__ import annotations

import pickle
from collections.abc import Iterable, Sequence
from pathlib import Path

from stringspinner_baryons.analysis.base import Options
from stringspinner_baryons.analysis.booking import Matching, Study, prepare_study
from stringspinner_baryons.analysis.catalogue import find_analysis
from stringspinner_baryons.analysis.event_files import read_sample
from stringspinner_baryons.analysis.result import Result, write_together
from stringspinner_baryons.analysis.reweight.parameter_points import Variation

from .pickles import load

PUBLISHED = Matching(is_published=True)


def sums_path(events: Path) -> Path:
    return events.with_suffix(".sums")


def _study(name: str, events: Path, matching: Matching) -> Study:
    return prepare_study(find_analysis(name), [events], matching, Options(counting=False))


def store_sums(events: Path, names: Iterable[str], matching: Matching = PUBLISHED) -> None:
    """Run some analyses over a file and store their sums beside it.

    They share one reading of the file, and with it the thrust and the contraction.
    """
    studies = [_study(name, events, matching) for name in names]
    analyses, info = [one.analysis for one in studies], studies[0].info
    model = Variation(info, (), events)
    columns = [*model.columns, *(column for one in analyses for column in one.columns)]
    for batch in read_sample([events], list(dict.fromkeys(columns)), info):
        view = model.view(model(batch))
        for one in analyses:
            one.fill(view)
    sums = {one.name: (one.moments, one.counters) for one in analyses}
    write_together({sums_path(events): pickle.dumps(sums)})


def summed_result(name: str, files: Sequence[Path], matching: Matching = PUBLISHED) -> Result:
    """Return the result from the stored sums of these files. The first file must still exist."""
    study = _study(name, files[0], matching)
    for path in files:
        moments, counters = load(sums_path(path))[name]
        study.analysis.moments.add(moments)
        study.analysis.counters.update(counters)
    return study.result()
