"""Downloads from a server on loopback, which gives the answers that each test lists."""

import gzip
import hashlib
import json
import shutil
import socket
import ssl
import subprocess
import threading
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from time import monotonic
from types import SimpleNamespace

import pytest

from seirfit.data import download
from seirfit.data.addresses import address
from seirfit.data.read.files import unpack
from seirfit.errors import SeirfitError
from tests.data.samples import as_parquet, table

BODY = table("date,new_cases,new_deaths", "{day},{c},{d}").encode()
STALL = None


def answer(body=BODY, status="200 OK", headers=None):
    headers = f"Content-Length: {len(body)}\r\n" if headers is None else headers
    return f"HTTP/1.1 {status}\r\nConnection: close\r\n{headers}\r\n".encode() + body


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        if (response := self.server.answers.pop(0)) is STALL:
            self.rfile.read(1)
        else:
            self.wfile.write(response)


@pytest.fixture
def target(tmp_path):
    return tmp_path / "cases.csv"


@pytest.fixture
def fetch(target, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, args=[0.01]).start()

    def fetch(*answers, timeout=30):
        server.answers = list(answers)
        url = f"http://127.0.0.1:{server.server_port}/cases.csv"
        download.fetch(url, target, timeout=timeout, attempts=3, pause=0)
        return url

    yield fetch
    server.shutdown()
    server.server_close()


def test_a_download_is_recorded_with_its_checksum_and_date(fetch, target):
    began = datetime.now(UTC).replace(microsecond=0)
    url = fetch(answer())
    record = json.loads(target.with_suffix(".csv.json").read_text())
    assert target.read_bytes() == BODY
    assert datetime.fromisoformat(record.pop("downloaded")) >= began
    assert record == {"url": url, "sha256": hashlib.sha256(BODY).hexdigest(), "bytes": len(BODY)}


@pytest.mark.parametrize(
    "answers",
    [
        [answer(status="503 Busy"), answer()[:-30], answer()],
        [b"", answer(status="429 Slow down"), answer()],
        [answer(b"", "302 Found", "Location: /moved.csv\r\n"), answer()],
        [answer(gzip.compress(BODY), headers="Content-Encoding: gzip\r\n")],
        [answer(headers="")],
    ],
    ids=["busy, then cut off", "hung up", "moved", "compressed", "no length"],
)
def test_a_download_gets_past_passing_trouble(fetch, target, answers):
    fetch(*answers)
    assert target.read_bytes() == BODY


def test_parquet_is_whole_if_it_ends_with_its_mark(fetch, target):
    body = as_parquet(BODY.decode())
    fetch(answer(body[:-20]), answer(body, headers=""))
    assert target.read_bytes() == body


BAD = [
    ([answer(b"\n<!doctype html><title>Moved</title>")], "is an HTML page"),
    ([answer(b"Service unavailable\n")], "one line of text, not a table"),
    ([answer(b"")], "is empty"),
    ([answer(status="404 Not Found")], "the server answered 404 Not Found"),
    ([answer(status="503 Busy")] * 3, "the server answered 503"),
    ([answer()[:-30]] * 3, "was cut off"),
    ([answer(BODY[:-2], headers="")] * 3, "was cut off"),
    ([answer(BODY[:-8])] * 3, "was cut off"),
    ([answer(b"ff\r\ndate,", headers="Transfer-Encoding: chunked\r\n")] * 3, "was cut off"),
    ([answer(gzip.compress(BODY)[:-9])], "is damaged or cut off"),
    ([answer(headers="Content-Length: 999999999999\r\n")], "too large"),
    ([answer(b"", "302 Found", "Location: /cases.csv\r\n")] * 40, "Exceeded 30 redirects"),
    ([b""] * 3, "the connection failed"),
]


@pytest.mark.parametrize(("answers", "cause"), BAD, ids=[cause for _, cause in BAD])
def test_a_bad_response_leaves_the_last_good_copy(fetch, target, answers, cause):
    fetch(answer())
    before = {path: path.read_bytes() for path in target.parent.iterdir()}
    with pytest.raises(SeirfitError, match=f"Could not download.*{cause}.*last good copy is kept"):
        fetch(*answers)
    assert {path: path.read_bytes() for path in target.parent.iterdir()} == before


def test_a_silent_server_times_out(fetch, target):
    with pytest.raises(SeirfitError, match=r"timed out after 0.05 s.$"):
        fetch(STALL, STALL, STALL, timeout=0.05)
    assert not list(target.parent.iterdir())


@pytest.mark.parametrize(
    ("module", "limit", "message"),
    [(unpack, "MAX_BYTES", "too large"), (download, "_LONGEST_SECONDS", "over half an hour")],
)
def test_an_endless_body_is_given_up(fetch, monkeypatch, module, limit, message):
    monkeypatch.setattr(module, limit, 0)
    with pytest.raises(SeirfitError, match=message):
        fetch(answer(headers=""))


@pytest.fixture
def waits(monkeypatch):
    slept = []
    monkeypatch.setattr(download, "time", SimpleNamespace(sleep=slept.append, monotonic=monotonic))
    return slept


def busy(retry_after):
    return answer(b"", "429 Slow down", f"Retry-After: {retry_after}\r\n")


def test_the_server_says_how_long_to_wait_in_seconds_or_by_a_date(fetch, waits):
    soon = format_datetime(datetime.now(UTC) + timedelta(seconds=200), usegmt=True)
    fetch(busy(7), busy(soon), answer())
    assert waits[0] == 7 and 100 < waits[1] <= 200
    fetch(busy("soon"), busy("Thu, 01 Jan 1970 00:00:00 GMT"), answer())
    assert waits[2:] == [0, 0]


def test_a_long_wait_is_left_to_the_user(fetch, waits):
    with pytest.raises(SeirfitError, match=r"429 Slow down\. Try again in 60 minutes"):
        fetch(busy(3600))
    assert not waits


@pytest.fixture
def secure(tmp_path_factory, target, monkeypatch):
    """Fetches from a server with a certificate of its own making, which drops some handshakes."""
    if not shutil.which("openssl"):
        pytest.skip("needs openssl")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    key, certificate = (tmp_path_factory.mktemp("tls") / name for name in ("key", "certificate"))
    make = "openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=test"
    named = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run([*make.split(), *named], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)

    def serve(listener, dropped):
        with suppress(OSError):
            for _ in range(dropped):
                with listener.accept()[0] as connection:
                    connection.recv(1 << 16)
            with context.wrap_socket(listener.accept()[0], server_side=True) as connection:
                connection.recv(1 << 16)
                connection.sendall(answer())

    def fetch(dropped, trusted):
        if trusted:
            monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(certificate))
        with socket.create_server(("127.0.0.1", 0)) as listener:
            threading.Thread(target=serve, args=[listener, dropped], daemon=True).start()
            download.fetch(f"https://127.0.0.1:{listener.getsockname()[1]}/", target, attempts=3)

    return fetch


def test_a_dropped_handshake_is_tried_again(secure, target, waits):
    secure(dropped=2, trusted=True)
    assert target.read_bytes() == BODY and waits == [1, 2]
    with pytest.raises(SeirfitError, match=r"\(TLS\) connection broke off"):
        secure(dropped=3, trusted=True)


def test_a_server_that_cannot_prove_itself_is_refused_at_once(secure, waits):
    with pytest.raises(SeirfitError, match="certificate could not be verified"):
        secure(dropped=0, trusted=False)
    assert not waits


def test_short_names_stand_for_addresses():
    assert address("WHO").endswith("/WHO-COVID-19-global-daily-data.csv")
    assert address("jhu").endswith("/time_series_covid19_confirmed_global.csv")


@pytest.mark.parametrize("url", ["vdh", "data/who.csv", "file:///cases.csv", "http://", "http://["])
def test_anything_else_must_be_a_web_address(url):
    with pytest.raises(SeirfitError, match=r"not an http\(s\) address, nor one of who, jhu"):
        address(url)
