"""What every changing route promises: a dry run, one line in the audit log, and a repeat that changes nothing."""

import asyncio
from datetime import UTC, datetime, timedelta
from uuid import uuid4

import pytest
from sqlalchemy.exc import DBAPIError

from heatbill_contracts.receivables import PaymentReceived
from heatbill_contracts.values import BERLIN
from heatbill_utility import Utility
from tests.access import doors
from tests.customers.people import IBAN
from tests.delivery.post import deliver
from tests.network import closing
from tests.receivables.bank_files import camt
from tests.receivables.office import UTILITY, Office
from tests.receivables.status_files import pain002
from tests.samples import CASES, HEADERS, PLAIN_SHEET, contract
from tests.settings import examples

PERSON = {"name": "Eva Bau", "street": "Weg 1", "postcode": "82049", "city": "Pullach", "consumer": True}
CONTRACT = PERSON | {"contract_id": "c", "price_sheet": "plain", "capacity_kw": 15, "starts_on": "2026-01-01"}
YEAR = {"valid_from": "2024-01-01", "valid_to": "2024-12-31"}
PRICES = {"capacity": [{"price": 1, "unit": "EUR/year"}], "energy": [{"price": 1, "unit": "EUR/MWh"}]}
WHY = {"reason": "why"}
OF_A = WHY | {"contract_id": "a", "day": "2026-01-20"}


def payment(payment_id, **more):
    return {"payment_id": payment_id, "paid_on": "2026-01-15", "amount": "10.00"} | more


class Walk:
    def __init__(self, network, api, routes):
        self.network, self.api, self.left = network, api, set(routes)

    async def __call__(self, route, body=None, *parts, headers=None, who="key:test", **query):
        method, path = route.split()
        self.left.discard((method, f"/api/{path}"))
        url = "/api/" + doors.filled(path, "{}").format(*parts)
        content = {"content": body} if isinstance(body, str | bytes) else {"json": body}
        headers = (headers or {}) | {"Idempotency-Key": str(uuid4())}

        async def send(**more):
            return await self.api.request(method, url, params=query | more, headers=headers, **content)

        before, lines = await doors.dump(self.network), await self.network.count("access.audit")
        dry = await send(dry_run="true")
        assert dry.is_success, (route, dry.text)
        assert await doors.changed_since(self.network, before) == set(), route
        first = await send()
        assert first.status_code == dry.status_code, (route, first.text)
        after = await doors.dump(self.network)
        again = await send()
        if path in ("sessions", "password", "sessions/current") and who != "key:test":
            assert again.status_code == 401, route  # The credential is used up.
        elif path in ("keys", "users/invitations"):
            assert again.status_code == 409, route
        else:
            assert (again.status_code, again.content) == (first.status_code, first.content), route
        assert await doors.changed_since(self.network, after) == set(), route
        await self.network.installation.deliver_waiting()
        added = await self.network.sql(f"SELECT who FROM access.audit ORDER BY number OFFSET {lines}")
        assert added == [(who,)], route
        return first.json() if first.content else None


async def test_every_change_can_be_tried_is_logged_once_and_is_not_repeated(network, api):
    await Office(network).with_two_bills()
    await network.settle()
    accounting = {"consultant_number": 1001, "client_number": 1}
    network.database.utility = Utility(**UTILITY.model_dump(exclude_unset=True), accounting=accounting)
    do = Walk(network, api, [each for each in await doors.routes(api) if each[0] != "GET"])
    for part in (access, tariffs, customers_and_meters, receivables, billing_and_documents, holders, settings):
        await part(do)
    assert do.left == {("POST", "/api/quotes/calculate")}


async def access(do):
    await do("POST keys", {"name": "k", "role": "gateway"})
    await do("DELETE keys/{name}", None, "k")
    invited = await do("POST users/invitations", {"name": "ida", "role": "clerk"})
    chosen = {"password": doors.PASSWORD}
    session = await do("PUT password", chosen, headers=doors.bearer(invited["invitation"]), who="ida")
    await do("DELETE sessions/current", headers=doors.bearer(session["token"]), who="ida")
    await do("PUT users", {"name": "ida", "role": "admin"})
    await do("DELETE users/{name}", None, "ida")
    await do("POST sessions", headers=await doors.link(do.network, "a"), who="customer:a")
    await do("DELETE sessions", contract_id="a")


async def tariffs(do):
    await do("POST sheets", {"id": "second", "name": "Second", "versions": [YEAR | PRICES]})
    await do("POST sheet-files", PLAIN_SHEET.replace("plain", "third"))
    await do("DELETE sheets/{sheet_id}/{valid_from}", None, "third", "2026-01-01", reason="why")
    await do("POST network-years", {"year": 2030, "co2_eur_per_t": "80"})
    await do("POST vat-rates", {"valid_from": "2030-01-01", "percent": "20"})
    await do("POST base-rates", {"valid_from": "2030-01-01", "percent": "1.00"})
    await do("POST indices", [{"series": "X", "period": "2025-01", "value": "100", "base_year": 2015}])
    await do("POST chain-factors", {"series": "HEL", "from_base_year": 2005, "to_base_year": 2010, "factor": "0.9"})
    await do("POST index-files", (CASES / "indices" / "pullach.csv").read_bytes())
    [(number,)] = await do.network.sql("SELECT max(number) FROM tariffs.proposals")
    await do("POST proposals/{number}/publish", {"by": "Ida"}, number)
    order = {"price_sheet": "pullach", "kw": 15}
    sale = {"quote_id": "Q", "contract_id": "z", "customer": PERSON, "signed_on": "2021-03-01", "order": order}
    await do("POST quotes", sale)


async def customers_and_meters(do):
    await do("POST contracts", [CONTRACT])
    await do("PUT contracts/{contract_id}", CONTRACT | {"meters": [{"meter_id": "m-c"}]}, "c", revision=1)
    await do("POST contract-files", f"{HEADERS['contracts']}\n{contract('d')}\n")
    exchange = {"contract_id": "c", "old_meter_id": "m-c", "new_meter_id": "n", "day": "2026-02-01"}
    await do("POST meter-exchanges", exchange)
    await do("POST move-outs", {"contract_id": "c", "last_day": "2026-03-31"})
    await do("POST readings", {"meter_id": "m-d", "read_at": "2024-12-31", "value": 0, "unit": "kWh"})
    await do("POST readings/files", "meter_id,read_at,value,unit\nm-d,2025-06-30,5,kWh\nm-d,2025-12-31,9,kWh\n")
    verdict = WHY | {"meter_id": "m-d", "read_at": "2025-06-30", "verdict": "rejected"}
    await do("POST readings/verdicts", verdict)
    await do(
        "PUT readings/mappings/{name}",
        {"columns": {"meter_id": "Nr", "read_at": "T", "value": "W"}, "unit": "kWh"},
        "own",
    )
    own = {"meter_id": "m-d", "day": str(datetime.now(BERLIN).date()), "value": 10, "unit": "kWh"}
    await do("POST me/readings", own, headers=await doors.customer(do.network, "d"), who="customer:d")


async def receivables(do):
    await do("POST collections", {"day": "2026-01-13", "collect_on": "2026-01-31"})
    await do("POST collections/{collection_id}/cancel", WHY, "HB-20260113-1")
    await do("POST collections", {"day": "2026-01-13", "collect_on": "2026-01-31"})
    await do("POST collections/{collection_id}/confirm", None, "HB-20260113-2")
    await do("POST collection-reports", pain002("HB-20260113-2", [("HB-20260113-2-1", "RJCT", "MD01")]).decode())
    await do("POST blocked-mandates/lift", WHY | {"customer_id": "b", "mandate_id": "M-b"})
    await do("POST payments", [payment("p1"), payment("p2", amount="11.00")])
    await do("POST payments/assign", {"payment_id": "p1", "contract_id": "a"})
    await do("POST payments/ignore", WHY | {"payment_id": "p2"})
    await do("POST payments/return", WHY | {"payment_id": "p1", "day": "2026-01-16"})
    await do("POST decisions", OF_A | {"action": "dispute", "item": "2026-0000001"})
    await do("POST payment-files", "contract_id,paid_on,amount\nd,2026-01-17,5000.00\n")
    await do("POST refunds", OF_A | {"contract_id": "d", "amount": "1.00"})
    await do("POST instalment-plans", OF_A | {"amount": "50.00"})
    await do("POST bank-files", camt([{"day": "2026-01-19", "amount": "12.34"}]))
    await do("POST calendar", {"until": "2026-01-21"})
    assert (await do("POST accounting/exports", {"month": "2026-01"}))["number"] == 1  # The dry run took none.


async def billing_and_documents(do):
    network = do.network
    await do("POST runs", closing(issued_on="2026-01-22").model_dump(mode="json"))
    await do("POST single-bills", {"contract_id": "d", "through": "2026-01-20", "issued_on": "2026-01-22"})
    await do("POST readings/files", f"{HEADERS['readings']}\nm-a,2025-12-31,9000,kWh,yes\n")
    await do("POST corrections/dismiss", WHY | {"number": "2026-0000001"})
    await do("POST reversals", WHY | {"numbers": ["2026-0000002"], "issued_on": "2026-01-22"})
    await network.sql("DELETE FROM notifications.messages WHERE message_id <> 'invoice-2026-0000001'")
    await deliver(network)
    await do("POST print-batches")
    await do("POST documents/retry", {"message_ids": ["invoice-2026-0000001"]})
    await network.sql("UPDATE notifications.messages SET state = 'to_mail', next_try_at = now() + interval '1 hour'")
    await do("POST documents/send")
    await network.publish("payment.received", b"nonsense", b"more nonsense")
    first, second = [each.letter_id for each in await network.dead_letters()]
    await do("DELETE dead-letters/{letter_id}", None, first)
    mended = PaymentReceived(**payment("p3", contract_id="a")).encode().hex()
    await network.sql(f"UPDATE receivables.dead_letters SET message = decode('{mended}', 'hex')")
    await do("POST dead-letters/{letter_id}/replay", None, second)


async def holders(do):
    mandate = {"mandate_id": "M-K", "iban": IBAN, "signed_on": "2026-01-01"}
    await do("POST gatherings", {"customer_id": "K", "contract_ids": ["c"]})
    await do("PUT customers/{customer_id}", PERSON | {"customer_id": "K", "mandates": [mandate]}, "K", revision=1)
    await do("POST mandate-assignments", {"customer_id": "K", "mandate_id": "M-K"})
    heir = {"reason": "inheritance", "last_day": "2026-01-31", "customer_id": "K", "mandate": "end"}
    await do("POST holder-changes", heir | {"contract_id": "d"})


async def settings(do):
    await do("PATCH settings", {"values": examples.LOGIN})
    await do("PUT settings/logo", examples.svg())
    await do("DELETE settings/logo")
    await do("PUT settings/mail-password", {"password": examples.PASSWORD})
    await do("DELETE settings/mail-password")
    assert examples.PASSWORD not in str(await doors.dump(do.network))


async def test_one_key_sent_many_times_at_once_takes_effect_once_and_belongs_to_its_request(network, api):
    async def send(amount, **headers):
        body = OF_A | {"amount": amount}
        return await api.post("/api/instalment-plans", json=body, headers={"Idempotency-Key": "k"} | headers)

    await Office(network).with_two_bills()
    assert (await send("nonsense")).status_code == 422  # A refusal does not use the key up.
    replies = await asyncio.gather(*(send("50.00") for _ in range(6)))
    assert sorted((each.status_code, "idempotent-replayed" in each.headers) for each in replies) == [
        (204, False),
        *[(204, True)] * 5,
    ]
    assert (await send("60.00")).status_code == 409
    assert (await send("70.00", **await doors.key(network, "clerk"))).status_code == 204
    records = (await api.get("/api/accounts/a")).json()["records"]
    assert sorted(each["amount"] for each in records if each["reason"] == "why") == ["50.00", "70.00"]


async def test_the_log_says_who_and_when_only_of_real_changes_and_cannot_be_altered(network, api):
    await network.load(contracts=[contract("a")])
    await network.settle()
    ida = await doors.user(network, "ida")
    await api.post("/api/contracts", json=[CONTRACT], headers=ida)
    await api.post("/api/contracts", json=[CONTRACT], headers=ida | {"Idempotency-Key": "unchanged"})
    assert (await api.post("/api/contracts", json=[CONTRACT | {"name": "X"}] * 2, headers=ida)).status_code == 422
    [line] = (await api.get("/api/audit")).json()["items"]
    assert (line["who"], line["role"], line["what"], line["contract_ids"]) == (
        "ida",
        "clerk",
        "record contracts",
        ["c"],
    )
    assert abs(datetime.now(UTC) - datetime.fromisoformat(line["at"])) < timedelta(minutes=1)
    for statement in ("UPDATE access.audit SET who = 'max'", "DELETE FROM access.audit", "TRUNCATE access.audit"):
        with pytest.raises(DBAPIError, match="append-only"):
            await network.sql(statement)


async def test_a_customer_cannot_write_into_the_history_of_another_contract(network, api):
    await api.post("/api/sessions?contract_id=b", json={"contract_id": "b"}, headers=await doors.link(network, "a"))
    assert await network.sql("SELECT contract_ids FROM access.audit") == [(["a"],)]


async def test_what_the_framework_refuses_has_a_code_too(api):
    replies = [await api.get("/api/nothing"), await api.patch("/api/keys")]
    problems = [reply.json()["problems"][0] for reply in replies]
    assert [(problem["cause"], problem["code"]) for problem in problems] == [
        ("Not Found", "no_such_route"),
        ("Method Not Allowed", "method_not_allowed"),
    ]
