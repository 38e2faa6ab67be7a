import pytest

from heatbill_contracts import ReminderWithdrawn
from tests.delivery.post import deliver
from tests.documents import accounts, landlord

REMINDER_ID = "reminder-H1-2025-0000001-2026-01-13"
WITHDRAWN = ReminderWithdrawn(contract_id="H1", item="2025-0000001", issued_on="2026-01-13")


async def publish(network, *events):
    for event in events:
        await network.publish(event.type, event.encode())


async def states(network):
    return dict(await network.sql("SELECT kind, state FROM notifications.messages"))


@pytest.mark.parametrize("order", [1, -1], ids=["reminder first", "withdrawal first"])
async def test_a_withdrawn_reminder_never_goes_out(network, api, order):
    await publish(network, *[landlord.reminder(1), WITHDRAWN][::order])
    await deliver(network)

    assert await states(network) == {"reminder": "withdrawn"}
    retried = await api.post("/api/documents/retry", json={"message_ids": [REMINDER_ID]})
    fetched = await api.get(f"/api/document-files/pdf/{REMINDER_ID}")
    assert ["document_withdrawn" in reply.text for reply in (retried, fetched)] == [True, True]
    assert await states(network) == {"reminder": "withdrawn"}


async def test_a_reminder_that_waits_to_be_printed_is_left_out_of_the_batch(network, api):
    await publish(network, landlord.reminder(1))
    await deliver(network)
    await publish(network, WITHDRAWN)

    assert "nothing_to_print" in (await api.post("/api/print-batches")).text


async def test_a_reminder_that_has_left_keeps_its_state_and_is_not_sent_again(network, api):
    await publish(network, landlord.reminder(1))
    await deliver(network)
    await api.post("/api/print-batches")
    await publish(network, WITHDRAWN)

    assert (await api.post("/api/documents/retry", json={"message_ids": [REMINDER_ID]})).is_client_error
    assert await states(network) == {"reminder": "printed"}


async def test_a_cut_off_notice_is_withdrawn_apart_from_the_reminder_of_its_day(network):
    paid = WITHDRAWN.model_copy(update={"notice_id": "N1"})
    await publish(network, landlord.reminder(1), accounts.cut_off(), paid)

    assert await states(network) == {"reminder": "new", "cut-off": "withdrawn"}


@pytest.mark.parametrize("position", [0, 1, 2])
async def test_a_debit_that_is_cancelled_before_its_notice_has_left_gives_no_letter(network, position):
    events = landlord.announced(2)
    events.insert(position, accounts.cancelled())
    await publish(network, *events)

    assert await states(network) == {"debit": "withdrawn"}


async def test_a_customer_who_was_told_of_a_debit_is_told_once_that_it_is_cancelled(network, api):
    await publish(network, *landlord.announced(2))
    await deliver(network)
    await api.post("/api/print-batches")
    await publish(network, accounts.cancelled(), accounts.cancelled())
    await deliver(network)

    assert await states(network) == {"debit": "printed", "cancelled-debit": "to_print"}
