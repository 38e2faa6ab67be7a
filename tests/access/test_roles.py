import pytest

from tests.access import doors
from tests.samples import contract

STAFF, CLERKS = {"admin", "clerk", "read-only"}, {"admin", "clerk"}
EXCEPTIONS = {
    "POST /api/sessions": {"password", "link"},
    "PUT /api/password": {"password", "invitation"},
    "GET /api/sessions/current": STAFF | {"customer"},
    "DELETE /api/sessions/current": STAFF | {"customer"},
    "GET /api/users": {"admin"},
    "PUT /api/users": {"admin"},
    "POST /api/users/invitations": {"admin"},
    "DELETE /api/users/{name}": {"admin"},
    "GET /api/keys": {"admin"},
    "POST /api/keys": {"admin"},
    "DELETE /api/keys/{name}": {"admin"},
    "DELETE /api/dead-letters/{letter_id}": {"admin"},
    "POST /api/erasures": {"admin"},
    "POST /api/readings": CLERKS | {"gateway"},
    "POST /api/quotes/calculate": STAFF,
    "POST /api/draft-documents": STAFF,
    "PUT /api/number-series": {"admin"},
    "PATCH /api/settings": {"admin"},
    "POST /api/settings/guide/{step}": {"admin"},
    "POST /api/settings/test-mail": {"admin"},
    "POST /api/second-factor": {"password"},
    "DELETE /api/second-factor": {"password"},
    "PUT /api/second-factor": STAFF,
    "PUT /api/settings/logo": {"admin"},
    "DELETE /api/settings/logo": {"admin"},
    "PUT /api/settings/mail-password": {"admin"},
    "DELETE /api/settings/mail-password": {"admin"},
    "GET /api/me/contracts": {"customer"},
    "GET /api/me/accounts": {"customer"},
    "GET /api/me/contract": {"customer"},
    "GET /api/me/consumption": {"customer"},
    "GET /api/me/account": {"customer"},
    "GET /api/me/bill-readings/{message_id}": {"customer"},
    "GET /api/me/documents": {"customer"},
    "GET /api/me/documents/{message_id}": {"customer"},
    "POST /api/me/readings": {"customer"},
    "GET /api/me/payment": {"customer"},
    "GET /api/me/requests": {"customer"},
    "POST /api/me/requests/instalment": {"customer"},
    "POST /api/me/requests/address": {"customer"},
}


def expected(method, path, role):
    """Staff read and clerks change. A password is no credential outside of logging in."""
    if role in EXCEPTIONS.get(f"{method} {path}", STAFF if method == "GET" else CLERKS):
        return "in"
    return 401 if role in ("nobody", "password") else 403


@pytest.mark.parametrize("apart", [False, True], ids=["together", "each service by itself"])
async def test_every_route_admits_exactly_its_roles(network, apart):
    callers = {role: await (doors.key(network, role) if apart else doors.user(network, role, role)) for role in STAFF}
    await doors.user(network, "paula")
    callers |= {
        "nobody": {},
        "gateway": await doors.key(network, "gateway"),
        "customer": await doors.customer(network, "a"),
        "invitation": await doors.invitation(network, "ida", "admin"),
        "link": await doors.link(network, "a"),
        "password": doors.basic("paula"),
    }
    walked, wrong = set(), []
    for services in [[each] for each in network.services] if apart else [network.services]:
        async with doors.client(network, services) as api:
            for method, path in await doors.routes(api):
                walked.add(f"{method} {path}")
                for role, headers in callers.items():
                    url = doors.filled(path) + "?dry_run=true"
                    status = (await api.request(method, url, headers=headers)).status_code
                    if status >= 500 or (status if status in (401, 403) else "in") != expected(method, path, role):
                        wrong.append((method, path, role, status))
    assert wrong == []
    assert walked > set(EXCEPTIONS)


async def test_read_only_changes_nothing(network, api):
    await network.load(contracts=[contract("1")])
    await network.settle()
    headers = await doors.key(network, "read-only") | {"Idempotency-Key": "k"}
    before, order = await doors.dump(network), {"price_sheet": "pullach", "kw": 15}
    statuses = {}
    for method, path in await doors.routes(api):
        if path != "/api/sessions/current":
            url = doors.filled(path) + "?on=2021-03-01&contract_id=1"
            statuses[path] = (await api.request(method, url, headers=headers, json=order)).status_code
    assert statuses["/api/quotes/calculate"] == 200
    assert await doors.changed_since(network, before) == set()


async def test_a_number_too_large_for_the_database_is_refused_on_every_route(api):
    for method, path in await doors.routes(api):
        if "{" in path:
            assert (await api.request(method, doors.filled(path, "9" * 30))).status_code in (403, 404, 422), path
