import asyncio
import re
from datetime import datetime, timedelta

import pytest

from heatbill_contracts.values import BERLIN
from heatbill_notifications import api as notifications
from heatbill_runtime.access import users
from heatbill_runtime.settings import Settings
from tests.access import doors
from tests.access.doors import PASSWORD, basic, bearer
from tests.delivery.conftest import certificate  # noqa: F401
from tests.delivery.post import folder_of, mail_server

NEW = {"password": "another long password"}


async def status(api, headers):
    return (await api.get("/api/sessions/current", headers=headers)).status_code


async def log_in(api, headers):
    return await api.post("/api/sessions", headers=headers)


async def statuses(requests):
    return sorted(each.status_code for each in await asyncio.gather(*requests))


async def test_the_first_user_has_no_password_until_one_is_chosen(network, api):
    token = await doors.in_access(network, users.invite_first)
    assert await statuses(log_in(api, basic("admin", each)) for each in ("", "admin", token)) == [401] * 3
    for weak in ("short", "a" * 20):
        assert (await api.put("/api/password", json={"password": weak}, headers=bearer(token))).status_code == 422
    assert (await api.put("/api/password", json=NEW, headers=bearer(token))).status_code == 200
    assert (await log_in(api, basic("Admin", NEW["password"]))).status_code == 201
    assert await doors.in_access(network, users.invite_first) is None


async def test_no_secret_is_stored(network, api):
    async def send(method, path, body=None, headers=None):
        headers = (headers or {}) | {"Idempotency-Key": path}
        return (await api.request(method, path, json=body, headers=headers)).raise_for_status().json()

    key = (await send("POST", "/api/keys", {"name": "k", "role": "clerk"}))["key"]
    invitation = (await send("POST", "/api/users/invitations", {"name": "ida", "role": "clerk"}))["invitation"]
    link = await doors.link(network, "a")
    stored = str(await doors.dump(network))
    secrets = [key, invitation, PASSWORD, link["Authorization"].split()[1], basic("ida")["Authorization"].split()[1]]
    secrets += [
        (await send("PUT", "/api/password", {"password": PASSWORD}, bearer(invitation)))["token"],
        (await send("POST", "/api/sessions", None, basic("ida")))["token"],
        (await send("POST", "/api/sessions", None, link))["token"],
    ]
    await log_in(api, basic(PASSWORD))  # typed into the wrong field
    stored += str(await doors.dump(network))
    assert "$argon2id$" in stored
    assert [each for each in secrets if each in stored or each.encode().hex() in stored] == []
    assert "hash" not in "".join([(await api.get(f"/api/{each}")).text for each in ("keys", "users")])


async def test_keys_and_users_work_through_their_last_day_and_not_once_revoked(network, api):
    today = datetime.now(BERLIN).date()
    session = await doors.user(network, "ida")
    for day, expected in ((today - timedelta(days=1), 401), (today, 200)):
        terms = {"role": "clerk", "valid_through": str(day)}
        key = bearer((await api.post("/api/keys", json=terms | {"name": str(day)})).json()["key"])
        await api.put("/api/users", json=terms | {"name": "ida"})
        assert [await status(api, key), await status(api, session)] == [expected] * 2
        assert (await log_in(api, basic("ida"))).is_success == (expected == 200)
    invitation = await doors.invitation(network, "max")
    for path in (f"keys/{today}", "users/ida", "users/max"):
        (await api.delete(f"/api/{path}")).raise_for_status()
    assert [await status(api, each) for each in (key, session, invitation)] == [401] * 3
    assert (await log_in(api, basic("ida"))).status_code == 401


async def test_links_sessions_and_invitations_run_out_in_that_order(network, api):
    secrets = [
        await doors.link(network, "a"),
        await doors.customer(network, "a"),
        await doors.user(network, "ida"),
        await doors.invitation(network, "max"),
    ]
    passed = 0
    for gone, minutes in enumerate((15, 60, 12 * 60, 3 * 24 * 60)):
        for until, count in ((minutes - 1, gone), (minutes, gone + 1)):
            for table in ("tokens", "login_links"):
                await network.sql(
                    f"UPDATE access.{table} SET expires_at = expires_at - interval '{until - passed} min'"
                )
            passed = until
            assert [await status(api, each) == 401 for each in secrets] == [index < count for index in range(4)]


async def test_sessions_end_by_logging_out_by_a_new_password_and_by_a_clerk(network, api):
    first = await doors.user(network, "ida")
    second = bearer((await log_in(api, basic("ida"))).json()["token"])
    await api.delete("/api/sessions/current", headers=first)
    assert [await status(api, first), await status(api, second)] == [401, 200]
    await api.put("/api/password", json=NEW, headers=basic("ida"))
    assert [await status(api, second), (await log_in(api, basic("ida"))).status_code] == [401, 401]
    portal = [await doors.customer(network, "a"), await doors.link(network, "a"), await doors.customer(network, "b")]
    await api.delete("/api/sessions?contract_id=a")
    assert [await status(api, each) for each in portal] == [401, 401, 200]


async def test_of_many_uses_at_once_of_a_link_or_an_invitation_one_wins(network, api):
    link, invitation = await doors.link(network, "a"), await doors.invitation(network, "ida")
    assert await statuses(log_in(api, link) for _ in range(6)) == [201] + [401] * 5
    assert await statuses(api.put("/api/password", json=NEW, headers=invitation) for _ in range(6)) == [200] + [401] * 5


async def test_five_attempts_are_allowed_in_a_quarter_of_an_hour_whether_or_not_the_name_exists(network, api):
    await doors.user(network, "ida")
    replies = {}
    for name in ("ida", "nobody"):
        tried = await asyncio.gather(*(log_in(api, basic(each, "wrong")) for each in (name, name.upper()) * 4))
        replies[name] = sorted((each.status_code, each.text, sorted(each.headers.items())) for each in tried)
    assert replies["ida"] == replies["nobody"]
    assert [each[0] for each in replies["ida"]] == [401] * 5 + [429] * 3
    assert (await log_in(api, basic("ida"))).status_code == 429
    await network.sql("UPDATE access.attempts SET since = since - interval '15 minutes'")
    assert (await log_in(api, basic("ida"))).status_code == 201


async def test_a_changed_role_holds_at_once_and_nobody_changes_their_own(network, api):
    session, demotion = await doors.user(network, "ida", "admin"), {"name": "IDA", "role": "read-only"}
    assert (await api.put("/api/users", json=demotion, headers=session)).status_code == 422
    assert (await api.get("/api/users", headers=session)).status_code == 200
    await api.put("/api/users", json=demotion)
    assert (await api.get("/api/users", headers=session)).status_code == 403


@pytest.fixture
async def portal(network, certificate, tmp_path):  # noqa: F811
    await network.load(folder_of(tmp_path / "in", a="Anna@example.org", b="bert@example.org"))
    await network.settle()
    async with mail_server(certificate) as inbox:
        mail = {"smtp": inbox.url(), "smtp_ca": certificate, "mail_from": "werk@example.org", "send_samples": True}
        async with doors.client(network, settings=Settings(public_url="https://portal.example", **mail)) as api:

            async def ask(email, **options):
                reply = await api.post("/open/login-links", json={"email": email}, **options)
                await asyncio.gather(*notifications._sending)
                return reply.status_code, reply.text, dict(reply.headers)

            yield api, ask, inbox


async def test_a_mailed_link_leads_to_the_public_address_and_opens_only_its_contract(network, portal):
    api, ask, inbox = portal
    known = await ask("anna@EXAMPLE.org", headers={"Host": "other.example", "X-Forwarded-Host": "other.example"})
    assert known == await ask("nobody@example.org") == await ask("bert@example.org", params={"dry_run": "true"})
    [mail] = inbox.mails
    [(host, token)] = re.findall(r"(\S+)/portal/enter\?token=(\w+)", mail.get_body().get_content())
    assert (known[0], host, "Anna@example.org" in mail["To"]) == (202, "https://portal.example", True)
    assert token not in str(await doors.dump(network))
    session = bearer((await log_in(api, bearer(token))).json()["token"])
    assert (await api.get("/api/me/contract", headers=session)).json()["contract_id"] == "a"


async def test_an_address_gets_five_mails_in_a_quarter_of_an_hour(portal):
    _, ask, inbox = portal
    replies = await asyncio.gather(*(ask(each) for each in ("anna@example.org", "ANNA@example.org") * 4))
    assert (len(inbox.mails), {each[0] for each in replies}) == (5, {202})
