"""Logging in to the mail server by OAuth 2, with a token endpoint on loopback."""

import asyncio
import json
import re
import ssl
from base64 import b64encode
from contextlib import asynccontextmanager
from urllib.parse import parse_qsl, urlencode

import pytest

from heatbill_contracts.problems import Refusal
from heatbill_utility import MailServer
from tests.delivery.post import PASSWORD, bill, deliver, mail_server, states


class Provider:
    def __init__(self, token):
        self.url, self.forms = None, []
        self.reply = 200, {"token_type": "Bearer", "expires_in": 3599, "access_token": token}

    async def answer(self, reader, writer):
        length = re.search(rb"(?i)content-length: (\d+)", await reader.readuntil(b"\r\n\r\n"))[1]
        self.forms.append(dict(parse_qsl((await reader.readexactly(int(length))).decode())))
        status, body = self.reply[0], json.dumps(self.reply[1])
        writer.write(f"HTTP/1.1 {status} -\r\nLocation: /other\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode())
        writer.close()


@asynccontextmanager
async def token_endpoint(certificate, token):
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(certificate, certificate.with_suffix(".key"))
    provider = Provider(token)
    async with await asyncio.start_server(provider.answer, "127.0.0.1", 0, ssl=context) as server:
        provider.url = f"https://127.0.0.1:{server.sockets[0].getsockname()[1]}/tenant/token"
        yield provider


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


async def test_mails_wait_until_a_token_is_granted_and_taken(network, certificate):
    await bill(network, a="a@kunde.example", b="b@kunde.example")
    async with mail_server(certificate) as inbox, token_endpoint(certificate, inbox.token) as provider:
        smtp = f"{inbox.url()}?{urlencode({'oauth_token_url': provider.url, 'oauth_client_id': 'app'})}"
        granted, as_sent = provider.reply, b64encode(b"user=clerk\1auth=Bearer s3cret-token\1\1").decode()
        for provider.reply, cause in [
            ((401, {"error": "invalid_client", "error_description": f"{PASSWORD} has expired"}), "has expired"),
            ((307, {}), "HTTP 307"),
            ((200, {"access_token": "two\r\nlines"}), "no token"),
            ((200, {"access_token": "s3cret-token"}), "535"),
        ]:
            with pytest.raises(Refusal, match=cause) as refusal:
                await deliver(network, now=True, smtp=smtp, smtp_ca=certificate)
            assert not re.search(f"s3cret|{as_sent}", str(refusal.value))
        with pytest.raises(Refusal, match="CERTIFICATE_VERIFY_FAILED"):
            await deliver(network, now=True, smtp=smtp)
        assert await states(network) == {"a": "to_mail", "b": "to_mail"}

        provider.reply = granted
        await deliver(network, now=True, smtp=smtp, smtp_ca=certificate)

    assert len(inbox.mails) == 2
    scope = "https://outlook.office365.com/.default"
    form = {"grant_type": "client_credentials", "client_id": "app", "client_secret": PASSWORD, "scope": scope}
    assert provider.forms == [form] * 5


async def test_a_stored_secret_goes_only_to_the_token_url_that_it_was_entered_for(network, certificate, api):
    async def change(**mail):
        (await api.patch("/api/settings", json={"values": {"mail": mail}})).raise_for_status()
        return (await api.get("/api/settings")).json()["mail_password"]

    async def enter_password():
        (await api.put("/api/settings/mail-password", json={"password": PASSWORD})).raise_for_status()

    await bill(network, a="a@kunde.example")
    async with mail_server(certificate) as inbox, token_endpoint(certificate, inbox.token) as provider:
        await change(host="127.0.0.1", port=inbox.port, user="clerk")
        await enter_password()
        assert await change(oauth_token_url=provider.url, oauth_client_id="app") == "missing"
        await enter_password()
        await deliver(network, smtp_ca=certificate)
        assert (len(inbox.mails), len(provider.forms)) == (1, 1)
        assert await change(oauth_scope="smtp") == "stored"
        assert await change(oauth_token_url=f"{provider.url}2") == "missing"


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("smtp://a:s3cret@127.0.0.1?oauth_client_id=app", "OAuth 2 needs"),
        ("smtp://127.0.0.1?oauth_client_id=app&oauth_token_url=https://127.0.0.1/t", "OAuth 2 needs"),
        ("smtp://a:s3cret@127.0.0.1?oauth_client_id=app&oauth_token_url=http://127.0.0.1/t", "https://"),
        ("smtp://a:b@127.0.0.1?oauth_client_id=app&oauth_token_url=https://a:s3cret@127.0.0.1/t", "no password"),
        ("smtp://a:b@127.0.0.1?s3cret=1", "write it like"),
    ],
)
def test_oauth_settings_that_cannot_work_are_refused(url, cause):
    with pytest.raises(Refusal, match=cause) as refusal:
        MailServer.of_url(url)
    assert "s3cret" not in str(refusal.value)
