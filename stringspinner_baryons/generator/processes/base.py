"""The source of each event's spin: what all processes share, and the gun."""

from __future__ import annotations

import ctypes
from collections import Counter
from collections.abc import Callable, Generator, Mapping
from functools import cache
from types import ModuleType
from typing import Any

import numba
import numpy as np

from ...batch import Batch
from ...kernels.counted_random import key_from
from ...kernels.jit import Record, callback
from ...kernels.process import PROCESS, find_in_batch, finish_batch
from ...kernels.record.rows import ROW, columns_of
from ...kernels.spin.batches import JOINT_NAMES
from ...kernels.spin.contraction import STRINGS
from ...model import hard_gun
from ...model.algebra import Real
from ...model.sources import Electroweak

Values = Mapping[str, Any]
Ask = Callable[[Record], None]
"""Fills in what the kernels ask of Python, in an array of a process's records."""


class Source:
    """A process that leaves all string ends unpolarised, and the base of the others.

    Attributes
    ----------
    freedom
        What stage 2 may turn in these events.
    uses
        The beginnings of the source settings' names, and the users' functions, that it reads.
    process
        How the hook gets one event's source: a record of type `hard.PROCESS`.
    """

    name = "other"
    freedom = STRINGS
    uses: tuple[str, ...] = ()

    def __init__(self) -> None:
        self.counters: Counter[str] = Counter()
        self.process: Record = np.zeros(1, PROCESS)[0]

    def start(self, pythia: Any) -> None:
        """Read what Pythia works out only after it has initialised its hooks."""

    def describe(self, batch: Batch, with_spin: bool) -> None:
        """Add the process's own columns; `with_spin`, also its joint spin and its weight."""


class KernelSource(Source):
    """A process whose `kernels` are a module as `model.hard` describes.

    Attributes
    ----------
    settings
        The record that they read.
    """

    def __init__(self, kernels: ModuleType, ask: Ask | None = None, is_lone: bool = False) -> None:
        super().__init__()
        self._settings, self._hard = np.zeros(1, kernels.SETTINGS), np.zeros(1, kernels.HARD)
        self.settings: Record = self._settings[0]
        self._ask, self._events = ask, 0
        self._errors: list[BaseException] = []
        process = self.process
        process["find"], process["finish"] = (function.address for function in _compiled(kernels))
        process["settings"], process["hard"] = self._settings.ctypes.data, self._hard.ctypes.data
        process["is_lone"] = is_lone
        if ask:
            answers = _answers(ask, self._hard, self._errors)
            next(answers)
            self._callback = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)(answers.send)
            process["ask"] = ctypes.cast(self._callback, ctypes.c_void_p).value

    def describe(self, batch: Batch, with_spin: bool) -> None:
        first, self._events = self._events, self._events + len(batch)
        if self._errors:
            error, self._errors[:] = self._errors[0], []
            raise error
        hard: Record = np.zeros(len(batch), self._hard.dtype)
        addresses = hard.ctypes.data + hard.itemsize * np.arange(len(hard))
        rows = np.empty(int(batch.counts.max(initial=0)), ROW)
        find_in_batch(self.process, columns_of(batch), batch.offsets, first, rows, addresses)
        if with_spin:
            if self._ask and (asks := hard["asks"] > 0).any():
                hard[asks] = self.answer(hard[asks])
            finish_batch(self.process, addresses)
            batch.events["spinIndex1"], batch.events["spinIndex2"] = np.array(
                hard["carriers"].T, np.int32, order="C"
            )
            joint = hard["joint"].reshape(-1, 16).T[1:].copy()
            batch.events.update(zip(JOINT_NAMES, joint, strict=True))
            batch.events["weight"] *= hard["weight"]
        self.add_columns(batch, hard, with_spin)

    def answer(self, hard: Record) -> Record:
        """These records of a batch, with what they ask filled in."""
        assert self._ask is not None
        self._ask(hard)
        return hard

    def add_columns(self, batch: Batch, hard: Record, with_spin: bool) -> None:
        """Add the process's own columns and counts, given each event's record."""


@cache
def _compiled(kernels: ModuleType) -> tuple[Any, Any]:
    address = numba.int64
    return (
        callback(kernels.find, address(address, address, address, address)),
        callback(kernels.finish, address(address, address)),
    )


def _answers(ask: Ask, hard: Record, errors: list[BaseException]) -> Generator[int, int, None]:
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


class GunSource(KernelSource):
    name = "gun"
    uses = ("StringGun:",)

    def __init__(self, values: Values) -> None:
        super().__init__(hard_gun)
        plus, minus = (
            [1, *polarisation(values, f"StringGun:polarisation{end}")] for end in ("Plus", "Minus")
        )
        self.settings["carriers"] = 1, 3 if any(values["StringGun:gluon"]) else 2
        self.settings["joint"] = np.outer(plus, minus)


def flips(is_on: bool, seeds: np.random.SeedSequence) -> tuple[bool, np.uint64]:
    """A `hard.FLIPS`."""
    return is_on, key_from(seeds)


def electroweak(pythia: Any) -> Electroweak:
    """The photon and Z as this Pythia has them."""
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
    """A setting's vector, shortened to 1 if rounding of its digits left it longer."""
    vector = np.array(values[name])
    return vector / max(1.0, float(np.linalg.norm(vector)))
