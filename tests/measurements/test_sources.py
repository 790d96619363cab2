"""Downloads, from a server on loopback. The real addresses are never contacted."""

import hashlib
import io
import socket
import threading
import zipfile
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from runs import only_error, run

from stringspinner_baryons.analysis.catalogue import ANALYSES
from stringspinner_baryons.cli.main import main
from stringspinner_baryons.errors import SpinnerError
from stringspinner_baryons.measurements import sources
from stringspinner_baryons.measurements.sources import SOURCES, Source, fetch

TABLES = {
    "a.txt": b"# name: xp/Lambda\n# unit: pb\nlow high value error\n0.2 0.5 300 30\n",
    "b.txt": b"# name: xp/Xi-\n# unit: pb\nlow high value error\n0.2 0.5 20 3\n",
}
TOYS = [
    Source("belle-spectra", "Toy 2020", "owner/repo/abc/data", name, hashlib.sha256(b).hexdigest())
    for name, b in TABLES.items()
]


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        content = self.server.files.get(self.path.removeprefix("/owner/repo/abc/data/"))
        self.send_response(200 if content else 404)
        self.end_headers()
        self.wfile.write(content or b"")

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.asked = dict(TABLES), []
        server.cache = tmp_path / "cache" / "stringspinner-baryons" / "data"
        monkeypatch.setattr(sources, "HOST", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setattr(sources, "ARCHIVE", sources.HOST + "/archive/{sha256}")
        monkeypatch.setattr(sources, "SOURCES", TOYS)
        monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("STRINGSPINNER_DATA", raising=False)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_a_file_is_downloaded_once_and_again_if_damaged(server):
    for _ in range(2):
        assert [path.read_bytes() for path in fetch(TOYS)] == list(TABLES.values())
    assert server.asked == ["/owner/repo/abc/data/a.txt", "/owner/repo/abc/data/b.txt"]
    (server.cache / "b.txt").write_text("damaged")
    assert fetch(TOYS)[1].read_bytes() == TABLES["b.txt"]
    assert len(server.asked) == 3


def test_a_file_may_have_another_name_there_or_lie_in_an_archive(server):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("tables/a.txt", TABLES["a.txt"])
    server.files = {"all.zip": packed.getvalue(), "z%3E2.txt": TABLES["b.txt"], "bad.zip": b"text"}
    stored = [replace(TOYS[0], stored_as="all.zip"), replace(TOYS[1], stored_as="z>2.txt")]
    for wrong in ("all.zip", "bad.zip"):
        with pytest.raises(SpinnerError, match=rf"not the pinned file.*{wrong} \(to give b.txt"):
            fetch([replace(TOYS[1], stored_as=wrong)])
    assert {path.name: path.read_bytes() for path in fetch(stored)} == TABLES


@pytest.mark.parametrize(("content", "cause"), [(b"other", "not the pinned file"), (None, "404")])
def test_a_wrong_answer_is_not_kept(server, content, cause):
    server.files["b.txt"] = content
    with pytest.raises(SpinnerError, match=f"cannot download b.txt: .*{cause}"):
        fetch(TOYS)
    assert [path.name for path in server.cache.iterdir()] == ["a.txt"]


def test_offline_the_message_says_what_to_put_where(server, monkeypatch):
    with socket.socket() as deaf:  # It holds a port, and refuses connections.
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setattr(sources, "HOST", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(SpinnerError, match="no connection") as error:
            fetch(TOYS)
        for part in (f"Put into {server.cache}:", TOYS[0].address, TOYS[1].address):
            assert part in str(error.value)
        for name, content in TABLES.items():
            (server.cache / name).write_bytes(content)
        assert fetch(TOYS) == [server.cache / name for name in TABLES]


def test_addresses_are_tried_in_turn_and_a_silent_host_only_once(server, monkeypatch):
    asked, download = [], sources._download_from
    monkeypatch.setattr(sources, "_download_from", lambda *a: asked.append(a[0]) or download(*a))
    server.files = {"/lasting/a.txt": TABLES["a.txt"], "/lasting/b.txt": b"a later version"}
    server.files[f"/archive/{TOYS[1].sha256}"] = TABLES["b.txt"]
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        hosts = f"http://127.0.0.1:{deaf.getsockname()[1]}", f"{sources.HOST}/lasting"
        a, b = (replace(t, preferred=tuple(f"{host}/{t.name}" for host in hosts)) for t in TOYS)
        assert [path.read_bytes() for path in fetch([a, b])] == list(TABLES.values())
    assert asked == [*a.addresses[:2], *b.addresses[1:]]


def test_a_cache_that_cannot_be_made_is_named(tmp_path):
    (tmp_path / "cache").write_text("a file")
    with pytest.raises(SpinnerError, match="the cache cannot be written"):
        fetch(TOYS)


def test_a_named_folder_is_searched_and_nothing_is_downloaded(server, tmp_path, monkeypatch):
    monkeypatch.setenv("STRINGSPINNER_DATA", str(tmp_path))
    (tmp_path / "deep").mkdir()
    (tmp_path / "deep" / "a.txt").write_bytes(TABLES["a.txt"])
    for name in TABLES:
        (tmp_path / name).write_text("another file of that name")
    assert fetch(TOYS[:1]) == [tmp_path / "deep" / "a.txt"]
    with pytest.raises(SpinnerError, match=r"b\.txt \(the copy there differs\)"):
        fetch(TOYS)
    assert server.asked == []


def test_from_events_to_a_plot_over_data(server, tmp_path, capfd):
    assert run("belle", tmp_path / "a.root", n=200) == 0
    command = ["analyse", str(tmp_path / "a.root"), "belle-spectra", "--published"]
    command += ["-o", str(tmp_path / "x"), "--format", "svg"]
    server.files.clear()
    capfd.readouterr()
    assert main(command) == 1
    assert "cannot download a.txt" in only_error(capfd)
    assert not list(tmp_path.glob("x*"))
    server.files |= TABLES
    assert main(command) == 0
    assert "/ 2 points" in capfd.readouterr().out
    assert "Data: Toy 2020." in (tmp_path / "x-hyperons.svg").read_text()


def test_the_list_of_sources_is_sound():
    assert {source.analysis for source in SOURCES} <= set(ANALYSES)
    mirrors = ("andriish/rivet", "pestypig/")
    assert all(source.preferred for source in SOURCES if source.folder.startswith(mirrors))
    # Two analyses may share a file, but a name stands for one content and one publication.
    files = {(source.name, source.sha256, source.reference) for source in SOURCES}
    assert len({name for name, _, _ in files}) == len({sha for _, sha, _ in files}) == len(files)
