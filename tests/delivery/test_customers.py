"""One letter for each customer, and who may see it."""

import asyncio
from datetime import date, timedelta

import pytest

from heatbill_contracts import ContractRecorded, ReminderWithdrawn
from heatbill_notifications import debit_notices, login_links, portal
from heatbill_notifications.repository import contracts
from heatbill_runtime.access import holdings
from heatbill_runtime.access.holdings import Holding
from heatbill_runtime.settings import Settings
from tests.access import doors
from tests.delivery.post import deliver, parsed
from tests.documents import landlord
from tests.documents.landlord import LANDLORD, bill_of, contract, written


async def publish(network, *events):
    for event in events:
        await network.publish(event.type, event.encode())


async def know(network, *known):
    await publish(network, *(ContractRecorded(revision=1, contract=contract) for contract in known))


async def grant(network, *held, email=None):
    await doors.in_access(network, holdings.grant, held, {holding.customer_id: email for holding in held})


async def listed(api, path="documents", headers=None, **query):
    found = (await api.get(f"/api/{path}", params=query, headers=headers)).json()
    return sorted(document["message_id"] for document in (found["items"] if path == "documents" else found))


async def bodies(network):
    return {mail.message_id: mail.body for mail in await network.mails()}


@pytest.mark.parametrize(
    ("events", "name", "total"),
    [(landlord.announced(3), "debit-E1", "435,00 €"), (landlord.returned(3), "return-E1", "438,00 €")],
)
async def test_a_debits_items_give_one_notice_in_any_order_and_with_repeats(network, events, name, total):
    first, second, third = events
    await publish(network, third, first)
    await network.sql("DELETE FROM notifications.inbox")
    await publish(network, third)
    assert await bodies(network) == {}

    await publish(network, second)
    await network.sql("DELETE FROM notifications.inbox")
    await publish(network, first)

    [(message_id, body)] = (await bodies(network)).items()
    assert (message_id, total in body, body.count("145,00 €")) == (name, True, 3)
    assert await network.count("notifications.debit_items") == 0


async def test_items_that_reach_several_processes_at_once_are_joined(network):
    async def handle(event):
        async with network.database.work("notifications") as work:
            await debit_notices.note_items(work, [event])

    await asyncio.gather(*map(handle, landlord.announced(5)))
    assert list(await bodies(network)) == ["debit-E1"]


async def test_a_debit_is_announced_after_a_while_even_if_an_item_is_lost(network, monkeypatch):
    *arrived, lost = landlord.announced(3)
    await publish(network, *arrived)
    monkeypatch.setattr(debit_notices, "PATIENCE", timedelta(0))
    await network.settle()
    await publish(network, lost)

    [body] = (await bodies(network)).values()
    assert ("ziehen wir 435,00 €" in body, "weitere Posten: 145,00 €" in body) == (True, True)
    assert await network.count("notifications.debit_items") == 0


async def test_documents_are_found_by_customer_and_by_each_contract_that_they_list(network, api):
    before_gathering = LANDLORD.model_copy(update={"customer_id": None})
    await know(network, contract(1), contract(2), contract(3, customer_id="K2"))
    await publish(network, landlord.reminder(2), bill_of(2, customer=before_gathering))
    await publish(network, bill_of(3, customer=LANDLORD.model_copy(update={"customer_id": "K2"})))

    of_k1 = ["invoice-2026-0000002", "reminder-H1-2025-0000001-2026-01-13"]
    assert await listed(api, customer_id="K1") == await listed(api, contract_id="H2") == of_k1
    assert await listed(api, contract_id="H1") == of_k1[1:]
    assert await listed(api, customer_id="K2", kind="invoice") == ["invoice-2026-0000003"]


async def test_a_batch_of_price_notices_never_splits_a_customer(network):
    await know(network, contract(1), contract(2, customer_id="K2"), contract(3), contract(4, price_sheet="other"))
    async with network.database.work("notifications") as work:
        batches = [await contracts.on_sheet(work, "OWN", after, customers=1) for after in ("", "K1", "K2")]
    ids = [[contract.contract_id for own in batch.values() for contract in own] for batch in batches]
    assert ids == [["H1", "H3"], ["H2"], []]


async def test_a_contract_that_moves_to_a_sheet_is_found_for_its_price_notices(network):
    await know(network, contract(1, price_sheet="other", changes=[{"valid_from": "2025-01-01", "price_sheet": "own"}]))
    async with network.database.work("notifications") as work:
        assert list(await contracts.on_sheet(work, "own", "", customers=9)) == ["K1"]


async def test_the_portal_has_a_joint_letter_only_for_whoever_holds_all_its_contracts(network, api):
    reminder = "reminder-H1-2025-0000001-2026-01-13"
    await know(network, contract(1), contract(2))
    await publish(network, bill_of(1), bill_of(2), landlord.reminder(2))
    await deliver(network)
    await grant(network, Holding("K1", "H1"), Holding("K1", "H2"))
    session = await doors.customer(network, "H1")
    assert await listed(api, "me/documents", session) == ["invoice-2026-0000001", "invoice-2026-0000002", reminder]
    assert await listed(api, "me/documents", session, contract_id="H2") == ["invoice-2026-0000002", reminder]
    assert (await api.get(f"/api/me/documents/{reminder}", headers=session)).status_code == 200

    await grant(network, Holding("K2", "H2", date(2026, 1, 13)))  # The service has not heard of it yet.
    old, new = await doors.customer(network, "H1"), await doors.customer(network, "H2")
    assert await listed(api, "me/documents", old) == ["invoice-2026-0000001"]
    assert await listed(api, "me/documents", new) == []
    for session in (old, new):
        for name in (reminder, "invoice-2026-0000002"):
            assert (await api.get(f"/api/me/documents/{name}", headers=session)).status_code == 404


async def test_a_withdrawn_reminder_leaves_the_portal(network, api):
    await know(network, contract(1))
    await publish(network, bill_of(1), landlord.reminder(1))
    await grant(network, Holding("K1", "H1"))
    await publish(network, ReminderWithdrawn(contract_id="H1", item="2025-0000001", issued_on="2026-01-13"))

    assert await listed(api, "me/documents", await doors.customer(network, "H1")) == ["invoice-2026-0000001"]


@pytest.mark.parametrize(
    ("addressee", "since", "is_seen"),
    [
        ({}, None, True),
        ({}, date(2026, 1, 13), True),
        ({}, date(2026, 1, 14), False),
        ({"customer_id": "H1"}, None, True),  # before his contracts were gathered
        ({"customer_id": "K0"}, date(2026, 1, 1), False),  # his father, of the same name
        ({"name": "Bauträger GmbH"}, None, False),
    ],
)
def test_the_portal_has_nothing_from_before_the_holding_or_for_another_person(addressee, since, is_seen):
    document = written(bill_of(1, customer=LANDLORD.model_copy(update=addressee)))
    assert portal.may_see(document, {"H1": Holding("K1", "H1", since)}, {"H1": contract(1)}) == is_seen


async def test_each_customer_who_still_has_the_address_gets_one_link(network):
    async def ask():
        settings = Settings(public_url="https://portal.example", mail_folder=network.scratch / "mail")
        await login_links.send(network.database, settings, "MAX@kunde.example")
        paths = list(network.scratch.glob("mail/*.eml"))
        mails = [parsed(path.read_bytes()).get_body().get_content() for path in paths]
        for path in paths:
            path.unlink()
        return [mail.count("/portal/enter?token=") for mail in mails]

    email = "max@kunde.example"
    await know(network, contract(1, email=email), contract(2, email=email), contract(3, email=email, customer_id="K2"))
    await grant(network, Holding("K1", "H1"), Holding("K1", "H2"), Holding("K2", "H3"), email=email)
    assert await ask() == [2]
    await grant(network, Holding("K2", "H3"), email="new@kunde.example")  # Our copy lags behind.
    assert await ask() == [1]
    await grant(network, Holding("K1", "H1"), email=None)
    assert await ask() == []
