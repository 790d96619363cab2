"""Events for the user's own Python, as Awkward arrays."""

from __future__ import annotations

import operator
import warnings
from collections.abc import Generator, Sequence
from typing import Any

import awkward as ak

from ..config.cards.overrides import Settings
from ..config.cards.reader import read_cards
from ..errors import SpinnerError, SpinnerWarning
from ..generator.stream import EventStream
from ..io.arrays import to_awkward
from ..io.metadata import RunInfo, combine
from ..io.reader import AnyPath, listed
from ..single_pass import SinglePass
from .chunk import Chunk
from .job import Job, prepare
from .summary import weight_notes


class Generation(SinglePass[ak.Array]):
    """The batches of a run, made as they are asked for.

    They are not kept, so a second loop over them gets none, and a `SpinnerWarning`.

    Attributes
    ----------
    info
        The settings and seed, and the cross section and counters of the events so far.
    """

    def __init__(self, job: Job, stream: EventStream) -> None:
        self.info: RunInfo = job.info
        super().__init__(self._run(job, stream), "generate")

    def _run(self, job: Job, stream: EventStream) -> Generator[ak.Array, None, None]:
        for number in range(job.chunks):
            before, chunk = self.info, Chunk(job, number, None if number else stream)
            for batch in chunk:
                self.info = combine([before, chunk.totals()])
                yield to_awkward(batch)
            self.info = combine([before, chunk.totals()])
        if not self.info.counters["written"]:
            yield to_awkward(job.empty)
        late = [note for note in self.info.notes if note not in job.info.notes]
        for note in late + weight_notes(self.info):
            warnings.warn(note, SpinnerWarning, stacklevel=3)


def generate(
    cards: AnyPath | Sequence[AnyPath],
    events: int | None = None,
    *,
    seed: int | None = None,
    settings: Settings = (),
    hooks: AnyPath | Sequence[AnyPath] = (),
    subrun: int | None = None,
    skip_foreign: bool = False,
) -> Generation:
    """Generate the events that the command ``run`` would write, in double precision.

    Parameters
    ----------
    cards
        A card or several: paths, or names of shipped cards such as ``"belle"``.
    events
        How many to yield; by default the cards' ``Main:numberOfEvents``, or 10000. A Les Houches
        file is read whole by default.
    seed
        From 1 to 900000000; by default the cards', or a random one.
    settings
        What overrides the cards: a command such as ``"Beams:eCM = 10.52"``, a list of commands, or
        a mapping such as ``{"Beams:eCM": 10.52}``. A key may go without ``StringSpinner:``.
    hooks
        Python files that define ``keep``, ``joint_spin``, or distributions such as ``sivers``.
    subrun
        Also read the cards' section that starts with this ``Main:subrun``.
    skip_foreign
        Skip the keys of other programs, such as ``Rivet:analyses``, instead of refusing them.

    Returns
    -------
    Generation
        An iterator over Awkward arrays of up to some thousands of events. Each event has the
        event branches as fields and ``Particle``, a list of records that behave as vector's
        ``Momentum4D``. Its attribute ``info`` has the seed, cross section and counters.

    Raises
    ------
    SpinnerError
        For bad input, at once. What the run cannot honour is a `SpinnerWarning`.

    Examples
    --------
    >>> for events in generate("belle", 1000, seed=1):
    ...     lambdas = events.Particle[events.Particle.id == 3122]
    """
    read = read_cards(listed(cards), settings, subrun=subrun, skip_foreign=skip_foreign)
    job, stream = prepare(
        read, _whole_number("events", events), _whole_number("seed", seed), listed(hooks)
    )
    for note in job.info.notes:
        warnings.warn(note, SpinnerWarning, stacklevel=2)
    return Generation(job, stream)


def _whole_number(name: str, number: Any) -> int | None:
    if number is None:
        return None
    try:
        is_whole_float = isinstance(number, float) and number.is_integer()
        return int(number) if is_whole_float else operator.index(number)
    except TypeError:
        raise SpinnerError(f"{name} must be a whole number, not {number!r}") from None
