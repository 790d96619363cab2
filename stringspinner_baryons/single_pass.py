"""The iterator of `read` and `generate`, which warns when a second loop finds it used up."""

from __future__ import annotations

import warnings
from collections.abc import Generator, Iterator
from typing import Self, TypeVar

from .errors import SpinnerWarning

Item = TypeVar("Item")


class SinglePass(Iterator[Item]):
    """Hands out each item once, as a generator does. `maker` names the function that made it.

    It neither starts again nor raises when it is used up. Either would break programs that take
    a few batches at a time, with ``itertools.islice``, until there are none left.
    """

    def __init__(self, items: Generator[Item, None, None], maker: str) -> None:
        self._items, self._maker = items, maker
        self._has_started = False
        self._is_new_loop = False

    def __iter__(self) -> Self:
        self._is_new_loop = self._has_started
        return self

    def __next__(self) -> Item:
        is_new_loop, self._is_new_loop = self._is_new_loop, False
        self._has_started = True
        try:
            return next(self._items)
        except StopIteration:
            if is_new_loop:
                warnings.warn(
                    f"this loop gets no events, because an earlier one has used them up: call "
                    f"{self._maker} again, or keep the batches with list({self._maker}(...))",
                    SpinnerWarning,
                    stacklevel=2,
                )
            raise

    def close(self) -> None:
        """Stop early, and close any open file."""
        self._items.close()
