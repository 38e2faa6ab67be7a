"""Against a stand-in on loopback. The real service is never called."""

import json
import threading
import time
import traceback
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs

import pytest

from heatbill_contracts.problems import Refusal
from heatbill_tariffs.index_files import genesis
from tests.indices.downloads import NEW_FLAT, brief, monthly, zipped

TOKEN = "0123456789abcdef0123456789abcdef"


class StandIn(BaseHTTPRequestHandler):
    def do_POST(self):
        form = parse_qs(self.rfile.read(int(self.headers["Content-Length"] or 0)).decode())
        self.server.requests.append((self.command, self.path, self.headers["username"], form))
        if self.server.delay:
            time.sleep(self.server.delay)
            return
        self.send_response(self.server.status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()
        self.wfile.write(self.server.body)

    do_GET = do_POST


@pytest.fixture
def server():
    with HTTPServer(("127.0.0.1", 0), StandIn) as server:
        server.requests, server.status, server.delay = [], 200, 0
        server.body, server.url = zipped({"a.csv": NEW_FLAT}), f"http://127.0.0.1:{server.server_port}/rest/"
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def refused(url, message, token=TOKEN):
    with pytest.raises(Refusal, match=message) as refusal:
        genesis.fetch_table(url, token, "69999-0002")
    assert TOKEN[:8] not in "".join(traceback.format_exception(refusal.value))


def status(code):
    return json.dumps({"Status": {"Code": code, "Content": f"{'.' * 45} {TOKEN}"}}).encode()


def test_a_table_is_fetched(server):
    assert brief(genesis.fetch_table(server.url, TOKEN, "69999-0002", 2023)) == monthly("69999-0002")
    [(method, path, username, form)] = server.requests
    assert (method, path, username) == ("POST", "/rest/data/tablefile", TOKEN)
    assert (form["name"], form["startyear"], form["format"]) == (["69999-0002"], ["2023"], ["ffcsv"])


FAILURES = {
    "no table with this code": (200, status(90)),
    "too large": (200, status(98)),
    "no values that match": (200, status(104)),
    "a fault of its own": (200, status(-1)),
    "status 77": (200, status(77)),
    "maintenance": (200, b"<html>"),
    "truncated": (200, zipped({"a": NEW_FLAT})[:-30]),
    "did not accept the token": (401, b""),
    "another address": (302, b""),
    "HTTP status 503": (503, b""),
}


@pytest.mark.parametrize("message", FAILURES)
def test_failures_are_named_without_the_token(server, message):
    server.status, server.body = FAILURES[message]
    refused(server.url, message)
    assert len(server.requests) == 1


def test_limits(server, monkeypatch):
    monkeypatch.setattr(genesis, "MAX_FILE_MB", 0)
    refused(server.url, "larger than the limit")
    monkeypatch.setattr(genesis, "TIMEOUT_SECONDS", 0.05)
    server.delay = 0.3
    refused(server.url, "did not answer within")


def test_nothing_is_sent_with_a_bad_token_or_unencrypted(server, monkeypatch):
    monkeypatch.setattr(genesis.OpenerDirector, "open", lambda *_, **__: pytest.fail("a request was made"))
    refused(server.url, "stray characters", TOKEN + "\nx")
    monkeypatch.setattr(genesis, "ip_address", lambda _: type("Remote", (), {"is_loopback": False}))
    refused(server.url, "must start with https")
