"""What all processes share. To add one, put a subclass of `SpinProcess` in a file beside this."""

from __future__ import annotations

import ctypes
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Mapping
from functools import cache
from typing import Any, ClassVar, NamedTuple, cast

import numba
import numpy as np

from ...backend import has_outside_events
from ...batch import Batch
from ...errors import SpinnerError
from ...kernels.counted_random import key_from
from ...kernels.jit import callback, with_fixed_types
from ...kernels.losses import WITH_HELICITIES
from ...kernels.process import (
    HardBase,
    ProcessCalls,
    find_batch_helicities,
    find_in_batch,
)
from ...kernels.record.rows import Rows
from ...kernels.spin.batches import JOINT_NAMES, Events, Trials
from ...kernels.spin.work import STRINGS
from ...kernels.structs import Struct
from ...model.algebra import Real, basis
from ...model.sources import Electroweak
from ..user_functions import Functions

Values = Mapping[str, Any]
Ask = Callable[[Any], None]
"""Fills in what the kernels ask of Python, in an array of a process's records."""
_FINISH = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, ctypes.c_int64)
CHARGED_LEPTONS = (11, 13, 15)
_SHIPPED_MODULES = tuple(f"{__package__}.{name}" for name in ("annihilation", "dis", "gun"))
_PAIR_BASIS = np.einsum("mab,ncd->mnacbd", basis(2), basis(2)).reshape(16, 16) / 4
# The settings that can put a W, Z, Higgs boson or top quark into an event begin with one of these.
_MAKE_RESONANCES = (
    *("WeakSingleBoson:", "WeakDoubleBoson:", "WeakBosonAndParton:", "Higgs", "Top:", "Fourth"),
    *("SUSY:", "NewGaugeBoson:", "LeftRightSym", "LeptoQuark:", "ExcitedFermion:", "DM:"),
    *("ExtraDimensions", "SecondHard:", "TimeShower:weakShower", "SpaceShower:weakShower"),
)


class Kernels(NamedTuple):
    """A process's records and functions, as `kernels.process` describes them."""

    settings: type[Struct]
    hard: type[HardBase]
    find: Callable[[Any, int, int, Any], int]
    finish: Callable[[Any, Any], int]


class Process:
    """A process that leaves all string ends unpolarised, and the base of the others.

    Attributes
    ----------
    name
        As stored in the output.
    freedom
        What mode mirror may turn in these events.
    uses
        The beginnings of the source settings' names, and the users' functions, that it reads.
    makes_partons
        Whether `load` fills Pythia's record for each event.
    calls
        How the hook gets one event's source: a `ProcessCalls`.
    """

    name = "other"
    freedom = STRINGS
    uses: tuple[str, ...] = ()
    gluon_settings: tuple[str, ...] = ("PartonLevel:FSR", "PartonLevel:ISR")
    makes_partons = False

    def __init__(self, values: Values, functions: Functions) -> None:
        self.values, self.functions = values, functions
        self.counters: Counter[str] = Counter()
        self._calls = ProcessCalls.zeros(1)
        self.calls = ProcessCalls.first_of(self._calls)

    def prepare(self, pythia: Any, seeds: np.random.SeedSequence) -> None:
        """Read the settings, while Pythia initialises."""

    def start(self, pythia: Any) -> None:
        """Read what Pythia works out only after it has initialised its hooks."""

    def expect_decays(self, pythia: Any) -> None:
        """Work out whether quarks can have a spin from a resonance's decay or from a file."""
        flags = (flag for name in self.resonance_settings(pythia) for flag in _flags(pythia, name))
        is_from_file = has_outside_events(pythia.settings) and not self.makes_partons
        self.calls.has_decays = is_from_file or any(f.valNow > f.valDefault for f in flags)
        self.calls.is_from_file, self.calls["bosons"] = is_from_file, electroweak(pythia)

    def resonance_settings(self, pythia: Any) -> tuple[str, ...]:
        """Return the beginnings of the flags that give resonances other than the process's own."""
        return _MAKE_RESONANCES

    def gluon_causes(self, settings: Any) -> list[str]:
        """Return the settings that put gluons on this run's strings."""
        return [name for name in self.gluon_settings if settings.flag(name)]

    def notes(self, pythia: Any, with_spin: bool) -> Iterator[str]:
        """Yield what the user should be told before the run."""
        yield from ()

    def load(self, event: Any) -> None:
        """Put the partons into Pythia's record."""

    def new_records(self, count: int) -> Any:
        """Return the records of so many events, for `find_sources` to fill."""
        hard = HardBase.zeros(count)
        hard["weight"] = 1.0
        return hard

    def add_helicity_column(self, batch: Batch, with_spin: bool) -> None:
        """Rename the column of Pythia's ``pol`` to ``spinHelicity``, or drop it if it is unused."""
        given = batch.particles.pop("pol")
        if self.calls.has_decays:
            batch.particles["spinHelicity"] = given if with_spin else np.zeros(len(given))

    def find_sources(self, events: Events, hard: Any, log: Trials | None, rows: Rows) -> None:
        """Fill the events' records. Given the hook's log, that includes their spin and weight.

        `rows` is working space for one event.
        """
        if log is not None and len(events.helicities):
            columns, offsets = events.columns, events.offsets
            find_batch_helicities(self._calls, columns, offsets, rows, events.helicities)

    def add_branches(self, batch: Batch, hard: Any, with_spin: bool) -> None:
        """Put what `find_sources` has found into the batch's columns and weights."""

    def count(self, hard: Any, with_spin: bool) -> None:
        """Add to the `counters`, given each event's record."""
        if self.calls.has_decays:
            self.counters[WITH_HELICITIES] += len(hard)


class SpinProcess(Process):
    """A process with a source.

    Attributes
    ----------
    settings
        The record that its `kernels` read.
    """

    kernels: ClassVar[Kernels]

    @classmethod
    def applies(cls, settings: Any) -> bool:
        """Return whether these settings of Pythia's describe this process."""
        raise SpinnerError(f"the process {cls.__name__} must define the method applies")

    @classmethod
    def is_added(cls) -> bool:
        """Return whether this is a user's process, whose sources are checked in every event."""
        return cls.__module__ not in _SHIPPED_MODULES

    def __init__(self, values: Values, functions: Functions) -> None:
        super().__init__(values, functions)
        kernels = getattr(self, "kernels", None)
        if not (isinstance(kernels, Kernels) and issubclass(kernels.hard, HardBase)):
            raise SpinnerError(
                f"the process {type(self).__name__} needs kernels = Kernels(settings, hard, find, "
                "finish), where hard is HardBase or a subclass of it"
            )
        self._settings, self._hard = self.kernels.settings.zeros(1), self.kernels.hard.zeros(1)
        self.settings = self._settings[0]
        self._ask: Ask | None = None
        self._errors: list[BaseException] = []
        self._events, self._is_added = 0, self.is_added()
        self._find = with_fixed_types(find_in_batch)
        calls, kind = self.calls, cast(Any, type(self))
        calls.find, calls.finish = (function.address for function in _compiled(kind))
        calls.settings, calls.hard = self._settings.ctypes.data, self._hard.ctypes.data

    def answer_with(self, ask: Ask) -> None:
        """Name the function that fills in what the kernels ask. It must not hold this object."""
        self._ask, answers = ask, _answers(ask, self._hard, self._errors)
        next(answers)
        self._callback = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)(answers.send)
        self.calls.ask = ctypes.cast(self._callback, ctypes.c_void_p).value

    def new_records(self, count: int) -> Any:
        return self.kernels.hard.zeros(count)

    def find_sources(self, events: Events, hard: Any, log: Trials | None, rows: Rows) -> None:
        first, self._events = self._events, self._events + len(hard)
        if self._errors:
            error, self._errors[:] = self._errors[0], []
            raise error
        columns, offsets, with_spin = events.columns, events.offsets, log is not None
        if self._find(self._calls, columns, offsets, first, rows, hard, with_spin):
            self._finish_asking(hard)
        if log is not None:
            if self._is_added:
                self._check_sources(events, hard)
            self.move(events, hard, log)
        super().find_sources(events, hard, log, rows)

    def add_branches(self, batch: Batch, hard: Any, with_spin: bool) -> None:
        if with_spin:
            carriers = np.array(hard["carriers"].T, np.int32, order="C")
            batch.events["spinIndex1"], batch.events["spinIndex2"] = carriers
            joint = hard["joint"].reshape(-1, 16).T[1:].copy()
            batch.events.update(zip(JOINT_NAMES, joint, strict=True))
            batch.events["weight"] = batch.events["weight"] * hard["weight"]
        self.add_columns(batch, hard, with_spin)

    def _finish_asking(self, hard: Any) -> None:
        """Answer the records that ask Python, and then run ``finish`` on them."""
        asking = np.flatnonzero(hard["asks"])
        hard[asking] = self.answer(hard[asking])
        finish, settings = _FINISH(int(self.calls.finish)), int(self.calls.settings)
        for address in (hard.ctypes.data + hard.itemsize * asking).tolist():
            finish(settings, address)

    def _check_sources(self, events: Events, hard: Any) -> None:
        who, carriers = f"the process {type(self).__name__}", hard["carriers"]
        if ((carriers < 0) | (carriers >= np.diff(events.offsets)[:, None])).any():
            raise SpinnerError(f"{who} named a parton that is not in its event")
        check_joint_spins(who, hard["joint"][carriers.any(axis=1)])

    def answer(self, hard: Any) -> Any:
        """Return these records of a batch, with what they ask filled in."""
        assert self._ask is not None
        self._ask(hard)
        return hard

    def move(self, events: Events, hard: Any, log: Trials) -> None:
        """Move particles before stage 2, and the joint spins and the log's anchors with them."""

    def add_columns(self, batch: Batch, hard: Any, with_spin: bool) -> None:
        """Add the process's own columns, given each event's record."""


def check_joint_spins(who: str, joint: Real) -> None:
    """Raise `SpinnerError` unless each 4 x 4 matrix C is a spin state that two quarks can have."""
    if not np.isfinite(joint).all():
        raise SpinnerError(f"{who} returned something that is not a finite number")
    if np.abs(joint[:, 0, 0] - 1).max(initial=0) > 1e-5:
        raise SpinnerError(f"{who} must return matrices with C[0, 0] = 1")
    densities = (joint.reshape(-1, 16) @ _PAIR_BASIS).reshape(-1, 4, 4)
    if (lowest := np.linalg.eigvalsh(densities).min(initial=0)) < -1e-6:
        raise SpinnerError(
            f"{who} returned an impossible spin state: a probability is {lowest:.3g}"
        )


def _flags(pythia: Any, beginning: str) -> list[Any]:
    found = pythia.settings.getFlagMap(beginning).values()
    return [flag for flag in found if flag.name.startswith(beginning)]


@cache
def _compiled(process: Any) -> tuple[Any, Any]:
    kernels = process.kernels
    settings, hard = (numba.from_dtype(kind.dtype) for kind in (kernels.settings, kernels.hard))
    return (
        callback(kernels.find, numba.int64(settings, numba.int64, numba.int64, hard)),
        callback(kernels.finish, numba.int64(settings, hard)),
    )


def _answers(ask: Ask, hard: Any, errors: list[BaseException]) -> Generator[int, int, None]:
    """Answer the hook each time that this is resumed, and keep any error for later.

    An exception cannot pass through compiled code. A function would let one escape at its entry,
    where Python handles the signals that have come while Pythia ran; this resumes inside the try.
    """
    while True:
        try:
            while True:
                yield 0
                ask(hard)
        except GeneratorExit:
            return
        except BaseException as error:
            errors.append(error)


def beams(settings: Any) -> tuple[int, int]:
    """The beams' codes, the lower first; 0 if Pythia does not make the hard process itself."""
    if not settings.flag("ProcessLevel:all") or has_outside_events(settings):
        return 0, 0
    light, heavy = sorted((settings.mode("Beams:idA"), settings.mode("Beams:idB")), key=abs)
    return light, heavy


def any_on(settings: Any, group: str, *names: str) -> bool:
    """Whether any of these processes of Pythia's is switched on, singly or with its group."""
    return any(settings.flag(f"{group}:{name}") for name in ("all", *names))


def flips(is_on: bool, seeds: np.random.SeedSequence) -> tuple[bool, np.uint64]:
    """Return a `Flips`."""
    return is_on, key_from(seeds)


def electroweak(pythia: Any) -> Electroweak:
    """Return the photon and Z as this Pythia has them."""
    settings, mode = pythia.settings, pythia.settings.mode("WeakZ0:gmZmode")
    return Electroweak(
        photon=mode != 2,
        z=mode != 1,
        z_mass=pythia.particleData.m0(23),
        z_width=pythia.particleData.mWidth(23),
        sin2_effective=settings.parm("StandardModel:sin2thetaWbar"),
        sin2=settings.parm("StandardModel:sin2thetaW"),
    )


def polarisation(values: Values, name: str) -> Real:
    """Return a setting's vector, shortened to 1 if rounding of its digits left it longer."""
    vector = np.array(values[name])
    return vector / max(1.0, float(np.linalg.norm(vector)))
