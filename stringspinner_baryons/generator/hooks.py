"""The UserHooks subclass that connects the model to Pythia."""

from __future__ import annotations

import operator
import sys
import warnings
import weakref
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..backend import check_version, pythia8
from ..config.settings import declare_settings
from ..effective import small_sample_notes
from ..errors import SpinnerError, SpinnerWarning
from ..kernels import losses
from ..kernels.record.strings import HIDDEN_VALLEY
from .engine import Engine
from .notes import veto_obstacle
from .python_hook import PYTHON_HOOK_NOTE, PythonHook
from .refragmentation import Refragmentation
from .refusals import guard_init
from .single_events import SingleEvents
from .user_functions import AMPLITUDES, Functions, checked_amplitudes
from .veto_limits import shortfall_notes

# Pythia keeps only the C++ half of a hook alive, and the Python half would vanish without a word.
_PLUGGED: weakref.WeakKeyDictionary[Any, FragmentationHooks] = weakref.WeakKeyDictionary()
_EVENTS_PER_CHECK = 200
_COMPLETE = int(pythia8.UserHooks.COMPLETE)
# A subclass that overrides one of these counts as another hook.
_FRAGMENTATION_CALLS = (
    *("canChangeFragPar", "doChangeFragPar", "setStringEnds"),
    *("canVetoFragmentation", "doVetoFragmentation", "doVetoFinalTwo"),
)


_NO_THREADS = (
    "SpinHooks cannot run under PythiaParallel: use processes, each with a Pythia of its own, "
    "as the command run does with -j"
)


class _Refusal(pythia8.UserHooks):
    """Makes ``init`` fail."""

    def initAfterBeams(self) -> bool:
        return False


_REFUSALS: list[_Refusal] = []


class FragmentationHooks(pythia8.UserHooks):
    """Stage 1 and the gun. Finishing the events is left to the owner of `_engine`."""

    def __init__(self, functions: Functions) -> None:
        super().__init__()
        self._functions = functions
        self._pythia: Any = None
        self._engine: Engine
        self._first_try: tuple[Any, Any] | None = None
        self._judge: PythonHook | None = None
        self._model = Refragmentation()
        self._is_started = self._is_veto = self._has_rival = self._must_claim = False
        self._is_alone = self._wants_selectors = self._needs_install = False

    def plug_into(self, pythia: Any) -> Any:
        """Add the plugin's settings and this hook to a Pythia, before its cards and its ``init``.

        Parameters
        ----------
        pythia
            A ``Pythia`` of the module ``pythia8mc`` or ``pythia8``. Each needs a hook of its own.

        Returns
        -------
        SpinHooks
            This object, which lives as long as that Pythia does.
        """
        if not isinstance(pythia, pythia8.Pythia):
            is_parallel = type(pythia).__name__ == "PythiaParallel"
            raise SpinnerError(_NO_THREADS if is_parallel else f"{pythia!r} is no {pythia8.Pythia}")
        if pythia.settings.mode("Parallelism:index") >= 0:
            # This is one of PythiaParallel's threads, where an exception would abort the program.
            print(f"error: {_NO_THREADS}", file=sys.stderr)
            _REFUSALS.append(_Refusal())
            pythia.addUserHooksPtr(_REFUSALS[-1])
            return self
        check_version(pythia)
        if self._pythia is not None or pythia in _PLUGGED:
            raise SpinnerError("each Pythia needs one SpinHooks of its own, plugged in once")
        declare_settings(pythia.settings)
        guard_init()
        # Only the first hook of several is sure to be handed Pythia's selectors. There is a list
        # to be first in only if the placeholder finds another hook there.
        pythia.addUserHooksPtr(pythia8.UserHooks())
        if not pythia.insertUserHooksPtr(0, self):
            pythia.setUserHooksPtr(self)
        self._pythia = weakref.proxy(pythia)
        _PLUGGED[pythia] = self
        return self

    def _seeds(self) -> np.random.SeedSequence:
        """Return the seeds of the plugin's own random numbers, which follow from Pythia's state."""
        rndm = self._pythia.rndm
        state = rndm.getState()
        entropy = [int(rndm.flat() * 2**48) for _ in range(4)]
        rndm.setState(state)
        return np.random.SeedSequence(entropy)

    def _release(self) -> None:
        if hasattr(self, "_engine") and self._engine.splitter:
            self._engine.splitter.release()
            self._model.serve(None)

    def __del__(self) -> None:
        # The C++ half outlives this one, and must not be left with functions that are gone.
        self._release()

    def initAfterBeams(self) -> bool:
        self._release()
        self._engine = Engine(self._pythia, self._functions, self._seeds())
        self._is_started = self._is_veto = self._wants_selectors = self._needs_install = False
        self._first_try = self._judge = None
        if self._engine.mode == "veto":
            # Pythia may have made its list of models anew. A second entry finds nothing to do.
            self._pythia.addFragmentationPtr(self._model)
        return True

    def _start(self) -> list[str]:
        """Get ready for the first event, and return what the user should be told.

        Until now this hook has said that it changes no parameters: Pythia refuses two that do, but
        asks during init only. So what all hooks say together is what the others say.
        """
        every_hook = self._pythia.infoPython().userHooksPtr
        self._is_alone = every_hook is self
        self._has_rival = every_hook.canChangeFragPar() or any(
            getattr(type(self), name) != getattr(FragmentationHooks, name)
            for name in _FRAGMENTATION_CALLS
        )
        notes = self._engine.start(self._has_rival)
        self._is_started, self._is_veto = True, self._engine.mode == "veto"
        self._needs_install = self._engine.splitter is not None
        # Among several hooks, Pythia asks for vetoes only of those that also change parameters.
        self._must_claim = self._is_veto and not self._is_alone
        return notes

    def onBeginEvent(self) -> None:
        self._wants_selectors = self._needs_install or self._must_claim
        if self._engine.process.makes_partons:
            self._engine.process.load(self._pythia.event)

    def canChangeFragPar(self) -> bool:
        return self._wants_selectors

    def setStringEnds(self, plus: Any, minus: Any, partons: Any) -> None:
        if self._judge:
            self._judge.set_string_ends(plus, minus)
        elif self._needs_install:  # a junction's leg has one end only
            is_plain = minus and abs(plus.flavOld.id) // 100_000 != HIDDEN_VALLEY
            self._first_try = ((plus, minus), self._pythia.rndm.getState()) if is_plain else None

    def doChangeFragPar(self, flavours: Any, z: Any, kt: Any, *_: Any) -> bool:
        if self._needs_install and self._first_try and (splitter := self._engine.splitter):
            ends, try_start = self._first_try
            splitter.install(self._pythia, self, self._model, ends, (flavours, z, kt), try_start)
            self._needs_install, self._judge = False, splitter.judge
            self._on_installed()
        # Pythia stops at the first hook that says yes.
        return self._is_alone or not self._has_rival

    def _on_installed(self) -> None:
        """Do what a subclass needs once stage 1 is in place."""

    def canVetoFragmentation(self) -> bool:
        return self._is_veto

    def doVetoFragmentation(self, *hadrons_and_ends: Any) -> bool:
        if not self._judge:
            return False
        if len(hadrons_and_ends) == 2:
            return self._judge.veto_step(*hadrons_and_ends)
        self._judge.judge_closing(*hadrons_and_ends)
        return False


class SpinHooks(FragmentationHooks):
    """Spin for your own Pythia loop: after each ``next()``, ``pythia.event`` is the finished event.

    Parameters
    ----------
    transversity, helicity
        Functions ``(quark, x, Q2)`` of arrays that return the proton's transversity x h1 and
        helicity distribution x g1. ``quark`` is a PDG code, and ``Q2`` is in GeV^2.
    sivers, boer_mulders, worm_gear_t, worm_gear_l, pretzelosity
        Likewise for x times the first moments of these distributions, and the second of the
        pretzelosity. Each must be switched on by its setting, as docs/quark-kt.md says.
    joint_spin
        A function ``(quark, cos_theta, s)`` of arrays that returns the 4 x 4 joint spin matrices
        of the quark pair in e+e- annihilation.
    decay_amplitudes
        A mapping from ``(parent, daughters)``, as signed PDG codes, to a function of the daughters'
        momenta that returns the decay's amplitude. The manual's page on decays gives its form.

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
        sivers: Callable[..., Any] | None = None,
        boer_mulders: Callable[..., Any] | None = None,
        worm_gear_t: Callable[..., Any] | None = None,
        worm_gear_l: Callable[..., Any] | None = None,
        pretzelosity: Callable[..., Any] | None = None,
        joint_spin: Callable[..., Any] | None = None,
        decay_amplitudes: Mapping[Any, Callable[..., Any]] | None = None,
    ) -> None:
        given = {
            "transversity": transversity,
            "helicity": helicity,
            "sivers": sivers,
            "boer_mulders": boer_mulders,
            "worm_gear_t": worm_gear_t,
            "worm_gear_l": worm_gear_l,
            "pretzelosity": pretzelosity,
            "joint_spin": joint_spin,
        }
        functions: Functions = {name: function for name, function in given.items() if function}
        if decay_amplitudes is not None:
            functions[AMPLITUDES] = checked_amplitudes(decay_amplitudes)
        super().__init__(functions)
        self._events: SingleEvents
        self._is_open = self._has_event = self._has_warned = False
        self._weight_sums = 0.0, 0.0, 0
        self._obstacle: str | None = None

    @property
    def weight(self) -> float:
        """The event's weight, Pythia's own included."""
        return self._finished().weight

    @property
    def residual_weight(self) -> float:
        """The factor on `weight` that gives the exact model: 1, except in mode ``mirror``."""
        return self._finished().residual_weight

    @property
    def branches(self) -> dict[str, float]:
        """The event's scalar branches by name, such as ``x``, ``Q2`` and ``phiS`` in DIS."""
        events = self._finished().as_batch().events
        return {name: column.item(0) for name, column in events.items()}

    @property
    def counters(self) -> dict[str, int]:
        """How many hadrons and decays have been left without spin so far, by reason."""
        counters = self._all_counters() if self._is_started else {}
        return {name: n for name, n in counters.items() if not name.startswith(losses.DETAILS)}

    def polarisation(self, index: int) -> tuple[float, float, float]:
        """The polarisation vector of ``pythia.event[index]``: 0 for all but spin-1/2 hadrons.

        It is in lab axes, in the rest frame that a pure boost from the lab reaches, and takes
        account of everything in the event except the hadron's own decay.

        Raises
        ------
        SpinnerError
            If the last ``next()`` gave no event, or another hook has replaced this one.
        """
        return self._finished().polarisation(index)

    def _all_counters(self) -> dict[str, int]:
        self._events.count()
        return self._engine.counters

    def _on_installed(self) -> None:
        if self._engine.splitter and self._engine.splitter.is_in_python:
            warnings.warn(PYTHON_HOOK_NOTE, SpinnerWarning, stacklevel=3)

    def _finished(self) -> SingleEvents:
        if not hasattr(self, "_engine"):
            raise SpinnerError(
                "the spin hook never fired: call plug_into before init, and add other hooks with "
                "addUserHooksPtr, since setUserHooksPtr replaces this one"
            )
        if not self._has_event:
            raise SpinnerError("there is no event: ask after a successful next()")
        return self._events

    def onBeginEvent(self) -> None:
        if not self._is_started:
            self._weight_sums, self._has_warned = (0.0, 0.0, 0), False
            notes = self._start()
            self._obstacle = veto_obstacle(self._pythia, self._has_rival)
            self._events = SingleEvents(self._engine, self._pythia)
            # This is a copy of Pythia's Info, but it looks the weight up in the original.
            self._pythias_weight = self._pythia.infoPython().weight
            for note in notes:
                warnings.warn(note, SpinnerWarning, stacklevel=2)
        self._has_event, self._is_open = False, True
        super().onBeginEvent()

    def onEndEvent(self, status: Any) -> None:
        # Among several hooks, Pythia announces each beginning and each end twice.
        if not self._is_open:
            return
        self._is_open = False
        is_complete = operator.index(status) == _COMPLETE  # quicker than to compare enumerations
        if splitter := self._engine.splitter:
            splitter.log.end_event(is_complete)
        if is_complete:
            self._events.finish(self._pythias_weight())
            self._has_event = True
            self._watch_weights(self._events.weight * self._events.residual_weight)

    def _watch_weights(self, weight: float) -> None:
        """Warn, once, if the events have a small effective sample or fall short of the model."""
        total, squares, count = self._weight_sums
        total, squares, count = self._weight_sums = total + weight, squares + weight**2, count + 1
        if count % _EVENTS_PER_CHECK == 0 and not self._has_warned:
            mode, obstacle = self._engine.mode, self._obstacle
            notes = small_sample_notes(total, squares, count, mode, obstacle)
            for note in notes + shortfall_notes(self._all_counters()):
                self._has_warned = True
                warnings.warn(note, SpinnerWarning, stacklevel=3)
