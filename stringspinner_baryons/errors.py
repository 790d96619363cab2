"""The error and the warning that users are meant to see."""


class SpinnerError(Exception):
    """Bad input or a failed run. The message is complete and names the cause."""


class SpinnerWarning(UserWarning):
    """Something that a run cannot honour, or that changes how its output must be read."""
