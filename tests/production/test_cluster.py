import asyncio

import pytest
from runs import only_error, run

from stringspinner_baryons.config.cards.reader import read_cards
from stringspinner_baryons.errors import SpinnerWarning
from stringspinner_baryons.production import cluster as on_dask
from stringspinner_baryons.production.run import run as run_cards

distributed = pytest.importorskip("distributed")
JOB = {"n": 250, "settings": ["Output:chunkSize = 200"]}
HOOK = """
import os, pathlib

def keep(events):
    here = pathlib.Path(__file__)
    here.with_name(f"{os.getpid()}.pid").touch()
    if here.with_name("fail").exists():
        raise ValueError("as asked")
    return events.weight > 0
"""


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address="127.0.0.1:0",
        local_directory=tmp_path_factory.mktemp("dask"),
    ) as started:
        yield started


def empty_cluster():
    settings = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    return distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address=None, scheduler_kwargs=settings
    )


def test_dask_workers_write_the_same_file_and_report_errors_in_one_line(
    cluster, tmp_path, monkeypatch, capfd
):
    monkeypatch.chdir(tmp_path)  # The workers stay in another folder.
    (tmp_path / "hook.py").write_text(HOOK)
    options = ("--hook", "hook.py", "--scheduler", cluster.scheduler_address)
    assert run("belle", "dask.root", *options, **JOB) == 0
    workers = {f"{worker.pid}.pid" for worker in cluster.workers.values()}
    assert {path.name for path in tmp_path.glob("*.pid")} == workers

    assert run("belle", "local.root", *options[:2], **JOB) == 0
    assert (tmp_path / "dask.root").read_bytes() == (tmp_path / "local.root").read_bytes()
    assert not list(tmp_path.glob("*.partial"))

    (tmp_path / "fail").touch()
    assert run("belle", "dask.root", *options, **JOB) == 1
    errors = [line for line in capfd.readouterr().err.splitlines() if line.startswith("error: ")]
    assert len(errors) == 1
    assert "hook.py:8: ValueError: as asked" in errors[0]
    assert (tmp_path / "dask.root").read_bytes() == (tmp_path / "local.root").read_bytes()


def test_waiting_for_1000_chunks_leaves_nothing_behind_and_says_that_workers_have_gone(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(on_dask, "POLL_SECONDS", 0.01)
    monkeypatch.setattr(on_dask, "_WORKER_CHECK_SECONDS", 0.0)
    threads = iter([{"worker": 1}] * 5)  # The scheduler has none, so all chunks stay pending.
    monkeypatch.setattr(distributed.Client, "nthreads", lambda client: next(threads, {}))
    tasks = []

    def count_tasks(made):
        client = distributed.default_client()
        assert len(client.futures) == 1000
        tasks.append(len(asyncio.all_tasks(client.loop.asyncio_loop)))
        if len(tasks) == 20:
            raise KeyboardInterrupt

    with (
        empty_cluster() as waiting,
        pytest.warns(SpinnerWarning, match="workers have gone") as notes,
        pytest.raises(KeyboardInterrupt),
    ):
        run_cards(
            read_cards(["gun"]),
            str(tmp_path / "a.root"),
            events=998 * 100_000,
            scheduler=waiting.scheduler_address,
            announce=lambda job, made: count_tasks,
        )
    assert max(tasks) < 100
    assert sum(note.category is SpinnerWarning for note in notes) == 1


def test_a_scheduler_that_has_gone_is_named(tmp_path, monkeypatch, capfd):
    with empty_cluster() as closed:
        address = closed.scheduler_address
    monkeypatch.setattr("stringspinner_baryons.production.cluster._CONNECT_SECONDS", 0.2)
    assert run("belle", tmp_path / "a.root", "--scheduler", address) == 1
    assert address in only_error(capfd)
    assert not list(tmp_path.iterdir())
