import gzip
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from infmax.experiments import datasets

CONFIG = "networks: grqc\nruns: 0\nselect: {k: 1}"


@pytest.fixture
def mirror(monkeypatch, tmp_path, write):
    """A loopback server in SNAP's place, with a data set of three nodes."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append(self.path)
            self.send_response(200 if server.content else 404)
            self.end_headers()
            self.wfile.write(gzip.compress(server.content))

        def log_message(self, *message):
            """Kept out of the command's output."""

    server = HTTPServer(("127.0.0.1", 0), Handler)
    server.asked, server.content = [], b"1 2\n2 3"
    threading.Thread(target=server.serve_forever, args=(0.01,)).start()
    monkeypatch.setenv("INFMAX_MIRROR", f"http://127.0.0.1:{server.server_port}/data")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("INFMAX_DATA", raising=False)
    monkeypatch.setattr(datasets, "_cache", lambda: tmp_path / "cache")
    monkeypatch.setitem(datasets.DATASETS, "grqc", datasets.Dataset("ca-GrQc.txt.gz", 3, 2))
    write("plan.yaml", CONFIG)
    yield server
    server.shutdown()
    server.server_close()


def test_a_data_set_is_downloaded_once(cli, mirror):
    assert [cli(f"run plan.yaml --out {out} --json").json["rows"][0]["seeds"] for out in "ab"] == ['["1"]'] * 2
    assert mirror.asked == ["/data/ca-GrQc.txt.gz"]


def test_a_local_copy_comes_first(cli, mirror, write, monkeypatch, tmp_path):
    write("CA-GrQc.txt", "3 2\n2 7")
    assert cli("run plan.yaml --data-dir . --json").json["rows"][0]["seeds"] == '["3"]'
    monkeypatch.setenv("INFMAX_DATA", str(tmp_path))
    assert cli("run plan.yaml --json").json["resumed"] == 1 and not mirror.asked


def test_a_download_with_the_wrong_counts_is_not_kept(cli, mirror, tmp_path):
    mirror.content = b"1 2"
    cli("run plan.yaml").refused("has 2 nodes and 1 arcs")
    assert not list((tmp_path / "cache").iterdir())


def test_a_failed_download_says_which_file_to_put_where(cli, mirror):
    mirror.content = b""
    cli("run plan.yaml").refused("put ca-GrQc.txt.gz in a folder", "--data-dir")
