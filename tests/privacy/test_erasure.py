"""Frau Zwirbelhuber moves out, and ten years later nothing is left of her. Herr Nachbar stays."""

import json
from datetime import date

import pytest
from sqlalchemy.exc import DBAPIError

from heatbill_billing import verifying
from heatbill_cli import wiring
from heatbill_console import disclosure
from heatbill_console.backend import SERVICES
from heatbill_receivables.privacy import deciding
from heatbill_runtime.personal_data import permit_erasure
from heatbill_runtime.settings import Settings
from tests.console.conftest import UTILITY
from tests.delivery.post import deliver
from tests.network import Network, closing
from tests.receivables.bank_files import camt
from tests.samples import contract, year_of

IBAN, NEIGHBOURS_IBAN, SUPPLIERS_IBAN = "DE89370400440532013000", "DE02100500000054540402", "DE02500105170137075030"
HER = {"name": "Walburga Zwirbelhuber", "street": "Quittensteig 7", "postcode": "98765", "city": "Hintertupfing"}
CONTACT = {"wally@zwirbel.example", IBAN}
IDENTITY = {"Zwirbelhuber", "Quittensteig", "Hintertupfing", "Pflegeheimallee"}
REASON = {"reason": "Anruf von Frau Zwirbelhuber"}

COPIES_OF_CONTRACTS = {"customers.contracts", "customers.customers", "customers.search_words", "receivables.accounts"}
COPIES_OF_CONTRACTS |= {f"{service}.contracts" for service in ("metering", "notifications", "accounting")}
"""An erasure's new revision replaces these."""
ONLY_NUMBERS = {
    "access": "customer_logins holdings login_links tokens",
    "billing": "billed_days billed_registers deducted_instalments envelopes orders revisions",
    "customers": "contract_meters unchecked_holders",
    "metering": "doubted meter_register meter_uses strays unscreened",
    "receivables": "contract_ends debits shared_payments waiting_reminders",
}


@pytest.fixture
async def network(database_url, tmp_path, monkeypatch):
    monkeypatch.setattr(deciding, "_real_today", lambda: date.max)
    (utility := tmp_path / "utility.toml").write_text(UTILITY, encoding="utf-8")
    async with Network.open(Settings(database=database_url, utility=utility), tmp_path) as opened:
        await set_today(opened, "2026-01-13")
        yield opened


@pytest.fixture
def post(network, api):
    async def send(path, body=None, method="POST", **options):
        reply = await api.request(method, f"/api/{path}", json=body, **options)
        assert reply.is_success, reply.text
        await network.settle()
        return reply.json() if reply.content else None

    return send


async def set_today(network, day):
    await network.sql(f"INSERT INTO receivables.days VALUES (DATE '{day}' - 1, true, 'closed')")


async def tables_with(network, texts):
    """Every table of every schema is searched, its bytes too, in any case."""
    columns = await network.sql(
        """SELECT table_schema || '.' || table_name, string_agg(
            CASE data_type WHEN 'bytea' THEN format('encode(%I, ''escape'')', column_name)
            ELSE quote_ident(column_name) END, ', '
        ) FROM information_schema.columns WHERE table_schema NOT IN ('pg_catalog', 'information_schema') GROUP BY 1"""
    )
    searches = (
        f"SELECT '{table}' FROM {table} WHERE concat({listed}) ~* '{'|'.join(texts)}'" for table, listed in columns
    )
    return {table for (table,) in await network.sql(" UNION ".join(searches))}


async def exported(api, customer_id):
    subject = (await api.get("/api/data-subjects", params={"customer_id": customer_id})).json()
    data = {name: (await api.post(f"/api/personal-data/{name}", json=subject)).json() for name in SERVICES}
    return {"made_on": "2026-03-01", "subject": subject, "data": data} | {
        "controller": (await api.get("/api/data-controller")).json()
    }


async def books(network):
    tables = ("receivables.ledger", "accounting.journal")
    rows = [await network.sql(f"SELECT * FROM {table} ORDER BY 1, 2") for table in tables]
    return [*rows, await network.sql("SELECT number, net, gross FROM billing.invoice_list ORDER BY 1")]


async def assert_bills_verify(network):
    async with network.database.work("billing") as work:
        assert (await verifying.verify(work)).findings == []


async def as_erasure(network, statement):
    async with network.database.work("billing") as work:
        await permit_erasure(work)
        await work.sql(statement)


async def due(api):
    listed = (await api.get("/api/former-customers", params={"due": True})).json()["items"]
    return {customer["customer_id"]: customer["due"] for customer in listed}


async def live_and_leave(network, api, post):
    """She leaves a trace wherever a customer can."""
    readings = [*year_of("z"), "m-z,2025-03-31,4000,kWh", "m-z,2025-06-30,5000,kWh", *year_of("n")]
    await network.load(contracts=[contract("n")])
    await network.settle()
    house = {"price_sheet": "plain", "capacity_kw": 15, "starts_on": "2025-01-01", "ends_on": "2025-12-31"}
    mandate = {"mandate_id": "M-1", "iban": IBAN, "signed_on": "2025-01-01"}
    hers = HER | {"consumer": True, "customer_id": "K7"}
    recorded = hers | house | {"contract_id": "z", "email": "wally@zwirbel.example", "mandate": mandate}
    await post("contracts", [recorded | {"meters": [{"meter_id": "m-z"}]}])
    await network.load(readings=readings)
    await post("runs", closing(preview=True).model_dump(mode="json"))
    await network.close()
    order = {"price_sheet": "pullach", "kw": 15}
    quote = {"quote_id": "Q1", "contract_id": "z", "customer": hers, "signed_on": "2021-03-01", "order": order}
    await post("quotes", quote | {"issued_on": "2026-01-13"})
    lines = [{"text": "Kulanz", "net": "10.00"}]
    await post("credit-notes", {"number": "2026-0000003", "issued_on": "2026-01-13", "lines": lines})
    await post("reversals", {"numbers": ["2026-0000003"], "issued_on": "2026-01-13", **REASON})
    await post("dunning/stops", {"customer_id": "K7", **REASON})
    await post("decisions", {"contract_id": "z", "action": "waive_fees", "item": "2026-0000002", **REASON})
    collection = await post("collections", {"collect_on": "2026-02-20"})
    await set_today(network, "2026-03-02")
    await post(f"collections/{collection['collection_id']}/confirm")
    paying = {"day": "2026-03-02", "name": HER["name"], "iban": IBAN}
    statement = [
        paying | {"amount": "50.00", "reference": "Kunde K7 Quittensteig"},
        paying | {"amount": "-7.00", "reference": "Eier von Frau Zwirbelhuber"},
        {"day": "2026-03-02", "amount": "1624.35", "iban": NEIGHBOURS_IBAN, "reference": "2026-0000001"},
    ]
    await post("bank-files", content=camt(statement))
    [eggs] = (await api.get("/api/outgoing-payments")).json()
    await post("outgoing-payments/ignore", {"payment_id": eggs["payment_id"]})
    await post("refunds/account", {"contract_id": "z", "iban": IBAN, "holder": HER["name"]})
    refunded = await post("refund-files", {})
    assert refunded["total"] == "50.00", refunded
    moved = (await api.get("/api/customers/K7")).json() | {"street": "Pflegeheimallee 1", "e_bills": False}
    await post("customers/K7", moved, "PUT", params={"revision": 1}, headers={"Idempotency-Key": "umzug"})
    for month in ("2026-01", "2026-03"):
        await post("accounting/exports", {"month": month})
    await network.publish("payment.received", json.dumps({"contract_id": "z", "payer": HER["name"]}).encode())
    await network.settle()
    return collection["collection_id"]


async def test_a_former_customer_is_exported_blocked_and_erased_in_two_steps(network, api, post):
    collection_id = await live_and_leave(network, api, post)
    before, neighbour = await books(network), await exported(api, "n")

    held = await exported(api, "K7")
    for form in (json.dumps(held), disclosure.readable(held)):
        assert [text for text in (*CONTACT, *IDENTITY, "2026-0000002", "m-z") if text not in form] == []
        assert [text for text in ("Musterkunde", NEIGHBOURS_IBAN, "2026-0000001") if text in form] == []

    async def erase():
        await post("erasures", {"customer_id": "K7"})
        [outcome] = (await api.get("/api/blocked-customers")).json()["items"]
        return outcome["erased"], outcome["kept_because"] and outcome["kept_because"]["params"]["day"]

    assert (await api.post("/api/erasures", json={"customer_id": "n"})).status_code == 422
    await set_today(network, "2034-12-31")
    assert await due(api) == {}
    everywhere = await tables_with(network, IDENTITY)
    assert await erase() == (None, "2034-12-31")
    assert await tables_with(network, IDENTITY) == everywhere
    assert (await api.get("/api/contracts", params={"q": "Zwirbelhuber"})).json()["items"] == []
    assert [row["customer_id"] for row in (await api.get("/api/customer-list")).json()["items"]] == ["n"]
    revived = await api.post("/api/move-outs", json={"contract_id": "z", "last_day": "2025-11-30"})
    assert revived.json()["problems"][0]["code"] == "customer_blocked"

    await set_today(network, "2035-01-01")
    assert await due(api) == {"K7": "vouchers"}
    assert await erase() == ("vouchers", "2036-12-31")
    assert await due(api) == {}
    assert await tables_with(network, CONTACT) == {"access.audit"}
    assert not any(table.startswith(("billing", "tariffs")) for table in await tables_with(network, IDENTITY))
    assert (await api.get("/api/customers/K7")).json()["name"] == HER["name"]
    assert (await api.get(f"/api/collections/{collection_id}/file")).json()["problems"][0]["code"] == "file_erased"
    assert (await api.delete("/api/blocked-customers", params={"customer_id": "K7"})).status_code == 422
    await assert_bills_verify(network)

    await set_today(network, "2037-01-01")
    assert await due(api) == {"K7": "books"}
    assert await erase() == ("books", None)
    assert await tables_with(network, CONTACT | IDENTITY) == set()
    assert await due(api) == {}
    assert await network.sql("SELECT value FROM metering.readings WHERE meter_id = 'm-z' ORDER BY 1") == [
        (0,),
        (10_000,),
    ]
    assert await books(network) == before
    assert await exported(api, "n") == neighbour
    assert "Gelöscht" in disclosure.readable(await exported(api, "K7"))
    assert await network.dead_letters() == []
    await assert_bills_verify(network)


async def test_an_heir_and_the_deceased_each_have_only_their_own(network, api, post):
    await network.load(contracts=[contract("a").replace("Musterkunde", HER["name"])], readings=year_of("a"))
    await network.close()
    await deliver(network)
    await post("print-batches")
    heir = {"name": "Egon Erbe", "street": "Weg 2", "postcode": "12345", "city": "Ort", "consumer": True}
    change = {"contract_id": "a", "reason": "inheritance", "last_day": "2026-01-31", "mandate": "end"}
    await post("holder-changes", change | {"customer_id": "E", "customer": heir})
    await post(
        "payments",
        [{"payment_id": "1", "paid_on": "2026-02-02", "amount": "9.00", "contract_id": "a", "payer": "Egon Erbe"}],
    )
    heirs, hers = await exported(api, "E"), await exported(api, "a")
    assert "Zwirbelhuber" not in json.dumps(heirs)
    assert "Egon" not in json.dumps(hers)
    assert [len(held["data"]["billing"]["invoices"]) for held in (hers, heirs)] == [1, 0]

    await set_today(network, "2100-01-01")
    await post("erasures", {"customer_id": "a"})
    assert await tables_with(network, ["Zwirbelhuber"]) == set()
    assert await network.sql("SELECT length(pdf) FROM notifications.print_batches") == [(0,)]
    assert await network.count("notifications.files") == 0
    assert (await exported(api, "E"))["data"]["receivables"]["payments"][0]["payer"] == "Egon Erbe"
    await assert_bills_verify(network)

    for change in (
        "UPDATE billing.invoices SET event = ''",
        "DELETE FROM notifications.files",
        "UPDATE receivables.instalment_invoices SET invoice = ''",
        "DELETE FROM receivables.instalment_invoices",
    ):
        with pytest.raises(DBAPIError, match="append-only"):
            await network.sql(change)
    for change in ("UPDATE billing.invoices SET contract_id = 'b'", "DELETE FROM billing.invoices"):
        with pytest.raises(DBAPIError, match="append-only"):
            await as_erasure(network, change)


async def test_closing_days_ahead_of_the_clock_shortens_no_retention(network, api, post, monkeypatch):
    monkeypatch.setattr(deciding, "_real_today", lambda: date(2033, 12, 31))
    await network.load(contracts=[contract("gone", ends_on="2025-06-30")])
    await network.settle()
    await set_today(network, "2040-01-01")
    assert await due(api) == {}
    await post("erasures", {"customer_id": "gone"})
    [outcome] = (await api.get("/api/blocked-customers")).json()["items"]
    assert (outcome["erased"], outcome["kept_because"]["params"]["day"]) == (None, "2033-12-31")


async def test_payments_to_third_parties_are_not_kept(network, post):
    await network.load(contracts=[contract("a")])
    await network.settle()
    wage = {
        "day": "2026-01-13",
        "amount": "-2100.00",
        "name": "Heiko Heizer",
        "iban": SUPPLIERS_IBAN,
        "reference": "Lohn",
    }
    namesake = {"day": "2026-01-13", "amount": "-80.00", "name": "Holzhof Musterkunde", "reference": "Hackschnitzel"}
    assert (await post("bank-files", content=camt([wage, namesake])))["outgoing"] == 2
    assert await tables_with(network, ["Heizer", SUPPLIERS_IBAN]) == set()
    assert await tables_with(network, ["Hackschnitzel"]) == {"receivables.outgoing_payments", "receivables.bank_lines"}
    await post("bank-files", content=camt([wage | {"day": "2027-01-14"}]))
    assert await tables_with(network, ["Hackschnitzel", "Holzhof"]) == set()


async def test_every_table_about_contracts_says_what_it_holds_of_a_person(network):
    """A new one belongs into its service's personal_data.py, or into ONLY_NUMBERS."""
    found = await network.sql(
        """SELECT DISTINCT table_schema || '.' || table_name FROM information_schema.columns
        WHERE column_name IN ('contract_id', 'customer_id', 'meter_id', 'iban', 'email')
            AND NOT starts_with(table_name, 'readings_')"""
    )
    declared = {f"{held.service}.{kind.table}" for held in wiring.personal_data() for kind in held.records}
    impersonal = {f"{schema}.{table}" for schema, tables in ONLY_NUMBERS.items() for table in tables.split()}
    assert {table for (table,) in found} - declared - impersonal - COPIES_OF_CONTRACTS == set()
