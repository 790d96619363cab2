"""The workers of a fit."""

import os
import sys
import time

import pytest

from stringspinner_baryons import SpinnerError
from stringspinner_baryons.fit.store import Store

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only there are workers forked")


def test_jobs_are_done_in_other_processes_and_come_back_in_order(tmp_path):
    store = Store(tmp_path, 2)
    found = store.results([lambda i=i: (i, store.workers, os.getpid()) for i in range(4)])
    assert [one[:2] for one in found] == [(i, 1) for i in range(4)]
    assert os.getpid() not in {one[2] for one in found} and store.workers == 2


def test_a_failed_job_ends_the_others(tmp_path):
    def refuse():
        raise SpinnerError("refused")

    def linger():
        time.sleep(30)
        (tmp_path / "finished").touch()

    with pytest.raises(SpinnerError, match="refused"):
        Store(tmp_path, 2).results([refuse, linger])
    assert not (tmp_path / "finished").exists()
    with pytest.raises(SpinnerError, match="a worker was killed"):
        Store(tmp_path, 2).results([lambda: os._exit(1), linger])
