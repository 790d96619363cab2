"""The UserHooks subclass that connects the model to Pythia."""

from __future__ import annotations

import warnings
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np

from ..batch import Batch
from ..errors import SpinnerError, SpinnerWarning
from .backend import pythia8
from .engine import Engine
from .record import from_event, write_back
from .settings import declare_settings

# Pythia keeps only the C++ half of a hook alive, and the Python half would vanish without a word.
_PLUGGED: weakref.WeakKeyDictionary[Any, FragmentationHooks] = weakref.WeakKeyDictionary()


class FragmentationHooks(pythia8.UserHooks):
    """Stage 1 and the gun. Finishing the events is left to the owner of `_engine`."""

    def __init__(self, functions: dict[str, Callable[..., Any]]) -> None:
        super().__init__()
        self._functions = functions
        self._pythia: Any = None
        self._engine: Engine
        self._ends: tuple[Any, Any] | None = None
        self._is_veto = self._wants_selectors = self._needs_install = False

    def plug_into(self, pythia: Any) -> Any:
        """Add the plugin's settings and this hook to a Pythia, before its cards and its ``init``.

        Returns this object, which lives as long as that Pythia does.
        """
        if self._pythia is not None or pythia in _PLUGGED:
            raise SpinnerError("each Pythia needs one SpinHooks of its own, plugged in once")
        declare_settings(pythia.settings)
        # Only the first hook of several is sure to be handed Pythia's selectors. There is a list
        # to be first in only if the placeholder finds another hook there.
        pythia.addUserHooksPtr(pythia8.UserHooks())
        if not pythia.insertUserHooksPtr(0, self):
            pythia.setUserHooksPtr(self)
        self._pythia = weakref.proxy(pythia)
        _PLUGGED[pythia] = self
        return self

    def _seeds(self) -> np.random.SeedSequence:
        """The seeds of the plugin's own random numbers, which follow from Pythia's state."""
        rndm = self._pythia.rndm
        state = rndm.getState()
        entropy = [int(rndm.flat() * 2**48) for _ in range(4)]
        rndm.setState(state)
        return np.random.SeedSequence(entropy)

    def initAfterBeams(self) -> bool:
        self._engine = Engine(self._pythia, self._functions, self._seeds())
        if self._engine.gun and self._pythia.settings.flag("ProcessLevel:all"):
            raise SpinnerError("StringGun:on needs ProcessLevel:all = off")
        self._is_veto = self._engine.mode == "veto"
        self._wants_selectors, self._ends = False, None
        self._needs_install = self._engine.splitter is not None
        return True

    def onBeginEvent(self) -> None:
        # Pythia refuses two hooks that change parameters, but asks during init only.
        self._wants_selectors = self._needs_install
        if self._engine.gun:
            self._engine.gun.load(self._pythia.event)

    def onEndEvent(self, status: Any) -> None:
        if splitter := self._engine.splitter:
            splitter.log.end_event(status)

    def canChangeFragPar(self) -> bool:
        # Among several hooks, Pythia asks for vetoes only of those that also say yes here.
        return self._wants_selectors or self._is_veto

    def setStringEnds(self, plus: Any, minus: Any, partons: Any) -> None:
        self._ends = plus, minus

    def doChangeFragPar(self, flavours: Any, z: Any, kt: Any, *_: Any) -> bool:
        if self._needs_install and self._ends:
            assert self._engine.splitter is not None
            self._engine.splitter.install(self._pythia, self._ends, flavours, z, kt)
            self._needs_install = False
        return True

    def canVetoFragmentation(self) -> bool:
        return self._is_veto

    def doVetoFragmentation(self, *hadrons_and_ends: Any) -> bool:
        # The form with two hadrons is for the final two, where a veto would restart the string.
        if not self._is_veto or len(hadrons_and_ends) != 2:
            return False
        assert self._engine.splitter is not None
        return self._engine.splitter.vetoed


class SpinHooks(FragmentationHooks):
    """Spin for your own Pythia loop: after each ``next()``, ``pythia.event`` is the finished event.

    Parameters
    ----------
    transversity, helicity
        Functions ``(quark, x, Q2)`` of arrays that return the proton's x h1 and x g1.
    joint_spin
        A function ``(quark, cos_theta, s)`` of arrays that returns the 4 x 4 joint spin matrices
        of the quark pair in e+e- annihilation.

    Examples
    --------
    >>> spin = SpinHooks().plug_into(pythia)
    >>> pythia.readFile("my.cmnd") and pythia.init() and pythia.next()
    >>> spin.weight, spin.polarisation(12)
    """

    def __init__(
        self,
        *,
        transversity: Callable[..., Any] | None = None,
        helicity: Callable[..., Any] | None = None,
        joint_spin: Callable[..., Any] | None = None,
    ) -> None:
        given = {"transversity": transversity, "helicity": helicity, "joint_spin": joint_spin}
        super().__init__({name: function for name, function in given.items() if function})
        self._event: Batch | None = None
        self._is_open = self._has_warned = False

    @property
    def weight(self) -> float:
        """The event's weight, Pythia's own included."""
        return float(self._finished().events["weight"][0])

    @property
    def residual_weight(self) -> float:
        """The factor on `weight` that gives the exact model."""
        return float(self._finished().events["residualWeight"][0])

    @property
    def branches(self) -> dict[str, float]:
        """The event's scalar branches by name, such as ``x``, ``Q2`` and ``phiS`` in DIS."""
        return {name: column.item(0) for name, column in self._finished().events.items()}

    @property
    def counters(self) -> dict[str, int]:
        """How many hadrons and decays have been left without spin so far, by reason."""
        return self._engine.counters if hasattr(self, "_engine") else {}

    def polarisation(self, index: int) -> tuple[float, float, float]:
        """``Particle_pol`` of ``pythia.event[index]``: 0 for all but spin-1/2 hadrons."""
        particles = self._finished().particles
        return tuple(particles[f"pol{axis}"].item(index) for axis in "XYZ")

    def _finished(self) -> Batch:
        if not hasattr(self, "_engine"):
            raise SpinnerError(
                "the spin hook never fired: call plug_into before init, and add other hooks with "
                "addUserHooksPtr, since setUserHooksPtr replaces this one"
            )
        if self._event is None:
            raise SpinnerError("there is no event: ask after a successful next()")
        return self._event

    def initAfterBeams(self) -> bool:
        self._has_warned = False
        return super().initAfterBeams()

    def onBeginEvent(self) -> None:
        if not self._has_warned:
            self._has_warned = True
            for note in self._engine.notes():
                warnings.warn(note, SpinnerWarning, stacklevel=2)
        self._event, self._is_open = None, True
        super().onBeginEvent()

    def onEndEvent(self, status: Any) -> None:
        # Among several hooks, Pythia announces each beginning and each end twice.
        if not self._is_open:
            return
        self._is_open = False
        super().onEndEvent(status)
        if status != pythia8.UserHooks.COMPLETE:
            return
        batch = from_event(self._pythia.event, self._pythia.infoPython().weight())
        self._engine.finish(batch)
        if self._engine.splitter:
            write_back(batch, self._pythia.event)
        self._event = batch
