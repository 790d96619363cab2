"""The limits of a run, apart from the library so that checking an argument needs no imports."""

MAX_SEED = 900_000_000
MAX_EVENTS = 10**12
