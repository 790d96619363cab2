"""Helpers for tests of whole runs and of event files."""

import numpy as np

from stringspinner_baryons.batch import Batch, join
from stringspinner_baryons.cli.main import main
from stringspinner_baryons.io.reader import read_batches


def run_arguments(card, output, *options, n=200, seed=7, settings=()):
    arguments = ["run", card, "-n", n, "-o", output, *options]
    arguments += [] if seed is None else ["--seed", seed]
    arguments += [word for setting in settings for word in ("--set", setting)]
    return [str(argument) for argument in arguments]


def run(*args, **kwargs):
    """The command ``run`` in this process; returns its exit status."""
    return main(run_arguments(*args, **kwargs))


def whole(path):
    return join(list(read_batches(path)))


def only_error(capfd):
    """The message of a failed command, which must be its last and only such line."""
    lines = capfd.readouterr().err.splitlines()
    assert [line for line in lines if line.startswith(("error: ", "Traceback"))] == lines[-1:]
    return lines[-1]


def random_batch(counts, seed=0):
    rng, total = np.random.default_rng(seed), int(sum(counts))
    particles = {name: rng.normal(size=total) for name in ("px", "py", "pz", "vx")}
    particles |= {
        "e": 10 + rng.random(total),
        "m": rng.choice([0.13957, 0.93827], total),
        "id": rng.choice([211, -3122, 2**31 - 1], total).astype(np.int32),
        "hasSpin": rng.integers(0, 2, total, np.int8),
    }
    events = {
        "weight": rng.random(len(counts)),
        "quarkId": rng.integers(1, 6, len(counts), np.int32),
    }
    return Batch(np.cumsum([0, *counts], dtype=np.int64), events, particles)


def assert_stored(stored, batch):
    """`stored` is `batch` with the particles' real numbers rounded to single precision."""
    np.testing.assert_array_equal(stored.offsets, batch.offsets)
    assert list(stored.events) == list(batch.events)
    assert list(stored.particles) == list(batch.particles)
    for name, column in batch.events.items():
        np.testing.assert_array_equal(stored.events[name], column, strict=True)
    for name, column in batch.particles.items():
        rounded = column.astype("f4").astype("f8") if column.dtype.kind == "f" else column
        np.testing.assert_array_equal(stored.particles[name], rounded, strict=True)
