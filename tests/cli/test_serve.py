import json
import re

import pytest

from heatbill_runtime.web import gate
from tests.command import any_alive, descendants, heatbill, serving, wait_for

CONTRACT = {
    "contract_id": "2025/17",
    "name": "Musterkunde '); DROP TABLE contracts; --",
    "street": "Beispielweg 1",
    "postcode": "01234",
    "city": "Musterstadt",
    "consumer": True,
    "price_sheet": "own",
    "capacity_kw": "15",
    "starts_on": "2020-01-01",
    "meters": [{"meter_id": "m"}],
}
PRICES = {"capacity": [{"price": "365.00", "unit": "EUR/year"}], "energy": [{"price": "10", "unit": "ct/kWh"}]}
SHEET = {"id": "own", "name": "Own", "versions": [{"valid_from": "2025-01-01", "valid_to": "2025-12-31", **PRICES}]}
READINGS = [
    {"meter_id": "m", "read_at": "2024-12-31", "value": "20000", "unit": "kWh"},
    {"meter_id": "m", "read_at": "2025-12-31", "value": "30", "unit": "MWh"},
]
PAYMENT = {"payment_id": "p1", "contract_id": "2025/17", "paid_on": "2025-06-01", "amount": "119.00"}
CLOSING = {"first_day": "2025-01-01", "last_day": "2025-12-31", "issued_on": "2026-01-13"}


def test_what_serve_acknowledged_survives_kill_9_and_no_process_is_left(tmp_path):
    with serving("serve", "--data", tmp_path, "--no-scheduler") as (process, client):
        key = next(match[0] for line in process.stdout if (match := re.search(r"hb_\S+", line)))
        client.headers["Authorization"] = f"Bearer {key}"
        for path, body in [
            ("sheets", SHEET),
            ("contracts", [CONTRACT]),
            ("readings", READINGS),
            ("payments", [PAYMENT]),
        ]:
            assert client.post(f"/api/{path}", json=body).status_code == 200
        children = descendants(process)
        assert client.post("/api/runs", json=CLOSING).status_code == 202
        process.kill()
    assert children
    wait_for(lambda: not any_alive(children))

    with serving("serve", "--data", tmp_path, "--no-scheduler") as (process, client):
        client.headers["Authorization"] = f"Bearer {key}"
        [message] = wait_for(lambda: client.get("/api/messages").json()["items"])
        bill = client.get("/api/invoices/2026-0000001").json()
        assert (bill["gross"], bill["balance"], message["contract_id"]) == ("1624.35", "1505.35", "2025/17")
        assert client.get("/api/invoices/2026-0000001/recomputed").json() == bill
        assert client.get("/api/runs/2025-01-01/2025-12-31/invoices").json() == {"items": [bill], "next": None}
        assert client.get("/api/runs").json()[0]["finished"]
        assert client.get("/api/contracts/2025/17").json()["name"] == CONTRACT["name"]
        assert [each["value"] for each in client.get("/api/readings?meter_id=m").json()] == ["20000", "30"]

        second = json.loads(heatbill("keys", "create", "second", "--data", tmp_path, "--json").stdout)["key"]
        heatbill("keys", "revoke", "first", "--data", tmp_path)
        assert client.get("/api/runs").status_code == 401
        assert client.get("/api/runs", headers={"Authorization": f"Bearer {second}"}).status_code == 200

        children = descendants(process)
        process.terminate()
        assert process.wait() == 0
        assert not any_alive(children)
        assert "hb_" not in process.stdout.read()


async def test_every_route_of_the_api_needs_a_key(api):
    paths = (await api.get("/openapi.json")).json()["paths"]
    routes = [(method, path) for path in paths for method in paths[path] if path != "/healthz"]
    assert len(routes) > 20
    for method, path in routes:
        assert paths[path][method]["security"]
        for header in ("", "Bearer hb_wrong"):
            reply = await api.request(method, path, headers={"Authorization": header}, content=b"{")
            assert (path[:5], reply.status_code) == ("/api/", 401)


@pytest.mark.parametrize(
    ("path", "body", "cause"),
    [
        ("contracts", [CONTRACT], "the price sheet 'own' is unknown"),
        ("contracts", [CONTRACT | {"price_sheet": "afk"}] * 2, "it is there twice"),
        ("contracts", [CONTRACT | {"name": "a\nBcc: b"}], "line break"),
        ("contracts", [CONTRACT | {"capacity_kw": 15.1}], "as a string"),
        ("payments", [PAYMENT] * 10_001, "more than 10000 entries"),
        ("payments", [PAYMENT, PAYMENT | {"amount": "1"}], "another payment has this id"),
        ("vat-rates", {"valid_from": "2024-01-01", "percent": "5"}, "must start after the newest"),
        ("runs", CLOSING | {"issued_on": "2025-12-30"}, "before the period's last day"),
    ],
    ids=range(8),
)
async def test_a_bad_request_is_refused_with_its_cause_and_stores_nothing(api, network, path, body, cause):
    reply = await api.post(f"/api/{path}", json=body)
    assert (reply.status_code, cause in reply.json()["problems"][0]["cause"]) == (422, True)
    tables = ("customers.contracts", "metering.readings", "receivables.payments", "billing.closings")
    assert [await network.count(table) for table in tables] == [0, 0, 0, 0]


async def test_requests_past_the_limits_are_refused(api, monkeypatch):
    as_json = {"Content-Type": "application/json"}
    assert (await api.post("/api/readings", content=b" " * 20_000_001, headers=as_json)).status_code == 413
    assert (await api.post("/api/payments", content=b"[" * 100_000, headers=as_json)).status_code == 400
    monkeypatch.setattr(gate, "MAX_REQUESTS_PER_MINUTE", 3)
    assert [(await api.get("/api/runs")).status_code for _ in range(2)] == [200, 429]


async def test_lists_are_paged(api):
    await api.post("/api/payments", json=[PAYMENT | {"payment_id": name} for name in "abc"])
    first = (await api.get("/api/payments?limit=2")).json()
    second = (await api.get(f"/api/payments?limit=2&after={first['next']}")).json()
    assert [[each["payment_id"] for each in page["items"]] for page in (first, second)] == [["a", "b"], ["c"]]
    assert second["next"] is None


async def test_dead_letters_are_listed_replayed_and_discarded(api, network):
    await network.publish("reading.taken", b"{}")
    [letter] = (await api.get("/api/dead-letters")).json()
    url = f"/api/dead-letters/{letter['letter_id']}"
    assert (letter["message"], (await api.post(f"{url}/replay")).status_code) == ("{}", 422)
    assert [(await api.delete(url)).status_code for _ in range(2)] == [204, 404]
