import pytest
from runs import only_error, run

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


def test_a_scheduler_that_has_gone_is_named(tmp_path, monkeypatch, capfd):
    settings = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address=None, scheduler_kwargs=settings
    ) as closed:
        address = closed.scheduler_address
    monkeypatch.setattr("stringspinner_baryons.production.cluster._CONNECT_SECONDS", 0.2)
    assert run("belle", tmp_path / "a.root", "--scheduler", address) == 1
    assert address in only_error(capfd)
    assert not list(tmp_path.iterdir())
